// Package drivers tests the library with drivers and plugins that Edgewise does not depend on. It is a module of its
// own to keep them out of go.mod. The two pure-Go SQLite drivers register one name, so each has a package to itself.
package drivers

import (
	"slices"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

// Account has posts, by a key whose case does not count.
type Account struct {
	Handle string `gorm:"primaryKey;type:text COLLATE NOCASE"`
}

// Post has a field of each kind that drivers treat in their own ways.
type Post struct {
	ID            int
	AccountHandle string    `gorm:"index"`
	At            time.Time `gorm:"index"`
	Edited        *time.Time
	Score         float64
	IsLive        bool
	Digest        []byte
}

// The lists, and the relation between them.
var (
	Accounts      = relay.MustList[Account](relay.Config{})
	Posts         = relay.MustList[Post](relay.Config{Sortable: []string{"At", "Edited", "Score", "IsLive", "Digest"}})
	AccountsPosts = relay.MustRelate(Accounts, "posts", Posts, relay.Link{From: []string{"Handle"}, To: []string{"AccountHandle"}})
)

// Must ends a test at an error.
func Must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Fill writes posts whose times tie, differ by a nanosecond, lie in several zones, and have a monotonic reading.
func Fill(t *testing.T, db *gorm.DB) []Post {
	Must(t, db.AutoMigrate(&Account{}, &Post{}))
	Must(t, db.Create([]Account{{"Ann"}, {"Bob"}, {"Cy"}}).Error)
	zones := []*time.Location{time.UTC, time.FixedZone("CET", 3600), time.FixedZone("NST", -12600)}
	noon := time.Date(2024, 1, 1, 12, 0, 0, 0, time.UTC)
	posts := make([]Post, 30)
	for i := range posts {
		at := noon.Add(time.Duration(i/6)*time.Hour + time.Duration(i%2)).In(zones[i%3])
		posts[i] = Post{AccountHandle: []string{"Ann", "BOB"}[i%2], At: at, Score: float64(i%4) / 10, IsLive: i%3 == 0, Digest: []byte{byte(i % 5)}}
		if i%4 == 0 {
			posts[i].Edited = new(time.Now())
		}
	}
	Must(t, db.Create(posts).Error)
	return posts
}

// Check tests an empty SQLite database.
func Check(t *testing.T, db *gorm.DB) {
	posts := Fill(t, db)
	t.Run("every row comes once", func(t *testing.T) {
		relaytest.Walk(t, db, Accounts, Posts, relaytest.Nested(AccountsPosts, relay.Order{Field: "At"}))
	})
	t.Run("a search finds its words", func(t *testing.T) { checkSearch(t, db) })
	t.Run("plans can be read", func(t *testing.T) {
		relaytest.Indexes(t, db, relaytest.Ordered(Posts, relay.Order{Field: "At"}))
	})
	t.Run("time filters go by the instant", func(t *testing.T) {
		for op, holds := range map[string][]int{"lt": {-1}, "lte": {-1, 0}, "eq": {0}, "neq": {-1, 1}, "gte": {0, 1}, "gt": {1}} {
			for _, pivot := range posts[12:18] {
				var got, want []int
				for _, p := range posts {
					if slices.Contains(holds, p.At.Compare(pivot.At)) {
						want = append(want, p.ID)
					}
				}
				for p, err := range Posts.All(t.Context(), db, relay.Args{Where: relay.Where("At", op, pivot.At)}) {
					if Must(t, err); !p.Node.At.Equal(posts[p.Node.ID-1].At) {
						t.Errorf("post %d is read as of %s", p.Node.ID, p.Node.At)
					}
					got = append(got, p.Node.ID)
				}
				if !slices.Equal(got, want) {
					t.Errorf("%s %s\ngot  %v\nwant %v", op, pivot.At, got, want)
				}
			}
		}
	})
	t.Run("a batch gives what a join gives", func(t *testing.T) {
		ctx := relay.WithBatching(t.Context())
		var counts []int
		for account, err := range Accounts.All(ctx, db, relay.Args{}) {
			Must(t, err)
			page, err := AccountsPosts.Page(ctx, db, account.Node, relay.Args{})
			Must(t, err)
			nodes, err := page.Nodes()
			Must(t, err)
			counts = append(counts, len(nodes))
		}
		if !slices.Equal(counts, []int{15, 15, 0}) {
			t.Errorf("the accounts have %v posts", counts)
		}
	})
}
