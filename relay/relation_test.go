package relay_test

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

func under[P, C any](ctx context.Context, relation *relay.Relation[P, C], db *gorm.DB, parent *P) pager[*C] {
	return func(args relay.Args) (*relay.Connection[*C], error) { return relation.Page(ctx, db, parent, args) }
}

func nodesOf[T any](ctx context.Context, t tb, list *relay.List[T], db *gorm.DB, args relay.Args) []*T {
	t.Helper()
	return must(must(list.Page(ctx, db, args))(t).Nodes())(t)
}

func TestStatementsFollowTheShapeOfTheQuery(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		ctx := record(relay.WithBatching(t.Context()))
		var lines []string
		for _, w := range nodesOf(ctx, t, writers, db, relay.Args{}) {
			page := must(writersArticles.Page(ctx, db.Where("score > ?", 0), w, relay.Args{First: new(2), OrderBy: by("ID").OrderBy}))(t)
			lines = append(lines, fmt.Sprint(w.Name, must(page.TotalCount())(t), must(page.PageInfo().HasNextPage())(t)))
			for _, a := range must(page.Nodes())(t) {
				names := numbers(must(under(ctx, articlesLabels, db, a).edges(relay.Args{Last: new(2)}))(t))
				lines = append(lines, fmt.Sprint(a.ID, names, must(articlesWriter.One(ctx, db, a))(t).Name))
			}
		}
		equal(t, "the tree", lines, []string{"zoe5 true", "1 [2 3]zoe", "2 [2]zoe", "al2 false", "3 [3]al", "5 []al", "mo0 false"})
		equal(t, "statements for writers, counts, articles, labels and authors", len(ctx.take()), 5)
	})
}

func TestNestedCountsAndFlagsPastTheEnd(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		edges := must(over(t.Context(), articles, db).edges(relay.Args{}))(t)
		ctx := record(relay.WithBatching(t.Context()))
		var lines []string
		for _, w := range nodesOf(ctx, t, writers, db, relay.Args{}) {
			page := must(writersArticles.Page(ctx, db, w, relay.Args{First: new(2), After: &edges[len(edges)-1].Cursor}))(t)
			lines = append(lines, fmt.Sprint(len(must(page.Edges())(t)), must(page.TotalCount())(t), must(page.CountUpTo(new(3)))(t),
				must(page.PageInfo().HasPreviousPage())(t)))
		}
		equal(t, "rows, counts and flag", lines, []string{"0 5 3 true", "0 2 2 true", "0 0 0 false"})
		equal(t, "statements for writers, rows, counts and flags", len(ctx.take()), 4)
	})
}

func isCitus(t *testing.T) bool { return strings.HasSuffix(t.Name(), "citus") }

func TestOnlyTablesUnderCitusDoWithoutLateral(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		if db.Name() != "postgres" {
			return
		}
		for _, children := range []*gorm.DB{db, db.Table("(SELECT * FROM articles) AS articles")} {
			ctx := record(relay.WithBatching(t.Context()))
			var counts []int
			for _, w := range nodesOf(ctx, t, writers, db, relay.Args{}) {
				page := must(writersArticles.Page(ctx, children, w, relay.Args{}))(t)
				counts = append(counts, len(must(page.Nodes())(t)), must(page.CountUpTo(new(3)))(t), must(page.TotalCount())(t))
			}
			equal(t, "rows and counts", counts, []int{5, 3, 5, 2, 2, 2, 0, 0, 0})
			forms := mapped(ctx.take()[1:], regexp.MustCompile(`VALUES|\) UNION ALL \(|relay_n UNION ALL|= ANY`).FindString)
			equal(t, "forms", forms, map[bool][]string{false: {"VALUES", "VALUES", "VALUES"}, true: {") UNION ALL (", "relay_n UNION ALL", "= ANY"}}[isCitus(t)])
		}
	})
}

