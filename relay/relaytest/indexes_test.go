package relaytest_test

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

var printedIndex = regexp.MustCompile(`(?s)CREATE INDEX .*?\);\n`)

// mend checks that the list fails with so many indexes, and passes once the printed statements are run.
func mend(t *testing.T, db *gorm.DB, list relay.AnyList, want int) {
	t.Helper()
	r := &recorder{}
	relaytest.Indexes(r, db, list)
	statements := printedIndex.FindAllString(strings.Join(r.errors, "\n"), -1)
	if len(r.errors) != want || len(statements) != want {
		t.Errorf("%s: want %d indexes, got:\n%s", list.Name(), want, strings.Join(r.errors, "\n"))
	}
	exec(t, db, statements...)
	relaytest.Indexes(t, db, list)
}

// forMixedDirections returns how many indexes such an order takes.
func forMixedDirections(t *testing.T, db *gorm.DB) int {
	if dbtest.IsOracleMySQL(t, db) {
		return 2
	}
	return 1
}

func analyze(t *testing.T, db *gorm.DB) {
	t.Helper()
	exec(t, db, map[bool]string{true: "ANALYZE TABLE posts, post_tags, tags", false: "ANALYZE"}[db.Name() == "mysql"])
}

func TestThePrintedIndexMendsTheOrder(t *testing.T) {
	score, created := relay.Order{Field: "Score", Desc: true}, relay.Order{Field: "CreatedAt"}
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		for _, size := range []struct {
			rows    int
			analyze bool
		}{{0, false}, {0, true}, {8, false}, {8, true}, {15_000, true}} {
			t.Run(fmt.Sprintf("%d rows, analyzed %t", size.rows, size.analyze), func(t *testing.T) {
				db := blog(t, s, size.rows)
				if size.analyze {
					analyze(t, db)
				}
				all := []relay.AnyList{authors}
				for _, c := range []struct {
					list    relay.AnyList
					missing int
				}{
					{posts, 4},
					{relaytest.Ordered(posts, score, created), forMixedDirections(t, db)},
					{relaytest.Nested(authorPosts, score, created), forMixedDirections(t, db)},
					{relaytest.Nested(authorPosts), 1},
					{relaytest.Nested(authorPosts, relay.Order{Field: "Rating"}), 1},
					{relaytest.Nested(authorPosts, relay.Order{Field: "ID"}), 1},
					{relaytest.Nested(postTags), 0},
					{relaytest.Nested(tagPosts, relay.Order{Field: "ID"}), 1},
				} {
					// Told that both tables are empty, PostgreSQL joins them in either order at the same cost.
					if isJoin := !strings.HasPrefix(c.list.Name(), "Author") && strings.Contains(c.list.Name(), "."); isJoin &&
						s.Name == "postgres" && size.rows == 0 && size.analyze {
						continue
					}
					mend(t, db, c.list, c.missing)
					all = append(all, c.list)
				}
				if size.analyze {
					analyze(t, db)
				}
				relaytest.Indexes(t, db, all...) // no index has drawn the planner away from another
			})
		}
	})
}

type Draft struct {
	ID        int64
	Score     int            `gorm:"not null"`
	Slug      string         `gorm:"size:40;not null;uniqueIndex"`
	DeletedAt gorm.DeletedAt `gorm:"index"`
}

