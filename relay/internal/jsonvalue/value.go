package jsonvalue

import (
	"fmt"
	"strings"
	"unicode/utf16"
)

// Value is SQL for the value at one path. No expression fails, whatever the document holds, and each of the first five is NULL
// unless the value is of its type.
//
// Users have indexes on short, number and truth, which serve only the very same SQL. So those must never change.
type Value struct {
	text    string // which compares by code point
	short   string // at least the first shortText bytes of text, and little enough for any index
	number  string // as a 64-bit float
	integer string // exactly. It may be NULL for one that does not fit 64 bits
	truth   string // 1 or 0
	exists  string // a condition, which does not hold of a JSON null

	// elements, after FROM, has a row for each element if the value is an array, and element is that row's.
	elements string
	element  *Value

	bindText, bindFloat [2]string // SQL around an operand
	canBeIndexed        bool
}

// shortText is how much of a text an index holds. An operand with fewer bytes compares with that as it does with the whole.
const shortText = 255

func when(condition, value string) string {
	return "CASE WHEN " + condition + " THEN " + value + " END"
}

func isPlain(r rune) bool {
	return r == '_' || r >= '0' && r <= '9' || r >= 'A' && r <= 'Z' || r >= 'a' && r <= 'z'
}

// dollarPath spells a path as SQLite and MySQL take it. All but ASCII letters, digits and underscores are escaped, so a
// key means nothing to the path's syntax or to SQL's.
func dollarPath(path []string) string {
	var text strings.Builder
	text.WriteString("$")
	for _, key := range path {
		text.WriteString(`."`)
		for _, unit := range utf16.Encode([]rune(key)) {
			if isPlain(rune(unit)) {
				text.WriteRune(rune(unit))
			} else {
				fmt.Fprintf(&text, `\u%04x`, unit)
			}
		}
		text.WriteString(`"`)
	}
	return text.String()
}
