package mapping

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/relay"
)

const searchPart = "search" // in Plan.Offered, before the columns

// search comes after the flags that leave things out, since a search would tell what such a column holds.
func (g *given) search(name patterns, value string) error {
	for _, t := range g.tables {
		if !name.match(t, "") {
			continue
		}
		columns, err := columnsNamed(t, value)
		if err != nil {
			return err
		} else if t.Omitted != "" {
			return fmt.Errorf("%s cannot be searched, since %s", showTable(t), t.Omitted)
		}
		for _, column := range columns {
			if column.Omitted != "" {
				return fmt.Errorf("%s is left out, since %s", showColumns(t, column), column.Omitted)
			}
		}
		t.Searched = columns
	}
	return nil
}

func (p *Plan) addSearch(t *Type) {
	if t.served != nil && t.served.Search != nil {
		for _, name := range t.served.Search {
			if at := slices.IndexFunc(t.Fields, func(f *Field) bool { return f.GraphQL == name }); at >= 0 {
				t.Search = append(t.Search, t.Fields[at])
			}
		}
		if t.Table.Searched != nil && p.offer(t.Table, searchPartOf(t.Table)) && !slices.Equal(Columns(t.Search), t.Table.Searched) {
			p.SearchRefusal = relay.ErrInvalidArgument.Errorf("--search: %s is searched in %s already, and an update only adds; edit its search by hand",
				showTable(t.Table), ShowColumns(Columns(t.Search)))
		}
		return
	} else if t.Table.Searched == nil || !p.offer(t.Table, searchPartOf(t.Table)) {
		return
	}
	if err := t.searchColumns(t.Table.Searched); err != nil {
		p.SearchRefusal = cmp.Or(p.SearchRefusal, relay.ErrInvalidArgument.Errorf("--search: %v", err))
	}
}

func searchPartOf(t *catalog.Table) string { return searchPart + " " + ShowColumns(t.Searched) }

func (t *Type) searchColumns(columns []*catalog.Column) error {
	var fields []*Field
	for _, column := range columns {
		at := slices.IndexFunc(t.Fields, func(f *Field) bool { return f.Column == column && f.GraphQL != "" })
		if at < 0 || t.Root == "" {
			return fmt.Errorf("%s is not served in a root connection, so it cannot be searched", showColumns(t.Table, column))
		}
		fields = append(fields, t.Fields[at])
	}
	return t.SearchIn(fields)
}

// SearchIn has the type's connections search some of its fields.
func (t *Type) SearchIn(fields []*Field) error {
	for _, f := range fields {
		if served := strings.TrimSuffix(f.Type, "!"); served != "String" {
			return fmt.Errorf("%s is served as %s, and only a String can be searched", showColumns(t.Table, f.Column), served)
		}
	}
	t.Search, t.GainsSearch = fields, true
	return nil
}

// SearchNames returns the searched fields as @paginate names them.
func (t *Type) SearchNames() (names []string) {
	for _, f := range t.Search {
		names = append(names, f.GraphQL)
	}
	return names
}
