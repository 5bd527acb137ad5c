package relaygen

import (
	"maps"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen/config"
	"github.com/99designs/gqlgen/plugin/modelgen"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
)

// A struct that gqlgen generates may be a GORM model, or only a payload. It is taken for a model where the schema says
// so. The plan needs those structs, and modelgen needs the plan, so modelgen is run once before it for a draft.

// generatedModels returns the types with no struct of the user's that @paginate, @relate or @rawId treats as rows.
func (p *plugin) generatedModels() map[string]bool {
	found := map[string]bool{}
	if p.modelgen == nil || !p.cfg.Model.IsDefined() {
		return found
	}
	schema := p.cfg.Schema
	add := func(typeName string) (added bool) {
		for _, def := range schema.GetPossibleTypes(schema.Types[typeName]) {
			if def.Kind == ast.Object && !p.cfg.IsRoot(def) && !p.cfg.Models.UserDefined(def.Name) {
				found[def.Name], added = true, true
			}
		}
		return added
	}
	for typeName := range p.expansion.RawIDs {
		add(typeName)
	}
	for key, list := range p.expansion.Paginated {
		parent, name, _ := strings.Cut(key, ".")
		if def := schema.Types[parent]; add(list.Name()) && def.Kind == ast.Object && p.mayOwn(def, name, schema.Types[list.Name()]) {
			add(parent)
		}
	}
	for key := range p.expansion.Links {
		parent, name, _ := strings.Cut(key, ".")
		add(parent)
		child := schema.Types[schema.Types[parent].Fields.ForName(name).Type.Name()]
		if c := sdl.AsConnection(schema, child); c != nil {
			child = c.Node
		}
		if p.expansion.Paginated[key] == nil {
			add(child.Name)
		}
	}
	return found
}

// mayOwn tells a model with children, such as User, from a type such as Viewer, which may have an id too.
func (p *plugin) mayOwn(parent *ast.Definition, field string, child *ast.Definition) bool {
	_, hasExtraKey := p.cfg.Models[child.Name].ExtraFields[parent.Name+"ID"]
	return hasExtraKey || parent.Fields.ForName(field).Directives.ForName(config.DirGoTag) != nil ||
		slices.ContainsFunc(child.Fields, func(f *ast.FieldDefinition) bool {
			return f.Type.Name() == parent.Name || strings.EqualFold(f.Name, parent.Name+"Id")
		})
}

// swapLists exchanges each connection of a generated model for the list that it was, or back again. modelgen must see
// the list, which is GORM's association.
func (p *plugin) swapLists() {
	for key, other := range p.expansion.Paginated {
		if parent, name, _ := strings.Cut(key, "."); p.generated[parent] {
			f := p.cfg.Schema.Types[parent].Fields.ForName(name)
			f.Type, p.expansion.Paginated[key] = other, f.Type
		}
	}
}

// draftModels writes the models as they would be without the plugin, and leaves the configuration as it was.
func (p *plugin) draftModels() error {
	models := p.cfg.Models
	p.cfg.Models = maps.Clone(models)
	defer func() { p.cfg.Models = models }()
	for name, def := range p.cfg.Schema.Types {
		if def.BuiltIn && !models.UserDefined(name) { // the federation plugin has yet to bind its types
			p.cfg.Models.Add(name, graphqlPath+".Any")
		}
	}
	p.swapLists()
	defer p.swapLists()
	draft := *p.modelgen
	draft.MutateHook = func(build *modelgen.ModelBuild) *modelgen.ModelBuild {
		for _, it := range build.Interfaces {
			it.Fields = nil // A getter of a connection would fit no model.
		}
		if p.modelgen.MutateHook != nil {
			return p.modelgen.MutateHook(build)
		}
		return build
	}
	return draft.MutateConfig(p.cfg)
}
