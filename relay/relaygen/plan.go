package relaygen

import (
	"cmp"
	"go/types"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/99designs/gqlgen/codegen/config"
	"github.com/99designs/gqlgen/codegen/templates"
	"github.com/99designs/gqlgen/plugin/federation"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/mistake"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// plan says which parts of a schema the plugin serves, and with what. Making it writes nothing.
type plan struct {
	cfg       *config.Config
	schema    *ast.Schema
	expansion *sdl.Expansion
	mistakes  mistake.List
	kept      kept
	choosesDB bool // the resolver's DB is a function of the context

	resolvers gocode.Package
	written   map[string]*gocode.Method // the methods in that package
	names     map[string]bool           // given to generated variables

	connections map[string]*sdl.Connection // those that are bound to package relay, by type
	changes     map[string]*sdl.Changes    // likewise
	pageInfos   map[string]bool            // the PageInfo types that are, too
	boundTypes  map[string]*boundType      // by type
	relations   []*relation
	fields      map[string]*field        // by "Type.field"
	members     map[string]*servedMember // likewise
	unmarked    []toOne
	keptToOnes  []toOne
	exposed     map[exposed]bool
	crossings   []crossing

	groups     map[string]*sdl.Connection // the connections of groups, by type
	summaries  map[string]string          // for each other type of totals or groups, the name of relay's
	summarized []summarized
}

// field is a field whose resolver the plugin writes.
type field struct {
	kind fieldKind
	// owned is true if the resolver is in the generated file. Otherwise it is in the user's.
	owned bool

	boundTypes  []*boundType // the rows that it returns, or whose id it is
	relation    *relation
	arguments   []sdl.Argument
	extra       []string // arguments that only the user can apply
	gainsSearch bool     // the resolver exists, and is to be given the argument search
	readsSearch bool     // the resolver is owned, and takes that argument from its context
	keys        []*federation.KeyField
	columns     []string // the model's fields that it finds a row by, or reads
	value       *value

	// For changes:
	followed    *ast.FieldDefinition // their list, if it is known
	followedOn  *ast.Definition      // the type that has that field
	isNested    bool                 // which is not Query
	parent      *boundType           // that type again, if its row can be found by the argument id
	isRewritten bool                 // the resolver exists, and is still as the plugin wrote it
}

type fieldKind int

const (
	idField fieldKind = iota
	toOneField
	nodeField
	nodesField
	byKeyField
	throughField // of an edge, read from the join table
	changesField
	watchField  // the same, as a subscription
	entityField // of Apollo Federation
	totalsResolver
	groupsResolver
	valueResolver // of a key, a sum, an average or an extreme
	pageInfoField // of a connection whose PageInfo type stays the user's
	rootConnection
	nestedConnection
	mergedConnection
	openConnection // only the user can say what its rows are
)

func (f *field) isConnection() bool { return f.kind >= rootConnection }

func (f *field) givesChanges() bool { return f.kind == changesField || f.kind == watchField }

// takesArgs reports whether the resolver hands its arguments to package relay. Unless it is owned, it is written once, into the user's file.
func (f *field) takesArgs() bool { return f.isConnection() || f.givesChanges() }

// isServed reports whether the resolver is the plugin's, or began as one that it wrote.
func (f *field) isServed() bool { return f.owned || f.takesArgs() || f.kind == entityField }

// argument returns nil for an argument that has no place in relay.Args.
func (f *field) argument(name string) *sdl.Argument {
	if i := slices.IndexFunc(f.arguments, func(arg sdl.Argument) bool { return arg.Name == name }); i >= 0 {
		return &f.arguments[i]
	}
	return nil
}

// newPlan is given the types whose generated structs are models, and the entities of Apollo Federation.
func newPlan(cfg *config.Config, expansion *sdl.Expansion, kept kept, generated map[string]bool, entities []*federation.Entity) (*plan, error) {
	p := &plan{
		cfg: cfg, schema: cfg.Schema, expansion: expansion, kept: kept,
		resolvers:   gocode.Package{Package: cfg.Packages.Load(cfg.Resolver.ImportPath())},
		names:       map[string]bool{},
		connections: map[string]*sdl.Connection{},
		groups:      map[string]*sdl.Connection{},
		summaries:   map[string]string{},
		changes:     map[string]*sdl.Changes{},
		pageInfos:   map[string]bool{},
		boundTypes:  map[string]*boundType{},
		fields:      map[string]*field{},
		members:     map[string]*servedMember{},
		exposed:     map[exposed]bool{},
	}
	p.written = p.resolvers.Methods()
	p.checkResolver()
	if err := p.findBoundTypes(generated); err != nil {
		return nil, err
	}
	p.findConnections()
	p.findSummaries()
	p.findPageInfos()
	p.findChanges()
	for _, def := range p.objects() {
		for _, f := range def.Fields {
			p.planField(def, f)
		}
	}
	p.linkChanges()
	p.planDefaultOrders()
	p.planSearches()
	p.planEntities(entities)
	for name, relayType := range p.relayTypes() {
		for _, f := range p.schema.Types[name].Fields {
			p.members[name+"."+f.Name] = p.findMember(relayType, p.schema.Types[name], f)
		}
	}
	return p, p.mistakes.Err()
}

func sorted[V any](m map[string]V) []V {
	values := make([]V, 0, len(m))
	for _, key := range slices.Sorted(maps.Keys(m)) {
		values = append(values, m[key])
	}
	return values
}

func (p *plan) objects() []*ast.Definition {
	return slices.DeleteFunc(sorted(p.schema.Types), func(def *ast.Definition) bool { return def.Kind != ast.Object || def.BuiltIn })
}

func (p *plan) checkResolver() {
	resolver := p.resolvers.Lookup(p.cfg.Resolver.Type)
	if resolver == nil {
		return // It will be written, with the field.
	}
	db, _, _ := types.LookupFieldOrMethod(resolver.Type(), true, resolver.Pkg(), "DB")
	const handle = "*gorm.io/gorm.DB"
	if db != nil {
		if f, ok := db.Type().Underlying().(*types.Signature); ok && f.Params().Len() == 1 && f.Results().Len() == 1 {
			p.choosesDB = f.Params().At(0).Type().String() == "context.Context" && f.Results().At(0).Type().String() == handle
		}
	}
	if !p.choosesDB && (db == nil || db.Type().String() != handle) {
		p.mistakes.InCode(p.resolvers.Fset.Position(resolver.Pos()), "%s has no database for the generated resolvers to read; "+
			"add the field `DB *gorm.DB`, or the method `DB(context.Context) *gorm.DB`", resolver.Name())
	}
}

// handle is how a resolver names the database.
func (p *plan) handle() string {
	if p.cfg.Resolver.OmitResolverEmbedding {
		return "r.r.DB"
	}
	return "r.DB"
}

// db is how a resolver gets the database.
func (p *plan) db() string {
	if p.choosesDB {
		return p.handle() + "(ctx)"
	}
	return p.handle()
}

// isUsers reports whether the user has chosen a type's Go type, or has asked for gqlgen's.
func (p *plan) isUsers(def *ast.Definition) bool {
	if def == nil {
		return false
	}
	entry := p.cfg.Models[def.Name]
	return entry.ForceGenerate || len(entry.Model) > 0 && entry.Model[0] != gocode.RelayPath+".PageInfo"
}

// possibleTypes returns the object types that a value of this type can have.
func (p *plan) possibleTypes(def *ast.Definition) []*ast.Definition {
	members := slices.DeleteFunc(slices.Clone(p.schema.GetPossibleTypes(def)), func(d *ast.Definition) bool { return d.Kind != ast.Object })
	slices.SortFunc(members, func(a, b *ast.Definition) int { return strings.Compare(a.Name, b.Name) })
	return members
}

// findConnections takes on every connection over models whose Go types the user has not chosen.
func (p *plan) findConnections() {
	for _, def := range p.objects() {
		c := sdl.AsConnection(p.schema, def)
		if c == nil || p.isUsers(c.Type) || p.isUsers(c.Edge) {
			continue
		}
		members := p.possibleTypes(c.Node)
		if len(members) == 0 || slices.ContainsFunc(members, func(m *ast.Definition) bool { return p.boundTypes[m.Name] == nil }) {
			continue
		}
		p.connections[def.Name] = c
		p.pageInfos[c.PageInfo.Name] = !p.isUsers(c.PageInfo)
		for _, member := range members {
			p.boundTypes[member.Name].core = true
			p.useList(p.boundTypes[member.Name])
		}
	}
}

// findPageInfos leaves as it is a type that other code returns, since only package relay can make a relay.PageInfo.
func (p *plan) findPageInfos() {
	for _, def := range p.objects() {
		for _, f := range def.Fields {
			if p.connectionNamed(def.Name) == nil {
				delete(p.pageInfos, f.Type.Name())
			}
		}
	}
}

// connectionNamed returns one of our connections, of rows or of groups, or nil.
func (p *plan) connectionNamed(name string) *sdl.Connection {
	return cmp.Or(p.connections[name], p.groups[name])
}

func resolverType(cfg *config.Config, typeName string) string {
	return templates.LcFirst(typeName) + templates.UcFirst(cfg.Resolver.Type)
}

// methodName names a field's resolver, as in "postResolver.Author".
func methodName(cfg *config.Config, typeName, field string) string {
	return resolverType(cfg, typeName) + "." + templates.ToGo(field)
}

// method returns the resolver that the user has for a field, or nil.
func (p *plan) method(def *ast.Definition, f *ast.FieldDefinition) *gocode.Method {
	return p.written[methodName(p.cfg, def.Name, f.Name)]
}

// isClaimed reports whether the user has written a field's resolver, or has told gqlgen that they will.
func (p *plan) isClaimed(def *ast.Definition, f *ast.FieldDefinition) bool {
	settings := p.cfg.Models[def.Name].Fields[f.Name]
	return p.method(def, f) != nil || settings.Resolver || settings.Batch != nil && *settings.Batch
}

func (p *plan) planField(def *ast.Definition, f *ast.FieldDefinition) {
	key := def.Name + "." + f.Name
	parent := p.boundTypes[def.Name]
	if parent != nil && gocode.HasMethod(parent.model.Type, p.goName(def, f)) {
		return // gqlgen binds it to the model's method.
	}
	var planned *field
	switch c := p.connections[f.Type.Name()]; {
	case c != nil && p.holdsConnection(parent, f):
		return
	case c != nil && f.Type.Elem == nil:
		planned = p.planConnection(def, f, c)
	case p.changes[f.Type.Name()] != nil && f.Type.Elem == nil:
		planned = p.planChanges(def, f, p.changes[f.Type.Name()])
	case p.expansion.Paginated[key] != nil:
		p.explainUnbound(key, f)
		return
	case p.expansion.Through[key] != "":
		planned = p.planThrough(def, f, p.expansion.Through[key])
	case def == p.schema.Query && p.isMarked(def, f) && p.expansion.Links[key] == nil && p.boundTypes[f.Type.Name()] != nil && f.Type.Elem == nil && len(f.Arguments) > 0:
		planned = p.planByKey(f, p.boundTypes[f.Type.Name()])
	case def == p.schema.Query && f.Type.Name() == "Node":
		planned = p.planNode(f)
	case p.connectionNamed(def.Name) != nil && f.Name == "pageInfo" && !p.pageInfos[f.Type.Name()]:
		planned = &field{kind: pageInfoField}
	case parent == nil || len(f.Arguments) > 0 || f.Type.Elem != nil:
	case f.Name == "id" && parent.list != nil && parent.list.RawIDs && p.idColumn(parent) != nil: // it stays as clients know it
	case f.Name == "id" && parent.list != nil && parent.takesIDs():
		planned = &field{kind: idField, boundTypes: []*boundType{parent}}
	case p.boundTypes[f.Type.Name()] != nil:
		planned = p.planToOne(toOne{parent, f, p.boundTypes[f.Type.Name()]})
	}
	if p.isMarked(def, f) && (planned == nil || planned.kind != toOneField && planned.kind != nestedConnection && planned.kind != byKeyField) {
		p.mistakes.InSchema(f.Position, "@relate is on %s, which does not lead from one model to another; "+
			"put it on a model's connection, on its to-one field with no arguments, or bare on a root field whose arguments are a key", key)
	}
	if planned != nil {
		// Like a to-one field, a nested connection that is marked needs no code of the user's.
		isPlainRelation := planned.kind == nestedConnection && p.isMarked(def, f) && len(planned.extra) == 0
		planned.owned = (!planned.takesArgs() || isPlainRelation) && !p.isClaimed(def, f)
		planned.readsSearch = planned.owned && planned.argument(sdl.SearchArgument) != nil
		p.fields[key] = planned
	}
}

// holdsConnection reports whether gqlgen will read a field's connection from the parent's struct.
func (p *plan) holdsConnection(parent *boundType, f *ast.FieldDefinition) bool {
	if parent == nil || len(f.Arguments) > 0 || p.isClaimed(parent.def, f) {
		return false
	}
	held := p.findField(parent.model.Associations, p.goName(parent.def, f))
	return held != nil && held.Target != nil && strings.HasPrefix(held.Target.String(), gocode.RelayPath+".Connection[")
}

// explainUnbound says why a field with @paginate did not become one of our connections.
func (p *plan) explainUnbound(key string, f *ast.FieldDefinition) {
	if c := sdl.AsConnection(p.schema, p.schema.Types[f.Type.Name()]); c != nil {
		for _, member := range p.possibleTypes(c.Node) {
			if p.boundTypes[member.Name] == nil {
				p.mistakes.InSchema(f.Position, "%s pages %s, which has no GORM model; "+
					"write the struct, and name its package under `autobind` in gqlgen.yml", key, member.Name)
				return
			}
		}
	}
	p.mistakes.InSchema(f.Position, "%s has @paginate, but %s or its edge has a Go type of your choosing, or no possible node; "+
		"delete that struct and its entry under `models` in gqlgen.yml", key, f.Type.Name())
}

func (p *plan) planNode(f *ast.FieldDefinition) *field {
	planned := new(field)
	for _, t := range sorted(p.boundTypes) {
		if t.isNode && t.list != nil {
			planned.boundTypes = append(planned.boundTypes, t)
		}
	}
	if len(planned.boundTypes) == 0 || len(f.Arguments) != 1 || f.Name != "node" && f.Name != "nodes" {
		return nil
	}
	switch takes := f.Arguments[0].Type.String(); {
	case takes == "ID!" && f.Type.Elem == nil:
		planned.kind = nodeField
	case takes == "[ID!]!" && f.Type.Elem != nil && f.Type.Elem.Elem == nil:
		planned.kind = nodesField
	default:
		return nil
	}
	return planned
}

func (p *plan) planConnection(def *ast.Definition, f *ast.FieldDefinition, c *sdl.Connection) *field {
	planned := &field{kind: openConnection}
	for _, member := range p.possibleTypes(c.Node) {
		planned.boundTypes = append(planned.boundTypes, p.boundTypes[member.Name])
	}
	p.readArguments(f, planned, sdl.OfPages)
	planned.gainsSearch = p.gainsSearch(planned, p.method(def, f))
	switch parent := p.boundTypes[def.Name]; {
	case def == p.schema.Query && c.Node.IsAbstractType():
		planned.kind = mergedConnection
	case def == p.schema.Query:
		planned.kind = rootConnection
	case parent != nil && !c.Node.IsAbstractType():
		planned.relation = p.relate(parent, f, planned.boundTypes[0], true)
		if planned.relation != nil {
			planned.kind = nestedConnection
		} else if parent.core && !p.isClaimed(def, f) {
			p.mistakes.InSchema(f.Position, "nothing says which %s rows belong to %s.%s; add a GORM association called %s to %s, "+
				`or name the fields that are equal, as in @relate(from: ["ID"], to: ["%sID"]), or set `+"`resolver: true` for it in gqlgen.yml and write the query",
				c.Node.Name, def.Name, f.Name, p.goName(def, f), parent.model, parent.model.Type.Obj().Name())
		}
	}

	p.checkArgumentsAreUsed(def, f, planned, "relay.Args")
	p.exposeArguments(def, f, planned)
	return planned
}

// checkArgumentsAreUsed finds arguments that were added after a resolver was written, and would be ignored in silence.
func (p *plan) checkArgumentsAreUsed(def *ast.Definition, f *ast.FieldDefinition, planned *field, argsType string) {
	method := p.method(def, f)
	for _, arg := range planned.arguments {
		variable := templates.ToGoPrivate(arg.Name)
		if arg.Name == sdl.SearchArgument && (planned.gainsSearch || readsSearchItself(method)) {
			continue
		}
		if method != nil && method.Mentions(argsType) && !method.Mentions(variable) && !method.Mentions("graphql.GetFieldContext") {
			p.mistakes.InCode(method.Position, "%s.%s takes %s, but its resolver does not use it; add `%s` to its %s",
				def.Name, f.Name, arg.Name, argsEntry(arg, variable, "relaygql."), argsType)
		}
	}
}

// exposeArguments checks the names in a field's orderBy and where against the models.
func (p *plan) exposeArguments(def *ast.Definition, f *ast.FieldDefinition, planned *field) {
	method := p.method(def, f)
	for _, arg := range planned.arguments {
		variable := templates.ToGoPrivate(arg.Name)
		// A resolver that reads orderBy or where by itself can give the names any meaning.
		mistakes := &p.mistakes
		if method != nil && method.Mentions(variable) && !method.Mentions("relaygql."+converters[arg.Name]) {
			mistakes = new(mistake.List)
		}
		for _, name := range arg.Names {
			if p.expansion.Supplied[name.In.Name] {
				name.Position = f.Position
			}
			for _, t := range planned.boundTypes {
				p.expose(t, name, mistakes)
			}
		}
	}
}

// newName names a generated variable.
func (p *plan) newName(base string) string {
	base = templates.ToGoPrivate(base)
	name := base
	for n := 2; p.names[name] || p.resolvers.Lookup(name) != nil; n++ {
		name = base + strconv.Itoa(n)
	}
	p.names[name] = true
	return name
}
