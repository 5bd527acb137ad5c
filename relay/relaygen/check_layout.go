package relaygen

import (
	"errors"
	"fmt"
	"go/ast"
	"slices"
	"strconv"
	"strings"

	"github.com/99designs/gqlgen/codegen/config"

	"github.com/edgewise-go/edgewise/relay/internal/gql/mistake"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

func checkLayout(cfg *config.Config) error {
	if !cfg.Resolver.IsDefined() {
		return errors.New("gqlgen.yml: there is no package for resolvers; set `resolver: {layout: follow-schema, dir: graph}`")
	}
	if err := cfg.Resolver.Check(); err != nil {
		return fmt.Errorf("gqlgen.yml: resolver: %w", err)
	}
	return nil
}

// checkModelPackage refuses generated types that the executor could not import. With no `model` section, gqlgen puts them
// beside gqlgen.yml, which goes unnoticed until a schema first needs one.
func checkModelPackage(cfg *config.Config) error {
	home := cfg.Model.ImportPath()
	var generated []string
	for _, def := range sorted(cfg.Schema.Types) {
		if bound := cfg.Models[def.Name].Model; !cfg.IsRoot(def) && len(bound) > 0 && strings.HasPrefix(bound[0], home+".") {
			generated = append(generated, def.Name)
		}
	}
	if home == "" || home == cfg.Exec.ImportPath() || generated == nil {
		return nil
	}
	var obstacle string
	if cfg.Model.Package == "main" {
		obstacle = "which is a program"
	} else if imports(cfg.Model.Dir(), cfg.Exec.ImportPath()) || imports(cfg.Model.Dir(), cfg.Resolver.ImportPath()) {
		obstacle = "which imports the generated code"
	} else {
		return nil
	}
	return fmt.Errorf("gqlgen.yml: generated types such as %s would go in %s, in package %s, %s; set `model: {filename: %s}`",
		generated[0], mistake.Relative(cfg.Model.Filename), cfg.Model.Package, obstacle, mistake.Relative(besideExecutor(cfg, "models_gen.go")))
}

// imports reports whether the package in a folder imports another. Files that do not parse are the compiler's to report.
func imports(dir, path string) bool {
	files, _ := gocode.ParseDir(dir)
	return slices.ContainsFunc(sorted(files), func(file *ast.File) bool {
		return slices.ContainsFunc(file.Imports, func(spec *ast.ImportSpec) bool { return spec.Path.Value == strconv.Quote(path) })
	})
}
