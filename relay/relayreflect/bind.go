package relayreflect

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gql/lookup"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayreflect/internal/executor"
)

// bindFields says what serves each field, and which of them the fast path may write. The executor refuses those that are left.
func (b *builder) bindFields() error {
	for _, name := range slices.Sorted(maps.Keys(b.schema.Types)) {
		def := b.schema.Types[name]
		if b.lists[name] != nil {
			if err := b.bindRow(def); err != nil {
				return err
			}
		} else if def == b.schema.Query || def == b.schema.Subscription {
			b.bindRoot(def)
		} else if c := sdl.AsConnection(b.schema, def); c != nil && c.Edge != nil {
			b.bindMembers(c.Type, "Connection")
			b.bindMembers(c.PageInfo, "PageInfo")
			b.bindMembers(c.Edge, "Edge")
			if b.lists[c.Node.Name] == nil { // groups, which the fast path leaves to the executor
				delete(b.bindings, c.Type.Name)
			}
			if err := cmp.Or(b.bindJoinColumns(c.Edge), b.bindSummaries(c)); err != nil {
				return err
			}
		} else if c := sdl.AsChanges(b.schema, def); c != nil {
			b.bindMembers(c.Type, "Changes")
			b.bindMembers(c.Upsert, "Upsert")
		}
	}
	return nil
}

func (b *builder) bindRow(def *ast.Definition) error {
	db, l := b.handle, b.lists[def.Name]
	fields, binding := executor.Fields{}, relaygql.Binding{List: l, ID: "id", Plain: map[string]string{}, ToOne: map[string]any{}, ToMany: map[string]any{}}
	for _, f := range def.Fields {
		key := def.Name + "." + f.Name
		switch r := b.relations[key]; {
		case f.Name == "id":
			fields[f.Name] = executor.Resolver(func(_ context.Context, row any, _ executor.Args) (any, error) { return l.model().ID(row) })
		case r != nil && b.expansion.Paginated[key] != nil:
			binding.ToMany[f.Name] = r
			fields[f.Name] = executor.Resolver(func(ctx context.Context, row any, args executor.Args) (any, error) {
				return connectionOf(engine.OpenChildren(ctx, r.model(), db(ctx), row, pageArgs(args)))
			})
		case r != nil:
			binding.ToOne[f.Name] = r
			fields[f.Name] = executor.Resolver(func(ctx context.Context, row any, _ executor.Args) (any, error) {
				return engine.One(ctx, r.model(), db(ctx), row)
			})
		default:
			held, err := b.columnOf(l, f)
			if err != nil {
				return err
			}
			fields[f.Name] = executor.StructField(func(row any) any { return valueOf(row, held) })
			if f.Type.Elem == nil && b.Enums[f.Type.Name()] == nil {
				binding.Plain[f.Name] = held.Name
			}
		}
	}
	b.objects[def.Name], b.bindings[def.Name] = fields, binding
	return nil
}

// columnOf finds the struct's field that holds a field of the schema.
func (b *builder) columnOf(l *list, f *ast.FieldDefinition) (reflect.StructField, error) {
	column := l.model().ModelField(f.Name)
	if column == nil || len(f.Arguments) > 0 {
		return reflect.StructField{}, fmt.Errorf("%s.%s is no column of its table, and has no @relate that names both sides", l.Name(), f.Name)
	}
	if !b.holds(column.FieldType, f.Type) {
		return reflect.StructField{}, fmt.Errorf("%s.%s is of type %s, which a %s cannot hold", l.Name(), f.Name, f.Type, column.FieldType)
	}
	return column.StructField, nil
}

func valueOf(row any, held reflect.StructField) any {
	return reflect.ValueOf(row).Elem().FieldByIndex(held.Index).Interface()
}

// bindJoinColumns binds the fields of an edge that show its join table's.
func (b *builder) bindJoinColumns(edge *ast.Definition) error {
	binding := b.bindings[edge.Name]
	binding.Related = map[string]any{}
	b.bindings[edge.Name] = binding
	for _, f := range edge.Fields {
		db, pairs := b.handle, b.lists[b.expansion.Through[edge.Name+"."+f.Name]]
		if pairs == nil {
			continue
		}
		held, err := b.columnOf(pairs, f)
		if err != nil {
			return err
		}
		binding.Related[f.Name] = pairs
		b.objects[edge.Name][f.Name] = executor.Resolver(func(ctx context.Context, of any, _ executor.Args) (any, error) {
			row, err := lookup.Through(ctx, db(ctx), pairs.model(), of.(*anyEdge).Node)
			if err != nil {
				return nil, err
			}
			return valueOf(row, held), nil
		})
	}
	return nil
}
