package scaffold

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
)

// resume takes up a project, and the flags of its earlier runs.
func (p *project) resume(o Options) (err error) {
	if o.Lock != "" {
		return relay.ErrInvalidArgument.Errorf("--lock is for a new project; leave it out, since a project keeps its names in its own files")
	} else if o.Module != "" || o.Source != "" {
		return relay.ErrInvalidArgument.Errorf("--module and --source are for a new project; to change either, edit go.mod")
	}
	if p.existing, err = readExisting(p.Dir); err != nil {
		return err
	}
	// To guess would serve what the first run was told to hide.
	if p.existing.Version == 0 && len(o.Tables) == 0 {
		return relay.ErrInvalidArgument.Errorf("%s has no %s to say what its first run left out; "+
			"give that run's --tables, --exclude and --expose again, with --tables '*' if it had none", p.Dir, recordFile)
	}
	p.choice = p.choice.After(p.existing.Flags)
	return nil
}

// update adds what is new, and generates and compiles again. If that fails, it puts every file back.
func (p *project) update(ctx context.Context) (err error) {
	files, err := p.additions()
	if err != nil {
		return err
	}
	restore, err := backUp(p.Dir)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, restore())
		}
	}()
	if err := writeFiles(p.Dir, files); err != nil || len(p.Added) == 0 {
		return err
	}
	err = p.progress.step("Generating", func() error { return regenerate(ctx, goCommand{dir: p.Dir}, p.progress) })
	if err != nil && ctx.Err() == nil {
		return errors.Join(err, errors.New("the project's Edgewise must be as new as this one; see its go.mod"))
	} else if err != nil {
		return err
	}
	return p.compile(ctx)
}

// additions returns the files that change, by path, and notes what they gain.
func (p *project) additions() (map[string]string, error) {
	parts, err := p.templates()
	if err != nil {
		return nil, err
	}
	var failures []error
	render := func(name string, data any) string {
		var text strings.Builder
		failures = append(failures, parts.ExecuteTemplate(&text, name, data))
		return text.String()
	}
	for _, t := range p.Types {
		p.add(t, render)
	}
	files, err := p.existing.models.Edited()
	if err := errors.Join(append(failures, err)...); err != nil {
		return nil, err
	}
	maps.Copy(files, p.existing.schema.Edited())
	return files, p.addOwnFiles(files)
}

func (p *project) add(t *mapping.Type, render func(name string, data any) string) {
	schema, models := p.existing.schema, p.existing.models
	var added []string
	if t.IsNew {
		added = append(added, "the type "+t.Name)
		schema.AddFields("Query", render("root", t))
		schema.AddTypes(render("type", t))
		models.AddTypes(render("struct", t))
	} else {
		for _, f := range t.Fields {
			if f.IsNew {
				added = append(added, t.Name+"."+f.GraphQL)
				schema.AddFields(t.Name, render("field", f))
				p.existing.structs[t.Name].AddFields(render("structField", f))
			}
		}
		for _, r := range t.Relations {
			if r.IsNew {
				added = append(added, t.Name+"."+r.Name)
				schema.AddFields(t.Name, render("relation", r))
			} else if r.GainsChanges {
				added = append(added, r.NameIn(t.Name, r.Name))
				schema.AddArgument(t.Name, r.Name, r.Argument())
			}
		}
		for _, lookUp := range t.LookUps {
			added = append(added, lookUp.Name)
		}
		if t.GainsChanges {
			added = append(added, "its changes")
			schema.AddArgument("Query", t.Root, "changes: true")
		}
		if t.GainsSearch {
			added = append(added, "its search")
			schema.AddArgument("Query", t.Root, "search: "+sdlList(t.SearchNames()))
		}
		if t.GainsTotals {
			added = append(added, "its totals")
			schema.AddArgument("Query", t.Root, totals(t))
		}
		schema.AddKeys(t.Name, "totals", mapping.NewKeys(t.Totalled()))
		schema.AddKeys(t.Name, "groupBy", mapping.NewKeys(t.GroupedBy()))
		schema.AddKeys(t.Name, "orderBy", mapping.NewKeys(t.Orders))
		schema.AddKeys(t.Name, "where", mapping.NewKeys(t.Filters))
	}
	schema.AddFields("Query", render("lookUps", t))
	schema.AddTypes(render("helperTypes", t))
	models.AddTypes(render("goEnums", t))
	if added != nil {
		p.Added = append(p.Added, mapping.Note{Subject: mapping.Show(t.Table.FullName()), Text: strings.Join(added, ", ")})
	}
}

// backUp returns a function that undoes whatever init or the generator does to a project.
func backUp(dir string) (restore func() error, _ error) {
	read := func() (map[string]string, error) {
		files := map[string]string{}
		for _, pattern := range []string{"go.mod", "go.sum", recordFile, "TABLES.md", "*.graphql*", "*/*.graphqls", "model/*.go", "graph/*.go", "graph/*/*.go"} {
			paths, _ := fs.Glob(os.DirFS(dir), pattern) // which are well formed
			for _, path := range paths {
				text, err := os.ReadFile(filepath.Join(dir, path))
				if files[path] = string(text); err != nil {
					return nil, err
				}
			}
		}
		return files, nil
	}
	before, err := read()
	return func() error {
		after, err := read()
		for path := range after {
			if _, wasThere := before[path]; !wasThere {
				err = errors.Join(err, os.Remove(filepath.Join(dir, path)))
			}
		}
		maps.DeleteFunc(before, func(path, text string) bool { now, isThere := after[path]; return isThere && now == text })
		return errors.Join(err, writeFiles(dir, before))
	}, err
}
