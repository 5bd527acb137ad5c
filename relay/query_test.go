package relay_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

type writer struct {
	ID       int
	Name     string `gorm:"size:20"`
	Articles []*article
	Photo    *photo `gorm:"polymorphic:Owner"`
}

type article struct {
	ID        int
	WriterID  *int
	TenantID  int
	Title     string `gorm:"size:20"`
	Score     int
	DeletedAt gorm.DeletedAt
	Found     bool `gorm:"-"`

	Writer *writer
	Labels []*label `gorm:"many2many:article_labels"`
	Photos []*photo `gorm:"polymorphic:Owner"`
}

type label struct {
	ID       int
	Name     string `gorm:"size:20"`
	Position int    `gorm:"->;-:migration"`
}

type articleLabel struct {
	ArticleID, LabelID int `gorm:"primaryKey"`
	Position           int
	DeletedAt          gorm.DeletedAt
}

type photo struct {
	ID        int
	OwnerID   int
	OwnerType string `gorm:"size:20"`
}

func (a *article) AfterFind(*gorm.DB) error { a.Found = true; return nil }
func (a *article) number() int              { return a.ID }
func (w *writer) number() int               { return w.ID }
func (l *label) number() int                { return l.ID }
func (p *photo) number() int                { return p.ID }

var (
	writers  = relay.MustList[writer](relay.Config{Sortable: []string{"Name"}})
	articles = relay.MustList[article](relay.Config{
		Order:    []relay.Order{{Field: "Score", Desc: true}},
		Sortable: []string{"Title", "rest", "writerName", "labelName", "rank"},
		Exprs: map[string]string{
			"rest": "score % 2", "writerName": "w.name", "labelName": "l.name", "rank": "RANK() OVER (ORDER BY title DESC)",
		},
	})
	labels = relay.MustList[label](relay.Config{Sortable: []string{"Name", "place"}, Exprs: map[string]string{"place": "article_labels.position"}})
	photos = relay.MustList[photo](relay.Config{})

	writersArticles = relay.MustRelate(writers, "articles", articles)
	writersPhoto    = relay.MustRelate(writers, "photo", photos)
	articlesWriter  = relay.MustRelate(articles, "writer", writers)
	articlesLabels  = relay.MustRelate(articles, "labels", labels)
	articlesPhotos  = relay.MustRelate(articles, "photos", photos)
)

// eachBlog runs a test on a small blog. Writer 3 has no articles, article 9 has no writer, and 8 is soft-deleted.
func eachBlog(t *testing.T, test func(t *testing.T, db *gorm.DB)) {
	t.Helper()
	eachRelationDB(t, func(t *testing.T, db *gorm.DB) {
		check(t, db.SetupJoinTable(&article{}, "Labels", &articleLabel{}))
		check(t, db.AutoMigrate(&writer{}, &article{}, &label{}, &photo{}))
		exec(t, db,
			"INSERT INTO writers (id, name) VALUES (1, 'zoe'), (2, 'al'), (3, 'mo')",
			`INSERT INTO articles (id, writer_id, tenant_id, title, score) VALUES (1, 1, 1, 'c', 1), (2, 1, 2, 'a', 2), (3, 2, 1, 'b', 2),
				(4, 1, 1, 'a', 3), (5, 2, 2, 'c', 1), (6, 1, 1, 'b', 2), (7, 1, 2, 'd', 3), (8, 2, 1, 'a', 2), (9, NULL, 1, 'e', 1)`,
			"UPDATE articles SET deleted_at = '2024-01-01 00:00:00' WHERE id = 8",
			"INSERT INTO labels (id, name) VALUES (1, 'go'), (2, 'sql'), (3, 'api')",
			"INSERT INTO article_labels (article_id, label_id, position) VALUES (1, 1, 2), (1, 2, 3), (1, 3, 1), (2, 2, 1), (3, 1, 1), (3, 3, 2)",
			"UPDATE article_labels SET deleted_at = '2024-01-01 00:00:00' WHERE article_id = 3 AND label_id = 1",
			"INSERT INTO photos (id, owner_id, owner_type) VALUES (1, 1, 'articles'), (2, 1, 'writers'), (3, 1, 'articles'), (4, 1, 'writers')")
		test(t, db)
	})
}

func by(field string) relay.Args { return relay.Args{OrderBy: []relay.Order{{Field: field}}} }

