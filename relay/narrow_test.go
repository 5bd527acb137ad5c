package relay_test

import (
	"database/sql/driver"
	"fmt"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	paging "github.com/edgewise-go/edgewise/relay/internal/pager"
)

// asGiven keeps a driver's value together with its type.
type asGiven struct{ shown string }

func (g *asGiven) Scan(value any) error {
	g.shown = fmt.Sprintf("%T %s", value, value)
	return nil
}

func (g asGiven) Value() (driver.Value, error) { return g.shown, nil }

func TestATextKeyIsSelectedOnceIfItsFieldCouldNotTell(t *testing.T) {
	type label struct {
		ID   int
		Code asGiven
		Note string
	}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		exec(t, db, "CREATE TABLE labels (id int PRIMARY KEY, code varchar(9), note varchar(9))",
			"INSERT INTO labels VALUES (1, 'b', 'x'), (2, NULL, 'y'), (3, 'a', 'z')")
		list := relay.MustList[label](relay.Config{Sortable: []string{"code"}})
		isSelectedOnce := func() bool {
			ctx := record(t.Context())
			connection := must(list.Page(ctx, db, relay.Args{OrderBy: []relay.Order{{Field: "code"}}}))(t)
			rows := must(paging.PageOf(connection).Narrowed([]string{"Code", "Note"}).Rows())(t)
			statements := ctx.take()
			equal(t, "the codes", mapped(rows, func(row paging.Row) string { return row.Node.(*label).Code.shown }),
				mapped(must(connection.Nodes())(t), func(l *label) string { return l.Code.shown }))
			selected, _, _ := strings.Cut(statements[len(statements)-1], " FROM ")
			return strings.Count(selected, "code") == 1
		}
		equal(t, "selected once", isSelectedOnce(), db.Name() != "mysql") // its driver gives text as bytes
		if db.Name() == "sqlite" {
			exec(t, db, "UPDATE labels SET code = x'63' WHERE id = 1")
			equal(t, "selected once, with a blob among them", isSelectedOnce(), false)
		}
	})
}
