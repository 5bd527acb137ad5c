package relaygen

import (
	"errors"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/config"
	"github.com/vektah/gqlparser/v2/ast"
)

// member is a method or a field of one of relay's types.
type member struct {
	name    string
	isField bool
	scalar  types.Type // what it gives, unless that is an object
}

var (
	intType    = types.Typ[types.Int]
	stringType = types.Typ[types.String]
	boolType   = types.Typ[types.Bool]
)

var members = map[string]member{
	"Connection.edges":          {name: "Edges"},
	"Connection.nodes":          {name: "Nodes"},
	"Connection.pageInfo":       {name: "PageInfo"},
	"Connection.totalCount":     {name: "TotalCount", scalar: intType},
	"Connection.estimatedCount": {name: "EstimatedCount", scalar: types.NewPointer(intType)},
	"Connection.splits":         {name: "Splits", scalar: types.NewSlice(stringType)},
	"Connection.changeToken":    {name: "ChangeToken", scalar: stringType},
	"Changes.removedIds":        {name: "RemovedIDs", isField: true, scalar: types.NewSlice(stringType)},
	"Changes.upserts":           {name: "Upserts", isField: true},
	"Changes.token":             {name: "Token", isField: true, scalar: stringType},
	"Changes.hasMore":           {name: "HasMore", isField: true, scalar: boolType},
	"Upsert.edge":               {name: "Edge", isField: true},
	"Upsert.previousCursor":     {name: "PreviousCursor", isField: true, scalar: types.NewPointer(stringType)},
	"Edge.node":                 {name: "Node", isField: true},
	"Edge.cursor":               {name: "Cursor", isField: true, scalar: stringType},
	"PageInfo.hasNextPage":      {name: "HasNextPage", scalar: boolType},
	"PageInfo.hasPreviousPage":  {name: "HasPreviousPage", scalar: boolType},
	"PageInfo.startCursor":      {name: "StartCursor", scalar: types.NewPointer(stringType)},
	"PageInfo.endCursor":        {name: "EndCursor", scalar: types.NewPointer(stringType)},
}

// findMember finds what serves a field of a connection, an edge or PageInfo. It returns nil if that is a resolver.
func (p *plan) findMember(relayType string, def *ast.Definition, f *ast.FieldDefinition) *member {
	m, ok := members[relayType+"."+f.Name]
	if !ok || p.fields[def.Name+"."+f.Name] != nil || p.isClaimed(def, f) {
		return nil
	}
	takesInt := func(name string) bool {
		return len(f.Arguments) == 1 && f.Arguments[0].Name == name && f.Arguments[0].Type.NamedType == "Int"
	}
	switch {
	case m.name == "TotalCount" && takesInt("upTo"):
		m.name = "CountUpTo"
	case m.name == "Splits":
		if !takesInt("into") || !f.Arguments[0].Type.NonNull {
			return nil
		}
	case len(f.Arguments) > 0:
		return nil
	case m.name == "Nodes" && f.Type.Name() != p.connections[def.Name].Node.Name:
		return nil
	}
	if _, isList := m.scalar.(*types.Slice); m.scalar != nil && ((f.Type.Elem != nil) != isList || p.schema.Types[f.Type.Name()].Kind != ast.Scalar) {
		return nil
	}
	return &m
}

// bindFields gives the fields that the plugin serves the Go types that package relay works in.
// A project may bind Int to int32, or ID or a Cursor scalar to types of its own, and keeps them everywhere else.
func (p *plugin) bindFields(data *codegen.Data) error {
	r := retyper{data: data, binder: p.cfg.NewBinder()}
	for _, object := range data.Objects {
		for _, f := range object.Fields {
			key := object.Name + "." + f.Name
			if m := p.plan.members[key]; m != nil && m.scalar != nil {
				f.IsResolver, f.GoFieldName = false, m.name
				if !m.isField {
					f.GoFieldType = codegen.GoFieldMethod
				}
				r.retype(&f.TypeReference, m.scalar)
				for _, arg := range f.Args {
					r.retype(&arg.TypeReference, map[string]types.Type{"upTo": types.NewPointer(intType), "into": intType}[arg.Name])
				}
				if slices.Contains([]string{"totalCount", "estimatedCount", "splits"}, f.Name) {
					letDefer(f, data)
				}
			}
			if planned := p.plan.fields[key]; planned != nil && (planned.owned || planned.takesArgs()) {
				r.retypeResolver(f, planned)
				if planned.kind == pageInfoField {
					p.checkPageInfo(f)
				}
			}
		}
	}
	for _, input := range data.Inputs {
		if input.Name == "IDFilter" && p.expansion.Supplied[input.Name] {
			for _, f := range input.Fields {
				f.IsResolver = false
				r.retype(&f.TypeReference, r.binder.CopyModifiersFromAst(f.Type, stringType))
			}
		}
	}
	for _, it := range data.Interfaces {
		// In a type switch, an interface with no methods would catch the objects meant for later cases.
		it.Implementors = slices.DeleteFunc(it.Implementors, func(i codegen.InterfaceImplementor) bool {
			methods, ok := i.Type.Underlying().(*types.Interface)
			return ok && methods.Empty()
		})
	}
	return errors.Join(r.err, p.plan.mistakes.Err())
}

