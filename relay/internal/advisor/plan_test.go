package advisor_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/advisor"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
)

type owner struct{ ID int64 }

type item struct {
	ID      int64
	OwnerID int64 // indexed with Seq
	Stray   int64 // in no index
	Seq     int64
	Tie     int64 // five values
	Maybe   *int64
}

var (
	owners = relay.MustList[owner](relay.Config{})
	items  = relay.MustList[item](relay.Config{Sortable: []string{"Seq", "Tie", "Maybe", "Stray"}})
	owned  = relay.MustRelate(owners, "items", items)
	strays = relay.MustRelate(owners, "strays", items, relay.Link{From: []string{"ID"}, To: []string{"Stray"}})
)

func exec(t *testing.T, db *gorm.DB, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if err := db.Exec(statement).Error; err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
	}
}

func fill(t *testing.T, db *gorm.DB, rows int, analyze bool) {
	t.Helper()
	id := map[bool]string{true: "INTEGER", false: "BIGINT"}[db.Name() == "sqlite"]
	exec(t, db,
		"CREATE TABLE owners (id "+id+" PRIMARY KEY)", "INSERT INTO owners VALUES (0), (1), (2)",
		"CREATE TABLE digits (d INT)", "INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)",
		"CREATE TABLE items (id "+id+` PRIMARY KEY, owner_id BIGINT NOT NULL, stray BIGINT NOT NULL, seq BIGINT NOT NULL,
			tie BIGINT NOT NULL, maybe BIGINT)`,
		fmt.Sprintf(`INSERT INTO items SELECT n, n %% 3, n %% 3, n, n %% 5, CASE WHEN n %% 2 = 0 THEN n END FROM (
			SELECT 1 + a.d + 10 * b.d + 100 * c.d + 1000 * d.d + 10000 * e.d AS n FROM digits a, digits b, digits c, digits d, digits e
		) numbers WHERE n <= %d ORDER BY n`, rows),
		"CREATE INDEX by_seq ON items (seq, id)", "CREATE INDEX by_tie ON items (tie, id)", "CREATE INDEX by_maybe ON items (maybe, id)",
		"CREATE INDEX by_tie_seq ON items (tie DESC, seq, id)", "CREATE INDEX by_owner ON items (owner_id, seq, id)")
	if dbtest.IsOracleMySQL(t, db) {
		exec(t, db, "CREATE INDEX by_tie_seq_backward ON items (tie, seq DESC, id DESC)")
	}
	if analyze {
		exec(t, db, map[bool]string{true: "ANALYZE TABLE items", false: "ANALYZE items"}[db.Name() == "mysql"])
	}
}

func explain(t *testing.T, db *gorm.DB, text string) advisor.Plan {
	t.Helper()
	p, err := advisor.Explain(t.Context(), db.Statement.ConnPool, db.Name(), text, nil)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return p
}

func TestVerdicts(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		for _, size := range []struct {
			rows    int
			analyze bool
		}{{0, false}, {0, true}, {9, false}, {9, true}, {300, true}, {40_000, true}} {
			t.Run(fmt.Sprintf("%d rows, analyzed %t", size.rows, size.analyze), func(t *testing.T) {
				db := s.Open(t)
				fill(t, db, size.rows, size.analyze)
				textbookForms(t, db, size.rows)
				if size.rows > 0 {
					ourStatements(t, db, size.rows)
				}
			})
		}
	})
}

func TestAServerThatPrefersAnotherFormOfPlan(t *testing.T) {
	db := dbtest.MySQL.Open(t)
	if !dbtest.IsOracleMySQL(t, db) {
		t.Skip("MariaDB has one form")
	}
	fill(t, db, 9, true)
	tx := db.Begin()
	defer tx.Rollback()
	exec(t, tx, "SET explain_json_format_version = 2")
	textbookForms(t, tx, 9)
	var version int
	if err := tx.Raw("SELECT @@explain_json_format_version").Scan(&version).Error; err != nil || version != 2 {
		t.Errorf("the session was left with version %d: %v", version, err)
	}
}

