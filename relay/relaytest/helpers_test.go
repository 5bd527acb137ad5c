package relaytest_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

type Author struct {
	ID    int64
	Name  string `gorm:"size:40"`
	Posts []Post
}

type Tag struct {
	ID   int64
	Name string `gorm:"size:40;not null"`
}

type Post struct {
	ID        int64
	AuthorID  int64  `gorm:"not null"`
	Title     string `gorm:"size:80;not null"`
	Body      string
	Score     int `gorm:"not null"`
	Rating    *float64
	CreatedAt time.Time `gorm:"not null"`
	Tags      []Tag     `gorm:"many2many:post_tags"`
}

var (
	authors = relay.MustList[Author](relay.Config{})
	tags    = relay.MustList[Tag](relay.Config{Sortable: []string{"Name"}})
	posts   = relay.MustList[Post](relay.Config{
		Sortable: []string{"Title", "Score", "Rating"}, Order: []relay.Order{{Field: "CreatedAt", Desc: true}},
	})
	authorPosts = relay.MustRelate(authors, "Posts", posts)
	postTags    = relay.MustRelate(posts, "Tags", tags)
	tagPosts    = relay.MustRelate(tags, "posts", posts, relay.Link{
		From: []string{"ID"}, To: []string{"ID"}, Through: "post_tags", ThroughFrom: []string{"tag_id"}, ThroughTo: []string{"post_id"},
	})
)

// blog has no index but its primary keys. Its posts have ties in every field, and NULL ratings.
func blog(t *testing.T, s dbtest.Server, count int) *gorm.DB {
	t.Helper()
	db := s.Open(t)
	db.IgnoreRelationshipsWhenMigrating = true // MySQL would index the foreign keys
	must(t, db.AutoMigrate(&Author{}, &Tag{}, &Post{}))
	exec(t, db, "CREATE TABLE post_tags (post_id BIGINT NOT NULL, tag_id BIGINT NOT NULL, PRIMARY KEY (post_id, tag_id))")
	if count == 0 {
		return db
	}
	labels := []Tag{{1, "go"}, {2, "sql"}, {3, "go"}}
	rows := make([]Post, count)
	for i := range rows {
		rows[i] = Post{
			ID: int64(i + 1), AuthorID: int64(i%2 + 1), Title: []string{"a", "B", "b", "A"}[i%4], Score: i % 3,
			CreatedAt: time.Date(2024, 1, 1, 0, i/2, 0, 0, time.UTC),
		}
		if i%3 != 1 {
			rows[i].Rating = new(float64(i%5) / 10)
		}
		if i < 12 {
			rows[i].Tags = labels[:i%4]
		}
	}
	must(t, db.Create([]Author{{ID: 1, Name: "y"}, {ID: 2, Name: "x"}, {ID: 3, Name: "none"}}).Error)
	must(t, db.CreateInBatches(rows, 1000).Error)
	return db
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func exec(t *testing.T, db *gorm.DB, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if _, err := db.ConnPool.ExecContext(t.Context(), statement); err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
	}
}

// recorder stands in for a test that is expected to fail.
type recorder struct{ errors, logs []string }

func (*recorder) Helper() {}

func (r *recorder) Errorf(format string, args ...any) {
	r.errors = append(r.errors, fmt.Sprintf(format, args...))
}

func (r *recorder) Logf(format string, args ...any) {
	r.logs = append(r.logs, fmt.Sprintf(format, args...))
}

func (r *recorder) wantFailure(t *testing.T, words string) {
	t.Helper()
	if got := strings.Join(r.errors, "\n"); len(r.errors) == 0 || !strings.Contains(got, words) {
		t.Errorf("want a failure that says %q, got %q", words, got)
	}
	r.errors = nil
}
