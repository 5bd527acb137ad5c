//go:build e2e

// Package lists_test holds what must be true of pages on any GORM. Package insides runs it on patched ones.
package lists_test

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

type author struct {
	ID    int
	Name  string
	Posts []post
}

type post struct {
	ID, AuthorID int
	Author       *author
	Tenant       string
	Title        string
	Stars        *int
	IsHidden     bool
	WrittenAt    time.Time
}

func (post) RelayScope(db *gorm.DB) *gorm.DB { return db.Where("is_hidden = ?", false) }

// hookedPost notes what its hook saw.
type hookedPost struct {
	ID        int
	Title     string
	WrittenAt time.Time
	Seen      string `gorm:"-"`
}

func (hookedPost) TableName() string { return "posts" }

func (p *hookedPost) AfterFind(*gorm.DB) error {
	p.Seen += fmt.Sprint(p.ID, p.WrittenAt.Year())
	return nil
}

var (
	authors     = relay.MustList[author](relay.Config{})
	posts       = relay.MustList[post](relay.Config{Sortable: []string{"Stars", "Title"}})
	hookedPosts = relay.MustList[hookedPost](relay.Config{})
	authorPosts = relay.MustRelate(authors, "Posts", posts)
)

func TestLists(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := s.Open(t)
		check(t, db.AutoMigrate(author{}, post{}))
		check(t, db.Create([]*author{{ID: 1, Name: "ann"}, {ID: 2, Name: "bo"}}).Error)
		for id := 1; id <= 9; id++ {
			p := post{ID: id, AuthorID: 1 + id%2, Tenant: "aabb"[id%4:][:1], Title: fmt.Sprint(" title ", id%3, " "), IsHidden: id == 9}
			if p.WrittenAt = time.Date(2000+id, 1, 2, 3, 4, 5, 0, time.UTC); id%3 != 0 {
				p.Stars = new(id % 2)
			}
			check(t, db.Create(&p).Error)
		}
		t.Run("a walk gives what Find gives", func(t *testing.T) { walksAgreeWithFind(t, db) })
		t.Run("hooks see each row once", func(t *testing.T) { hooksSeeEachRowOnce(t, db) })
		t.Run("only like handles share", func(t *testing.T) { onlyLikeHandlesShare(t, db) })
	})
}

func walksAgreeWithFind(t *testing.T, db *gorm.DB) {
	either := func(tx *gorm.DB) *gorm.DB { return tx.Where("tenant = ?", "a").Or("id > ?", 6) }
	nested := func(tx *gorm.DB) *gorm.DB { return tx.Scopes(either) }
	for name, query := range map[string]*gorm.DB{"bare": db, "preloaded": db.Preload("Author"), "joined": db.Joins("Author"), "scoped": db.Scopes(nested)} {
		query = query.Session(&gorm.Session{})
		var found, want, got []*post
		check(t, query.Order("stars IS NULL, stars, posts.id").Find(&found).Error)
		for _, p := range found {
			if !p.IsHidden {
				want = append(want, p)
			}
		}
		for edge, err := range posts.All(t.Context(), query, relay.Args{First: new(3), OrderBy: []relay.Order{{Field: "Stars"}}}) {
			check(t, err)
			got = append(got, edge.Node)
		}
		equal(t, name, got, want)

		page, err := posts.Page(t.Context(), query, relay.Args{})
		check(t, err)
		count, err := page.TotalCount()
		check(t, err)
		equal(t, name+", counted", count, len(want))
	}
}

func hooksSeeEachRowOnce(t *testing.T, db *gorm.DB) {
	if db.Name() == "sqlite" { // whose driver takes this for seconds
		check(t, db.Exec("UPDATE posts SET written_at = 999999999999 WHERE id = 2").Error)
	}
	page, err := hookedPosts.Page(t.Context(), db, relay.Args{Skip: new(1), First: new(2)})
	check(t, err)
	nodes, err := page.Nodes()
	check(t, err)
	want := map[bool]string{false: "2 2002, 3 2003", true: "2 2001, 3 2003"}[db.Name() == "sqlite"]
	equal(t, "what the hook saw", nodes[0].Seen+", "+nodes[1].Seen, want)
}

func onlyLikeHandlesShare(t *testing.T, db *gorm.DB) {
	counter := &statementCounter{Interface: logger.Discard}
	db = db.Session(&gorm.Session{Logger: counter})
	postsOfEach := func(handles ...*gorm.DB) (ids []int) {
		ctx := relay.WithBatching(t.Context())
		page, err := authors.Page(ctx, db, relay.Args{})
		check(t, err)
		parents, err := page.Nodes()
		check(t, err)
		counter.Store(0)
		for i, parent := range parents {
			page, err := authorPosts.Page(ctx, handles[i], parent, relay.Args{})
			check(t, err)
			children, err := page.Nodes()
			check(t, err)
			for _, child := range children {
				ids = append(ids, child.ID)
			}
		}
		return ids
	}
	ofTenant := func(tenant string) *gorm.DB {
		return db.Scopes(func(tx *gorm.DB) *gorm.DB { return tx.Where("tenant = ?", tenant) })
	}
	equal(t, "by scopes", postsOfEach(ofTenant("a"), ofTenant("b")), []int{4, 8, 3, 7})
	equal(t, "with like handles", postsOfEach(ofTenant("a"), ofTenant("a")), []int{4, 8, 1, 5})
	equal(t, "one statement for both", counter.Load() == 1, !strings.Contains(os.Getenv("OFF"), "batching"))

	// The patched GORM keeps this condition in a field of its own.
	if patched, ok := any(db).(interface {
		Only(clause.Expression) *gorm.DB
	}); ok {
		authorOf := relay.MustRelate(posts, "Author", authors)
		ctx := relay.WithBatching(t.Context())
		page, err := posts.Page(ctx, db, relay.Args{First: new(2)})
		check(t, err)
		parents, err := page.Nodes()
		check(t, err)
		for i, name := range []string{"ann", "bo"} { // neither wrote the post
			found, err := authorOf.One(ctx, patched.Only(clause.Eq{Column: "name", Value: name}), parents[i])
			check(t, err)
			equal(t, "an author that the handle hides", found, nil)
		}
	}
}

type statementCounter struct {
	logger.Interface
	atomic.Int64
}

func (c *statementCounter) Trace(context.Context, time.Time, func() (string, int64), error) { c.Add(1) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
