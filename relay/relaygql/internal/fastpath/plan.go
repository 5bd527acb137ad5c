package fastpath

import (
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/jsonw"
)

type fastPathKey struct{}

// fastPath is one response's plans and buffers.
type fastPath struct {
	schema    *boundSchema
	operation *graphql.OperationContext
	chain     *chain

	mu      sync.Mutex
	plans   map[planKey]*objectPlan
	buffers []*writtenPage
}

// objectPlan is a selection on one object type.
type objectPlan struct {
	fields   []fieldPlan
	list     *engine.List // of the object, if it is a node, or else of the nodes below it
	reads    []string     // the struct fields of those nodes that are needed
	hasToOne bool         // here or below
}

type fieldPlan struct {
	prefix  string // punctuation and the key; for __typename, the value too
	nonNull bool
	member  string // relay's name for the field, or one of the three below
	object  *objectPlan

	number   *int // its one argument
	index    []int
	scalar   scalarWriter
	relation *engine.Relation

	// For the context that an observer is shown.
	field  graphql.CollectedField
	of     string     // the name of its type
	parent *fieldPlan // nil for a field of the connection
}

const (
	memberID     = "id"
	memberScalar = "scalar"
	memberToOne  = "toOne"
)

// plan returns the plan for a connection field, or nil if gqlgen must run it.
func (p *fastPath) plan(at *graphql.FieldContext) *objectPlan {
	field := at.Field
	if p == nil || len(field.Selections) == 0 || !p.chain.isAlone(p.operation) {
		return nil
	}
	key := planKey{&field.Selections[0], len(field.Selections), at.Object}
	p.mu.Lock()
	defer p.mu.Unlock()
	plan, ok := p.plans[key]
	if !ok {
		if p.plans == nil {
			p.plans = map[planKey]*objectPlan{}
		}
		// A directive may hand the fields below it another context, which no hook is shown.
		if plan = p.planObject(field); plan != nil && plan.hasToOne && (p.hasDirective(at) || p.schema.asksWhere.Load()) {
			plan = nil
		}
		p.plans[key] = plan
	}
	return plan
}

// planKey is shared by nested connections, which share their selection.
type planKey struct {
	first  *ast.Selection
	length int
	object string
}

// hasDirective reports whether any directive but GraphQL's and gqlgen's own is on a field or on its type.
func (p *fastPath) hasDirective(at *graphql.FieldContext) bool {
	types := p.schema.Schema().Types
	definition := types[at.Object].Fields.ForName(at.Field.Name)
	return slices.ContainsFunc(slices.Concat(at.Field.Directives, definition.Directives, types[definition.Type.Name()].Directives),
		func(d *ast.Directive) bool {
			return !slices.Contains([]string{"skip", "include", "deprecated", "goField", "goModel", "shareable"}, d.Name)
		})
}

func (p *fastPath) planObject(parent graphql.CollectedField) *objectPlan {
	schema := p.schema.Schema()
	object := schema.Types[parent.Definition.Type.Name()]
	binding, ok := p.schema.types[object.Name]
	if !ok {
		return nil
	}
	satisfies := []string{object.Name}
	for _, abstract := range schema.GetImplements(object) {
		satisfies = append(satisfies, abstract.Name)
	}
	plan := &objectPlan{list: engine.ListOf(binding.List)}
	var keys []string
	for _, field := range graphql.CollectFields(p.operation, parent.Selections, satisfies) {
		isCustom := func(d *ast.Directive) bool { return d.Name != "skip" && d.Name != "include" }
		if field.IsDeferred() || slices.ContainsFunc(field.Directives, isCustom) || slices.Contains(keys, field.Alias) {
			return nil
		}
		f := fieldPlan{prefix: `"` + field.Alias + `":`}
		if keys = append(keys, field.Alias); len(keys) > 1 {
			f.prefix = "," + f.prefix
		}
		if field.Name == "__typename" {
			f.prefix += `"` + object.Name + `"`
		} else {
			// In a fragment on an interface, the field's definition is the interface's, which may be looser.
			own := *field.Field
			own.Definition, field.Field = object.Fields.ForName(field.Name), &own
			if f.nonNull = own.Definition.Type.NonNull; !p.planField(plan, &f, binding, field) {
				return nil
			}
		}
		f.field, f.of = field, object.Name
		plan.fields = append(plan.fields, f)
	}
	for i := range plan.fields {
		for j := 0; plan.fields[i].object != nil && j < len(plan.fields[i].object.fields); j++ {
			plan.fields[i].object.fields[j].parent = &plan.fields[i]
		}
	}
	slices.Sort(plan.reads)
	plan.reads = slices.Compact(plan.reads)
	return plan
}

