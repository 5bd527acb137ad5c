package scaffold

import (
	"cmp"
	"embed"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"golang.org/x/mod/module"

	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/scaffold/shapes"
	"github.com/edgewise-go/edgewise/internal/scaffold/source"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayreflect"
)

// Each file NAME.tmpl under templates/project becomes NAME in the project.
//
//go:embed all:templates
var templates embed.FS

// project is what the templates see. That of an [API] has no folder.
type project struct {
	*mapping.Plan
	Dir         string
	Name        string
	Module      string
	Database    string // its name, for people
	Address     string // without a password
	HadPassword bool
	Rules       *relayreflect.File // nil unless a new project is to be held to a rules file
	Writes      hidden.Writes      // of a new project
	Viewer      string             // the type of its Query.viewer, if it has one

	Unwritable      []mapping.Note // the tables that --writable names in vain
	Unindexed       []mapping.Note // by table, the orders that lack an index
	UnindexedOrders int
	Added, Gone     []mapping.Note // by an update, and from the database since the last
	Lapsed          []mapping.Note // entries of the record that do not apply
	NamesKept       []mapping.Note // by a running server, though a new plan has others
	SearchCommands  []string       // for the shell, to install the indexes that searches lack

	keptOfPlatform []*catalog.Table // served by an existing project, though a new one would leave them out
	lapsedEntries  []mapping.Entry
	feeds          []neededFeed

	catalog   *catalog.Catalog
	findings  *catalog.Findings // nil to read all the rows that decide types
	lock      *lockFile         // nil if there is none
	choice    mapping.Choice
	rulesPath string
	writable  []string
	asLogin   bool // the server will take no other role, so only the login role's own rights count
	asCallers bool // it will take each caller's role, so every policy counts
	origin    origin
	existing  *existing // nil unless this is an update
	progress  *progress
}

var notInName = regexp.MustCompile(`[^a-z0-9_]+`)

func newProject(o Options) (*project, error) {
	dir, err := filepath.Abs(o.Dir)
	if err != nil {
		return nil, err
	}
	p := &project{Dir: o.Dir, rulesPath: o.Rules, writable: o.Writable, choice: o.After(mapping.Choice{}), progress: &progress{Writer: io.Discard}}
	p.Name = strings.Trim(notInName.ReplaceAllString(strings.ToLower(filepath.Base(dir)), "-"), "-_")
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
	const root = "templates/project/"
	files := map[string]string{}
	err := fs.WalkDir(templates, strings.TrimSuffix(root, "/"), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			name := strings.TrimSuffix(strings.TrimPrefix(path, root), ".tmpl")
			files[strings.Replace(name, "graph/input/", "graph/"+p.InputPackage()+"/", 1)], err = p.render(path)
		}
		return err
	})
	if p.Rules != nil {
		files[rulesFile] = string(p.Rules.Text)
	}
	if err == nil && p.Writes.Types != nil {
		files["mutations.graphqls"], err = p.render("templates/mutations.graphqls.tmpl")
	}
	if err == nil {
		err = p.addOwnFiles(files)
	}
	if err != nil {
		return err
	}
	return writeFiles(dir, files)
}

// addOwnFiles adds those that an update writes too: the record, the list of tables, and what new shapes need.
func (p *project) addOwnFiles(files map[string]string) error {
	text, err := record{History: mapping.History{Flags: p.choice, Offered: p.Offered}}.text()
	if files[recordFile] = string(text); err != nil {
		return err
	}
	if p.lacks("model/serializers.go", func(f *mapping.Field) bool { return f.IsNew && f.Serializer != "" }) {
		files["model/serializers.go"] = shapes.Source("model")
	}
	if p.lacks("model/enum.go", func(f *mapping.Field) bool { return f.Enum != nil }) {
		files["model/enum.go"], err = p.render("templates/enum.go.tmpl")
	}
	if err == nil {
		files["TABLES.md"], err = p.render("templates/project/TABLES.md.tmpl")
	}
	return err
}

// lacks reports whether some field needs a file that the project does not have.
func (p *project) lacks(path string, needs func(*mapping.Field) bool) bool {
	_, err := os.Stat(filepath.Join(p.Dir, path))
	return err != nil && slices.ContainsFunc(p.Types, func(t *mapping.Type) bool { return slices.ContainsFunc(t.Fields, needs) })
}

func writeFiles(dir string, files map[string]string) error {
	for path, text := range files {
		path = filepath.Join(dir, path)
		if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
			return relay.ErrUnavailable.Errorf("cannot write the project: %v", err)
		}
	}
	return nil
}

func (p *project) render(path string) (string, error) {
	t, err := p.templates(path)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = t.ExecuteTemplate(&out, filepath.Base(path), p)
	text := out.String()
	if err == nil && strings.HasSuffix(path, ".go.tmpl") {
		text, err = source.Format(text)
	}
	if err != nil {
		return "", fmt.Errorf("writing %s: %w", filepath.Base(path), err)
	}
	return text, nil
}

// templates returns the shared parts, and any files that use them.
func (p *project) templates(paths ...string) (*template.Template, error) {
	return template.New("").Funcs(template.FuncMap{
		"show":        mapping.Show,
		"notes":       notes,
		"brief":       brief,
		"count":       count,
		"code":        markdownCode,
		"shell":       shellWord,
		"goFields":    goFields,
		"goType":      goType,
		"goTag":       goTag,
		"description": description,
		"about":       aboutColumn,
		"aboutLink":   aboutRelation,
		"required":    func(graphQLType string) string { return strings.TrimSuffix(graphQLType, "!") + "!" },
		"sdlList":     sdlList,
		"relate":      relate, "paginate": paginate, "totals": totals,
	}).ParseFS(templates, append(paths, "templates/parts.tmpl")...)
}
