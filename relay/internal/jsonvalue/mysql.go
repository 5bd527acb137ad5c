package jsonvalue

import (
	"fmt"
	"strings"
)

// InMySQL returns the value at a path in a column of Oracle's MySQL, whose type is JSON or else text.
func InMySQL(column string, path []string, isText bool) Value {
	if isText {
		column = validText(column)
	}
	node := "JSON_EXTRACT(" + column + ", " + mysqlPath(path) + ")"
	v := mysqlScalar(node)
	v.elements, v.element = mysqlElements(when("JSON_TYPE("+node+") = _utf8mb4'ARRAY'", node)), new(mysqlScalar(mysqlElement))
	v.canBeIndexed = !isText // JSON_VALID fails on text that is nested too deep, and so would a write
	return v
}

// InMariaDB is InMySQL for MariaDB, whose JSON is text. Its planner uses no index of an expression.
//
// JSON_EXTRACT finds a key only as it is spelled, so that "é" is not "\u00e9". JSON_VALUE and JSON_QUERY find it in any
// spelling, but the first hides a scalar's type and the second gives no scalar. So one that JSON_EXTRACT misses is put in
// an array, for JSON_QUERY to return.
func InMariaDB(column string, path []string) Value {
	document, at := validText(column), mysqlPath(path)
	of := func(function string) string { return function + "(" + document + ", " + at + ")" }
	wrapped := "JSON_EXTRACT(JSON_QUERY(JSON_ARRAY_APPEND(" + document + ", " + at + ", 0), " + at + "), '$[0]')"
	v := mysqlScalar(when(of("JSON_VALUE")+" IS NOT NULL", "COALESCE("+of("JSON_EXTRACT")+", "+wrapped+")"))
	v.exists = "COALESCE(" + of("JSON_VALUE") + ", " + of("JSON_QUERY") + ") IS NOT NULL"
	v.elements, v.element = mysqlElements(when("JSON_TYPE("+of("JSON_QUERY")+") = _utf8mb4'ARRAY'", of("JSON_QUERY"))), new(mysqlScalar(mysqlElement))
	return v
}

func validText(column string) string {
	text := "CONVERT(" + column + " USING utf8mb4)"
	return when("JSON_VALID("+text+")", text)
}

// mysqlPath does without backslashes, whose meaning depends on sql_mode.
func mysqlPath(path []string) string {
	text := dollarPath(path)
	if strings.Contains(text, `\`) {
		return fmt.Sprintf("_utf8mb4 X'%X'", text)
	}
	return "_utf8mb4'" + text + "'"
}

const mysqlElement = "relay_e.relay_element"

func mysqlElements(array string) string {
	return "JSON_TABLE(" + array + ", '$[*]' COLUMNS (relay_element JSON PATH '$')) relay_e"
}

// mysqlScalar gives each literal a character set. It would otherwise take the session's collation, and an index that was made in
// another session would not match.
func mysqlScalar(node string) Value {
	kind, atom := "JSON_TYPE("+node+")", "JSON_UNQUOTE("+node+")"
	// A time that SQL has put in a document keeps a type of its own, and is text to whoever reads it.
	text := when(kind+" IN (_utf8mb4'STRING', _utf8mb4'DATE', _utf8mb4'TIME', _utf8mb4'DATETIME')", "CAST("+atom+" AS BINARY)")
	isNumber := kind + " IN (_utf8mb4'INTEGER', _utf8mb4'UNSIGNED INTEGER', _utf8mb4'DOUBLE', _utf8mb4'DECIMAL')"
	return Value{
		text: text, short: fmt.Sprintf("LEFT(%s, %d)", text, shortText),
		number:   when(isNumber, "CAST("+atom+" AS DOUBLE)"),
		integer:  when(isNumber+" AND "+atom+" REGEXP '^-*[0-9]{1,19}$'", "CAST("+atom+" AS DECIMAL(19))"),
		truth:    when(kind+" = _utf8mb4'BOOLEAN'", "("+atom+" = _utf8mb4'true')"),
		exists:   kind + " <> _utf8mb4'NULL'",
		bindText: [2]string{"CAST(CONVERT(", " USING utf8mb4) AS BINARY)"},
	}
}
