package relaygen

import (
	"fmt"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen/config"
	"github.com/99designs/gqlgen/codegen/templates"
	"github.com/99designs/gqlgen/plugin/modelgen"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

const (
	relaygqlPath = gocode.RelayPath + "/relaygql"
	graphqlPath  = "github.com/99designs/gqlgen/graphql"
)

// relayTypes returns the GraphQL types that are bound to package relay, each with the name of relay's type.
func (p *plan) relayTypes() map[string]string {
	bound := map[string]string{}
	for _, c := range slices.Concat(sorted(p.connections), sorted(p.groups)) {
		bound[c.Type.Name] = "Connection"
		if c.Edge != nil {
			bound[c.Edge.Name] = "Edge"
		}
		if p.pageInfos[c.PageInfo.Name] {
			bound[c.PageInfo.Name] = "PageInfo"
		}
	}
	for _, c := range p.changes {
		bound[c.Type.Name], bound[c.Upsert.Name] = "Changes", "Upsert"
	}
	return bound
}

// bindTypes tells gqlgen which Go types to use, and which fields have resolvers.
func (p *plugin) bindTypes() error {
	for _, def := range p.plan.objects() {
		for _, f := range def.Fields {
			if planned := p.plan.fields[def.Name+"."+f.Name]; planned != nil && !p.cfg.IsRoot(def) {
				// A claimed id or to-one field needs this too, or gqlgen would bind it to the struct's field.
				p.forceResolver(def, f)
			}
		}
	}
	for name, relayType := range p.plan.relayTypes() {
		def := p.cfg.Schema.Types[name]
		for _, f := range def.Fields {
			// Scalars are bound later, by bindFields, whatever Go types the project gives to Int and String.
			if m := p.plan.members[name+"."+f.Name]; m == nil || m.scalar != nil {
				p.forceResolver(def, f)
			}
		}
		if relayType == "PageInfo" && !p.cfg.Models.UserDefined(name) {
			p.cfg.Models.Add(name, gocode.RelayPath+".PageInfo")
		}
	}
	for name, relayType := range p.plan.summaries {
		if def := p.cfg.Schema.Types[name]; relayType == "Totals" {
			p.forceResolver(def, def.Fields.ForName("count")) // a scalar, as above
		}
		p.cfg.Models.Add(name, gocode.RelayPath+"."+relayType)
	}
	if p.expansion.Supplied["IDFilter"] && !p.cfg.Models.Exists("IDFilter") {
		// Global ids are strings, even in a project that binds ID to a number.
		p.cfg.Models["IDFilter"] = config.TypeMapEntry{Fields: map[string]config.TypeMapField{
			"eq": {Type: "*string", Omittable: new(false)}, "in": {Type: "[]string", Omittable: new(false)},
		}}
	}
	p.relaxInterfaces()
	return p.writeAliases()
}

func (p *plugin) forceResolver(def *ast.Definition, f *ast.FieldDefinition) {
	entry := p.cfg.Models[def.Name]
	if entry.Fields == nil {
		entry.Fields = map[string]config.TypeMapField{}
	}
	settings := entry.Fields[f.Name]
	if !p.plan.isClaimed(def, f) {
		settings.Batch = new(false) // Relations batch by themselves.
	}
	if t := p.plan.boundTypes[def.Name]; t != nil && t.isGenerated && !settings.Resolver {
		settings.ForceGenerate = true // GORM needs the key and the associations, whatever omit_resolver_fields says.
	}
	settings.Resolver = true
	entry.Fields[f.Name] = settings
	p.cfg.Models[def.Name] = entry
}

// writeAliases gives each instance of a generic type a name, since gqlgen binds by name. The executor
// spells out what an alias stands for, so the aliases last only until the generated file is written over them.
func (p *plugin) writeAliases() error {
	imports := []string{gocode.RelayPath}
	qualify := func(pkg *types.Package) string {
		if pkg.Path() == p.cfg.Resolver.ImportPath() {
			return ""
		}
		if !slices.Contains(imports, pkg.Path()) {
			imports = append(imports, pkg.Path())
		}
		return fmt.Sprint("p", slices.Index(imports, pkg.Path()))
	}
	var aliases, awaited strings.Builder
	seen := map[string]bool{}
	for _, c := range sorted(p.plan.connections) {
		node, err := p.nodeType(c.Node)
		if err != nil {
			return err
		}
		if !p.cfg.Models.UserDefined(c.Node.Name) && !seen[c.Node.Name] {
			seen[c.Node.Name] = true
			fmt.Fprintf(&awaited, "type %s interface{}\n", templates.ToGoModelName(c.Node.Name))
		}
		alias := func(generic string, def *ast.Definition) {
			if def != nil && !seen[def.Name] {
				seen[def.Name] = true
				fmt.Fprintf(&aliases, "type relaygen_%s = p0.%s[%s]\n", def.Name, generic, types.TypeString(node, qualify))
				p.cfg.Models.Add(def.Name, p.cfg.Resolver.ImportPath()+".relaygen_"+def.Name)
			}
		}
		alias("Connection", c.Type)
		alias("Edge", c.Edge)
		for _, changes := range p.plan.changes {
			if changes.Edge == c.Edge {
				alias("Changes", changes.Type)
				alias("Upsert", changes.Upsert)
			}
		}
	}
	for _, c := range sorted(p.plan.groups) {
		for generic, def := range map[string]*ast.Definition{"Connection": c.Type, "Edge": c.Edge} {
			if def != nil {
				fmt.Fprintf(&aliases, "type relaygen_%s = p0.%s[*p0.Group]\n", def.Name, generic)
				p.cfg.Models.Add(def.Name, p.cfg.Resolver.ImportPath()+".relaygen_"+def.Name)
			}
		}
	}
	if aliases.Len() == 0 {
		return nil
	}
	// modelgen may need a connection's type before it has written the interface that the connection is over.
	if awaited.Len() > 0 && len(p.generated) == 0 {
		if err := writeScratch(p.cfg.Model.Filename, generatedHeader, p.cfg.Model.Package, awaited.String()); err != nil {
			return err
		}
	}
	var header strings.Builder
	for i, path := range imports {
		fmt.Fprintf(&header, "import p%d %q\n", i, path)
	}
	if err := writeScratch(p.generatedPath(), p.kept.header(), p.cfg.Resolver.Package, header.String()+aliases.String()); err != nil {
		return err
	}
	// A load is slow, and modelgen seldom needs these packages before gqlgen loads all of them again.
	p.cfg.Packages.Evict(p.cfg.Resolver.ImportPath())
	p.cfg.Packages.Evict(p.cfg.Model.ImportPath())
	return nil
}

func writeScratch(file, header, pkg, code string) error {
	if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
		return err
	}
	return os.WriteFile(file, []byte(header+"\npackage "+pkg+"\n\n"+code), 0o644)
}

