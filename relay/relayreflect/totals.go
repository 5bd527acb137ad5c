package relayreflect

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/internal/gql/summary"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayreflect/internal/executor"
)

// bindSummaries binds the totals and the groups of a connection over a table, if it has them.
func (b *builder) bindSummaries(c *sdl.Connection) error {
	l := b.lists[c.Node.Name]
	if l == nil {
		return nil
	}
	fields := b.objects[c.Type.Name]
	if totals := sdl.AsTotals(b.schema, c.Type.Fields.ForName("totals")); totals != nil {
		fields["totals"] = executor.Resolver(func(ctx context.Context, of any, _ executor.Args) (any, error) {
			return relaygql.Totals(ctx, of.(*anyConnection))
		})
		b.objects[totals.Name] = structFields[relay.Totals](totals)
		for _, f := range totals.Fields {
			b.bindValues(b.schema.Types[f.Type.Name()], f.Name == "sum")
		}
	}
	groups := sdl.AsGroups(b.schema, c.Type.Fields.ForName("groups"))
	if groups == nil {
		return nil
	}
	fields["groups"] = executor.Resolver(func(ctx context.Context, of any, _ executor.Args) (any, error) {
		return connectionOf(summary.Groups(graphql.GetOperationContext(ctx), pager.PageOf(of), graphql.GetFieldContext(ctx).Field))
	})
	b.objects[groups.Node.Name] = structFields[relay.Group](groups.Node)
	b.bindValues(groups.Key, false)
	for _, f := range groups.Key.Fields {
		if _, err := summary.PathOf(l.model(), f.Name); err != nil {
			return fmt.Errorf("%s.%s is not one column or one path of to-one fields", groups.Key.Name, f.Name)
		}
	}
	return nil
}

// structFields binds each field to T's of the same name.
func structFields[T any](def *ast.Definition) executor.Fields {
	fields := executor.Fields{}
	for _, f := range def.Fields {
		held, _ := reflect.TypeFor[T]().FieldByNameFunc(func(name string) bool { return strings.EqualFold(name, f.Name) })
		fields[f.Name] = executor.StructField(func(object any) any { return valueOf(object, held) })
	}
	return fields
}

// bindValues binds a type that is held as relay.Values.
func (b *builder) bindValues(def *ast.Definition, areSums bool) {
	if def.Kind != ast.Object {
		return
	}
	b.objects[def.Name] = executor.Fields{}
	for _, f := range def.Fields {
		name, scalar := f.Name, f.Type.Name()
		b.objects[def.Name][name] = executor.Resolver(func(_ context.Context, of any, _ executor.Args) (any, error) {
			values := of.(relay.Values)
			switch digits, isSum := values[name].(string); {
			case !isSum || !areSums:
				return values[name], nil
			case scalar == "Float":
				return relaygql.Value[float64](values, name)
			default: // a BigInt's own marshaler stops at 64 bits
				return graphql.MarshalString(digits), nil
			}
		})
	}
}

// summarized returns, by the name of each type of keys or of totals' values, and of the enums that go with those, the type
// of the rows that they are about.
func (b *builder) summarized() map[string]string {
	about := map[string]string{}
	for _, def := range b.whole.Types {
		c := sdl.AsConnection(b.whole, def)
		if c == nil || b.lists[c.Node.Name] == nil {
			continue
		}
		if totals := sdl.AsTotals(b.whole, def.Fields.ForName("totals")); totals != nil {
			for _, f := range totals.Fields {
				about[f.Type.Name()] = c.Node.Name
			}
		}
		if groups := sdl.AsGroups(b.whole, def.Fields.ForName("groups")); groups != nil {
			about[groups.Key.Name], about[groups.By.Name], about[groups.OrderBy.Name] = c.Node.Name, c.Node.Name, c.Node.Name
		}
	}
	delete(about, "Int")
	return about
}

// pruneSummaries takes out the totals and the keys of what no grant gives, and then whatever that leaves empty.
func (b *builder) pruneSummaries(pruned *ast.Schema) {
	isEmpty := map[string]bool{}
	for name, node := range b.summarized() {
		def := pruned.Types[name]
		lacks := func(key string) bool {
			path, err := summary.PathOf(b.lists[node].model(), key)
			return err != nil || !b.serves(node, b.asFields(node, strings.Split(path, "."))...)
		}
		def.Fields = slices.DeleteFunc(slices.Clone(def.Fields), func(f *ast.FieldDefinition) bool { return lacks(f.Name) })
		def.EnumValues = slices.DeleteFunc(slices.Clone(def.EnumValues), func(value *ast.EnumValueDefinition) bool {
			key := value.Name
			if strings.HasSuffix(name, "OrderField") {
				_, key = summary.CutOrder(key)
			}
			return key != "" && lacks(key)
		})
		isEmpty[name] = len(def.Fields)+len(def.EnumValues) == 0
	}
	for _, def := range pruned.Types {
		if def.BuiltIn {
			continue
		}
		def.Fields = slices.DeleteFunc(def.Fields, func(f *ast.FieldDefinition) bool {
			groups := sdl.AsGroups(b.whole, f)
			return isEmpty[f.Type.Name()] || groups != nil && isEmpty[groups.Key.Name]
		})
	}
}

// asFields spells a path as the schema's types do.
func (b *builder) asFields(typeName string, path []string) []string {
	for i, step := range path {
		if f := sdl.FindField(b.whole.Types[typeName].Fields, step); f != nil {
			path[i], typeName = f.Name, f.Type.Name()
		}
	}
	return path
}
