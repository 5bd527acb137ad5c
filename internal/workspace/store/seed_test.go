package store_test

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"slices"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
)

var small = store.SeedOptions{Users: 20, Channels: 8, Messages: 2500, Files: 10}

func digest(t *testing.T, s *store.Store) string {
	t.Helper()
	sum := sha256.New()
	for _, rows := range []any{&[]model.Team{}, &[]model.User{}, &[]model.Channel{}, &[]model.Message{}, &[]model.File{}} {
		check(t, s.DB.Order("id").Find(rows).Error)
		check(t, json.NewEncoder(sum).Encode(rows))
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}

func TestSeedIsTheSameEverywhere(t *testing.T) {
	reference := open(t, dbtest.SQLite.Address(t))
	check(t, reference.Seed(t.Context(), small))
	want := digest(t, reference)
	everywhere(t, func(t *testing.T, address string) {
		s := open(t, address)
		indexes := indexNames(t, s)
		check(t, s.Seed(t.Context(), small))
		if digest(t, s) != want {
			t.Error("the rows differ from another seed's")
		}
		if after := indexNames(t, s); !slices.Equal(after, indexes) || len(after) < 7 {
			t.Errorf("indexes after = %v, before = %v", after, indexes)
		}
		if s.DB.Exec("UPDATE messages SET channel_id = 999").Error == nil {
			t.Error("the seed left no foreign key")
		}
		team, err := s.CreateTeam(t.Context(), "Legal")
		if err != nil || team.ID != 7 {
			t.Errorf("the next team = %+v, %v; want id 7", team, err)
		}
		wantError(t, s.Seed(t.Context(), small), relay.ErrConflict, "already holds data")
	})
}

func indexNames(t *testing.T, s *store.Store) []string {
	return query[[]string](t, s.DB.DB, map[string]string{
		"sqlite":   "SELECT sql FROM sqlite_schema WHERE tbl_name = 'messages' ORDER BY 1",
		"postgres": "SELECT indexdef FROM pg_indexes WHERE tablename = 'messages' ORDER BY 1",
		"mysql":    "SELECT index_name FROM information_schema.statistics WHERE table_schema = DATABASE() AND table_name = 'messages' ORDER BY 1",
	}[string(s.DB.Engine())])
}

func TestDefaultSeedIsHardToPage(t *testing.T) {
	s := open(t, dbtest.SQLite.Address(t))
	var rowsDone, rowsTotal int
	check(t, s.Seed(t.Context(), store.SeedOptions{Progress: func(stage string, done, total int) {
		if stage == "rows" {
			rowsDone, rowsTotal = done, total
		}
	}}))
	if want := 6 + 300 + 30 + 20_000 + 500; rowsDone != want || rowsTotal != want {
		t.Errorf("progress ended at %d of %d, want %d", rowsDone, rowsTotal, want)
	}
	for _, fact := range []struct {
		sql         string
		least, most int
	}{
		{"SELECT count(*) FROM messages", 20_000, 20_000},
		{"SELECT count(*) FROM messages WHERE edited_at IS NULL", 13_600, 14_400},
		{"SELECT count(*) - count(DISTINCT created_at) FROM messages", 2_000, 5_000},
		{"SELECT count(DISTINCT reaction_count) FROM messages", 5, 5},
		{"SELECT count(DISTINCT channel_id) FROM messages", 30, 30},
		{"SELECT max(n) / min(n) FROM (SELECT count(*) n FROM messages GROUP BY channel_id)", 5, 20},
		{"SELECT count(*) FROM messages WHERE edited_at <= created_at OR updated_at <> coalesce(edited_at, created_at)", 0, 0},
		{"SELECT count(*) FROM messages m, users u, channels c WHERE u.id = author_id AND c.id = channel_id " +
			"AND (u.team_id <> c.team_id OR m.created_at < max(u.created_at, c.created_at))", 0, 0},
		{"SELECT count(*) FROM users WHERE title IS NULL", 50, 100},
		{"SELECT count(*) FROM files WHERE created_at IN (SELECT created_at FROM messages)", 500, 500},
	} {
		if n := query[int](t, s.DB.DB, fact.sql); n < fact.least || n > fact.most {
			t.Errorf("%s = %d, want %d to %d", fact.sql, n, fact.least, fact.most)
		}
	}

	org := open(t, dbtest.SQLite.Address(t))
	check(t, org.SeedOrg(t.Context()))
	var outsiders []model.User
	check(t, org.DB.Find(&outsiders).Error)
	tied := 0
	for _, user := range outsiders {
		var sameID, sameTime int64
		check(t, s.DB.Model(&model.User{}).Where("id = ?", user.ID).Count(&sameID).Error)
		check(t, s.DB.Model(&model.User{}).Where("created_at = ?", user.CreatedAt).Count(&sameTime).Error)
		if user.TeamID != nil || sameID > 0 {
			t.Errorf("%+v has a team, or an id of the main seed", user)
		}
		tied += int(min(sameTime, 1))
	}
	if tied == 0 || tied == len(outsiders) {
		t.Errorf("%d of %d organisation users tie with the main seed's; want some", tied, len(outsiders))
	}
}

func TestSeedSizes(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, server dbtest.Server) {
		s := open(t, server.Address(t))
		wantError(t, s.Seed(t.Context(), store.SeedOptions{Messages: -1}), relay.ErrInvalidArgument, "-1 messages")
		wantError(t, s.Seed(t.Context(), store.SeedOptions{Users: store.None}), relay.ErrInvalidArgument, "0 users")
		check(t, s.Seed(t.Context(), store.SeedOptions{Users: 1, Channels: 1200, Messages: store.None, Files: store.None}))
		if n := query[int](t, s.DB.DB, "SELECT count(*) FROM messages"); n != 0 {
			t.Errorf("%d messages, want none", n)
		}
	})
}

func TestStoppedSeedLeavesNothing(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		s := open(t, address)
		indexes := indexNames(t, s)
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		options := small
		options.Progress = func(_ string, done, _ int) {
			if done > 1000 {
				stop()
			}
		}
		wantError(t, s.Seed(ctx, options), relay.ErrUnavailable, "cancelled")
		if empty, err := s.Empty(t.Context()); !empty || err != nil || !slices.Equal(indexNames(t, s), indexes) {
			t.Errorf("empty = %t, %v; indexes = %v", empty, err, indexNames(t, s))
		}
		check(t, s.Seed(t.Context(), small))
	})
}

func TestSeedingTogetherFillsOnce(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		stores := []*store.Store{open(t, address), open(t, address), open(t, address)}
		failures := together(len(stores), func(i int) error { return stores[i].Seed(t.Context(), small) })
		failures = slices.DeleteFunc(failures, func(err error) bool { return errors.Is(err, store.ErrNotEmpty) })
		if len(failures) != 1 || failures[0] != nil {
			t.Errorf("apart from ErrNotEmpty the seeds gave %v, want one success", failures)
		}
		if n := query[int](t, stores[0].DB.DB, "SELECT count(*) FROM messages"); n != small.Messages {
			t.Errorf("%d messages, want %d", n, small.Messages)
		}
	})
}

var seedMessages = flag.Int("messages", 1_000_000, "the number of messages that BenchmarkSeed writes")

func BenchmarkSeed(b *testing.B) {
	for _, server := range []dbtest.Server{dbtest.SQLite, dbtest.Postgres, dbtest.MySQL} {
		b.Run(server.Name, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				s := open(b, server.Address(b))
				b.StartTimer()
				check(b, s.Seed(b.Context(), store.SeedOptions{Messages: *seedMessages}))
			}
		})
	}
}
