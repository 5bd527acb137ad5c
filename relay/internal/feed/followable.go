package feed

import (
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// A log tells only of its own table. This file finds, in a list's SQL, what could change with no entry there.

var readsOtherRows = map[string]string{
	"select": "a subquery", "table": "a subquery", "with": "a subquery", "join": "a join", "straight_join": "a join",
	"group": "grouping", "having": "grouping", "distinct": "DISTINCT", "over": "a window function",
}

// Unfollowable says what in a piece of SQL a feed cannot follow, or returns "". It lets by the first SELECT of a statement.
func Unfollowable(dialectName, sql string) string {
	d := dialects[dialectName]
	all := append(d.scan(sql), sqltext.Token{}, sqltext.Token{})
	for i, w := range all[:len(all)-2] {
		text, isCall := strings.ToLower(w.Text), all[i+1].Is("(")
		switch {
		case d.isClock(all, i):
			return "a condition on the clock"
		case w.Kind != sqltext.Word, i == 0 && text == "select", i > 0 && all[i-1].Is("."):
		case text == "distinct" && all[i+1].Is("from"), text == "with" && all[i+1].Is("time"):
		case readsOtherRows[text] != "":
			return readsOtherRows[text]
		case text == "in" && d == sqlite && !isCall:
			return "a subquery"
		}
	}
	return ""
}

// Name is a table, as a query names it.
type Name struct {
	schema, table string
	Alias         string // as SQL: what the query's conditions call the table
}

// ParseName reads what follows FROM, if that is one table.
func ParseName(dialectName, sql string) (name Name, _ error) {
	d, err := dialectNamed(dialectName)
	if err != nil {
		return name, err
	}
	all := d.scan(sql)
	take := func() (text string, ok bool) {
		if len(all) == 0 || !all[0].IsName() {
			return "", false
		}
		text, name.Alias = d.nameOf(all[0]), sqltext.TextOf(sql, all[:1])
		all = all[1:]
		return text, true
	}
	var ok bool
	name.table, ok = take()
	if ok && len(all) > 0 && all[0].Is(".") {
		name.schema, all = name.table, all[1:]
		name.table, ok = take()
	}
	if ok && len(all) > 0 {
		if all[0].Is("AS") {
			all = all[1:]
		}
		_, ok = take()
	}
	if !ok || len(all) > 0 {
		return name, fault.New(fault.InvalidArgument, "a feed follows one table, and %s is not the name of one", fault.Quote(sql))
	}
	return name, nil
}
