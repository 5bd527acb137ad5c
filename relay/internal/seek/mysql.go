package seek

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// MySQL and MariaDB turn an OR of ranges into one index scan, and scan the whole index for a row value.
// They put NULLs before all values, and any other place for them takes a second SELECT.
//
// An equality that holds for a whole SELECT is planned as a look-up, which reads the tie from its start and ignores
// the range on the next key. So ties are written as closed ranges, and IS NULL is given a decoy.
func init() {
	dialects["mysql"] = &dialect{
		identifierQuote: "`",
		maxVars:         65535,
		describe:        describeMySQL,
		term:            mysqlTerm,
		mayLead: func(q *query) bool { // from the very start, a look-up is the cheaper plan
			return slices.ContainsFunc(q.spans, func(s span) bool { return len(s.terms) > 0 })
		},
		decoy: mysqlDecoy,
		shareSelect: func(q *query, a, b span) bool {
			return a.nulls() == b.nulls() || mysqlPlacesNulls(q.keys[min(a.nulls(), b.nulls())])
		},
		union:      limitedUnion,
		openMember: "(",
		sortWithNulls: func(q *query, sql string, k key) {
			if !mysqlPlacesNulls(k) {
				q.sortTerm(sql+" IS NULL", key{desc: k.nullsFirst}, false)
				q.put(", ")
			}
			q.sortTerm(sql, k, false)
		},
		limit: literalLimit,
		preamble: func(q *query) {
			if slices.ContainsFunc(q.keys, func(k key) bool { return k.longText }) {
				q.put("/*M! SET STATEMENT max_sort_length = ", strconv.Itoa(mariaDBSortLength), " FOR */ ")
			}
		},
		maxParents:  func(*query) int { return 1000 }, // the server walks a union recursively, on a small stack
		perParent:   unionOfParents,
		bindValue:   bindMySQLValue,
		compareTime: compareStepped,
		matchText:   mysqlMatchText,
	}
}

// mysqlTerm keeps "=", which is cheaper to plan and to test, where another span has other values for the key.
func mysqlTerm(q *query, s span, t term) {
	isUntied := func(other span) bool { return other.constant <= t.key && other.nulls() == s.nulls() }
	if slices.ContainsFunc(q.spans, isUntied) {
		plainTerm(q, s, t)
	} else {
		tieAsRange(q, s, t)
	}
}

// mysqlDecoy gives spans that start somewhere inside a run of NULLs an alternative that is not NULL, and is empty.
func mysqlDecoy(spans []span) (span, bool) {
	if !slices.ContainsFunc(spans, func(s span) bool { return s.nulls() == 0 }) {
		for _, s := range spans {
			for _, t := range s.terms {
				if len(t.values) > 0 {
					return span{terms: []term{{t.key, after, t.values}, {t.key, before, t.values}}}, true
				}
			}
		}
	}
	return span{}, false
}

func bindMySQLValue(q *query, c *column, value any) {
	switch f, isFloat := value.(float64); {
	case c.typeName == "DECIMAL" && is[string](value):
		bindMySQLDecimal(q, value)
	case c.typeName == "FLOAT" && isFloat && math.Abs(f) <= math.MaxFloat32:
		q.bind(float64(float32(f))) // the column is widened to compare, so its 0.1 is not the double 0.1
	default:
		q.bind(value)
	}
}

func mysqlPlacesNulls(k key) bool { return k.nullsFirst != k.desc }

// mysqlMatchText compares bytes, and lowers only the needle's letters: LOWER and collations fold more than ASCII.
func mysqlMatchText(q *query, c *column, needle string, atStart bool) {
	haystack := "CAST(CONVERT(" + c.sql + " USING utf8mb4) AS BINARY)"
	for letter := 'a'; letter <= 'z'; letter++ {
		if strings.ContainsRune(needle, letter) {
			haystack = "REPLACE(" + haystack + ", '" + string(letter-'a'+'A') + "', '" + string(letter) + "')"
		}
	}
	q.bindIn("LOCATE(CAST(", []byte(needle), " AS BINARY), "+haystack+")"+position(atStart))
}
