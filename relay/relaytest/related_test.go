package relaytest_test

import (
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

var (
	postsByAuthor = relay.MustList[Post](relay.Config{Sortable: []string{"author.name"}})
	_             = relay.MustRelate(postsByAuthor, "author", authors)
)

func TestARelatedOrderIsWalkedAndCannotBeFlat(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := blog(t, s, 9)
		exec(t, db, "UPDATE posts SET author_id = 404 WHERE id IN (2, 7)")
		relaytest.Walk(t, db, postsByAuthor)

		r := &recorder{}
		if relaytest.Indexes(r, db, postsByAuthor); len(r.errors) > 0 || !strings.Contains(strings.Join(r.logs, ""), "every page sorts the whole list") {
			t.Errorf("want a note and no failure; got %q and %q", r.logs, r.errors)
		}
		relaytest.Indexes(r, db, relaytest.Ordered(postsByAuthor, relay.Order{Field: "author.name"}))
		r.wantFailure(t, "no index spans two tables")
	})
}
