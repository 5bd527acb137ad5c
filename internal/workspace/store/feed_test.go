package store_test

import (
	"slices"
	"testing"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

var (
	messagesFeed   = relayfeed.Table{Name: "messages"}
	followedTables = []string{"teams", "users", "channels", "messages", "files"}
)

func changeToken(t *testing.T, s *store.Store) error {
	page, err := model.Messages.Page(t.Context(), s.DB.DB, relay.Args{})
	check(t, err)
	_, err = page.ChangeToken()
	return err
}

func wantEveryFeed(t *testing.T, s *store.Store) {
	t.Helper()
	for _, table := range followedTables {
		check(t, relayfeed.Table{Name: table}.Check(t.Context(), s.DB.DB))
	}
}

// The last release refuses any later version.
func TestVersion2GainsFeedsAndKeepsItsVersion(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, server dbtest.Server) {
		address, _ := restore(t, server, 2)
		s := open(t, address)
		wantEveryFeed(t, s)
		if versions := query[[]int](t, s.DB.DB, "SELECT version_id FROM edgewise_migrations ORDER BY 1"); !slices.Equal(versions, []int{0, 1, 2}) {
			t.Errorf("the versions are %v", versions)
		}
	})
}

func TestAFeedThatAKilledServerLeftHalfMadeIsFinished(t *testing.T) {
	t.Parallel() // it waits for the lease to lapse
	address := dbtest.MySQL.Address(t)
	db := open(t, address).DB
	check(t, db.Exec("DROP TABLE edgewise_guard_files").Error)
	check(t, db.Exec("INSERT INTO edgewise_migrations (version_id, is_applied) VALUES (-1, FALSE)").Error)
	wantEveryFeed(t, open(t, address))
	if n := query[int](t, db.DB, "SELECT count(*) FROM edgewise_migrations WHERE version_id < 0"); n > 0 {
		t.Error("the lease is still held")
	}
}

func TestVersion1ServesWhereTriggersCannotBeMade(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, server dbtest.Server) {
		address := version1(t, server)
		readOnly, err := store.Open(t.Context(), database.Options{Address: address, ReadOnly: true})
		check(t, err)
		defer readOnly.Close()
		wantError(t, changeToken(t, readOnly), relay.ErrUnavailable, "edgewise feed install messages")

		if server != dbtest.SQLite {
			role, asRole := server.NewRole(t, address)
			tables := map[dbtest.Server]string{dbtest.Postgres: "ALL TABLES IN SCHEMA public", dbtest.MySQL: "*"}[server]
			check(t, server.Connect(t, address).Exec("GRANT SELECT, INSERT, UPDATE, DELETE ON "+tables+" TO "+role).Error)
			limited := open(t, asRole)
			_, err = limited.CreateTeam(t.Context(), "Still writing")
			check(t, err)
			wantError(t, changeToken(t, limited), relay.ErrUnavailable, "edgewise feed install messages")
		}

		check(t, changeToken(t, open(t, address)))
	})
}

func TestASeedLeavesTheFeedAsItWasAndEmpty(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		s := open(t, address)
		check(t, s.Seed(t.Context(), small))
		wantEveryFeed(t, s)
		if n := query[int](t, s.DB.DB, "SELECT count(id) FROM edgewise_log_messages"); n > 0 {
			t.Errorf("the seed has logged %d entries", n)
		}
		check(t, messagesFeed.Remove(t.Context(), s.DB.DB))
		wantError(t, changeToken(t, open(t, address)), relay.ErrUnavailable, "it has no feed")
	})
}
