package database

import (
	"database/sql"
	"errors"
	"testing"

	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

func TestAReplicaWithoutAFeedsTicksIsBehind(t *testing.T) {
	type post struct{ ID int }
	for engine, s := range map[Engine]dbtest.Server{Postgres: dbtest.Postgres, MySQL: dbtest.MySQL} {
		t.Run(s.Name, func(t *testing.T) {
			db := s.Open(t)
			if err := errors.Join(db.AutoMigrate(post{}), relayfeed.Table{Name: "posts"}.Install(t.Context(), db)); err != nil {
				t.Fatal(err)
			}
			tables, err := db.Migrator().GetTables()
			for _, name := range tables {
				if (hidden.FeedRole(name) == "") != (name == "posts") {
					t.Errorf("%s has the role %q", name, hidden.FeedRole(name))
				}
			}
			if err != nil || len(tables) < 3 {
				t.Errorf("got the tables %v, %v", tables, err)
			}

			primary, empty := db.ConnPool.(*sql.DB), s.Open(t).ConnPool.(*sql.DB)
			l := &lag{primary: primary, engine: engine}
			if err := l.check(t.Context(), empty); !errors.Is(err, errBehind) || len(l.goals) != 1 {
				t.Errorf("an empty replica: got %v, with the goals %v", err, l.goals)
			}
			if err := l.check(t.Context(), primary); err != nil {
				t.Errorf("one that has caught up: got %v", err)
			}
		})
	}
}
