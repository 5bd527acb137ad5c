package scaffold

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/scaffold/source"
	"github.com/edgewise-go/edgewise/relay"
)

// existing is a project as its files have it now, whatever has been renamed or removed.
type existing struct {
	record
	schema *source.Schema
	models *source.Models

	tables  map[string]*catalog.Table // by their names to GORM
	structs map[string]*source.Struct // by name
}

func readExisting(dir string) (e *existing, err error) {
	e = &existing{tables: map[string]*catalog.Table{}, structs: map[string]*source.Struct{}}
	if e.record, err = readRecord(dir); err != nil {
		return nil, err
	}
	if e.schema, err = source.ReadSchema(dir); err == nil {
		e.models, err = source.ReadModels(dir)
	}
	if err != nil {
		return nil, relay.ErrInvalidArgument.Errorf("cannot read the project in %s: %v", dir, err)
	}
	if query := e.schema.Types["Query"]; query == nil || len(query.Fields) == 0 || len(e.models.Structs) == 0 {
		return nil, relay.ErrInvalidArgument.Errorf("%s has no project that init wrote: that has a schema.graphqls with Query, and models in model/", dir)
	}
	for _, s := range e.models.Structs {
		e.structs[s.Name] = s
	}
	return e, nil
}

// match finds the database's tables in the project, and returns what the project has and the database lacks.
func (e *existing) match(tables []*catalog.Table) (_ mapping.Existing, gone []mapping.Note) {
	for _, t := range tables {
		e.tables[t.GORMName()] = t
	}
	found := mapping.Existing{
		Types: map[*catalog.Table]*mapping.Served{}, Offered: map[string][]string{},
		TypeNames: slices.Concat(slices.Collect(maps.Keys(e.schema.Types)), e.models.Names),
	}
	maps.Copy(found.Offered, e.Offered)
	for _, f := range e.schema.Types["Query"].Fields {
		found.RootNames = append(found.RootNames, f.Name)
	}
	for _, s := range e.models.Structs {
		t, def := e.tables[s.Table], e.schema.Types[s.Name]
		switch {
		case t == nil:
			gone = append(gone, mapping.Note{Subject: mapping.Show(s.Table), Text: "the type " + s.Name})
		case found.Types[t] != nil: // a second model of one table is the user's own
		case def == nil || len(def.Fields) == 0:
			found.Offered[t.FullName()] = slices.Clone(found.Offered[t.FullName()]) // so that it counts as taken out
		default:
			served, goneColumns := e.served(t, s, def)
			found.Types[t], gone = served, append(gone, goneColumns...)
			found.AddNamesOfChanges(served)
		}
	}
	return found, gone
}

func (e *existing) served(t *catalog.Table, s *source.Struct, def *ast.Definition) (_ *mapping.Served, gone []mapping.Note) {
	served := &mapping.Served{
		Name: s.Name, Fields: map[*catalog.Column]mapping.ServedField{}, Relations: map[string]mapping.ServedRelation{},
		Names: slices.Clone(s.Names), HasWhere: len(e.schema.Keys(s.Name, "where")) > 0, Search: e.schema.Keys(s.Name, "search"),
	}
	for _, f := range slices.Backward(e.schema.Types["Query"].Fields) {
		if f.Type.Name() == s.Name && f.Directives.ForName("paginate") != nil {
			served.Root, served.HasChanges = f.Name, served.HasChanges || changesOf(f).HasChanges
			served.HasTotals = served.HasTotals || f.Directives.ForName("paginate").Arguments.ForName("totals") != nil
			served.DeclinesChanges = changesOf(f).DeclinesChanges
		} else if f.Type.Name() == s.Name {
			var arguments []string
			for _, a := range f.Arguments {
				arguments = append(arguments, a.Name)
			}
			served.LookUps = append(served.LookUps, arguments)
		}
	}
	for _, key := range slices.Concat(e.schema.Keys(s.Name, "where"), e.schema.Keys(s.Name, "orderBy")) {
		name, _, _ := strings.Cut(key, ":")
		served.Names = append(served.Names, strings.ReplaceAll(name, ".", ""))
	}
	for _, name := range slices.Sorted(maps.Keys(s.Columns)) {
		field := mapping.ServedField{Go: name}
		for _, f := range def.Fields {
			if mapping.Fold(f.Name) == strings.ToLower(name) && f.Name != "id" {
				field.GraphQL, field.Type = f.Name, f.Type.String()
			}
		}
		if column := t.Column(s.Columns[name]); column != nil {
			served.Fields[column] = field
		} else {
			gone = append(gone, mapping.Note{Subject: mapping.Show(t.FullName()) + "." + mapping.Show(s.Columns[name]), Text: "the field " + s.Name + "." + cmp.Or(field.GraphQL, name)})
		}
	}
	for _, f := range def.Fields {
		served.Names = append(served.Names, f.Name)
		if link, ok := e.link(s, f); ok {
			served.Relations[link.ID()] = mapping.ServedRelation{Name: f.Name, Edge: paginateArgument(f, "edge"), Changes: changesOf(f)}
		} else if link.Through == nil && len(argument(f, "through")) > 0 {
			gone = append(gone, mapping.Note{Subject: mapping.Show(argument(f, "through")[0]), Text: "the connection " + s.Name + "." + f.Name})
		}
	}
	return served, gone
}

// link reads a field's @relate. It reports false unless the database has all that it names.
func (e *existing) link(from *source.Struct, f *ast.FieldDefinition) (link mapping.Link, ok bool) {
	for _, name := range argument(f, "through") {
		if link.Through = e.tables[name]; link.Through == nil {
			return link, false
		}
		for _, name := range argument(f, "throughFrom") {
			link.ThroughFrom = append(link.ThroughFrom, link.Through.Column(name))
		}
	}
	to := e.structs[f.Type.Name()]
	if to == nil || e.tables[to.Table] == nil {
		return link, false
	}
	columns := func(s *source.Struct, side string) (columns []*catalog.Column) {
		for _, name := range argument(f, side) {
			columns = append(columns, e.tables[s.Table].Column(s.Columns[name]))
		}
		return columns
	}
	link.Many, link.Target, link.From, link.To = f.Type.Elem != nil, e.tables[to.Table], columns(from, "from"), columns(to, "to")
	return link, link.From != nil && !slices.Contains(slices.Concat(link.From, link.To, link.ThroughFrom), nil)
}

func changesOf(f *ast.FieldDefinition) mapping.Changes {
	asked, name := paginateArgument(f, "changes"), paginateArgument(f, "changesAs")
	return mapping.Changes{HasChanges: asked != "false" && asked+name != "", ChangesAs: name, DeclinesChanges: asked == "false"}
}

// paginateArgument returns "" if a field's @paginate lacks it.
func paginateArgument(f *ast.FieldDefinition, name string) string {
	if d := f.Directives.ForName("paginate"); d != nil && d.Arguments.ForName(name) != nil {
		return d.Arguments.ForName(name).Value.Raw
	}
	return ""
}

// argument returns the names in an argument of a field's @relate.
func argument(f *ast.FieldDefinition, name string) (names []string) {
	relate := f.Directives.ForName("relate")
	if relate == nil || relate.Arguments.ForName(name) == nil {
		return nil
	}
	value := relate.Arguments.ForName(name).Value
	if value.Kind != ast.ListValue {
		return []string{value.Raw}
	}
	for _, item := range value.Children {
		names = append(names, item.Value.Raw)
	}
	return names
}
