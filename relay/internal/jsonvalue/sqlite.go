package jsonvalue

// InSQLite returns the value at a path in a column of text, or of that text's bytes.
func InSQLite(column string, path []string) Value {
	text, at := "CAST("+column+" AS TEXT)", ", '"+dollarPath(path)+"')"
	// A NUL would end a key, or the text that a search reads. An escaped backslash is first spelled another way, so that what
	// follows it is not taken for an escape.
	document := `replace(replace(` + text + `, '\\', '\u005c'), '\u0000', '\u0001')`
	kind, atom := "json_type("+when("json_valid("+text+")", document)+at, "json_extract("+document+at
	v := sqliteScalar(kind, atom)
	// The inner SELECT keeps json_each's own columns from hiding those that the column's SQL names.
	v.elements = "(SELECT " + when(kind+" = 'array'", atom) + " AS relay_array) relay_a, json_each(relay_a.relay_array) relay_e"
	v.element = new(sqliteScalar("relay_e.type", "relay_e.atom"))
	return v
}

func sqliteScalar(kind, atom string) Value {
	text := when(kind+" = 'text'", atom)
	return Value{
		text: text, short: text,
		number:       when(kind+" IN ('integer', 'real')", "CAST("+atom+" AS REAL)"),
		integer:      when(kind+" = 'integer'", atom),
		truth:        "CASE " + kind + " WHEN 'true' THEN 1 WHEN 'false' THEN 0 END",
		exists:       kind + " <> 'null'",
		canBeIndexed: true,
	}
}