func TestTheCallersQuery(t *testing.T) {
	either := func(db *gorm.DB) *gorm.DB { return db.Where("title = ?", "a").Or("title = ?", "c") }
	all := []int{7, 4, 6, 3, 2, 9, 5, 1}
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		var schema string
		check(t, db.Raw(map[string]string{"sqlite": "SELECT 'main'", "postgres": "SELECT current_schema()", "mysql": "SELECT DATABASE()"}[db.Name()]).Scan(&schema).Error)
		for _, c := range []struct {
			why   string
			query *gorm.DB
			args  relay.Args
			want  []int
		}{
			{"a soft-deleted row is left out", db, relay.Args{}, all},
			{"Unscoped lets it in", db.Unscoped().Where("score = 2"), relay.Args{}, []int{8, 6, 3, 2}},
			{"Or does not reach the seek", either(db.Session(&gorm.Session{})), relay.Args{}, []int{4, 2, 5, 1}},
			{"nor does an OR that GORM cannot see", db.Where("title = 'a'\nOR title = 'c'"), relay.Args{}, []int{4, 2, 5, 1}},
			{"nor one in a scope", db.Scopes(either), relay.Args{}, []int{4, 2, 5, 1}},
			{"nor one in a scope's scope", db.Scopes(func(db *gorm.DB) *gorm.DB { return db.Scopes(either) }), relay.Args{}, []int{4, 2, 5, 1}},
			{"nor does it reach the client's filter", db.Scopes(either), relay.Args{Where: relay.Where("score", "lt", 3)}, []int{2, 5, 1}},
			{"a comment does not swallow the bracket", db.Where("title = 'a' -- first"), relay.Args{}, []int{4, 2}},
			{"a subquery keeps its values", db.Where("writer_id IN (?)", db.Table("writers").Select("id").Where("name = ?", "al")), relay.Args{}, []int{3, 5}},
			{"a cancelled limit is none", db.Limit(-1).Offset(-1), relay.Args{}, all},
			{"the key need not be selected", db.Select("id"), relay.Args{}, all},
			{"nor when it is omitted", db.Omit("Score"), relay.Args{}, all},
			{"columns may be named one by one", db.Session(&gorm.Session{QueryFields: true}), relay.Args{}, all},
			{"statements may be prepared", db.Session(&gorm.Session{PrepareStmt: true}), relay.Args{}, all},
			{"a table has an alias", db.Table("articles p").Where("p.score > 1"), relay.Args{}, all[:5]},
			{"or a schema", db.Table(schema + ".articles"), relay.Args{}, all},
			{"or both", db.Unscoped().Table(schema + ".articles AS p").Where("p.score = 3"), relay.Args{}, all[:2]},
			{"or is a subquery", db.Table("(?) AS t", db.Raw("SELECT * FROM articles WHERE score > ?", 1)), relay.Args{}, all[:5]},
			{"an expression is the key", db, by("rest"), []int{2, 3, 6, 1, 4, 5, 7, 9}},
			{"a window function is", db, by("rank"), []int{9, 7, 1, 5, 3, 6, 2, 4}},
			{
				"a joined column is, and both tables have an id",
				db.Joins("LEFT JOIN writers w ON w.id = writer_id"), by("writerName"), []int{3, 5, 1, 2, 4, 6, 7, 9},
			},
			{"a selected alias is", db.Select("id, 5 - score AS score"), relay.Args{}, []int{9, 5, 1, 6, 3, 2, 7, 4}},
			{
				"Distinct undoes a to-many join",
				db.Distinct().Joins("JOIN article_labels al ON al.article_id = articles.id"), relay.Args{}, []int{3, 2, 1},
			},
			{
				"so does Group",
				db.Joins("JOIN article_labels al ON al.article_id = articles.id").Group("articles.id").Having("COUNT(*) > ?", 1),
				relay.Args{}, []int{3, 1},
			},
		} {
			t.Run(c.why, func(t *testing.T) {
				equal(t, "rows", numbers(over(t.Context(), articles, c.query).walk(t, c.args, 1)), c.want)
			})
		}
		equal(t, "cursors under another select list",
			cursorsOf(over(t.Context(), articles, db.Select("id")).walk(t, relay.Args{}, 3)),
			cursorsOf(over(t.Context(), articles, db).walk(t, relay.Args{}, 3)))
	})
}

type tally struct {
	Title    string
	Articles int
}

