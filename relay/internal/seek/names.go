package seek

import "github.com/edgewise-go/edgewise/relay/internal/sqltext"

// splitName returns a table's schema, if SQL gives one, and its name, as a catalog has them. Both are empty for any
// other text.
func splitName(table string) (schema, name string) {
	switch all := sqltext.Scan("", table); {
	case len(all) == 1 && all[0].IsName():
		return "", all[0].Text
	case len(all) == 3 && all[0].IsName() && all[1].Is(".") && all[2].IsName():
		return all[0].Text, all[2].Text
	}
	return "", ""
}