func TestKindsOfRelation(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		for name, ctx := range map[string]context.Context{"batched": relay.WithBatching(t.Context()), "alone": t.Context()} {
			t.Run(name, func(t *testing.T) {
				all := nodesOf(ctx, t, articles, db, by("ID"))
				first := under(ctx, articlesLabels, db, all[0])
				equal(t, "many-to-many", numbers(first.walk(t, by("Name"), 1)), []int{3, 1, 2})
				equal(t, "its cursors", cursorsOf(first.walk(t, relay.Args{}, 1)), cursorsOf(over(ctx, labels, db).walk(t, relay.Args{}, 1)))
				equal(t, "a soft-deleted pair", numbers(under(ctx, articlesLabels, db, all[2]).walk(t, relay.Args{}, 1)), []int{3})

				placed := under(ctx, articlesLabels, db.Select("labels.*, article_labels.position"), all[0]).walk(t, by("place"), 2)
				equal(t, "a join table's column", mapped(placed, func(e *relay.Edge[*label]) label { return *e.Node }),
					[]label{{3, "api", 1}, {1, "go", 2}, {2, "sql", 3}})

				equal(t, "polymorphic", numbers(under(ctx, articlesPhotos, db, all[0]).walk(t, relay.Args{}, 1)), []int{1, 3})
				equal(t, "has-one", mapped(nodesOf(ctx, t, writers, db, relay.Args{}), func(w *writer) *photo {
					return must(writersPhoto.One(ctx, db, w))(t)
				}), []*photo{{2, 1, "writers"}, nil, nil})
				equal(t, "a NULL foreign key", must(articlesWriter.One(ctx, db, all[7]))(t), nil)

				grouped := db.Joins("JOIN article_labels al ON al.article_id = articles.id").Group("articles.id")
				zoe := nodesOf(ctx, t, writers, db, relay.Args{})[0]
				equal(t, "a grouped query", numbers(under(ctx, writersArticles, grouped, zoe).walk(t, relay.Args{}, 1)), []int{2, 1})
			})
		}
	})
}

func TestOnlyEqualQueriesShareABatch(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		ctx := relay.WithBatching(t.Context())
		var got [][]int
		for _, w := range nodesOf(ctx, t, writers, db, relay.Args{})[:2] {
			got = append(got,
				numbers(must(under(ctx, writersArticles, db.Where("score = ?", w.ID), w).edges(relay.Args{}))(t)),
				numbers(must(under(ctx, writersArticles, db, w).edges(relay.Args{Where: relay.Where("score", "gt", w.ID)}))(t)))
		}
		equal(t, "rows", got, [][]int{{1}, {7, 4, 6, 2}, {3}, {}})
	})
}

func TestHandlesThatNameOtherTablesShareNoBatch(t *testing.T) {
	db := dbtest.SQLite.Open(t)
	prefixed := must(gorm.Open(sqlite.Dialector{Conn: db.ConnPool},
		&gorm.Config{Logger: logger.Discard, NamingStrategy: schema.NamingStrategy{TablePrefix: "other_"}}))(t)
	type pet struct{ ID, ParentID int }
	parentsPets := relay.MustRelate(parents, "pets", relay.MustList[pet](relay.Config{}), relay.Link{From: []string{"ID"}, To: []string{"ParentID"}})
	exec(t, db, "CREATE TABLE parents (id INTEGER PRIMARY KEY)", "INSERT INTO parents VALUES (1), (2)",
		"CREATE TABLE pets (id INTEGER PRIMARY KEY, parent_id INTEGER)", "INSERT INTO pets VALUES (10, 1), (20, 2)",
		"CREATE TABLE other_pets (id INTEGER PRIMARY KEY, parent_id INTEGER)", "INSERT INTO other_pets VALUES (11, 1), (21, 2)")

	ctx := relay.WithBatching(t.Context())
	var got []int
	for _, p := range nodesOf(ctx, t, parents, db, relay.Args{}) {
		got = append(got, must(parentsPets.One(ctx, db, p))(t).ID, must(parentsPets.One(ctx, prefixed, p))(t).ID)
	}
	equal(t, "pets", got, []int{10, 11, 20, 21})
}

