package scaffold

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
)

// writableTypes names those that the entries of --writable ask for.
func (p *project) writableTypes(entries []string) (names []string) {
	for _, entry := range entries {
		for _, t := range p.Matching(entry) {
			names = append(names, t.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// checkWritable refuses an entry that makes no table writable. It returns notes on the tables that a pattern has to pass over.
func (p *project) checkWritable(entries []string, obstacles map[string]string) (notes []mapping.Note, _ error) {
	for _, entry := range entries {
		matches := p.Matching(entry)
		if len(matches) == 0 {
			return nil, relay.ErrInvalidArgument.Errorf("--writable %q matches no table that is served; those are %s", entry, p.SomeTables())
		}
		if !slices.ContainsFunc(matches, func(t *mapping.Type) bool { return obstacles[t.Name] == "" }) {
			return nil, relay.ErrInvalidArgument.Errorf("--writable %q: %s cannot be written, since %s",
				entry, mapping.Show(matches[0].Table.FullName()), obstacles[matches[0].Name])
		}
	}
	for _, t := range p.Types {
		if obstacles[t.Name] != "" {
			notes = append(notes, mapping.Note{Subject: mapping.Show(t.Table.FullName()), Text: obstacles[t.Name]})
		}
	}
	return notes, nil
}

var verbs = []string{"create", "update", "delete"}

func hasMutations(schema *ast.Schema, typeName string) bool {
	return schema.Mutation != nil && slices.ContainsFunc(verbs, func(verb string) bool {
		return schema.Mutation.Fields.ForName(verb+typeName) != nil
	})
}

// SetWritable takes the entries of --writable.
func (a *API) SetWritable(entries []string) {
	a.writable, a.config.Writable = entries, a.project.writableTypes(entries)
}

// CheckWritable is for the start, and is given the API's own schema. Later, a table that is dropped only loses its mutations.
func (a *API) CheckWritable(schema *ast.Schema) (err error) {
	var writes hidden.Writes
	lacking := a.config
	if lacking.Writable = slices.DeleteFunc(slices.Clone(lacking.Writable), func(name string) bool { return hasMutations(schema, name) }); len(lacking.Writable) > 0 {
		if writes, err = hidden.ReviewWrites(a.db.DB, lacking); err != nil {
			return err
		}
	}
	a.unwritable, err = a.project.checkWritable(a.writable, writes.Obstacles)
	return err
}

// planWrites gives a new project the mutations that open would serve. It comes before the rules take out any type.
func (p *project) planWrites(db *gorm.DB) (err error) {
	if p.existing != nil && p.writable != nil {
		return relay.ErrInvalidArgument.Errorf("--writable is for a new project; copy this one's mutations from one that init writes with that flag")
	} else if p.existing != nil || p.writable == nil && p.rulesPath == "" {
		return nil
	}
	a := &API{project: p}
	if a.rules, err = ReadRules(p.rulesPath); err != nil {
		return err
	} else if err := a.configure(); err != nil {
		return err
	}
	a.SetWritable(p.writable)
	if p.Writes, err = hidden.ReviewWrites(db, a.config); err != nil {
		return err
	}
	p.Unwritable, err = p.checkWritable(p.writable, p.Writes.Obstacles)
	return err
}

// InputPackage names that of the types which gqlgen generates. A mutation's argument would hide the usual name.
func (p *project) InputPackage() string {
	if p.Writes.Types != nil {
		return "inputs"
	}
	return "input"
}
