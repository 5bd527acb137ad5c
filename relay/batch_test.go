package relay_test

import (
	"context"
	"database/sql"
	"fmt"
	"testing"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/plugin/dbresolver"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

type kid struct {
	ID, ParentID int
	Home         string
	SeenBy       string `gorm:"-"`
}

type viewerKey struct{}

func (k *kid) AfterFind(tx *gorm.DB) error {
	k.SeenBy, _ = tx.Statement.Context.Value(viewerKey{}).(string)
	return nil
}

var parentsKids = relay.MustRelate(parents, "kids", relay.MustList[kid](relay.Config{}))

// home makes a database in which parents 1 to 4 each have one child, which knows the database's name.
func home(t *testing.T, s dbtest.Server, name string) *gorm.DB {
	db := s.Open(t)
	exec(t, db, "CREATE TABLE parents (id INTEGER PRIMARY KEY)", "INSERT INTO parents VALUES (1), (2), (3), (4)",
		"CREATE TABLE kids (id INTEGER PRIMARY KEY, parent_id INTEGER, home VARCHAR(9))", "INSERT INTO kids SELECT id, id, '"+name+"' FROM parents")
	return db
}

type homeKey struct{}

// routingPool chooses a database by the context.
type routingPool struct {
	gorm.ConnPool
	others map[any]gorm.ConnPool
}

func (p *routingPool) QueryContext(ctx context.Context, text string, args ...any) (*sql.Rows, error) {
	if other := p.others[ctx.Value(homeKey{})]; other != nil {
		return other.QueryContext(ctx, text, args...)
	}
	return p.ConnPool.QueryContext(ctx, text, args...)
}

func TestParentsWhoseChildrenAreInDifferentDatabasesGetTheirOwn(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		a, b := home(t, s, "a").ConnPool, home(t, s, "b").ConnPool
		for name, route := range map[string]func(db *gorm.DB) *gorm.DB{
			"dbresolver in a scope": func(db *gorm.DB) *gorm.DB {
				check(t, db.Use(dbresolver.Register(dbresolver.Config{Sources: []gorm.Dialector{dbtest.Dialector(s.Name, a)}}, "a").
					Register(dbresolver.Config{Sources: []gorm.Dialector{dbtest.Dialector(s.Name, b)}}, "b")))
				return db.Scopes(func(tx *gorm.DB) *gorm.DB {
					return tx.Clauses(dbresolver.Use(tx.Statement.Context.Value(homeKey{}).(string)))
				}).Session(&gorm.Session{})
			},
			"a callback": func(db *gorm.DB) *gorm.DB {
				check(t, db.Callback().Query().Before("gorm:query").Register("route", func(tx *gorm.DB) {
					if tx.Statement.Context.Value(homeKey{}) == "b" {
						tx.Statement.ConnPool = b
					}
				}))
				return db
			},
			"a pool": func(*gorm.DB) *gorm.DB {
				return dbtest.Over(t, s.Name, &routingPool{a, map[any]gorm.ConnPool{"b": b}}, gorm.Config{})
			},
		} {
			t.Run(name, func(t *testing.T) {
				plain := dbtest.Over(t, s.Name, a, gorm.Config{})
				db, ctx := route(dbtest.Over(t, s.Name, a, gorm.Config{})), record(relay.WithBatching(t.Context()))
				var got []string
				for _, p := range nodesOf(ctx, t, parents, plain, relay.Args{}) {
					own := context.WithValue(ctx, homeKey{}, []string{"b", "a"}[p.ID%2])
					page := must(under(own, parentsKids, db, p).edges(relay.Args{}))(t)
					got = append(got, page[0].Node.Home+must(parentsKids.One(own, db, p))(t).Home)
				}
				equal(t, "homes", got, []string{"aa", "bb", "aa", "bb"})
				equal(t, "statements: the parents, and a page and a to-one for each database", len(ctx.take()), 5)
			})
		}
	})
}

func TestContextsShareABatchOnlyIfTheyAgreeInWhatIsRead(t *testing.T) {
	type unreadKey struct{}
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db, ctx := home(t, s, "a"), record(relay.WithBatching(t.Context()))
		var got []string
		for _, p := range nodesOf(ctx, t, parents, db, relay.Args{}) {
			own, cancel := context.WithCancel(context.WithValue(ctx, unreadKey{}, p.ID))
			own = context.WithValue(own, viewerKey{}, fmt.Sprint("viewer ", p.ID/4))
			got = append(got, must(parentsKids.One(own, db, p))(t).SeenBy)
			cancel()
		}
		equal(t, "what the hook saw", got, []string{"viewer 0", "viewer 0", "viewer 0", "viewer 1"})
		equal(t, "statements", len(ctx.take()), 3)
	})
}

func TestPluginsSeeOnlyStatementsThatRun(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db, ctx := home(t, s, "a"), record(relay.WithBatching(t.Context()))
		seen := 0
		check(t, db.Callback().Query().Before("gorm:query").Register("span", func(*gorm.DB) { seen++ }))
		for _, p := range nodesOf(ctx, t, parents, db, relay.Args{}) {
			must(under(ctx, parentsKids, db.Where("home = ?", "a"), p).edges(relay.Args{}))(t)
		}
		equal(t, "callbacks and statements", []int{seen, len(ctx.take())}, []int{2, 2})
	})
}

// The manual says that a callback does not reach a join table, and gives this remedy.
func TestAJoinTablesTenantIsKeptByACondition(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		check(t, db.Callback().Query().Before("gorm:query").Register("tenant", func(tx *gorm.DB) {
			if tx.Statement.Schema.LookUpField("Position") != nil && tx.Statement.Table == "article_labels" {
				tx.Statement.AddClause(clause.Where{Exprs: []clause.Expression{clause.Eq{Column: "position", Value: 1}}})
			}
		}))
		ctx := relay.WithBatching(t.Context())
		first := nodesOf(ctx, t, articles, db, by("ID"))[0]
		equal(t, "with the callback alone", numbers(under(ctx, articlesLabels, db, first).walk(t, relay.Args{}, 2)), []int{1, 2, 3})
		equal(t, "with the condition", numbers(under(ctx, articlesLabels, db.Where("article_labels.position = ?", 1), first).walk(t, relay.Args{}, 2)), []int{3})
	})
}

var kidsParent = relay.MustRelate(relay.MustList[kid](relay.Config{}), "parent", parents)

func TestAParentThatAllRowsShareIsAskedOnce(t *testing.T) {
	db := home(t, dbtest.SQLite, "a")
	exec(t, db, "UPDATE kids SET parent_id = 1")
	ctx := record(relay.WithBatching(t.Context()))
	for _, edge := range must(over(ctx, relay.MustList[kid](relay.Config{}), db).edges(relay.Args{}))(t) {
		page := must(parentsKids.Page(ctx, db, must(kidsParent.One(ctx, db, edge.Node))(t), relay.Args{}))(t)
		equal(t, "siblings", len(must(page.Nodes())(t)), 4)
	}
	equal(t, "statements", len(ctx.take()), 3)
}
