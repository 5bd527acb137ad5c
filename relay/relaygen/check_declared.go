package relaygen

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// checkDeclaration finds the names in a list of the user's for which relay.MustList would panic when the program starts.
func (p *plan) checkDeclaration(t *boundType, v gocode.Variable) {
	aliases, exprs := v.Config["Aliases"], v.Config["Exprs"]
	if aliases.IsOpen || exprs.IsOpen {
		return // They may define any name.
	}
	var columns []string
	for _, f := range slices.Concat(t.model.Columns, t.model.Associations) {
		if f.Target == nil || gocode.HasMethod(f.Target, "Value") { // GORM stores a driver.Valuer in a column
			columns = append(columns, f.Name)
		}
	}
	known := slices.Concat(columns, aliases.Keys, exprs.Keys)
	for _, setting := range []string{"Sortable", "Order", "Unique", "Aliases", "Search"} {
		for _, name := range v.Config[setting].Values {
			// A name with a dot may go through a relation that is made later.
			if !strings.Contains(name, ".") && !slices.ContainsFunc(known, func(other string) bool { return sdl.SameName(name, other) }) {
				p.mistakes.InCode(v.Position, "%s of %s names %q, which is no column of %s; use one of %s, or define it in Exprs",
					setting, v.Name(), name, t.model, strings.Join(columns, ", "))
			}
		}
	}
}

// mayHaveRawIDs reports whether a list's declaration sets RawIDs, or cannot be read.
func mayHaveRawIDs(v *gocode.Variable) bool {
	return v.Config == nil || v.Config["RawIDs"].IsOpen || v.Config["RawIDs"].IsTrue
}

// checkDeclaredKey checks that a type's id is the column whose values the user's list takes for raw ids.
func (p *plan) checkDeclaredKey(t *boundType) {
	id, users := t.def.Fields.ForName("id"), t.list.users
	if id == nil || p.idColumn(t) == nil || p.isClaimed(t.def, id) || users.Config == nil || users.Config["Unique"].IsOpen {
		return
	}
	key := users.Config["Unique"].Values
	if key == nil {
		key = t.model.Key
	}
	if column := p.idColumn(t).Name; len(key) == 1 && t.model.HasColumn(key[0]) && !sdl.SameName(key[0], column) {
		p.mistakes.InSchema(id.Position, "%s.id is the column %s, and the raw ids of %s are its %s; "+
			"name that field with `fieldName` in gqlgen.yml, or change the list's Unique", t.def.Name, column, users.Name(), key[0])
	}
}
