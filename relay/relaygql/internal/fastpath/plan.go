package fastpath

import (
	"context"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/gql/pageargs"
	"github.com/edgewise-go/edgewise/relay/internal/member"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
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
	fields []fieldPlan
	list   *model.List // of the object, if it is a node, or else of the nodes below it
	reads  []string    // the struct fields of those nodes that are needed

	hasRelations bool // the fast path loads a to-one field or a nested connection, here or below
	hasToMany    bool // it loads a nested connection, here or below
	hasToken     bool // this is a connection, and its changeToken is selected

	handed      []handedField
	concurrent  []int // which of those
	hasHoles    bool  // some are handed over, here or below
	width       int   // the most goroutines that one of them may have
	workerLimit int   // gqlgen's, for a list
	// hidesContext is set if a directive may give the fields below it another context, which no hook is shown.
	hidesContext bool
}

type fieldPlan struct {
	prefix  string // punctuation and the key; for __typename, the value too
	nonNull bool
	goName  string // relay's name for the field, or one of those below
	object  *objectPlan

	read     func(*pager.Page, *int) (any, error) // of a member that is not made from the rows
	argument *int
	place    int // among those that are handed over
	index    []int
	scalar   scalarWriter
	relation *model.Relation
	args     engine.Args // of a nested connection

	// For the contexts of observers, and of fields that are handed over.
	field  graphql.CollectedField
	shown  *graphql.FieldContext // as gqlgen would make it, but for its parent and its result
	parent *fieldPlan            // nil for a field of the connection
}

const (
	memberID     = "id"
	memberScalar = "scalar"
	memberToOne  = "toOne"
	memberToMany = "toMany"
	memberHanded = "handed"
)

// plan returns the plan for a connection field, or nil if gqlgen must run it.
func (p *fastPath) plan(ctx context.Context, at *graphql.FieldContext) *objectPlan {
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
		plan = p.planConnection(ctx, at)
		p.plans[key] = plan
	}
	return plan
}

func (p *fastPath) planConnection(ctx context.Context, at *graphql.FieldContext) *objectPlan {
	plan := p.planObject(ctx, at.Field)
	if plan == nil || plan.hasRelations && p.schema.asksWhere.Load() {
		return nil
	}
	if plan.hasToMany {
		ctx = withErrorsDropped(ctx) // gqlgen will meet a wrong argument again, and report it for each parent
	}
	if (plan.hasHoles || plan.hasToMany || plan.hasRelations && p.chain.observers != nil) && !p.show(ctx, plan, at) {
		return nil
	}
	plan.hidesContext = (plan.hasRelations || plan.hasHoles) && p.hasDirective(at)
	return plan
}

