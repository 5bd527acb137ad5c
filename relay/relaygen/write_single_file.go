package relaygen

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/config"
	"github.com/99designs/gqlgen/codegen/templates"

	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// scratchFile is rendered to, in the resolvers' package, and then removed.
const scratchFile = "relay_scratch.go"

func (p *plugin) scratchPath() string { return filepath.Join(p.cfg.Resolver.Dir(), scratchFile) }

// writeSingleFile stands in for resolvergen's single-file layout, which asks no plugin for a body, and empties the
// Resolver struct. The other layout does neither, so it writes every resolver to one file, which is merged into the user's.
func (p *plugin) writeSingleFile(data *codegen.Data) (err error) {
	settings := p.cfg.Resolver
	text, err := os.ReadFile(settings.Filename)
	if errors.Is(err, fs.ErrNotExist) {
		text = []byte("package " + settings.Package + "\n")
		err = os.WriteFile(settings.Filename, text, 0o644)
	}
	if err != nil {
		return err
	}
	users, err := gocode.ParseResolvers(settings.Filename, text)
	if err != nil {
		return err
	}
	// resolvergen keeps the imports of the file that it writes over.
	if err := writeScratch(p.scratchPath(), "", settings.Package, users.Imports()); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.Remove(p.scratchPath())) }()

	own := &p.cfg.Resolver
	own.Layout, own.DirName, own.FilenameTemplate, own.PreserveResolver = config.LayoutFollowSchema, settings.Dir(), scratchFile, false
	err = p.resolvergen.GenerateCode(data)
	*own = settings
	if err != nil {
		return err
	}
	text, err = os.ReadFile(p.scratchPath())
	if err != nil {
		return err
	}
	fresh, err := gocode.ParseResolvers(p.scratchPath(), text)
	if err != nil {
		return err
	}
	text, err = users.Merge(fresh, settings.Type, templates.UcFirst(settings.Type), p.cfg.Packages.NameForPackage)
	if err != nil {
		return err
	}
	return os.WriteFile(settings.Filename, text, 0o644)
}
