package feed

import (
	"regexp"
	"slices"
	"strings"
)

// Only the database knows which texts are equal. But under its usual collations, two texts of printable ASCII can be equal
// only if they differ in nothing but case and trailing spaces. A relation may compare a column under another's collation, so
// that is relied on only where no column has any other.

var (
	textType            = regexp.MustCompile(`(?i)^"?(text|varchar|character varying|char|character)\b`)
	usualMySQLCollation = regexp.MustCompile(`^(utf8|utf8mb3|utf8mb4|ascii)_(bin|general_ci|unicode_ci|unicode_520_ci|0900_\w\w_c[is]|0900_bin|uca1400_a[is]_c[is])$`)
)

// plainTextColumns returns those of the logged columns for which that holds.
func plainTextColumns(s *session, logged []column) []string {
	texts := slices.DeleteFunc(slices.Clone(logged), func(c column) bool {
		return !textType.MatchString(c.definition) || strings.Contains(c.definition, "[]") || c.definition == `"char"`
	})
	if len(texts) == 0 || hasUnusualCollation(s) {
		return nil
	}
	return namesOf(texts)
}

func hasUnusualCollation(s *session) bool {
	switch s.dialect {
	case postgres:
		return s.texts("SELECT collname FROM pg_collation WHERE NOT collisdeterministic") != nil
	case mysql:
		return slices.ContainsFunc(s.texts(`SELECT DISTINCT collation_name FROM information_schema.columns
			WHERE table_schema = DATABASE() AND collation_name IS NOT NULL`), func(name string) bool { return !usualMySQLCollation.MatchString(name) })
	}
	return slices.ContainsFunc(s.texts("SELECT upper(name) FROM pragma_collation_list"), func(name string) bool {
		return name != "BINARY" && name != "NOCASE" && name != "RTRIM"
	})
}

// HasPlainText reports whether two values of a logged column that are printable ASCII are unequal if they differ in more than
// case and trailing spaces.
func (v *Verdict) HasPlainText(column string) bool {
	return slices.ContainsFunc(v.plainText, func(name string) bool { return strings.EqualFold(name, column) })
}
