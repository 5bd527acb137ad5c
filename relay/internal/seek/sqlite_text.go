package seek

import (
	"strconv"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

const longestGlob = 50000 // SQLITE_MAX_LIKE_PATTERN_LENGTH

// searchSQLite uses GLOB, which knows a set of letters in any script and needs no extension.
func searchSQLite(q *query, c *column, s search) {
	var pattern strings.Builder
	for _, cases := range s.letters {
		if len(cases) > 1 || strings.ContainsRune("*?[", cases[0]) {
			pattern.WriteString("[" + string(cases) + "]")
		} else {
			pattern.WriteRune(cases[0])
		}
	}
	if glob := s.anchored(pattern.String(), "*"); len(glob) <= longestGlob {
		q.bindIn("CAST("+c.sql+" AS TEXT) GLOB +", glob, "") // the plus keeps the statement from being compiled for each value
		return
	}
	length := strconv.Itoa(len(s.letters))
	q.put(map[model.Op]string{model.Contains: "instr(", model.StartsWith: "substr(", model.EndsWith: "substr("}[s.op])
	s.replaceAfterLower(q, "lower("+c.sql+")")
	switch s.op {
	case model.StartsWith:
		q.bindIn(", 1, "+length+") = ", s.folded(), "")
	case model.EndsWith:
		q.bindIn(", -"+length+") = ", s.folded(), "")
	default:
		q.bindIn(", ", s.folded(), ") > 0")
	}
}
