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

//go:embed fields.gotpl
var fieldsTemplate string

// exposeFields lets the fast path hand gqlgen the fields that are not plain. A batch resolver finds its batch in the
// context of gqlgen's own list, so a schema that has one leaves such pages to gqlgen whole.
func (p *plugin) exposeFields(data *codegen.Data) error {
	file := struct {
		*codegen.Data
		Fields []*codegen.Field
	}{Data: data}
	for _, b := range p.bindings() {
		for _, f := range objectNamed(data, b.Type).Fields {
			if b.Plain[f.Name] == "" {
				file.Fields = append(file.Fields, f)
			}
		}
	}
	hasBatch := func(o *codegen.Object) bool { return slices.ContainsFunc(o.Fields, (*codegen.Field).IsBatch) }
	if len(file.Fields) == 0 || slices.ContainsFunc(data.Objects, hasBatch) {
		return nil
	}
	return p.writeBesideExecutor(fieldsFile, fieldsTemplate, file)
}