// show asks gqlgen for the context of each field that has others below it, and so for its arguments.
func (p *fastPath) show(ctx context.Context, plan *objectPlan, parent *graphql.FieldContext) bool {
	for i := range plan.fields {
		f := &plan.fields[i]
		if f.object == nil {
			continue
		}
		if parent.Child == nil {
			return false
		}
		var err error
		f.shown, err = parent.Child(ctx, f.field)
		if err != nil || f.shown == nil || !p.show(ctx, f.object, f.shown) {
			return false
		}
		if f.goName == memberToMany {
			f.args = pageargs.Of(f.shown.Args, pageargs.Search(f.field, p.operation.Variables))
		}
	}
	return true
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

func (p *fastPath) planObject(ctx context.Context, parent graphql.CollectedField) *objectPlan {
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
	plan := &objectPlan{list: model.ListOf(binding.List)}
	fields := graphql.CollectFields(p.operation, parent.Selections, satisfies)
	plan.fields = make([]fieldPlan, len(fields))
	for i, field := range fields {
		if field.IsDeferred() || slices.ContainsFunc(fields[:i], func(other graphql.CollectedField) bool { return other.Alias == field.Alias }) {
			return nil
		}
		f, prefix := &plan.fields[i], ","[:min(i, 1)]+`"`+field.Alias+`":`
		if field.Name == "__typename" {
			f.prefix = prefix + `"` + object.Name + `"`
			continue
		}
		// In a fragment on an interface, the field's definition is the interface's, which may be looser.
		definition := object.Fields.ForName(field.Name)
		*f = fieldPlan{nonNull: definition.Type.NonNull, field: field}
		if field.Definition != definition {
			f.field.Field = new(*field.Field)
			f.field.Definition = definition
		}
		isCustom := func(d *ast.Directive) bool { return d.Name != "skip" && d.Name != "include" }
		if !slices.ContainsFunc(field.Directives, isCustom) && p.planField(ctx, plan, f, binding, f.field) {
			plan.adopt(f)
		} else {
			*f = fieldPlan{goName: memberHanded, place: len(plan.handed)}
			if !p.hand(plan, object, field) {
				return nil
			}
		}
		f.prefix = prefix
	}
	slices.Sort(plan.reads)
	plan.reads = slices.Compact(plan.reads)
	return plan
}

// adopt takes note of what lies below one of the plan's fields.
func (plan *objectPlan) adopt(f *fieldPlan) {
	if f.object == nil {
		return
	}
	plan.hasRelations = plan.hasRelations || f.object.hasRelations || f.relation != nil
	plan.hasToMany = plan.hasToMany || f.object.hasToMany || f.goName == memberToMany
	plan.hasHoles = plan.hasHoles || f.object.hasHoles
	for i := range f.object.fields {
		f.object.fields[i].parent = f
	}
}

func (p *fastPath) planField(ctx context.Context, plan *objectPlan, f *fieldPlan, binding Binding, field graphql.CollectedField) bool {
	if binding.List == nil {
		return p.planRelayField(ctx, plan, f, binding.Plain[field.Name], field)
	}
	if field.Name == binding.ID {
		f.goName, plan.reads = memberID, append(plan.reads, plan.list.UniqueNames()...)
		return true
	}
	if (binding.ToOne[field.Name] != nil || binding.ToMany[field.Name] != nil) && !p.mayTryLoads(ctx) {
		return false
	}
	f.relation = model.RelationOf(binding.ToOne[field.Name])
	if f.relation != nil {
		f.goName, f.object, plan.reads = memberToOne, p.planObject(ctx, field), append(plan.reads, f.relation.FromFields()...)
		return f.object != nil && f.object.list == f.relation.Child && f.relation.Parent == plan.list
	}
	if r := model.RelationOf(binding.ToMany[field.Name]); r != nil {
		return p.planToMany(ctx, plan, f, r, field)
	}
	name, form, _ := strings.Cut(binding.Plain[field.Name], ",")
	held, ok := plan.list.Schema.ModelType.FieldByName(name)
	if !ok {
		return false
	}
	f.goName, f.index, f.scalar = memberScalar, held.Index, scalarWriterFor(field.Definition.Type.NamedType, form, held.Type)
	plan.reads = append(plan.reads, held.Name)
	if field.Definition.Type.NamedType == "Date" { // it depends on the zone that the driver gives a time
		plan.reads = append(plan.reads, gormrun.AllFields)
	}
	return f.scalar != nil
}

// mayTryLoads reports whether gqlgen could run a relation's load again after it has failed here, and so report why.
func (p *fastPath) mayTryLoads(ctx context.Context) bool {
	db := p.schema.db(ctx)
	return db == nil || db.Error != nil || !seek.FailureSpoilsTransaction(db.Statement) || !seek.IsOneConnection(gormrun.Unprepared(db.Statement.ConnPool))
}

func (p *fastPath) planRelayField(ctx context.Context, plan *objectPlan, f *fieldPlan, goName string, field graphql.CollectedField) bool {
	f.goName = goName
	switch goName {
	case "Edges", "Edge", "Nodes", "Node", "PageInfo":
		f.object = p.planObject(ctx, field)
		if f.object == nil || plan.list != nil && f.object.list != nil && f.object.list != plan.list {
			return false
		}
		if f.object.list != nil {
			plan.list, plan.reads = f.object.list, append(plan.reads, f.object.reads...)
		}
		return true
	}
	m := member.ByGoName(goName)
	if m == nil {
		return false
	}
	f.read, plan.hasToken = m.Read, plan.hasToken || m == member.ChangeToken
	if m.Argument == nil {
		return true
	}
	given := field.ArgumentMap(p.operation.Variables)[m.Argument.Name]
	if given == nil || goName == m.GoName && m.Argument.IsOptional() {
		return m.Argument.IsOptional()
	}
	n, err := graphql.UnmarshalInt(given)
	f.argument = &n
	return err == nil && n <= math.MaxInt32
}

// fieldsOf returns the struct fields that the page's nodes need, or nil for all of them.
func (plan *objectPlan) fieldsOf(page *pager.Page) []string {
	origin := engine.OriginOf(page)
	if origin == nil || plan.list != nil && plan.list != origin.List {
		return nil
	}
	return plan.readsOr(origin.List)
}

func (plan *objectPlan) readsOr(list *model.List) []string {
	if plan.hasHoles { // the user's code may look at any field, also of the objects above its own
		return nil
	} else if len(plan.reads) == 0 {
		return list.UniqueNames() // a statement has to select something
	}
	return plan.reads
}
