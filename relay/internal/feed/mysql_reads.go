package feed

import (
	"cmp"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

func walkMySQL(w *walk, root place) { w.IsView = visitMySQLView(w, root) }

// visitMySQLView reports whether there is such a view.
func visitMySQLView(w *walk, at place) bool {
	rows := w.rowsOf(at.schema, at.table, "SELECT view_definition, table_name FROM information_schema.views WHERE table_schema = ? AND table_name = ?")
	if len(rows) == 0 || !w.enters(at) {
		return len(rows) > 0
	}
	definition := rows[0][0]
	if definition == "" {
		w.refuse("this role is not shown the definition of the view %s; it needs `GRANT SELECT, SHOW VIEW ON %s`", fault.Quote(at.table), w.show(Name{schema: at.schema, table: at.table}))
	}
	visitMySQLTables(w, "the view "+fault.Quote(at.table), at.schema, w.tablesOfView(at.table, definition))
	for _, function := range storedCalls(w.scan(definition)) {
		visitMySQLFunction(w, Name{schema: cmp.Or(function.schema, at.schema), table: function.table})
	}
	return true
}

func visitMySQLTables(w *walk, reader, schema string, names []Name) {
	for _, name := range names {
		name.schema = cmp.Or(name.schema, schema)
		if at := w.find(w.session, name); at.table == "" {
			w.refuse("%s reads %s, which is not there, or on which this role lacks the right SELECT", reader, w.show(name))
		} else if !visitMySQLView(w, at) {
			w.addTable(at.schema, at.table)
		}
	}
}

// storedCalls finds the stored functions in a definition as the server writes it, with quotes on no built-in one.
func storedCalls(all []sqltext.Token) (functions []Name) {
	for i := 1; i+1 < len(all); i++ {
		if all[i].Kind != sqltext.Quoted || !all[i+1].Is("(") || all[i-1].Is(")") { // the last is a subquery's alias, with its columns
			continue
		}
		if _, rest := firstList(all[i:]); len(rest) > 1 && rest[0].Is("AS") && rest[1].Is("(") { // a WITH
			continue
		}
		function := Name{table: all[i].Text}
		if i > 1 && all[i-1].Is(".") {
			function.schema = all[i-2].Text
		}
		functions = append(functions, function)
	}
	return functions
}

// visitMySQLFunction pays no heed to DETERMINISTIC or NO SQL, which nothing checks, and which the binary log makes people write.
func visitMySQLFunction(w *walk, name Name) {
	if !w.enters(name) {
		return
	}
	function := w.show(name)
	rows := w.rows(`SELECT routine_comment, routine_definition FROM information_schema.routines
		WHERE routine_type = 'FUNCTION' AND routine_schema = ? AND routine_name = ?`, name.schema, name.table)
	if rows == nil {
		w.refuse("this role is not shown the function %s; it needs `GRANT EXECUTE ON FUNCTION %[1]s`", function)
		return
	}
	comment, body := rows[0][0], rows[0][1] // only some roles are shown the body
	w.dependsOn(function, body)
	w.refuseClock("the function "+function, body)
	tables, isDeclared := w.declared(function, comment)
	if !isDeclared {
		seen, _ := w.tablesIn(body)
		seen = slices.DeleteFunc(seen, func(table Name) bool {
			return w.find(w.session, Name{schema: cmp.Or(table.schema, name.schema), table: table.table}).table == ""
		})
		w.refuseUndeclared(function, "ALTER FUNCTION "+function+" COMMENT", comment, seen)
	}
	visitMySQLTables(w, "the function "+function, name.schema, tables)
}
