package open_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/tidwall/gjson"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

func (s *shop) addPayments() {
	instant := map[string]string{"postgres": "timestamptz", "mysql": "DATETIME", "sqlite": "DATETIME"}[s.db.Name()]
	s.run("CREATE TABLE payments (id integer PRIMARY KEY, order_id integer, amount DECIMAL(8, 2), points BIGINT, paid_at "+instant+", due DATE, "+
		"FOREIGN KEY (order_id) REFERENCES orders (id))",
		`INSERT INTO payments VALUES (1, 1, 0.10, 9223372036854775807, '2024-01-15 12:00:00', '2024-02-01'),
			(2, 2, 0.20, 9223372036854775807, '2024-03-15 12:00:00', '2024-02-29'), (3, 3, 5, NULL, NULL, NULL)`)
}

func TestTotalsAndGroups(t *testing.T) {
	eachShop(t, func(t *testing.T, s *shop) {
		s.addPayments()
		// Its types would have the names that totals usually take.
		s.run("CREATE TABLE payment_totals_groups (id integer PRIMARY KEY, totals integer)")
		api := s.open("--totals", "payments,orders", "--lock", s.path("api.json"))
		api.answers(`{ payments(first: 1, where: {amount: {lt: "1"}}) { totals { __typename count sum { amount points } avg { amount } max { due } } } }`,
			`{"__typename":"PaymentTotals2","count":2,"sum":{"amount":"0.30","points":"18446744073709551614"},"avg":{"amount":0.15},"max":{"due":"2024-02-29"}}`)
		api.answers(`{ users { nodes { orders(where: {note: {isNull: false}}) { totals { count min { note } } } } } }`,
			`[{"orders":{"totals":{"count":1,"min":{"note":"first"}}}},{"orders":{"totals":{"count":0,"min":{"note":null}}}}]`)
		api.answers(`{ payments { groups(by: [{field: PAID_AT, per: MONTH}, {field: DUE, per: MONTH}], timeZone: "America/New_York") { nodes { key { paidAt due } } } } }`,
			`[{"key":{"paidAt":"2024-01-01T05:00:00Z","due":"2024-02-01"}},{"key":{"paidAt":"2024-03-01T05:00:00Z","due":"2024-02-01"}},{"key":{"paidAt":null,"due":null}}]`)

		const largest = `{ payments { groups(by: {field: ORDER_USER}, orderBy: {field: SUM_AMOUNT, direction: DESC}, first: 1, after: %q) {
			edges { node { key { orderUser { name } } ...Sums } } pageInfo { endCursor hasNextPage hasPreviousPage } } } }
			fragment Sums on PaymentTotals2Group { t: totals { s: sum { amount } } }`
		first := api.ask(fmt.Sprintf(largest, ""))
		contains(t, first, `{"key":{"orderUser":{"name":"Bo"}},"t":{"s":{"amount":"5.00"}}}`, `"hasNextPage":true,"hasPreviousPage":false`)
		api.answers(fmt.Sprintf(largest, gjson.Get(first, "data.payments.groups.pageInfo.endCursor")), `"Ann"`, `"hasNextPage":false,"hasPreviousPage":true`)

		groups := func(arguments string) string {
			return "{ payments { groups(" + arguments + ") { nodes { totals { count } } } } }"
		}
		for _, zone := range []string{"Mars/Olympus", "Local", "localtime", "../UTC", ""} {
			api.answers(groups(`by: {field: DUE}, timeZone: "`+zone+`"`), "INVALID_ARGUMENT", "is not a zone")
		}
		api.answers(groups("by: ["+strings.Repeat("{field: DUE} ", 5)+"]"), "LIMIT_EXCEEDED", "at most 4")
		api.answers(groups("by: {field: DUE}, first: 1001"), "LIMIT_EXCEEDED", "first is 1001")
		api.answers(`{ orders(first: 1000) { nodes { payments { groups(by: {field: DUE}, first: 1000) { nodes { totals { count } } } } } } }`, "LIMIT_EXCEEDED")
		api.answers(`{ users { totals { count } } }`, "Cannot query field")

		asked, _ := s.schema("--totals", "payments,orders")
		if pinned, _ := s.schema("--lock", s.path("api.json")); pinned != asked {
			t.Errorf("the lock file gives another schema (-flags +lock):\n%s", cmp.Diff(asked, pinned))
		}
	})
}

