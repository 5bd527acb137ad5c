//go:build e2e

package compat

import (
	"fmt"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// shopFeeds are the arguments of `edgewise feed`. The scope of orders reads their branch.
var shopFeeds = [][]string{{"shop_orders", "--columns", "branch"}, {"shop_order_lines"}}

var shopLists = []liveList{
	{"orders", "orderChanges", "{ id total }"},
	{"orderLines", "orderLineChanges", "{ id quantity }"},
}

const expired = "TOKEN_EXPIRED"

// checkFeeds has today's code take over feeds that the release installed in a user's own database.
func checkFeeds(t *testing.T, u upgrade, s dbtest.Server, released, upgraded string) {
	byCommand := func(t *testing.T, shop *shop) { shop.feed(t, u.released, "install") }
	byPrintedSQL := func(t *testing.T, shop *shop) { dbtest.RunScript(t, shop.db, shop.feed(t, u.released, "sql")) }

	for name, install := range map[string]func(*testing.T, *shop){"installed": byCommand, "from printed SQL": byPrintedSQL} {
		t.Run(name, func(t *testing.T) {
			shop := openShop(t, s)
			install(t, shop)
			mirrors := shop.clientsOf(t, released)

			today := serveProject(t, upgraded, shop.address)
			for _, m := range mirrors {
				mustFollow(t, today, (*mirror).subscribe, m.clone())
			}
			mustFollow(t, today, (*mirror).catchUp, mirrors...)
			shop.trade(t)
			mustFollow(t, today, (*mirror).catchUp, mirrors...)

			shop.trade(t)
			shop.feed(t, u.today, "install")
			shop.followAfterInstall(t, today, mirrors)
		})
	}

	// No server runs during this install, so it finds entries that have no tick yet.
	t.Run("installed again before the start", func(t *testing.T) {
		shop := openShop(t, s)
		byCommand(t, shop)
		mirrors := shop.clientsOf(t, released)
		shop.feed(t, u.today, "install")
		shop.followAfterInstall(t, serveProject(t, upgraded, shop.address), mirrors)
	})

	t.Run("reset and removed", func(t *testing.T) {
		shop := openShop(t, s)
		byCommand(t, shop)
		mirrors := shop.clientsOf(t, released)
		shop.feed(t, u.today, "reset")
		today := serveProject(t, upgraded, shop.address)
		for _, m := range mirrors {
			if code := m.catchUp(t, today); code != expired {
				t.Errorf("after a reset, %s gives %q", m.changes, code)
			}
		}
		if len(shop.feedObjects(t)) == 0 {
			t.Fatal("the feeds' tables and triggers are not found")
		}
		shop.feed(t, u.today, "remove")
		if left := shop.feedObjects(t); len(left) > 0 {
			t.Errorf("remove has left %q", left)
		}
		shop.trade(t)
	})
}

func mustFollow(t *testing.T, s server, read func(*mirror, *testing.T, server) string, mirrors ...*mirror) {
	t.Helper()
	for _, m := range mirrors {
		if code := m.follows(t, s, read); code != "" {
			t.Fatalf("%s gives %s", m.changes, code)
		}
	}
}

// shop is a user's database, with a program that knows nothing of Edgewise writing to it.
type shop struct {
	address string
	db      *gorm.DB
	days    int
}

func openShop(t *testing.T, s dbtest.Server) *shop {
	address := fillShop(t, s, s.Address(t))
	writer := address
	if s == dbtest.SQLite {
		writer += "?_foreign_keys=1"
	}
	opened := &shop{address: address, db: s.Connect(t, writer)}
	opened.trade(t)
	return opened
}

// feed runs `edgewise feed` on each table, and returns what it prints.
func (s *shop) feed(t *testing.T, from tree, action string) (printed string) {
	t.Helper()
	for _, arguments := range shopFeeds {
		printed += run(t, ".", from.program, append([]string{"feed", action, "--db", s.address}, arguments...)...)
	}
	return printed
}

// clientsOf returns mirrors with tokens of the release's server: from a first page, and from the middle of some changes.
// That server is then stopped, and more is written, which it has never seen.
func (s *shop) clientsOf(t *testing.T, released string) (mirrors []*mirror) {
	server := serveProject(t, released, s.address)
	for _, list := range shopLists {
		mirrors = append(mirrors, list.walk(t, server))
	}
	s.trade(t)
	for _, m := range mirrors {
		midway := m.clone()
		if hasMore, code := midway.step(t, server); !hasMore {
			t.Fatalf("the release has no more of %s to give: %s", m.changes, code)
		}
		mirrors = append(mirrors, midway)
	}
	server.stop()
	s.trade(t)
	return mirrors
}

// followAfterInstall checks that a token either has expired, or misses neither what came before the install nor what
// comes after it.
func (s *shop) followAfterInstall(t *testing.T, today server, mirrors []*mirror) {
	t.Helper()
	s.trade(t)
	for i, m := range mirrors {
		if code := m.follows(t, today, (*mirror).catchUp); code == expired {
			mirrors[i] = m.walk(t, today)
		} else if code != "" {
			t.Fatalf("after today's install, %s gives %s", m.changes, code)
		}
	}
	s.trade(t)
	mustFollow(t, today, (*mirror).catchUp, mirrors...)
}

// trade writes in every way that a feed must see. Each way has rows of its own, so that none hides a miss by another.
func (s *shop) trade(t *testing.T) {
	t.Helper()
	s.days++
	var ids []string
	for n := 1; n <= 6; n++ {
		ids = append(ids, fmt.Sprint("$new", n), fmt.Sprint(s.days*100+100+n), fmt.Sprint("$old", n), fmt.Sprint(s.days*100+n))
	}
	dbtest.RunScript(t, s.db, strings.NewReplacer(ids...).Replace(`
		INSERT INTO shop_customers (id, name) VALUES ($new1, 'Leaving');
		INSERT INTO shop_orders (id, customer_id, branch, status) VALUES ($new1, $new1, 'north', 'open'), ($new2, 1, 'north', 'open'),
			($new3, 1, 'north', 'open'), ($new4, 1, 'north', 'open'), ($new5, 1, 'south', 'open'), ($new6, 1, 'north', 'open');
		INSERT INTO shop_order_lines (order_id, sku, quantity) SELECT id, 'tea', 1 FROM shop_orders WHERE id >= $new1;
		DELETE FROM shop_customers WHERE id = $old1;
		DELETE FROM shop_orders WHERE id = $old2;
		UPDATE shop_orders SET total = 1.25 WHERE id = $old3;
		UPDATE shop_orders SET branch = 'south' WHERE id = $old4;
		UPDATE shop_orders SET branch = 'north' WHERE id = $old5;
		UPDATE shop_order_lines SET quantity = 2 WHERE order_id = $old3;
		UPDATE shop_order_lines SET sku = 'jam' WHERE order_id = $old4;
		DELETE FROM shop_order_lines WHERE order_id = $old6;`))
}

// feedObjects names the tables, triggers and functions that are not the shop's own, which has no triggers.
func (s *shop) feedObjects(t *testing.T) (names []string) {
	catalog := map[string]string{
		"sqlite": `SELECT name FROM sqlite_master WHERE type IN ('table', 'trigger')`,
		"postgres": `SELECT relname AS name FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'S')
			UNION SELECT proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace UNION SELECT tgname FROM pg_trigger WHERE NOT tgisinternal`,
		"mysql": `SELECT table_name AS name FROM information_schema.tables WHERE table_schema = DATABASE()
			UNION SELECT trigger_name FROM information_schema.triggers WHERE trigger_schema = DATABASE()`,
	}[s.db.Name()]
	check(t, s.db.Raw("SELECT name FROM ("+catalog+") t WHERE name NOT LIKE 'shop%' AND name <> 'audit'").Scan(&names).Error)
	return names
}
