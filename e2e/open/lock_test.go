package open_test

import (
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

func TestALockPinsTheAPIUntilItIsUpdated(t *testing.T) {
	eachShop(t, func(t *testing.T, s *shop) {
		lock := []string{"--lock", s.path("api.lock"), "--exclude", "*.email"}
		unlocked, _ := s.schema("--exclude", "*.email")
		s.open(lock...).answers("{ users { totalCount } }", `"totalCount":2`)
		written := s.read("api.lock")

		s.run("CREATE TABLE reviews (id integer PRIMARY KEY, email varchar(40), user_id integer, FOREIGN KEY (user_id) REFERENCES users (id))",
			"ALTER TABLE users ADD COLUMN nick varchar(20)")
		if s.db.Name() == "sqlite" {
			s.run("UPDATE users SET age = 5000000000 WHERE id = 2")
		}
		if locked, _ := s.schema(lock[:2]...); locked != unlocked || s.read("api.lock") != written {
			t.Errorf("with the lock file, the schema is:\n%s", locked)
		}

		s.edit("api.lock", `"name": "User", "list": "users"`, `"name": "Customer", "list": "customers"`, `{"name": "name"`, `{"name": "full_name"`,
			`{"name": "user", "kind"`, `{"name": "buyer", "kind"`, `,
        {"name": "note", "type": "String", "column": "note"}`, "")
		_, notes := s.schema(append(lock, "--update")...)
		contains(t, notes, "reviews: the type Review", "users: Customer.nick, Customer.reviews")

		api := s.open(lock...)
		api.answers(`{ orders(last: 1, orderBy: {field: BUYER_FULL_NAME}, where: {buyerWhere: {full_name: {neq: ""}}}) {
			nodes { buyer { __typename full_name nick reviews { totalCount } } } } }`,
			`{"buyer":{"__typename":"Customer","full_name":"Bo","nick":null,"reviews":{"totalCount":0}}}`)
		api.answers("{ orders { nodes { note } } }", unknownField)
		api.answers("{ reviews { nodes { email } } }", unknownField)
		api.answers(`{ user(databaseId: 1) { age } }`, `{"age":30}`)
	})
}

func TestALockedServerSaysWhatTheDatabaseLacks(t *testing.T) {
	t.Parallel()
	s := newShop(t, dbtest.Postgres)
	s.schema("--lock", s.path("api.lock"))
	s.run("DROP TABLE coupons", "ALTER TABLE users ALTER name DROP NOT NULL")
	api := s.open("--lock", "api.lock")
	contains(t, api.Output(), "coupons: the type Coupon", "users.name: is still served as String!, though it can now be NULL")
	api.answers("{ users { totalCount } }", `"totalCount":2`)

	s.run("CREATE TABLE coupons (id integer PRIMARY KEY)")
	api.answers("{ coupons { totalCount } }", `"totalCount":0`)
}

func TestOnlyAnOpenAddressWithNoLockIsWarnedOf(t *testing.T) {
	t.Parallel()
	const warning = "there is no lock file"
	s, everywhere := newShop(t, dbtest.SQLite), []string{"--listen", "0.0.0.0:0", "--token", "only for this test"}
	local, locked := s.open(), s.open(append(everywhere, "--lock", "api.lock")...)
	s.open(everywhere...).Await(t, warning)
	lacks(t, local.Output()+locked.Output(), warning)
}
