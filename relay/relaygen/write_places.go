package relaygen

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/templates"
	"github.com/vektah/gqlparser/v2/ast"
)

// placeSupplied chooses the files for the resolvers of what the plugin added to the schema. It changes only copies,
// since gqlgen lays out its executor by the same positions.
func (p *plugin) placeSupplied(object *codegen.Object) {
	if origin := p.expansion.Origin(object.Position); origin != object.Position {
		object.Definition = new(*object.Definition)
		object.Position = p.fileOf(p.cfg.Resolver.Type+"."+templates.UcFirst(object.Name), origin)
	}
	for i, f := range object.Fields {
		if p.expansion.IsRelocated(f.FieldDefinition) {
			f = new(*f)
			f.FieldDefinition = new(*f.FieldDefinition)
			f.Position, object.Fields[i] = p.fileOf(methodName(p.cfg, object.Name, f.Name), f.Position), f
		}
	}
}

// fileOf returns a position that keeps a method in the file where it is, or else the given one. resolvergen does not
// rewrite a file that is left with no resolver, so a method that moved out of one would be declared twice.
func (p *plugin) fileOf(methodName string, otherwise *ast.Position) *ast.Position {
	method := p.plan.written[methodName]
	if method == nil {
		return otherwise
	}
	for _, source := range p.cfg.Sources {
		name := strings.TrimSuffix(filepath.Base(source.Name), filepath.Ext(source.Name))
		file := strings.ReplaceAll(cmp.Or(p.cfg.Resolver.FilenameTemplate, "{name}.resolvers.go"), "{name}", name)
		if strings.EqualFold(filepath.Base(file), filepath.Base(method.Position.Filename)) {
			return &ast.Position{Src: source, Line: 1}
		}
	}
	return otherwise
}
