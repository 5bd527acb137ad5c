package feed

import (
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

func walkSQLite(w *walk, root place) { w.IsView = visitSQLite(w, root.table, true) }

func visitSQLite(w *walk, name string, isRoot bool) (isView bool) {
	rows := w.rows("SELECT name, type, sql FROM sqlite_master WHERE type IN ('table', 'view') AND name = ? COLLATE NOCASE", name)
	if rows == nil {
		w.refuse("it reads %s, which is neither a table nor a view", fault.Quote(name))
		return false
	}
	name, isView, definition := rows[0][0], rows[0][1] == "view", rows[0][2]
	all := w.scan(definition)
	switch {
	case !w.enters(name):
	case isView:
		query := all[slices.IndexFunc(all, func(t sqltext.Token) bool { return t.Is("AS") })+1:]
		for _, table := range w.tablesOfView(name, sqltext.TextOf(definition, query)) {
			visitSQLite(w, table.table, false)
		}
		checkSQLiteCalls(w, name, query)
	case len(all) > 1 && all[1].Is("VIRTUAL"):
		w.refuse("%s is a virtual table, which can have no triggers", fault.Quote(name))
	case !isRoot:
		w.addTable("", name)
	}
	return isView
}

// checkSQLiteCalls refuses a function that the program has added, unless it has promised the same result each time.
func checkSQLiteCalls(w *walk, view string, query []sqltext.Token) {
	const deterministic = 0x800
	for _, function := range w.texts("SELECT name FROM pragma_function_list WHERE NOT builtin AND type = 's' AND flags & ? = 0", deterministic) {
		for i, t := range query[:max(len(query)-1, 0)] {
			if t.IsName() && query[i+1].Is("(") && asciiLower(t.Text) == asciiLower(function) {
				w.refuse("the view %s calls the function %s, which is not registered as deterministic", fault.Quote(view), fault.Quote(function))
			}
		}
	}
}
