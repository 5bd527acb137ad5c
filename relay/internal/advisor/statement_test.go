package advisor

import (
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

func FuzzReadStatement(f *testing.F) {
	f.Add(`/* a */ SELECT "t".*, (a) AS relay_k0 FROM s."t" AS x JOIN u ON 1 WHERE (a >= $1 AND a <= $2) AND b IS NULL ORDER BY a DESC LIMIT 3`)
	f.Add("(SELECT 'it''s (' FROM `a``b` FORCE INDEX (i) LIMIT 1) UNION ALL (SELECT 1 FROM (SELECT 2) d) ORDER BY 1 LIMIT 2, 3 -- )")
	f.Add(`)) SELECT FROM , . WHERE = (`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, dialect := range []sqltext.Dialect{sqltext.SQLite, sqltext.Postgres, sqltext.MySQL} {
			s, hint := readStatement(dialect, text, nil), "\x00"+strings.Repeat("h", len(text))
			if hinted := s.with(s.hints(func(source) string { return hint })); strings.ReplaceAll(hinted, hint, "") != text {
				t.Errorf("hints change more of %q than they add: %q", text, hinted)
			}
		}
	})
}