func TestTheIndexFitsTheQuery(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		db := blog(t, s, 8)
		scoped := db.WithContext(context.WithValue(t.Context(), authorKey{}, 1))
		byScore := relaytest.Ordered(ownPosts, relay.Order{Field: "Score"})
		findings, err := relaytest.MissingIndexes(scoped.Statement.Context, db, byScore)
		if err != nil || len(findings) != 1 || !strings.Contains(findings[0].Index, "posts_author_id_score_id_idx") {
			t.Errorf("the tenant's column should lead the index: %v, %v", findings, err)
		}
		mend(t, scoped, byScore, 1)

		must(t, db.AutoMigrate(&Draft{}))
		drafts := relay.MustList[Draft](relay.Config{Sortable: []string{"Score", "Slug"}})
		mend(t, db, relaytest.Ordered(drafts, relay.Order{Field: "Score"}), 1)
		if s.Name != "mysql" {
			relaytest.Indexes(t, db.Unscoped(), relaytest.Ordered(drafts, relay.Order{Field: "Slug"})) // it has no ties to sort
		}
		if s.Name == "postgres" {
			folded := relay.MustList[Post](relay.Config{Sortable: []string{"folded"}, Exprs: map[string]string{"folded": "LOWER(posts.title)"}})
			wantAdvice(t, db, folded, "could not be written")
			mend(t, db, folded, 1)
		}

		mend(t, db.Table("posts p"), relaytest.Ordered(posts), 1)
		relaytest.Indexes(t, db.Joins("JOIN authors ON authors.id = posts.author_id"), relaytest.Ordered(posts))
		mend(t, db, relay.MustList[Post](relay.Config{Offsets: true, Sortable: []string{"Title"}}), 1)
	})
}

func TestALaterKeyThatCanBeNull(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		db := blog(t, s, 8)
		by := func(rating relay.Order) relay.AnyList {
			rating.Field = "Rating"
			return relaytest.Ordered(posts, relay.Order{Field: "Score"}, rating)
		}
		if s.Name == "postgres" {
			mend(t, db, by(relay.Order{}), 1)
			mend(t, db, by(relay.Order{Desc: true, NullsFirst: true}), 1)
			mend(t, db, by(relay.Order{Desc: true}), 1)
			return
		}
		mend(t, db, by(relay.Order{NullsFirst: true}), 1)
		mend(t, db, by(relay.Order{Desc: true}), forMixedDirections(t, db))
		wantAdvice(t, db, by(relay.Order{}), "make it NOT NULL")
	})
}

func wantAdvice(t *testing.T, db *gorm.DB, list relay.AnyList, words string) {
	t.Helper()
	findings, err := relaytest.MissingIndexes(t.Context(), db, list)
	if err != nil || len(findings) != 1 || findings[0].Index != "" || !strings.Contains(findings[0].Advice, words) {
		t.Errorf("%s: want advice that says %q, got %v, %v", list.Name(), words, findings, err)
	}
}

func TestWhereNoIndexHelpsThereIsAdvice(t *testing.T) {
	by := func(config relay.Config, field string) relay.AnyList {
		config.Order = []relay.Order{{Field: field}}
		return relay.MustList[Post](config)
	}
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		db := blog(t, s, 8)
		wantAdvice(t, db.Joins("JOIN authors ON authors.id = posts.author_id"),
			by(relay.Config{Exprs: map[string]string{"author": "authors.name"}}, "author"), "no index spans two tables")
		wantAdvice(t, db, relaytest.Nested(postTags, relay.Order{Field: "Name"}), "no index spans two tables")
		wantAdvice(t, db.Table("posts").Select("score, COUNT(*) AS n").Group("score"),
			relay.MustList[Tally](relay.Config{Unique: []string{"Score"}, Order: []relay.Order{{Field: "N"}}}), "groups its rows")
		exec(t, db, "CREATE VIEW shown AS SELECT * FROM posts", "CREATE INDEX posts_score_id_idx ON posts (title)")
		wantAdvice(t, db.Table("shown"), by(relay.Config{}, "CreatedAt"), "not a plain table")
		wantAdvice(t, db, by(relay.Config{}, "Score"), "posts_score_id_idx is there")
		if s.Name == "mysql" {
			wantAdvice(t, db, by(relay.Config{}, "Body"), "LONGTEXT")
			exec(t, db, "ALTER TABLE tags MODIFY name ENUM('sql', 'go') NOT NULL, ADD INDEX (name, id)")
			wantAdvice(t, db, tags, "ENUM")
			exec(t, db, "TRUNCATE tags")
			wantAdvice(t, db, tags, "ENUM")
		}
		if s.Name != "postgres" {
			wantAdvice(t, db, by(relay.Config{Exprs: map[string]string{"folded": "LOWER(title)"}}, "folded"), "generated column")
		}
	})
}