// textbookForms are the ways of writing a deep page that are known to be fast on some databases and slow on others.
func textbookForms(t *testing.T, db *gorm.DB, rows int) {
	const all, none = "sqlite postgres mysql", ""
	for _, c := range []struct{ why, sql, flatOn string }{
		{"a first page stops at its limit", "ORDER BY seq, id LIMIT 21", all},
		{"so does one by the primary key", "ORDER BY id DESC LIMIT 21", all},
		{"a range", "WHERE seq > @ ORDER BY seq, id LIMIT 21", all},
		{"a filter on another column is the same at any depth", "WHERE seq > @ AND (stray <> 1) ORDER BY seq, id LIMIT 21", all},
		{"a parent's range", "WHERE owner_id = 7 AND seq > @ ORDER BY seq, id LIMIT 21", all},
		{"a few rows by their keys", "WHERE id IN (1, 2, 3) ORDER BY id", all},
		{"no index", "WHERE stray > 1 ORDER BY stray, id LIMIT 21", none},
		{"no index, on the first page too", "ORDER BY stray, id LIMIT 21", none},
		{"an offset", "ORDER BY seq, id LIMIT 21 OFFSET @", none},
		{"no limit", "ORDER BY seq, id", none},
		{"a parent with no index", "WHERE stray = 7 AND seq > @ ORDER BY seq, id LIMIT 21", none},
		{"ties are sorted", "WHERE tie >= 2 ORDER BY tie, stray, id LIMIT 21", none},
		{"directions that no index has", "ORDER BY seq, id DESC LIMIT 21", none},
		{"NULLs placed by an expression", "ORDER BY maybe IS NULL, maybe, id LIMIT 21", none},
		{"an OR", "WHERE tie > 2 OR tie = 2 AND id > @ ORDER BY tie, id LIMIT 21", "mysql"},
		{"a row value", "WHERE (tie, id) > (2, @) ORDER BY tie, id LIMIT 21", "postgres"},
		{"a tie is read whole", "WHERE tie >= 2 AND (tie > 2 OR id + 0 > @) ORDER BY tie, id LIMIT 21", none},
		{"a bare union", "WHERE seq = @ AND id > 1 UNION ALL SELECT * FROM items WHERE seq > @ ORDER BY seq, id LIMIT 21", "sqlite"},
	} {
		text := "SELECT * FROM items " + strings.ReplaceAll(c.sql, "@", fmt.Sprint(rows/2+1))
		if p := explain(t, db, text); p.IsFlat() != strings.Contains(c.flatOn, db.Name()) {
			t.Errorf("%s: scans %t, sorts %t\n%s\n%s", c.why, p.Scans, p.Sorts, text, strings.Join(p.Lines, "\n"))
		}
	}
	grouped := "SELECT * FROM (SELECT tie, COUNT(*) AS n FROM items GROUP BY tie) g WHERE n > 1 ORDER BY n LIMIT 21"
	if p := explain(t, db, grouped); !p.Scans || !p.Sorts {
		t.Errorf("an order by an aggregate: %+v", p)
	}
}

// ourStatements judges what the builder writes for a page in the middle, alone and for a batch of parents.
func ourStatements(t *testing.T, db *gorm.DB, rows int) {
	for _, c := range []struct {
		order    []relay.Order
		relation *relay.Relation[owner, item]
		flat     bool
	}{
		{nil, nil, true},
		{[]relay.Order{{Field: "Seq", Desc: true}}, nil, true},
		{[]relay.Order{{Field: "Tie"}}, nil, true},
		{[]relay.Order{{Field: "Maybe"}}, nil, true},
		{[]relay.Order{{Field: "Maybe", Desc: true, NullsFirst: true}}, nil, true},
		{[]relay.Order{{Field: "Tie", Desc: true}, {Field: "Seq"}}, nil, true},
		{[]relay.Order{{Field: "Stray"}}, nil, false},
		{[]relay.Order{{Field: "Tie"}, {Field: "Stray"}}, nil, false},
		{[]relay.Order{{Field: "Seq"}}, owned, true},
		{[]relay.Order{{Field: "Seq"}}, strays, false},
	} {
		edge, err := items.Edge(t.Context(), db, items.ID(&item{ID: int64(rows / 2)}), c.order)
		if err != nil {
			t.Fatal(err)
		}
		for _, args := range []relay.Args{{After: &edge.Cursor, OrderBy: c.order}, {Before: &edge.Cursor, OrderBy: c.order}} {
			statement := pageStatement(t, db, c.relation, args)
			p, err := advisor.ExplainStatement(t.Context(), statement)
			if err != nil || p.IsFlat() != c.flat {
				t.Errorf("%v: scans %t, sorts %t, error %v\n%s\n%s", c.order, p.Scans, p.Sorts, err, statement.SQL, strings.Join(p.Lines, "\n"))
			}
		}
	}
}

