package relaygen

import (
	_ "embed"
	"go/types"
	"slices"

	"github.com/99designs/gqlgen/codegen"
	"github.com/vektah/gqlparser/v2/ast"
)

// gqlgen runs a type's directives at each field that is declared to return it, and so not at node or nodes, which
// return an interface. These are made to marshal their values by way of a generated function that runs the directives.
// Each node then has its own verdict, and its fields get the context that the directives pass on.

//go:embed guard.gotpl
var guardTemplate string

// directivesOf returns the directives that gqlgen runs at a field of this type, the innermost first.
func directivesOf(object *codegen.Object) []*codegen.Directive {
	return slices.DeleteFunc(slices.Clone(object.Directives), func(d *codegen.Directive) bool {
		return d.SkipRuntime || d.IsLocation(ast.LocationInputObject)
	})
}

// looksUp reports whether a field is node or nodes, and finds its rows in the plugin's way.
func (p *plugin) looksUp(f *codegen.Field) bool {
	planned := p.planned(f)
	if planned == nil || planned.kind != nodeField && planned.kind != nodesField {
		return false
	}
	method := p.plan.method(f.Object.Definition, f.FieldDefinition)
	return planned.owned || method != nil && (method.Mentions("relaygql.Node") || method.Mentions("relaygql.Nodes") || method.Mentions("Lists"))
}

func (p *plugin) guardLookUps(data *codegen.Data) error {
	type guarded struct {
		Types      []types.Type // a struct, and a pointer to it
		Directives []*codegen.Directive
	}
	type lookUp struct {
		Name    string
		NonNull bool
	}
	file := struct {
		*codegen.Data
		Node    types.Type
		Guarded []guarded
		LookUps []lookUp
	}{Data: data}
	node := data.Interfaces["Node"]
	if node == nil || data.QueryRoot == nil {
		return nil
	}
	file.Node = node.Type
	for _, object := range data.Objects {
		g := guarded{Directives: directivesOf(object)}
		for _, implementor := range node.Implementors {
			if implementor.Name == object.Name {
				g.Types = append(g.Types, implementor.Type)
			}
		}
		if len(g.Types) > 0 && len(g.Directives) > 0 {
			file.Guarded = append(file.Guarded, g)
		}
	}
	r := retyper{data: data}
	for _, f := range data.QueryRoot.Fields {
		if len(file.Guarded) == 0 || !p.looksUp(f) {
			continue
		}
		// gqlgen marshals a value with the function that is named after its definition.
		ref := new(*f.TypeReference)
		ref.Definition = new(*ref.Definition)
		ref.Definition.Name = "Guarded_" + f.Name
		r.use(&f.TypeReference, ref)
		file.LookUps = append(file.LookUps, lookUp{ref.Definition.Name, f.Type.Elem == nil && f.Type.NonNull || f.Type.Elem != nil && f.Type.Elem.NonNull})
	}
	if len(file.LookUps) == 0 {
		return nil
	}
	return p.writeBesideExecutor(guardFile, guardTemplate, file)
}