// letDefer has gqlgen call a count or the splits with a context, since it defers no other method. A resolver would do too, but would
// add a method to ResolverRoot, which the user may implement.
func letDefer(f *codegen.Field, data *codegen.Data) {
	if f.HasDirectives() || len(data.AllDirectives.LocationDirectives("FIELD")) > 0 {
		return // A directive is handed the receiver, and must get the connection itself.
	}
	var parameter, argument string
	for _, arg := range f.Args {
		parameter, argument = ", "+arg.Name+" "+arg.TypeReference.GO.String(), arg.Name
	}
	f.MethodHasContext = true
	f.GoReceiverName = fmt.Sprintf("struct{ %[1]s %[2]s }{%[2]s { return obj.%[1]s(%[3]s) }}",
		f.GoFieldName, "func(_ context.Context"+parameter+") ("+f.TypeReference.GO.String()+", error)", argument)
}

// checkPageInfo checks that copyPageInfo can fill the user's struct.
func (p *plugin) checkPageInfo(pageInfo *codegen.Field) {
	for _, f := range objectNamed(p.data, pageInfo.Type.Name()).Fields {
		m, ok := members["PageInfo."+f.Name]
		if ok && (f.IsResolver || !f.IsVariable() || strings.TrimPrefix(f.TypeReference.GO.String(), "*") != strings.TrimPrefix(m.scalar.String(), "*")) {
			p.plan.mistakes.InSchema(f.Position, "%s.%s is not a struct field of type %s, so %s cannot fill it; make it one, or set `resolver: true` for %[4]s.pageInfo in gqlgen.yml",
				f.Object.Name, f.Name, m.scalar, pageInfo.Object.Name)
		}
	}
}

// objectNamed differs from data.Objects.ByName in minding letter case.
func objectNamed(data *codegen.Data, name string) *codegen.Object {
	return data.Objects[slices.IndexFunc(data.Objects, func(o *codegen.Object) bool { return o.Name == name })]
}

func fieldNamed(data *codegen.Data, typeName, name string) *codegen.Field {
	fields := objectNamed(data, typeName).Fields
	return fields[slices.IndexFunc(fields, func(f *codegen.Field) bool { return f.Name == name })]
}

type retyper struct {
	data   *codegen.Data
	binder *config.Binder
	err    error
}

func (r *retyper) retypeResolver(f *codegen.Field, planned *field) {
	switch planned.kind {
	case idField:
		r.retype(&f.TypeReference, stringType)
	case nodeField:
		r.retype(&f.Args[0].TypeReference, stringType)
	case nodesField:
		r.retype(&f.Args[0].TypeReference, types.NewSlice(stringType))
	case throughField:
		r.use(&f.TypeReference, fieldNamed(r.data, planned.tables[0].def.Name, f.Name).TypeReference)
	default:
		for i, column := range planned.columns {
			if f.Args[i].VarName += "Key"; column == "id" { // A column may be called ctx or string.
				r.retype(&f.Args[i].TypeReference, stringType)
			}
		}
		if !f.TypeReference.IsPtr() { // with resolvers_always_return_pointers: false
			r.use(&f.TypeReference, r.binder.PointerTo(f.TypeReference))
		}
	}
	for _, arg := range f.Args {
		if arg.TypeReference.IsScalar() && planned.argument(arg.Name) != nil {
			base := stringType
			if arg.Type.Name() == "Int" {
				base = intType
			}
			r.retype(&arg.TypeReference, r.binder.CopyModifiersFromAst(arg.Type, base))
		}
	}
}

// retype makes a scalar's reference one to goType, which is built on int, string or bool.
func (r *retyper) retype(ref **config.TypeReference, goType types.Type) {
	models, name := r.data.Config.Models, (*ref).Definition.Name
	projects := models[name]
	defer func() { models[name] = projects }()
	models[name] = config.TypeMapEntry{Model: append(slices.Clone(projects.Model), graphqlPath+".Int", graphqlPath+".String", graphqlPath+".Boolean")}

	retyped, err := r.binder.TypeReference((*ref).GQL, goType)
	if err != nil {
		r.err = err
		return
	}
	r.use(ref, retyped)
}

// use replaces a reference, and has gqlgen write the functions that marshal the new one.
func (r *retyper) use(ref **config.TypeReference, with *config.TypeReference) {
	*ref = with
	for ; with != nil; with = with.Elem() {
		if r.data.ReferencedTypes[with.UniquenessKey()] == nil {
			r.data.ReferencedTypes[with.UniquenessKey()] = with
		}
		if !with.IsSlice() {
			break
		}
	}
}

// checkUnbound refuses a field of a listed type that gqlgen finds nothing for. Its resolver would be a stub that panics.
func (p *plan) checkUnbound(data *codegen.Data) {
	for _, object := range data.Objects {
		t := p.tables[object.Name]
		for _, f := range object.Fields {
			if t != nil && t.list != nil && f.IsResolver && len(f.Args) == 0 && p.fields[object.Name+"."+f.Name] == nil && !p.isClaimed(t.def, f.FieldDefinition) {
				p.mistakes.InSchema(f.Position, "%s has no field for %s.%s; add %s to the struct, or correct the name. "+
					"To write its resolver yourself, set `resolver: true` for it in gqlgen.yml", t.model, object.Name, f.Name, p.goName(t.def, f.FieldDefinition))
			}
		}
	}
}
