package mapping

import "github.com/edgewise-go/edgewise/internal/scaffold/catalog"

// Picker chooses among a database's tables as --tables does, for a command that serves none.
type Picker struct{ entry, platform patterns }

// NewPicker takes one entry, and all of the database's tables.
func NewPicker(entry string, tables []*catalog.Table) Picker {
	return Picker{compile([]string{entry}), platformSchemas(tables)}
}

// Matches reports whether the entry names a table.
func (p Picker) Matches(t *catalog.Table) bool { return p.entry.match(t, "") }

// Withholds reports whether a table is a platform's own, and the entry does not write out its schema.
func (p Picker) Withholds(t *catalog.Table) bool {
	return p.platform.matchText(t.HomeSchema) && !p.entry.spellSchemaOf(t)
}
