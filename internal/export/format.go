package export

import (
	"bytes"
	"regexp"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/tidwall/gjson"
)

// format writes nodes as the rows of a file.
type format struct {
	heading   []byte
	appendRow func(b []byte, node gjson.Result) []byte
}

// column is one scalar of a node.
type column struct {
	path     []string
	isNumber bool // though JSON has it as a string
}

// newFormat returns a format that calls notify, once, for each way in which a reader could take its rows amiss.
func newFormat(name string, columns []column, notify func(message string)) format {
	if name != "csv" {
		return format{appendRow: appendLine}
	}
	var names []string
	for _, c := range columns {
		names = append(names, strings.Join(c.path, ".")) // GraphQL's names need no quotes
	}
	hasEmptyLine := sync.OnceFunc(func() {
		notify("A null in the only column is an empty line, which COPY reads but some programs skip. For those, select a second field, such as id.")
	})
	hasInnerFormula := sync.OnceFunc(func() {
		notify("Some text has what looks like a formula after a semicolon, a tab or a line break. In a spreadsheet, split this file at commas only.")
	})
	return format{[]byte(strings.Join(names, ",") + "\r\n"), func(b []byte, node gjson.Result) []byte {
		start := len(b)
		b = appendRecord(b, columns, node)
		if record := b[start : len(b)-len("\r\n")]; len(record) == 0 {
			hasEmptyLine()
		} else if bytes.ContainsAny(record, ";\t\r\n") && innerFormula.Match(record) {
			hasInnerFormula()
		}
		return b
	}}
}

// formulaSigns are what a formula can start with.
const formulaSigns = "-=+@＝＋－＠"

// innerFormula finds what would start a cell for a reader that does not split at commas, and so does not see the quotes.
// To guard it would change the text for every other reader.
var innerFormula = regexp.MustCompile(`[;\t\r\n][\pZ\pC"]*[` + formulaSigns + `]`)

func appendLine(b []byte, node gjson.Result) []byte {
	if strings.Contains(node.Raw, "\n") || strings.Contains(node.Raw, "\r") {
		node = node.Get("@ugly")
	}
	return append(append(b, node.Raw...), '\n')
}

// appendRecord writes RFC 4180. Null is an empty cell with no quotes.
func appendRecord(b []byte, columns []column, node gjson.Result) []byte {
	members := append(make([]gjson.Result, 0, 16), make([]gjson.Result, len(columns))...)
	node.ForEach(func(name, member gjson.Result) bool { // one pass, where Get would make one for each column
		for i := range columns {
			if columns[i].path[0] == name.Str {
				members[i] = member
			}
		}
		return true
	})
	for i, c := range columns {
		b = append(b, ","[:min(i, 1)]...)
		switch value := valueAt(members[i], c.path[1:]); {
		case value.Type == gjson.Null:
		case value.Type == gjson.String && c.isNumber && plainNumber.MatchString(value.Str):
			b = append(b, value.Str...)
		case value.Type == gjson.String:
			b = appendText(b, value.Str)
		case value.Type == gjson.JSON:
			b = appendText(b, value.Raw)
		default:
			b = append(b, value.Raw...)
		}
	}
	return append(b, "\r\n"...)
}

var plainNumber = regexp.MustCompile(`^-?\d+(\.\d+)?$`)

// valueAt gives a list for a path that leads through one.
func valueAt(value gjson.Result, path []string) gjson.Result {
	switch {
	case len(path) == 0:
		return value
	case !value.IsArray():
		return valueAt(value.Get(path[0]), path[1:])
	}
	var each []string
	for _, element := range value.Array() {
		if each = append(each, valueAt(element, path).Raw); each[len(each)-1] == "" {
			each[len(each)-1] = "null"
		}
	}
	return gjson.Parse("[" + strings.Join(each, ",") + "]")
}

// appendText always quotes, so that empty text differs from null. It puts an apostrophe before what could be
// taken for a formula, and before an apostrophe, so that taking one off always gives the text back.
func appendText(b []byte, text string) []byte {
	b = append(b, '"')
	first, _ := utf8.DecodeRuneInString(text)
	shown, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) }))
	if strings.ContainsRune("'\t\r\n", first) || strings.ContainsRune(formulaSigns, shown) {
		b = append(b, '\'')
	}
	return append(append(b, strings.ReplaceAll(text, `"`, `""`)...), '"')
}