func TestTooManyTotalsAreRefused(t *testing.T) {
	t.Parallel()
	s := newShop(t, dbtest.SQLite)
	var columns []string
	for i := range 540 {
		columns = append(columns, fmt.Sprint("n", i))
	}
	s.run("CREATE TABLE readings (id integer PRIMARY KEY, " + strings.Join(columns, " integer, ") + " integer)")
	query := fmt.Sprintf("{ readings { totals { avg { %[1]s } min { %[1]s } max { %[1]s } } } }", strings.Join(columns, " "))
	s.open("--tables", "readings", "--totals", "readings").answers(query, "LIMIT_EXCEEDED", "select fewer")
}

func TestTotalsKeepToTheRules(t *testing.T) {
	t.Parallel()
	s := newShop(t, dbtest.SQLite)
	s.addPayments()
	s.write("rules.yml", `User: {read: {anonymous: true, where: {name: {eq: Ann}}}}
Order: {read: {anonymous: true}}
Payment:
  read:
    - {anonymous: true, fields: [orderId, due]}
    - {anonymous: true, fields: [amount], where: {amount: {lt: "1"}}}
`)
	api := s.open("--totals", "*", "--rules", "rules.yml")
	api.answers(`{ payments { totals { count sum { amount } max { amount } } } }`, `{"count":3,"sum":{"amount":"0.30"},"max":{"amount":"0.2"}}`)
	api.answers(`{ payments { groups(by: [{field: ORDER_USER}, {field: AMOUNT}], last: 1) { nodes { key { amount orderUser { name } } } } } }`, `[{"key":{"amount":null,"orderUser":null}}]`)
	sdl, _ := s.schema("--totals", "*", "--rules", s.path("rules.yml"))
	contains(t, sdl, "SUM_AMOUNT")
	lacks(t, sdl, "points", "POINTS", "paidAt", "PAID_AT", "Coupon", "OrderTotalsSum")
}

func TestTotalsAreLive(t *testing.T) {
	eachShop(t, func(t *testing.T, s *shop) {
		s.addPayments()
		s.installFeeds("payments", "orders")
		api := s.open("--changes", "payments", "--totals", "payments")
		const where = `where: {orderWhere: {userId: {eq: 1}}}`
		page := gjson.Get(api.ask(`{ payments(first: 1, `+where+`) { changeToken pageInfo { endCursor } groups(by: {field: DUE}) { nodes { totals { count } } } } }`), "data.payments")
		await := api.subscribe(fmt.Sprintf(`subscription { paymentChanges(since: %q, through: %q, %s) { replaces totals { count sum { amount } } } }`,
			page.Get("changeToken"), page.Get("pageInfo.endCursor"), where))
		contains(t, await("data"), `{"count":2,"sum":{"amount":"0.30"}}`)

		// Neither write changes a row of the window.
		s.run("UPDATE payments SET amount = 2 WHERE id = 2")
		contains(t, await(`"2.10"`), `"count":2`)
		s.run("UPDATE orders SET user_id = 1 WHERE id = 3")
		contains(t, await(`"7.10"`), `"count":3`)
	})
}

func TestDoctorNamesTheIndexesOfGroups(t *testing.T) {
	eachShop(t, func(t *testing.T, s *shop) {
		s.addPayments()
		doctor := func() string {
			_, out, _ := edgewise(t, "doctor", "--db", s.address, "--tables", "payments,orders", "--totals", "payments")
			return out
		}
		contains(t, doctor(), "payments by due, in groups", "payments by paid_at, in groups")
		s.run("CREATE INDEX payments_due ON payments (due)")
		lacks(t, doctor(), "due, in groups", "amount, in groups", "note, in groups")
	})
}
