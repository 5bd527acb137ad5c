package seek

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// The server sorts text by its first max_sort_length bytes of weights, yet compares all of it. A key is refused
// unless it surely fits. MariaDB lets a statement raise the setting.
const (
	mariaDBSortLength = 32768
	weightsPerByte    = 4
)

// mariaDBSettings writes those that the statement needs, in a comment that Oracle's MySQL passes over.
func mariaDBSettings(q *query) {
	var settings []string
	if slices.ContainsFunc(q.keys, func(k key) bool { return k.longText }) {
		settings = append(settings, "max_sort_length = "+strconv.Itoa(mariaDBSortLength))
	}
	// The cache keeps a subquery's answer by the outer column's collation, so 'AB' would get the related rows of 'ab'.
	// And an EXISTS that has been made an IN can miss the empty text.
	if q.relatesUnlikeCollations() {
		settings = append(settings, "optimizer_switch = 'subquery_cache=off,exists_to_in=off'")
	}
	if settings != nil {
		q.put("/*M! SET STATEMENT ", strings.Join(settings, ", "), " FOR */ ")
	}
}

func (q *query) relatesUnlikeCollations() bool {
	return slices.ContainsFunc(q.subqueries, func(s *subquery) bool {
		for i, c := range s.from {
			if c.collation != s.keys[i].collation {
				return true
			}
		}
		return s.relatesUnlikeCollations()
	})
}

var mysqlCollationName = regexp.MustCompile(`^\w+$`)

// mysqlCollation returns the collation of an expression, or "" if it has none that can be written.
func mysqlCollation(q *query, expression func()) (collation string, err error) {
	text, vars := q.question(func() {
		q.put("SELECT COLLATION(")
		expression()
		q.put(")")
	})
	err = q.askRow(text, vars, &collation)
	return mysqlCollationName.FindString(collation), err
}

func charsetOf(collation string) string {
	charset, _, _ := strings.Cut(collation, "_")
	return charset
}

// bindMySQLIn converts in two steps. MySQL 8 gives a parameter the character set of the CONVERT around it, and then
// refuses a value that does not fit.
func bindMySQLIn(q *query, value any, charset string) {
	q.bindIn("CONVERT(CONVERT(", value, " USING utf8mb4) USING "+charset+")")
}

func bindMySQLText(q *query, value any, collation string) {
	if collation == "binary" {
		q.bindIn("CAST(", value, " AS BINARY)")
	} else {
		bindMySQLIn(q, value, charsetOf(collation))
		q.put(" COLLATE ", collation)
	}
}

// meetOnMySQL asks which collation the server would choose for the two columns together. Bytes meet the other column's
// text as that column encodes it.
func meetOnMySQL(q *query, c *column) error {
	if c.collation == "" && c.kind != scalar.Bytes {
		return nil
	}
	joint, err := mysqlCollation(q, func() {
		if q.put("CONCAT("); c.kind != scalar.Bytes {
			q.nullLike(c)
			q.put(", ")
		}
		q.put("(SELECT ", q.dialect.quote(q.stmt, c.Meets.Column), " FROM ", q.stmt.Quote(c.Meets.Table), " LIMIT 0))")
	})
	if by := cmp.Or(joint, c.collation); joint != c.collation && c.kind != scalar.Bytes && by != "binary" {
		c.joinsOther = func(own, other string) (string, string) {
			return own, "CONVERT(" + other + " USING " + charsetOf(by) + ") COLLATE " + by
		}
	}
	if err != nil && fault.Of(err).Code == fault.Internal {
		return nil // the other table is not here, or no join could compare the two
	}
	switch {
	case joint == "" || joint == c.collation:
	case c.kind != scalar.Bytes:
		c.equalsOther = func(q *query, c *column, value any) {
			q.put(c.sql, " = ")
			bindMySQLText(q, value, joint)
		}
	case joint != "binary" && !strings.HasPrefix(joint, "utf8"):
		c.equalsOther = func(q *query, c *column, value any) {
			q.bindIn(c.sql+" = CAST(CONVERT(", value, " USING "+charsetOf(joint)+") AS BINARY)")
		}
	}
	return err
}