func pageStatement(t *testing.T, db *gorm.DB, relation *relay.Relation[owner, item], args relay.Args) (last gormrun.Statement) {
	t.Helper()
	ctx := gormrun.WithTrace(relay.WithBatching(t.Context()), func(s gormrun.Statement) { last = s })
	page, err := items.Page(ctx, db, args)
	if relation != nil {
		page, err = relation.Page(ctx, db, firstOwner(ctx, t, db), args)
	}
	if err == nil {
		_, err = page.Nodes()
	}
	if err != nil {
		t.Fatal(err)
	}
	return last
}

func firstOwner(ctx context.Context, t *testing.T, db *gorm.DB) *owner {
	t.Helper()
	page, err := owners.Page(ctx, db, relay.Args{})
	if err != nil {
		t.Fatal(err)
	}
	nodes, err := page.Nodes()
	if err != nil {
		t.Fatal(err)
	}
	return nodes[0]
}

const steered = "SELECT * FROM items WHERE seq > 2 ORDER BY seq, id LIMIT 21"

func TestSessionsAreLeftAsTheyWere(t *testing.T) {
	db := dbtest.Postgres.Open(t)
	fill(t, db, 9, true)
	pool, err := db.DB()
	if err != nil {
		t.Fatal(err)
	}
	pool.SetMaxOpenConns(1)
	exec(t, db, "SET default_transaction_read_only = on")
	check := func(db *gorm.DB) error {
		var setting string
		p := explain(t, db, steered)
		err := db.Raw("SHOW enable_seqscan").Scan(&setting).Error
		if !p.IsFlat() || setting != "on" {
			t.Errorf("on a %T: enable_seqscan is %q after %+v", db.Statement.ConnPool, setting, p)
		}
		return err
	}
	for _, db := range []*gorm.DB{db, db.Session(&gorm.Session{PrepareStmt: true})} {
		for _, err := range []error{check(db), db.Transaction(check), db.Connection(check)} {
			if err != nil {
				t.Error(err)
			}
		}
	}
}

func TestAnIndexMadeOnAnotherConnectionIsSeen(t *testing.T) {
	address := dbtest.SQLite.Address(t)
	writer, reader := dbtest.SQLite.Connect(t, address), dbtest.SQLite.Connect(t, address+"?_stmt_cache_size=16&_query_only=on")
	fill(t, writer, 9, false)
	for _, step := range []struct {
		change string
		flat   bool
	}{{"SELECT 1", true}, {"DROP INDEX by_seq", false}, {"CREATE INDEX again ON items (seq)", true}} {
		exec(t, writer, step.change)
		if p := explain(t, reader, steered); p.IsFlat() != step.flat {
			t.Errorf("after %s: %+v", step.change, p)
		}
	}
}

func TestValuesAreNeitherShownNorMisread(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := s.Open(t)
		exec(t, db, "CREATE TABLE words (word VARCHAR(80) NOT NULL PRIMARY KEY)", "INSERT INTO words VALUES ('a'), ('z')")
		for _, word := range []string{"secret", `secret " \ ' ) OR (`, "secret\n\t\x01 -- é"} {
			stmt := db.Session(&gorm.Session{DryRun: true}).Raw("SELECT * FROM words WHERE word > ? ORDER BY word LIMIT 5", word).Statement
			p, err := advisor.Explain(t.Context(), db.ConnPool, s.Name, stmt.SQL.String(), stmt.Vars)
			if lines := strings.Join(p.Lines, "\n"); err != nil || !p.IsFlat() || !strings.Contains(lines, "words") || strings.Contains(lines, "secret") {
				t.Errorf("%q: %+v, %v", word, p, err)
			}
		}
	})
}

func TestAnUnknownDatabaseIsAnError(t *testing.T) {
	if _, err := advisor.Explain(t.Context(), nil, "sqlserver", steered, nil); err == nil || !strings.Contains(err.Error(), "sqlserver") {
		t.Errorf("got %v", err)
	}
}
