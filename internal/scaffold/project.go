package scaffold

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"go/format"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"text/template"

	"golang.org/x/mod/module"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
)

// Each file NAME.tmpl under templates/project becomes NAME in the project.
//
//go:embed all:templates
var templates embed.FS

// project is what the templates see.
type project struct {
	*mapping.Plan
	Dir         string
	Name        string
	Module      string
	Database    string // its name, for people
	Address     string // without a password
	HadPassword bool
	Unindexed   []mapping.Note // by table, the orders that lack an index

	quote func(name string) string // as the database quotes an identifier
}

var notInName = regexp.MustCompile(`[^a-z0-9_]+`)

func newProject(o Options) (*project, error) {
	dir, err := filepath.Abs(o.Dir)
	if err != nil {
		return nil, err
	}
	p := &project{Dir: o.Dir, Name: strings.Trim(notInName.ReplaceAllString(strings.ToLower(filepath.Base(dir)), "-"), "-_")}
	// A bare name could be that of a standard package, and some names mean something to the go command.
	if p.Module = "example.com/" + p.Name; module.CheckPath(p.Module) != nil || p.Name == "vendor" {
		p.Name, p.Module = "api", "example.com/api"
	}
	p.Module = cmp.Or(o.Module, p.Module)
	if err := module.CheckImportPath(p.Module); err != nil {
		return nil, relay.ErrInvalidArgument.Errorf("--module: %v", err)
	}
	p.Address, p.HadPassword, err = withoutPassword(o.DB)
	return p, err
}

// write writes the files that are the user's to edit. The rest are generated from them.
func (p *project) write(dir string) error {
	const root = "templates/project"
	return fs.WalkDir(templates, root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target := filepath.Join(dir, strings.TrimSuffix(strings.TrimPrefix(path, root), ".tmpl"))
		if entry.IsDir() {
			return os.MkdirAll(target, 0o777)
		}
		text, err := p.render(path)
		if err == nil && strings.HasSuffix(target, ".go") {
			text, err = format.Source(text)
		}
		if err != nil {
			return fmt.Errorf("writing %s: %w", filepath.Base(target), err)
		}
		return os.WriteFile(target, text, 0o666)
	})
}

func (p *project) render(path string) ([]byte, error) {
	t, err := template.New(filepath.Base(path)).Funcs(template.FuncMap{
		"show":        mapping.Show,
		"notes":       notes,
		"count":       count,
		"code":        markdownCode,
		"shell":       shellWord,
		"goFields":    goFields,
		"goType":      goType,
		"goTag":       goTag,
		"tableName":   p.tableName,
		"description": description,
		"about":       aboutColumn,
		"aboutLink":   aboutRelation,
		"sdlList":     sdlList,
		"relate":      p.relate,
	}).ParseFS(templates, path)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err = t.Execute(&text, p)
	return text.Bytes(), err
}
