package relaygen

import (
	"errors"
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/config"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/internal/member"
)

// servedMember is a field of the schema that a method or a field of one of relay's types serves.
type servedMember struct {
	*member.Member
	name   string     // in Go
	scalar types.Type // what it gives, unless that is an object
}

var intType, stringType = types.Typ[types.Int], types.Typ[types.String]

// goTypeOf converts the few types that members have. It returns nil for nil.
func goTypeOf(t reflect.Type) types.Type {
	switch {
	case t == nil:
		return nil
	case t.Kind() == reflect.Pointer:
		return types.NewPointer(goTypeOf(t.Elem()))
	case t.Kind() == reflect.Slice:
		return types.NewSlice(goTypeOf(t.Elem()))
	}
	return types.Universe.Lookup(t.Name()).Type()
}

// findMember finds what serves a field of a connection, an edge or PageInfo. It returns nil if that is a resolver.
func (p *plan) findMember(relayType string, def *ast.Definition, f *ast.FieldDefinition) *servedMember {
	m := member.Find(f.Name, relayType)
	if m == nil || p.fields[def.Name+"."+f.Name] != nil || p.isClaimed(def, f) {
		return nil
	}
	served := &servedMember{Member: m, name: m.GoName, scalar: goTypeOf(m.Scalar)}
	takesArgument := m.Argument != nil && len(f.Arguments) == 1 && f.Arguments[0].Name == m.Argument.Name && f.Arguments[0].Type.NamedType == "Int"
	switch {
	case takesArgument && m.Argument.IsOptional():
		served.name = m.Argument.GoName
	case m.Argument != nil && !m.Argument.IsOptional():
		if !takesArgument || !f.Arguments[0].Type.NonNull {
			return nil
		}
	case len(f.Arguments) > 0:
		return nil
	case m.GoName == "Nodes" && f.Type.Name() != p.connectionNamed(def.Name).Node.Name, m.GoName == "Totals" && p.summaries[f.Type.Name()] != "Totals":
		return nil
	}
	if m.Scalar != nil && ((f.Type.Elem != nil) != (m.Scalar.Kind() == reflect.Slice) || p.schema.Types[f.Type.Name()].Kind != ast.Scalar) {
		return nil
	}
	return served
}

func (m *servedMember) argumentType() types.Type {
	if m.Argument.IsOptional() {
		return types.NewPointer(intType)
	}
	return intType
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
				if !m.IsStructField {
					f.GoFieldType = codegen.GoFieldMethod
				}
				r.retype(&f.TypeReference, m.scalar)
				for _, arg := range f.Args {
					r.retype(&arg.TypeReference, m.argumentType())
				}
				if m.ReadsWholeList {
					letDefer(f, data)
				}
			}
			if p.plan.summaries[object.Name] == "Totals" && f.Name == "count" {
				f.IsResolver, f.GoFieldName = false, "Count"
				r.retype(&f.TypeReference, intType)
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
		m := member.Find(f.Name, "PageInfo")
		if m != nil && (f.IsResolver || !f.IsVariable() || strings.TrimPrefix(f.TypeReference.GO.String(), "*") != strings.TrimPrefix(m.Scalar.String(), "*")) {
			p.plan.mistakes.InSchema(f.Position, "%s.%s is not a struct field of type %s, so %s cannot fill it; make it one, or set `resolver: true` for %[4]s.pageInfo in gqlgen.yml",
				f.Object.Name, f.Name, m.Scalar, pageInfo.Object.Name)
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
	case valueResolver:
		r.retypeValue(f, planned.value)
	case throughField:
		r.use(&f.TypeReference, fieldNamed(r.data, planned.boundTypes[0].def.Name, f.Name).TypeReference)
	default:
		for i, column := range planned.columns {
			f.Args[i].VarName += "Key"
			if column == "id" { // A column may be called ctx or string.
				r.retype(&f.Args[i].TypeReference, stringType)
			}
		}
		if !f.TypeReference.IsPtr() { // with resolvers_always_return_pointers: false
			r.use(&f.TypeReference, r.binder.PointerTo(f.TypeReference))
		}
	}
	for _, arg := range f.Args {
		if arg.TypeReference.IsScalar() && (planned.argument(arg.Name) != nil || planned.parent != nil && arg.Name == sdl.ParentArgument) {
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
		t := p.boundTypes[object.Name]
		for _, f := range object.Fields {
			if t != nil && t.list != nil && f.IsResolver && len(f.Args) == 0 && p.fields[object.Name+"."+f.Name] == nil && !p.isClaimed(t.def, f.FieldDefinition) {
				p.mistakes.InSchema(f.Position, "%s has no field for %s.%s; add %s to the struct, or correct the name. "+
					"To write its resolver yourself, set `resolver: true` for it in gqlgen.yml", t.model, object.Name, f.Name, p.goName(t.def, f.FieldDefinition))
			}
		}
	}
}
