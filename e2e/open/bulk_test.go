package open_test

import (
	"fmt"
	"testing"

	"github.com/tidwall/gjson"
)

func TestABulkWriteToShownRowsChangesOnlyThoseThatShowThem(t *testing.T) {
	eachShop(t, func(_ *testing.T, s *shop) {
		s.installFeeds("users", "orders")
		api := s.open("--changes", "orders")
		const node = "node { databaseId user { name } }"
		token := gjson.Get(api.ask("{ orders { changeToken edges { "+node+" } } }"), "data.orders.changeToken")

		// These are more keys than one statement takes.
		s.run(`INSERT INTO users (id, name) WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 75)
			SELECT a.i * 100 + b.i, 'new' FROM n a, n b`, "UPDATE users SET name = 'Renamed' WHERE id = 2")
		api.answers(fmt.Sprintf("{ orderChanges(since: %q, first: 1) { upserts { edge { %s } } } }", token, node),
			`"upserts":[{"edge":{"node":{"databaseId":3,"user":{"name":"Renamed"}}}}]`)
	})
}
