package relaygen

import (
	"fmt"
	"slices"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/config"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
)

// binding is a relaygql.Binding to generate. The fast path skips gqlgen's code for whatever is listed
// in it, authorisation included, so a field is listed only when that code is known to do nothing more.
type binding struct {
	Type    string
	List    *list
	ID      string
	Plain   map[string]string
	ToOne   map[string]*relation
	ToMany  map[string]*relation
	Related map[string]fmt.Stringer // a relation, or a list
}

// stockMarshalers are gqlgen's marshalers whose output the fast path reproduces, by scalar.
var stockMarshalers = map[string][]string{
	"ID":      {"MarshalID", "MarshalString"},
	"String":  {"MarshalString"},
	"Int":     {"MarshalInt", "MarshalInt32", "MarshalInt64"},
	"Boolean": {"MarshalBoolean"},
	"Float":   {"MarshalFloat", "MarshalFloatContext"},
}

func (p *plugin) bindings() (all []binding) {
	relayTypes := p.plan.relayTypes()
	for _, object := range p.data.Objects {
		b := binding{Type: object.Name, Plain: map[string]string{}, ToOne: map[string]*relation{}, ToMany: map[string]*relation{}, Related: map[string]fmt.Stringer{}}
		if t := p.plan.boundTypes[object.Name]; t != nil {
			b.List = t.list
		}
		if b.List == nil && slices.Contains([]string{"", "Changes"}, relayTypes[object.Name]) || p.plan.groups[object.Name] != nil {
			continue
		}
		for _, f := range object.Fields {
			switch m, ref := p.plan.members[object.Name+"."+f.Name], f.TypeReference; {
			case p.hasDirective(f):
			case m != nil && !f.IsResolver && (m.scalar == nil || isStock(ref) || marshalsWith(ref, graphqlPath, "MarshalString", "MarshalID")):
				b.Plain[f.Name] = m.name
			case b.List == nil:
			case p.owns(f) && p.planned(f).kind == idField && marshalsWith(ref, graphqlPath, "MarshalID", "MarshalString"):
				b.ID = f.Name
			case p.owns(f) && p.planned(f).kind == toOneField:
				b.ToOne[f.Name] = p.planned(f).relation
			case p.owns(f) && p.planned(f).kind == nestedConnection:
				if !p.runsCodeOnInputs(f) {
					b.ToMany[f.Name] = p.planned(f).relation
				}
			case !f.IsVariable() || f.IsResolver || f.HasHaser || len(f.Arguments) > 0:
			case isStock(ref):
				b.Plain[f.Name] = f.GoFieldName
			case f.Type.Name() == "ID" && marshalsWith(ref, graphqlPath, "MarshalIntID", "MarshalUintID"):
				b.Plain[f.Name] = f.GoFieldName + ",string"
			case f.Type.Name() == "ID" && marshalsWith(ref, graphqlPath, "MarshalInt", "MarshalInt32", "MarshalInt64", "MarshalUint", "MarshalUint32", "MarshalUint64"):
				b.Plain[f.Name] = f.GoFieldName + ",number"
			}
			switch planned := p.planned(f); {
			case planned == nil:
			case planned.kind == toOneField && b.ToOne[f.Name] == nil:
				b.Related[f.Name] = planned.relation
			case planned.kind == throughField:
				b.Related[f.Name] = planned.boundTypes[0].list
			}
		}
		all = append(all, b)
	}
	return all
}

// hasDirective reports whether a directive that runs is on a field, its arguments, its type or its object.
func (p *plugin) hasDirective(f *codegen.Field) bool {
	directives := slices.Concat(f.FieldDefinition.Directives, f.TypeReference.Definition.Directives, f.Object.Definition.Directives)
	for _, arg := range f.Arguments {
		directives = append(directives, arg.Directives...)
	}
	return p.hasGuard(directives)
}

// runsCodeOnInputs reports whether reading a field's arguments may run a directive, a resolver or a scalar of the user's
// that takes a context. Any of those could read them differently for each parent.
func (p *plugin) runsCodeOnInputs(f *codegen.Field) bool {
	seen := map[string]bool{}
	var runsCode func(ref *config.TypeReference) bool
	runsCode = func(ref *config.TypeReference) bool {
		def := ref.Definition
		if p.hasGuard(def.Directives) || ref.IsContext && !isStock(ref) && def.Name != "Float" {
			return true
		} else if def.Kind != ast.InputObject || seen[def.Name] {
			return false
		}
		seen[def.Name] = true
		return slices.ContainsFunc(p.data.Inputs.ByName(def.Name).Fields, func(member *codegen.Field) bool {
			return member.IsResolver || p.hasGuard(member.FieldDefinition.Directives) || runsCode(member.TypeReference)
		})
	}
	return slices.ContainsFunc(f.Args, func(arg *codegen.FieldArgument) bool { return runsCode(arg.TypeReference) })
}

// hasGuard reports whether any of these directives runs.
func (p *plugin) hasGuard(directives ast.DirectiveList) bool {
	return slices.ContainsFunc(directives, func(d *ast.Directive) bool { return !p.cfg.Directives[d.Name].SkipRuntime })
}

func isStock(ref *config.TypeReference) bool {
	scalar := ref.Definition.Name
	return marshalsWith(ref, graphqlPath, stockMarshalers[scalar]...) ||
		slices.Contains(sdl.Scalars, scalar) && marshalsWith(ref, relaygqlPath, "Marshal"+scalar)
}

func marshalsWith(ref *config.TypeReference, pkg string, functions ...string) bool {
	return ref.IsScalar() && ref.GQL.Elem == nil && ref.CastType == nil && !ref.IsPtrToPtr() && !ref.IsOmittable &&
		ref.Marshaler != nil && ref.Marshaler.Pkg().Path() == pkg && slices.Contains(functions, ref.Marshaler.Name())
}
