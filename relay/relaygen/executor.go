package relaygen

import (
	_ "embed"
	"path/filepath"
	"slices"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/config"
	"github.com/99designs/gqlgen/codegen/templates"
)

func besideExecutor(cfg *config.Config, name string) string {
	if cfg.Exec.Layout == config.ExecLayoutFollowSchema {
		return filepath.Join(cfg.Exec.DirName, name)
	}
	return filepath.Join(filepath.Dir(cfg.Exec.Filename), name)
}

func (p *plugin) writeBesideExecutor(name, template string, data any) error {
	return templates.Render(templates.Options{
		PackageName:  p.cfg.Exec.Package,
		PackageDoc:   generatedHeader,
		Filename:     besideExecutor(p.cfg, name),
		Template:     template,
		Data:         data,
		Packages:     p.cfg.Packages,
		PruneOptions: p.cfg.GetPruneOptions(),
	})
}

//go:embed objects.gotpl
var objectsTemplate string

// exposeObjects lets the fast path hand gqlgen single fields of an object. A batch resolver finds its batch in the
// context of gqlgen's own list, so a schema that has one leaves such pages to gqlgen whole.
func (p *plugin) exposeObjects(data *codegen.Data) error {
	file := struct {
		*codegen.Data
		Bound []*codegen.Object
	}{Data: data}
	for _, b := range p.bindings() {
		file.Bound = append(file.Bound, objectNamed(data, b.Type))
	}
	hasBatch := func(o *codegen.Object) bool { return slices.ContainsFunc(o.Fields, (*codegen.Field).IsBatch) }
	if len(file.Bound) == 0 || slices.ContainsFunc(data.Objects, hasBatch) {
		return nil
	}
	return p.writeBesideExecutor(objectsFile, objectsTemplate, file)
}