func (p *fastPath) planField(plan *objectPlan, f *fieldPlan, binding Binding, field graphql.CollectedField) bool {
	if binding.List == nil {
		return p.planRelayField(plan, f, binding.Plain[field.Name], field)
	}
	if field.Name == binding.ID {
		f.member, plan.reads = memberID, append(plan.reads, plan.list.UniqueNames()...)
		return true
	}
	if f.relation = engine.RelationOf(binding.ToOne[field.Name]); f.relation != nil {
		plan.hasToOne = true
		f.member, f.object, plan.reads = memberToOne, p.planObject(field), append(plan.reads, f.relation.FromFields()...)
		return f.object != nil && f.object.list == f.relation.Child && f.relation.Parent == plan.list
	}
	name, form, _ := strings.Cut(binding.Plain[field.Name], ",")
	held, ok := plan.list.Schema.ModelType.FieldByName(name)
	if !ok {
		return false
	}
	f.member, f.index, f.scalar = memberScalar, held.Index, scalarWriterFor(field.Definition.Type.NamedType, form, held.Type)
	plan.reads = append(plan.reads, held.Name)
	if field.Definition.Type.NamedType == "Date" { // it depends on the zone that the driver gives a time
		plan.reads = append(plan.reads, engine.AllFields)
	}
	return f.scalar != nil
}

func (p *fastPath) planRelayField(plan *objectPlan, f *fieldPlan, member string, field graphql.CollectedField) bool {
	switch f.member = member; member {
	case "Edges", "Nodes", "Node", "PageInfo":
		if f.object = p.planObject(field); f.object == nil || plan.list != nil && f.object.list != nil && f.object.list != plan.list {
			return false
		}
		if plan.hasToOne = plan.hasToOne || f.object.hasToOne; f.object.list != nil {
			plan.list, plan.reads = f.object.list, append(plan.reads, f.object.reads...)
		}
	case "CountUpTo", "Splits":
		for _, given := range field.ArgumentMap(p.operation.Variables) {
			if given != nil {
				n, err := graphql.UnmarshalInt(given)
				f.number = &n
				return err == nil && n <= math.MaxInt32
			}
		}
	}
	return member != ""
}

// fieldsOf returns the struct fields that the page's nodes need, or nil for all of them.
func (plan *objectPlan) fieldsOf(page *engine.Page) []string {
	if page.Model == nil || plan.list != nil && plan.list != page.Model {
		return nil
	}
	return plan.readsOr(page.Model)
}

func (plan *objectPlan) readsOr(list *engine.List) []string {
	if len(plan.reads) == 0 {
		return list.UniqueNames() // a statement has to select something
	}
	return plan.reads
}

// scalarWriter appends a value that is not null. It reports false for one that gqlgen would make an error of.
type scalarWriter func([]byte, reflect.Value) ([]byte, bool)

func scalarWriterFor(scalar, form string, held reflect.Type) scalarWriter {
	if held.Kind() == reflect.Pointer {
		held = held.Elem()
	}
	switch zero := reflect.Zero(held); {
	case scalar == "String", scalar == "ID" && held.Kind() == reflect.String:
		return writerOf(held, jsonw.AppendString)
	case form == "string" && zero.CanInt():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return jsonw.AppendBigInt(b, v.Int()), true }
	case form == "string" && zero.CanUint():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return jsonw.AppendBigUint(b, v.Uint()), true }
	case form == "number" && zero.CanUint():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return strconv.AppendUint(b, v.Uint(), 10), true }
	case (scalar == "Int" || form == "number") && zero.CanInt():
		return func(b []byte, v reflect.Value) ([]byte, bool) { return strconv.AppendInt(b, v.Int(), 10), true }
	case scalar == "Float" && held.Kind() == reflect.Float64:
		return func(b []byte, v reflect.Value) ([]byte, bool) {
			return strconv.AppendFloat(b, v.Float(), 'g', -1, 64), !math.IsInf(v.Float(), 0) && !math.IsNaN(v.Float())
		}
	case scalar == "Boolean":
		return writerOf(held, strconv.AppendBool)
	case scalar == "Time":
		return writerOf[time.Time](held, jsonw.AppendTime)
	case scalar == "Date":
		return writerOf[time.Time](held, jsonw.AppendDate)
	case scalar == "BigInt":
		return writerOf(held, jsonw.AppendBigInt)
	case scalar == "BigUint":
		return writerOf(held, jsonw.AppendBigUint)
	case scalar == "Decimal":
		return writerOf(held, jsonw.AppendDecimal)
	case scalar == "JSON":
		return writerOf(held, jsonw.AppendJSON)
	case scalar == "Bytes":
		return writerOf(held, jsonw.AppendBytes)
	}
	return nil
}

func writerOf[T any](held reflect.Type, appendValue func([]byte, T) []byte) scalarWriter {
	if held != reflect.TypeFor[T]() {
		return nil
	}
	return func(b []byte, v reflect.Value) ([]byte, bool) {
		value, ok := reflect.TypeAssert[T](v)
		return appendValue(b, value), ok
	}
}