// mysqlMayNotHold reports whether the column's character set may lack a character of the value. The server would then
// refuse to compare them.
func mysqlMayNotHold(c *column, value any) bool {
	text, isText := value.(string)
	if !isText || c.collation == "" || c.collation == "binary" {
		return false
	}
	beyond := rune(utf8.RuneSelf)
	switch charsetOf(c.collation) {
	case "utf8mb4", "utf16", "utf16le", "utf32", "gb18030":
		return false
	case "utf8", "utf8mb3", "ucs2":
		beyond = 0x10000
	}
	return strings.ContainsFunc(text, func(r rune) bool { return r >= beyond })
}

// mysqlCompareWider lets the server find out whether the column can hold the value. If so, the column's collation and
// index apply. If not, the column is widened, and no row of it is equal.
func mysqlCompareWider(q *query, c *column, op model.Op, value any) {
	holds := func(before string) {
		q.put(before, "(CONVERT(")
		bindMySQLIn(q, value, charsetOf(c.collation))
		q.put(" USING utf8mb4) = ")
		bindMySQLText(q, value, "utf8mb4_bin")
		q.put(") AND ")
	}
	holds("(")
	q.put(c.sql, comparisons[op])
	bindMySQLText(q, value, c.collation)
	holds(" OR NOT ")
	q.put("CONVERT(", c.sql, " USING utf8mb4)", comparisons[op])
	bindMySQLText(q, value, "utf8mb4_bin")
	q.put(")")
}

// longestMySQLKey returns how many bytes of a value the server surely sorts by, or 0 for all. MySQL 8 cuts only
// the keys that it has to pad, and its collations of Unicode 9, the default among them, are NO PAD.
func longestMySQLKey(version, collation string, maxSortLength int) int {
	switch {
	case strings.Contains(version, "MariaDB"):
		return mariaDBSortLength / weightsPerByte
	case !strings.HasPrefix(version, "5.") && strings.Contains(collation, "_0900_"):
		return 0
	}
	return maxSortLength / weightsPerByte
}

func boundKeyLength(q *query, c *column) error {
	var version string
	var sortLength int
	if err := q.askRow("SELECT VERSION(), @@max_sort_length", nil, &version, &sortLength); err != nil {
		return err
	}
	longest, isText := longestMySQLKey(version, c.collation, sortLength), c.kind == scalar.Text
	c.load = func(value any) (any, error) {
		if b, ok := value.([]byte); ok && longest > 0 && len(b) > longest {
			return nil, fmt.Errorf("a value is longer than the %d bytes that the server sorts by (max_sort_length)", longest)
		}
		if isText {
			return loadText(value)
		}
		return value, nil
	}
	return nil
}

// searchMySQL compares bytes. No character's UTF-8 is part of another's, so replacing them is exact.
func searchMySQL(q *query, c *column, s search) {
	text := "CAST(CONVERT(" + c.sql + " USING utf8mb4) AS BINARY)"
	for _, pair := range s.replacements() {
		text = fmt.Sprintf("REPLACE(%s, X'%X', X'%X')", text, pair[0], pair[1])
	}
	switch needle := []byte(s.folded()); s.op {
	case model.StartsWith:
		q.bindIn(fmt.Sprintf("LEFT(%s, %d) = CAST(", text, len(needle)), needle, " AS BINARY)")
	case model.EndsWith:
		q.bindIn(fmt.Sprintf("RIGHT(%s, %d) = CAST(", text, len(needle)), needle, " AS BINARY)")
	default:
		q.bindIn("LOCATE(CAST(", needle, " AS BINARY), "+text+") > 0")
	}
}