func TestGroupedAndDistinctRows(t *testing.T) {
	tallies := relay.MustList[tally](relay.Config{
		Unique: []string{"Title"}, Sortable: []string{"Articles", "best"}, Exprs: map[string]string{"best": "MAX(score)"},
	})
	titles := func(edges []*relay.Edge[*tally]) []string {
		return mapped(edges, func(e *relay.Edge[*tally]) string { return fmt.Sprint(e.Node.Title, e.Node.Articles) })
	}
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		grouped := over(t.Context(), tallies, db.Model(&article{}).Select("title, COUNT(*) AS articles").Group("title"))
		equal(t, "by a selected aggregate", titles(grouped.walk(t, by("Articles"), 1)), []string{"d1", "e1", "a2", "b2", "c2"})
		equal(t, "by another", titles(grouped.walk(t, by("best"), 1)), []string{"c2", "e1", "b2", "a2", "d1"})
		equal(t, "filtered by one", titles(grouped.walk(t, relay.Args{Where: relay.Where("best", "gt", 2)}, 1)), []string{"a2", "d1"})

		distinct := over(t.Context(), tallies, db.Model(&article{}).Distinct("title"))
		equal(t, "distinct", titles(distinct.walk(t, relay.Args{}, 2)), []string{"a0", "b0", "c0", "d0", "e0"})
		wantError(t, over(t.Context(), articles, db.Distinct("title")).fails(relay.Args{}), relay.ErrInternal, "DISTINCT query must select its keys")
	})
}

func TestAQueryThatCannotBePagedIsRefusedOnPageOne(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		toMany := db.Joins("JOIN article_labels al ON al.article_id = articles.id JOIN labels l ON l.id = al.label_id").Session(&gorm.Session{})
		for _, c := range []struct {
			query    *gorm.DB
			args     relay.Args
			mentions string
		}{
			{db.Order("title"), relay.Args{}, "its own Order"},
			{db.Scopes(func(db *gorm.DB) *gorm.DB { return db.Order("title") }), relay.Args{}, "its own Order"},
			{db.Limit(5), relay.Args{}, "its own Limit"},
			{db.Scopes(func(db *gorm.DB) *gorm.DB { return db.Offset(5) }), relay.Args{}, "Offset"},
			{db.Clauses(clause.Locking{Strength: "UPDATE"}), relay.Args{}, "locking"},
			{db.Raw("SELECT * FROM articles"), relay.Args{}, "db.Table"},
			{toMany, relay.Args{First: new(1)}, "EXISTS"},
			{toMany.Where("l.name <> 'go'").Where("articles.id = 1"), relay.Args{First: new(0), OrderBy: by("labelName").OrderBy}, "EXISTS"},
		} {
			wantError(t, over(t.Context(), articles, c.query).fails(c.args), relay.ErrInternal, c.mentions)
		}
	})
}

func TestAHandleIsUnchangedAndMayBeShared(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		handle := db.Or("title = 'a'").Where("score = 1").Joins("Writer").Preload("Labels")
		sql := func() string {
			return handle.Session(&gorm.Session{DryRun: true}).Find(&[]article{}).Statement.SQL.String()
		}
		before := sql()
		var wg sync.WaitGroup
		results := make([][]*relay.Edge[*article], 4)
		errs := make([]error, len(results))
		for i := range results {
			wg.Go(func() { results[i], errs[i] = over(t.Context(), articles, handle).edges(relay.Args{}) })
		}
		wg.Wait()
		check(t, errors.Join(errs...))
		for _, edges := range results {
			equal(t, "rows", numbers(edges), []int{4, 2, 9, 5, 1})
		}
		equal(t, "the handle's own SQL", sql(), before)
	})
}

func TestATransactionIsUsed(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		tx := db.Begin()
		defer tx.Rollback()
		check(t, tx.Exec("DELETE FROM articles WHERE id > 3").Error)
		equal(t, "inside", numbers(over(t.Context(), articles, tx).walk(t, relay.Args{}, 2)), []int{3, 2, 1})
	})
}

type tenantKey struct{}

