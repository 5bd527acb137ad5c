package relayfeed_test

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// interrupted is a pool on which something else happens just before one of the queries.
type interrupted struct {
	*sql.DB
	queriesLeft int
	meanwhile   func()
}

func (p *interrupted) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if p.queriesLeft == 0 {
		p.meanwhile()
	}
	p.queriesLeft--
	return p.DB.QueryContext(ctx, query, args...)
}

// MySQL's DDL is in no transaction, so a server that starts beside another sees that one's install step by step.
func TestAnInstallDropsNothingThatAnotherIsMaking(t *testing.T) {
	db := forum(t, open(t, dbtest.MySQL))
	wantNoDrop := func(when string, on *gorm.DB) {
		t.Helper()
		if plan := strings.Join(must(postsFeed.SQL(t.Context(), on))(t), "\n"); strings.Contains(plan, "DROP ") {
			t.Fatalf("%s, the plan is:\n%s", when, plan)
		}
	}
	for queries, wasInterrupted := 0, true; wasInterrupted; queries++ {
		check(t, postsFeed.Remove(t.Context(), db))
		pool := &interrupted{DB: must(db.DB())(t), queriesLeft: queries, meanwhile: func() { install(t, db, postsFeed) }}
		session := db.WithContext(t.Context())
		session.ConnPool, session.Statement.ConnPool = pool, pool
		wantNoDrop(fmt.Sprintf("with another install after %d queries", queries), session)
		wasInterrupted = pool.queriesLeft < 0
		if !wasInterrupted && queries < 3 {
			t.Fatal("the catalog is not read through the pool")
		}
	}
	exec(t, db, must(postsFeed.SQL(t.Context(), db))(t)[0])
	wantNoDrop("when another install has made only the log", db)
}