func TestAnEmptyTableWithNoModel(t *testing.T) {
	types := map[string][]string{
		"sqlite": {"TEXT", "DATETIME", "REAL", "BLOB", "NUMERIC", "BOOLEAN", ""},
		"mysql":  {"VARCHAR(20)", "DATETIME(6)", "DATE", "DOUBLE", "DECIMAL(30, 2)", "BINARY(16)", "TINYINT UNSIGNED", "TIME", "YEAR"},
		"postgres": {
			"text", "timestamptz", "timestamp", "date", "time", "interval", "real", "numeric", "bytea", "boolean", "uuid", "inet",
			"smallint", "int[]", "int4range", "mood", "varchar(9)",
		},
	}
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		db, name := s.Open(t), "Order Lines"
		if s.Name == "postgres" {
			exec(t, db, "CREATE SCHEMA shop", "CREATE TYPE mood AS ENUM ('sad', 'glad')")
			name = "shop." + name
		}
		quote := db.Statement.Quote
		mark := quote("x")[:1]
		quoteColumn := func(name string) string { return mark + strings.ReplaceAll(name, mark, mark+mark) + mark }
		definitions := []string{quote("order") + " BIGINT NOT NULL", quote("Line") + " VARCHAR(9) NOT NULL", quote("Shop é") + " BIGINT"}
		var columns []string
		for i, typeName := range types[s.Name] {
			columns = append(columns, fmt.Sprintf("A (long); \"name\",\nthat with the table's passes the limit %d", i))
			definitions = append(definitions, quoteColumn(columns[i])+" "+typeName)
		}
		exec(t, db, fmt.Sprintf("CREATE TABLE %s (%s, PRIMARY KEY (%s, %s))", quote(name), strings.Join(definitions, ", "), quote("order"), quote("Line")))
		mend(t, db, relaytest.Table(name, []string{"order", "Line"}, columns, []string{"order"}, []string{"Shop é"}), len(columns)+1)
	})
}

func TestAKeyThatIncludesItsParent(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		db := blog(t, s, 8)
		if dbtest.IsOracleMySQL(t, db) {
			t.Skip("Oracle's MySQL reads such a page from the parent's first row")
		}
		mend(t, db, relaytest.Table("post_tags", []string{"post_id", "tag_id"}, nil, []string{"post_id"}, []string{"tag_id"}), 1)
	})
}

func TestATablesRowsWithinAParent(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		db, table := blog(t, s, 8), relaytest.Table("posts", []string{"id"}, []string{"score"}, []string{"author_id"})
		mend(t, db, relaytest.Within(table, []string{"author_id"}, relay.Order{Field: "score"}), 1)
		relaytest.Indexes(t, db, relaytest.Nested(authorPosts, relay.Order{Field: "Score"}))
		if _, err := relaytest.MissingIndexes(t.Context(), db, relaytest.Within(table, []string{"score"})); err == nil || !strings.Contains(err.Error(), "not given the foreign key") {
			t.Errorf("got %v", err)
		}
	})
}

func TestColumnsThatDifferOnlyInCase(t *testing.T) {
	db := dbtest.Postgres.Open(t)
	exec(t, db, `CREATE TABLE twins (id int PRIMARY KEY, "Name" text, name text)`)
	mend(t, db, relaytest.Table("twins", []string{"id"}, []string{"Name", "name"}), 2)
}

func TestColumnsNamedAsUnreservedWords(t *testing.T) {
	db := dbtest.Postgres.Open(t)
	exec(t, db, `CREATE TABLE events (id int PRIMARY KEY, at timestamptz NOT NULL, by text NOT NULL, nulls int NOT NULL)`)
	mend(t, db, relaytest.Table("events", []string{"id"}, []string{"at", "by", "nulls"}), 3)
}

func TestAnOrderThatCannotBeCheckedDoesNotHideTheOthers(t *testing.T) {
	db := blog(t, dbtest.SQLite, 0)
	findings, err := relaytest.MissingIndexes(t.Context(), db, relaytest.Table("missing", []string{"id"}, nil), tags)
	if len(findings) != 1 || err == nil || !strings.Contains(err.Error(), "missing by id") {
		t.Errorf("got %v, %v", findings, err)
	}
	r := &recorder{}
	relaytest.Indexes(r, db)
	r.wantFailure(t, "no lists")
}