func TestGORMsFeaturesHoldForPagesFlagsCountsAndBatches(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		check(t, db.Callback().Query().Before("gorm:query").Register("tenant", func(tx *gorm.DB) {
			if tenant := tx.Statement.Context.Value(tenantKey{}); tenant != nil && tx.Statement.Table == "articles" {
				tx.Statement.AddClause(clause.Where{Exprs: []clause.Expression{clause.Eq{Column: "tenant_id", Value: tenant}}})
			}
		}))
		ctx := relay.WithBatching(context.WithValue(t.Context(), tenantKey{}, 1))
		query := db.Joins("Writer").Preload("Labels").Where("score = 1").Or("score = 2")
		complete := func(edges []*relay.Edge[*article]) []string {
			return mapped(edges, func(e *relay.Edge[*article]) string {
				name := "nobody"
				if e.Node.Writer != nil {
					name = e.Node.Writer.Name
				}
				return fmt.Sprint(e.Node.ID, " ", name, " ", len(e.Node.Labels), " ", e.Node.Found)
			})
		}
		equal(t, "at the root", complete(over(ctx, articles, query).walk(t, relay.Args{}, 1)),
			[]string{"6 zoe 0 true", "3 al 1 true", "9 nobody 0 true", "1 zoe 3 true"})

		var nested [][]string
		for _, edge := range must(over(ctx, writers, db).edges(relay.Args{}))(t) {
			nested = append(nested, complete(under(ctx, writersArticles, query, edge.Node).walk(t, relay.Args{}, 1)))
		}
		equal(t, "nested", nested, [][]string{{"6 zoe 0 true", "1 zoe 3 true"}, {"3 al 1 true"}, {}})

		hidden := must(over(t.Context(), articles, db).edges(relay.Args{First: new(1)}))(t)[0] // another tenant's
		page := must(articles.Page(ctx, db, relay.Args{After: &hidden.Cursor}))(t)
		equal(t, "hasPreviousPage", must(page.PageInfo().HasPreviousPage())(t), false)
	})
}

type scoped struct {
	ID, TenantID int
	WriterID     *int
	Title        string
}

func (scoped) TableName() string { return "articles" }
func (s *scoped) number() int    { return s.ID }

func (scoped) RelayScope(db *gorm.DB) *gorm.DB {
	return db.Scopes(func(db *gorm.DB) *gorm.DB {
		return db.Where("id = 7").Or("tenant_id = ?", db.Statement.Context.Value(tenantKey{}))
	})
}

func TestATypesScopeHoldsEverywhere(t *testing.T) {
	list := relay.MustList[scoped](relay.Config{})
	many := relay.MustRelate(writers, "scoped", list, relay.Link{From: []string{"ID"}, To: []string{"WriterID"}})
	one := relay.MustRelate(writers, "namesake", list, relay.Link{From: []string{"ID"}, To: []string{"ID"}})
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		ctx := relay.WithBatching(context.WithValue(t.Context(), tenantKey{}, 1))
		late := db.Where("title = 'a'").Scopes(func(db *gorm.DB) *gorm.DB {
			return db.Scopes(func(db *gorm.DB) *gorm.DB { return db.Or("title = 'c'") })
		})
		equal(t, "beside a caller's Or", numbers(over(ctx, list, late).walk(t, relay.Args{}, 1)), []int{1, 4, 8})

		people := must(must(writers.Page(ctx, db, relay.Args{}))(t).Nodes())(t)
		equal(t, "nested", numbers(under(ctx, many, db, people[0]).walk(t, relay.Args{}, 2)), []int{1, 4, 6, 7})
		equal(t, "to-one", mapped(people, func(w *writer) bool { return must(one.One(ctx, db, w))(t) != nil }), []bool{true, false, true})

		foreign := list.ID(&scoped{ID: 2})
		equal(t, "by id", must(list.Get(ctx, db, foreign))(t), []*scoped{nil})
		_, err := list.Edge(ctx, db, foreign, nil)
		wantError(t, err, relay.ErrNotFound, "id")
		wantError(t, over(ctx, list, db).fails(relay.Args{Around: &foreign}), relay.ErrNotFound, "around")

		// Two tenants in one operation must not share a batch.
		other := context.WithValue(ctx, tenantKey{}, 2)
		equal(t, "under another tenant", numbers(must(under(other, many, db, people[0]).edges(relay.Args{First: new(2)}))(t)), []int{2, 7})
	})
}

func TestALostDatabaseIsUnavailableAndItsErrorHoldsNoSQL(t *testing.T) {
	db := dbtest.SQLite.Open(t)
	code, message := relay.Public(over(t.Context(), articles, db).fails(relay.Args{}))
	equal(t, "with no table", fmt.Sprint(code, ": ", message), "INTERNAL: the query to be paged does not run, or lacks one of Score, ID")
	check(t, must(db.DB())(t).Close())
	wantError(t, over(t.Context(), articles, db).fails(relay.Args{}), relay.ErrUnavailable, "try again")
}
