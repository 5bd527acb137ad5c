package relaytest_test

import (
	"context"
	"database/sql"
	osexec "os/exec"
	"slices"
	"strings"
	"testing"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

type PostTag struct {
	PostID int64 `gorm:"primaryKey"`
	TagID  int64 `gorm:"primaryKey"`
}

type Tally struct {
	Score int
	N     int `gorm:"->"`
}

type keyless struct {
	Title string
	Score int
}

func TestWalkPassesSoundLists(t *testing.T) {
	byExpression := relay.MustList[Post](relay.Config{
		Sortable: []string{"author"}, Exprs: map[string]string{"author": "authors.name"},
	})
	tallies := relay.MustList[Tally](relay.Config{Unique: []string{"Score"}, Sortable: []string{"N"}})
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		db := blog(t, s, 8)
		relaytest.Walk(t, db, posts, tags, authors, relay.MustList[PostTag](relay.Config{}))
		relaytest.Walk(t, db, relaytest.Nested(authorPosts), relaytest.Nested(postTags, relay.Order{Field: "Name"}),
			relaytest.Nested(tagPosts, relay.Order{Field: "Rating", Desc: true}))
		relaytest.Walk(t, db, relaytest.Table("posts", []string{"id"}, []string{"title"}, []string{"author_id"}))
		relaytest.Walk(t, db.Where("score = 1").Or("title = 'a'"), relaytest.Ordered(posts), relaytest.Nested(authorPosts))
		relaytest.Walk(t, db.Joins("JOIN authors ON authors.id = posts.author_id"), byExpression)
		relaytest.Walk(t, db.Table("posts p").Preload("Tags"), relaytest.Ordered(posts))
		relaytest.Walk(t, db.Table("posts").Select("score, COUNT(*) AS n").Group("score"), tallies)
		relaytest.Walk(t, db, relay.MustList[Post](relay.Config{Offsets: true, Sortable: []string{"Rating"}}))
		relaytest.Walk(t, db.Order("score DESC"), relay.MustList[Post](relay.Config{Offsets: true}))
	})
}

type Dotted struct {
	ID int64
	AB *int `gorm:"column:a.b"`
}

func (Dotted) TableName(names schema.Namer) string { return names.TableName("dotted") }

// oneName calls every table the same.
type oneName struct {
	schema.NamingStrategy
	name string
}

func (n oneName) TableName(string) string { return n.name }

func TestWalkTakesNamesWithDotsAndSpaces(t *testing.T) {
	dotted := relay.MustList[Dotted](relay.Config{Sortable: []string{"AB"}})
	linked := relay.MustRelate(dotted, "linked", dotted, relay.Link{
		From: []string{"ID"}, To: []string{"ID"}, Through: "a & b", ThroughFrom: []string{"x.y"}, ThroughTo: []string{"z"},
	})
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := s.Open(t)
		quoted := strings.NewReplacer("'", db.Statement.Quote("x")[:1]).Replace
		db.QueryFields, db.NamingStrategy = true, oneName{name: quoted("'v1.items'")}
		exec(t, db, quoted("CREATE TABLE 'v1.items' (id INTEGER PRIMARY KEY, 'a.b' INTEGER)"),
			quoted("INSERT INTO 'v1.items' VALUES (1, 2), (2, NULL), (3, 1)"),
			quoted("CREATE TABLE 'a & b' ('x.y' INTEGER, z INTEGER)"), quoted("INSERT INTO 'a & b' VALUES (1, 2), (1, 3)"))
		relaytest.Walk(t, db, dotted, relaytest.Nested(linked, relay.Order{Field: "AB"}))
	})
}

func TestWalkFailsUnsoundLists(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		db, r := blog(t, s, 30), &recorder{}

		relaytest.Walk(r, db, relay.MustList[Post](relay.Config{Unique: []string{"Score"}}))
		r.wantFailure(t, "more than one row with the unique key (0)")

		relaytest.Walk(r, db.Joins("JOIN post_tags ON post_tags.post_id = posts.id"), posts)
		r.wantFailure(t, "replace a to-many join with EXISTS")

		relaytest.Walk(r, db.Select("title"), posts)
		r.wantFailure(t, "select the key's fields")

		relaytest.Walk(r, db.Order("title"), posts)
		r.wantFailure(t, "its own Order")

		random := map[bool]string{true: "RAND()", false: "RANDOM()"}[s.Name == "mysql"]
		relaytest.Walk(r, db, relay.MustList[Post](relay.Config{Sortable: []string{"luck"}, Exprs: map[string]string{"luck": random}}))
		r.wantFailure(t, "the order is not fixed")

		relaytest.Walk(r, db, relaytest.Ordered(posts, relay.Order{Field: "Nothing"}))
		r.wantFailure(t, "Nothing")
	})
}

