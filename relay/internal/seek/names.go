package seek

import (
	"regexp"
	"strings"
)

var qualifiedName = regexp.MustCompile(`^(?:(` + identifier + `)\.)?(` + identifier + `)$`)

// splitName returns a table's schema, if SQL gives one, and its name, as a catalog has them. Both are empty for any
// other text.
func splitName(table string) (schema, name string) {
	parts := qualifiedName.FindStringSubmatch(table)
	if parts == nil {
		return "", ""
	}
	return unquote(parts[1]), unquote(parts[2])
}

func unquote(name string) string {
	for _, mark := range []string{"`", `"`} {
		if strings.HasPrefix(name, mark) {
			return strings.ReplaceAll(name[1:len(name)-1], mark+mark, mark)
		}
	}
	return name
}