type country struct {
	Code string
	Rank int
}

type city struct {
	ID          int
	CountryCode string
}

func TestTheDatabaseDecidesWhichKeysMatch(t *testing.T) {
	countries, cities := relay.MustList[country](relay.Config{Unique: []string{"Code"}}), relay.MustList[city](relay.Config{})
	link := relay.Link{From: []string{"CountryCode"}, To: []string{"Code"}}
	citysCountry := relay.MustRelate(cities, "country", countries, link)
	countrysCities := relay.MustRelate(countries, "cities", cities, relay.Link{From: link.To, To: link.From})
	caseBlind := map[string]string{"sqlite": "TEXT COLLATE NOCASE", "postgres": "text COLLATE case_blind", "mysql": "CHAR(2) COLLATE utf8mb4_general_ci"}
	eachRelationDB(t, func(t *testing.T, db *gorm.DB) {
		prepareKeyTypes(t, db)
		exec(t, db, "CREATE TABLE countries (code "+caseBlind[db.Name()]+" PRIMARY KEY)", "INSERT INTO countries VALUES ('fr'), ('nz')",
			"CREATE TABLE cities (id INTEGER PRIMARY KEY, country_code "+caseBlind[db.Name()]+")",
			"INSERT INTO cities VALUES (1, 'FR'), (2, 'nz'), (3, 'xx'), (4, 'fr')")
		ctx := relay.WithBatching(t.Context())
		equal(t, "to-one", mapped(nodesOf(ctx, t, cities, db, relay.Args{}), func(c *city) *country {
			return must(citysCountry.One(ctx, db, c))(t)
		}), []*country{{Code: "fr"}, {Code: "nz"}, nil, {Code: "fr"}})
		equal(t, "to-many", mapped(nodesOf(ctx, t, countries, db, relay.Args{}), func(c *country) int {
			return len(under(ctx, countrysCities, db, c).walk(t, relay.Args{}, 5))
		}), []int{2, 1})
	})
}

func TestABatchIsSplitOnlyAtTheDatabasesLimit(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		var rows []string
		for id := 10; id < 1002; id++ {
			rows = append(rows, fmt.Sprintf("(%d, 1, 1, 'x', 0)", id))
		}
		exec(t, db, "INSERT INTO articles (id, writer_id, tenant_id, title, score) VALUES "+strings.Join(rows, ", "))
		ctx := record(relay.WithBatching(t.Context()))
		all := nodesOf(ctx, t, articles, db, relay.Args{First: new(1000)})
		total := func(load func(*article) int) (sum int) {
			ctx.take()
			for _, a := range all {
				sum += load(a)
			}
			return sum
		}

		equal(t, "photos", total(func(a *article) int { return len(must(under(ctx, articlesPhotos, db, a).edges(relay.Args{}))(t)) }), 2)
		equal(t, "statements for has-many", len(ctx.take()), 1)

		equal(t, "labels", total(func(a *article) int { return len(must(under(ctx, articlesLabels, db, a).edges(relay.Args{}))(t)) }), 5)
		equal(t, "statements for many-to-many", len(ctx.take()), map[string]int{"sqlite": 2, "postgres": 1, "mysql": 1}[db.Name()])

		// A union repeats the filter's values for each parent.
		wide := relay.Args{Where: relay.Where("ID", "in", append(make([]int, 99), 3))}
		equal(t, "filtered", total(func(a *article) int { return len(must(under(ctx, articlesPhotos, db, a).edges(wide))(t)) }), 1)
		equal(t, "statements with a wide filter", len(ctx.take()), map[bool]int{false: 1, true: 2}[db.Name() == "mysql" || isCitus(t)])

		equal(t, "by id", must(articles.Get(ctx, db, mapped(all, articles.ID)...))(t), all)
		equal(t, "statements by id", len(ctx.take()), 1)
	})
}
