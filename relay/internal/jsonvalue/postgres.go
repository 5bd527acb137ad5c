package jsonvalue

import (
	"fmt"
	"strings"
)

// InJSONB returns the value at a path in one of PostgreSQL's jsonb columns.
func InJSONB(column string, path []string) Value { return inPostgres("jsonb", column, path) }

// InPostgresJSON is InJSONB for a json column.
func InPostgresJSON(column string, path []string) Value {
	return inPostgres("json", readableJSON("CAST("+column+" AS text)", column), path)
}

// InPostgresText is InJSONB for text. Only from version 16 on can the server tell whether text is JSON without failing.
func InPostgresText(text string, path []string, canValidate bool) Value {
	isJSON := text + " <> ''"
	if canValidate {
		isJSON = text + " IS JSON"
	}
	v := inPostgres("json", when(isJSON, readableJSON(text, "CAST("+text+" AS json)")), path)
	v.canBeIndexed = canValidate // or else the index could make a write fail
	return v
}

// readableJSON replaces \u0000 and halves of surrogate pairs. The type json stores those, and then fails to read any part of
// the document. It is given SQL for a document that has none.
func readableJSON(text, asItIs string) string {
	text += ` COLLATE "C"`
	// An escaped backslash is first spelled another way, so that what follows it is not taken for an escape.
	mended := `replace(replace(` + text + `, E'\\\\', E'\\u005c'), E'\\u0000', E'\\u0001')`
	// Whole pairs are set aside as \U while the halves are replaced.
	mended = `regexp_replace(` + mended + `, E'\\\\u(d[89ab]..)\\\\u(d[c-f]..)', E'\\\\U\\1\\\\U\\2', 'gi')`
	mended = `replace(regexp_replace(` + mended + `, E'\\\\u[dD][89a-fA-F]..', E'\\\\ufffd', 'g'), E'\\U', E'\\u')`
	return "CASE WHEN " + text + ` ~ E'\\\\u(0000|[dD][89a-fA-F])' THEN CAST(` + mended + " AS json) ELSE " + asItIs + " END"
}

func inPostgres(typeName, document string, path []string) Value {
	for _, key := range path {
		document += " -> " + postgresString(key)
	}
	node := "(" + document + ")"
	v := postgresScalar(typeName, node)
	v.elements = typeName + "_array_elements(" + when(typeName+"_typeof("+node+") = 'array'", node) + ") relay_e(relay_element)"
	v.element = new(postgresScalar(typeName, "relay_e.relay_element"))
	return v
}

func postgresScalar(typeName, node string) Value {
	kind, atom := typeName+"_typeof("+node+")", "("+node+" #>> '{}')"
	isNumber, exact := kind+" = 'number'", "CAST("+atom+" AS numeric)"
	if typeName == "json" { // whose numbers may be more than a numeric can hold
		isNumber += " AND length(" + atom + ") < 1000 AND " + atom + " !~ '[eE][-+]*0*[1-9][0-9]{4}'"
	}
	text := when(kind+" = 'string'", atom)
	return Value{
		text:  "(" + text + ` COLLATE "C")`,
		short: fmt.Sprintf(`(left(%s, %d) COLLATE "C")`, text, shortText),
		// A cast fails where a float would round to zero or to infinity.
		number: when(isNumber, "CASE WHEN abs("+exact+") < 2.5e-324 THEN 0 WHEN abs("+exact+") < 1.7976931348623158e308 THEN CAST("+atom+
			" AS float8) WHEN "+exact+" > 0 THEN float8 'Infinity' ELSE float8 '-Infinity' END"),
		integer:      when(isNumber+" AND "+atom+" !~ '[.eE]'", exact),
		truth:        when(kind+" = 'boolean'", "CAST("+atom+" = 'true' AS integer)"),
		exists:       kind + " <> 'null'",
		bindFloat:    [2]string{"CAST(", " AS float8)"},
		canBeIndexed: true,
	}
}

func postgresString(text string) string {
	var escaped strings.Builder
	for _, r := range text {
		if isPlain(r) {
			escaped.WriteRune(r)
		} else {
			fmt.Fprintf(&escaped, `\U%08x`, r)
		}
	}
	if escaped.String() == text {
		return "'" + text + "'"
	}
	return "E'" + escaped.String() + "'"
}