// Each sabotage is a fault that a pager could have. It is put into the SQL on its way to the database.
func TestWalkCatchesAFaultyPager(t *testing.T) {
	for _, c := range []struct{ fault, old, new, want string }{
		{"ties are lost", "`posts`.`score` = +? AND", "`posts`.`score` = +? AND 0 AND", "where the unpaged query has the row"},
		{"NULLs are lost", "`posts`.`rating` IS NULL", "0", "by Rating: going forward"},
		{"only backward pages are wrong", "`posts`.`created_at` > +?", "`posts`.`created_at` > +? AND 0", "going backward"},
		{"no extra row is read", "LIMIT 2", "LIMIT 1", "hasNextPage is false"},
		{"the count is off", "COUNT(*)", "COUNT(*) + 1", "totalCount"},
	} {
		t.Run(c.fault, func(t *testing.T) {
			db, r := blog(t, dbtest.SQLite, 8), &recorder{}
			db.Statement.ConnPool = saboteur{db.ConnPool, c.old, c.new}
			relaytest.Walk(r, db, posts)
			r.wantFailure(t, c.want)
		})
	}
}

type saboteur struct {
	gorm.ConnPool
	old, new string
}

func (s saboteur) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return s.ConnPool.QueryContext(ctx, strings.ReplaceAll(query, s.old, s.new), args...)
}

func TestWalkDoesNotPassInSilence(t *testing.T) {
	db, r := blog(t, dbtest.SQLite, 0), &recorder{}
	for _, list := range []relay.AnyList{posts, relaytest.Nested(authorPosts)} {
		relaytest.Walk(r, db, list)
		r.wantFailure(t, "fewer than two rows")
	}
	relaytest.Walk(r, db)
	r.wantFailure(t, "no lists")
	relaytest.Walk(r, db, (*relay.List[Post])(nil))
	r.wantFailure(t, "nil")

	relaytest.Walk(r, db, relaytest.MayBeEmpty(posts, tags)...)
	if len(r.errors) > 0 || len(r.logs) != 2 {
		t.Errorf("with MayBeEmpty: %+v", r)
	}
	relaytest.Walk(r, db.Table("missing"), relaytest.MayBeEmpty(posts)...)
	r.wantFailure(t, "no such table")
}

type authorKey struct{}

type OwnPost struct {
	ID       int64
	AuthorID int64
	Score    int
}

func (OwnPost) TableName() string { return "posts" }

func (OwnPost) RelayScope(db *gorm.DB) *gorm.DB {
	return db.Where("author_id = ?", db.Statement.Context.Value(authorKey{}))
}

var ownPosts = relay.MustList[OwnPost](relay.Config{Sortable: []string{"Score"}})

func TestWalkHonoursTheScope(t *testing.T) {
	db, r := blog(t, dbtest.SQLite, 8), &recorder{}
	as := func(author int) *gorm.DB { return db.WithContext(context.WithValue(t.Context(), authorKey{}, author)) }
	relaytest.Walk(t, as(1).Where("score = 0").Or("score = 1"), ownPosts)
	relaytest.Walk(r, as(3), ownPosts)
	r.wantFailure(t, "fewer than two rows")
}

func TestWalkBoundsItsWork(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		db := blog(t, s, 6000)
		must(t, db.Use(relay.Settings{MaxPageSize: 200}))
		exec(t, db, "INSERT INTO post_tags (post_id, tag_id) SELECT id, 1 FROM posts WHERE id > 12")
		rows, statements := int64(0), 0
		must(t, db.Callback().Query().After("gorm:query").Register("count", func(tx *gorm.DB) { rows += tx.RowsAffected }))
		db = db.WithContext(gormrun.WithTrace(t.Context(), func(gormrun.Statement) { statements++ }))
		for _, c := range []struct {
			db   *gorm.DB
			list relay.AnyList
		}{
			{db.Where("score = 0").Or("score > 0"), relaytest.Ordered(posts, relay.Order{Field: "Rating"})},
			{db, relay.MustList[PostTag](relay.Config{})},
			{db.Table("posts").Order("id"), relay.MustList[keyless](relay.Config{Offsets: true})},
		} {
			rows, statements = 0, 0
			if relaytest.Walk(t, c.db, c.list); rows > 4000 || statements > 100 || statements < 10 {
				t.Errorf("%s: %d rows and %d statements for one order of 6,000 rows", c.list.Name(), rows, statements)
			}
		}
	})
}

func TestAProgramNeedNotLinkTesting(t *testing.T) {
	out, err := osexec.Command("go", "list", "-deps", ".").Output()
	must(t, err)
	if deps := strings.Fields(string(out)); slices.Contains(deps, "testing") || !slices.Contains(deps, "gorm.io/gorm") {
		t.Errorf("the package links %v", deps)
	}
}