// nodeType is the type argument of a connection over def.
func (p *plugin) nodeType(def *ast.Definition) (types.Type, error) {
	switch {
	case !def.IsAbstractType():
		return types.NewPointer(p.plan.boundTypes[def.Name].model.Type), nil
	case p.cfg.Models.UserDefined(def.Name):
		return p.cfg.NewBinder().DefaultUserObject(def.Name)
	case !p.cfg.Model.IsDefined():
		return nil, fmt.Errorf("%s:%d: %s has no Go type; bind it to an interface, or set `model` in gqlgen.yml", def.Position.Src.Name, def.Position.Line, def.Name)
	}
	return types.NewNamed(types.NewTypeName(0, p.cfg.Model.Pkg(), templates.ToGoModelName(def.Name), nil), nil, nil), nil
}

// relaxInterfaces has modelgen leave out the methods of an interface that a model or one of relay's types
// must satisfy and does not, so that models need no IsNode or GetID.
func (p *plugin) relaxInterfaces() {
	if p.modelgen == nil {
		return
	}
	relayTypes, next := p.plan.relayTypes(), p.modelgen.MutateHook
	p.modelgen.MutateHook = func(build *modelgen.ModelBuild) *modelgen.ModelBuild {
		for _, it := range build.Interfaces {
			if slices.ContainsFunc(p.plan.possibleTypes(p.cfg.Schema.Types[it.Name]), func(def *ast.Definition) bool {
				t := p.plan.boundTypes[def.Name]
				return relayTypes[def.Name] != "" || t != nil && (t.list != nil || t.mayBeServed) && !gocode.HasMethod(t.model.Type, "Is"+templates.ToGoModelName(it.Name))
			}) {
				it.OmitCheck, it.Fields = true, nil
			}
			// A generated model holds the list, and so has no getter of the connection.
			it.Fields = slices.DeleteFunc(it.Fields, func(f *modelgen.Field) bool {
				return slices.ContainsFunc(p.plan.possibleTypes(p.cfg.Schema.Types[it.Name]), func(def *ast.Definition) bool {
					return p.generated[def.Name] && p.expansion.Paginated[def.Name+"."+f.Name] != nil
				})
			})
		}
		if next != nil {
			return next(build)
		}
		return build
	}
}
