package relaygql_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// A badge's strings are UUIDs on PostgreSQL, so only the database can refuse one.
type badge struct{ ID, Serial, Label string }

const (
	badgeID     = "00000000-0000-4000-8000-000000000001"
	badgeSerial = "00000000-0000-4000-8000-000000000002"
)

var badges = relay.MustList[badge](relay.Config{RawIDs: true, Aliases: map[string]string{"DatabaseID": "ID"}})

func openBadges(t *testing.T, s dbtest.Server) *gorm.DB {
	db, uuid := s.Open(t), map[bool]string{true: "uuid", false: "varchar(36)"}[s == dbtest.Postgres]
	err := errors.Join(db.Exec("CREATE TABLE badges (id "+uuid+" PRIMARY KEY, serial "+uuid+", label text)").Error,
		db.Create(&badge{badgeID, badgeSerial, "gold"}).Error)
	if err != nil {
		t.Fatal(err)
	}
	return db
}

func withArguments(ctx context.Context, arguments map[string]any) context.Context {
	return graphql.WithFieldContext(ctx, &graphql.FieldContext{Args: arguments})
}

func wantBlamed(t *testing.T, err error, argument string) {
	t.Helper()
	if !errors.Is(err, relay.ErrInvalidArgument) {
		t.Errorf("got %v, want INVALID_ARGUMENT about %s", err, argument)
	} else if _, message := relay.Public(err); !strings.HasPrefix(strings.Replace(message, ":", " ", 1), argument+" ") {
		t.Errorf("%q is not about %s", message, argument)
	}
}

func TestALookUpNamesTheArgumentThatItRefuses(t *testing.T) {
	type values = map[string]any
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db, ctx, bad := openBadges(t, s), t.Context(), "no\x00pe"
		if s == dbtest.Postgres {
			bad = "nope"
		}
		for _, c := range []struct {
			arguments, key values
			want           string
		}{
			{values{"databaseId": bad}, values{"DatabaseID": bad}, "databaseId"},
			{values{"id": bad}, values{"id": bad}, "id"},
			{values{"number": bad, "label": "gold"}, values{"Serial": bad, "Label": "gold"}, "number"},
			{values{"serial": bad, "label": "nope"}, values{"Serial": bad, "Label": "nope"}, "serial"},
			{nil, values{"Serial": bad}, "Serial"},
		} {
			_, err := relaygql.Find(withArguments(ctx, c.arguments), db, badges, c.key)
			wantBlamed(t, err, c.want)
		}
		if found, err := relaygql.Find(ctx, db, badges, values{"Serial": badgeSerial}); err != nil || found.Label != "gold" {
			t.Errorf("found %v, %v", found, err)
		}

		_, err := relaygql.Node[any](ctx, db, bad, badges)
		wantBlamed(t, err, "id")
		_, err = relaygql.Nodes[any](ctx, db, []string{badgeID, bad}, badges)
		wantBlamed(t, err, "ids")
		_, err = badges.Edge(ctx, db, bad, nil)
		wantBlamed(t, err, "id")
		page, err := badges.Page(ctx, db, relay.Args{Around: &bad})
		if err == nil {
			_, err = page.Edges()
		}
		wantBlamed(t, err, "around")
	})
}

func TestAnEntityWithABadKeyFailsAlone(t *testing.T) {
	db := openBadges(t, dbtest.Postgres)
	for name, good := range map[string]string{"id": badgeID, "serial": badgeSerial} {
		ctx := withArguments(relay.WithBatching(t.Context()), map[string]any{"representations": []map[string]any{
			{"__typename": "Badge", name: "nope"}, {"__typename": "Badge", name: good},
		}})
		_, err := relaygql.Entity(ctx, db, badges, "Badge", map[string]any{name: "nope"})
		wantBlamed(t, err, name)
		if found, err := relaygql.Entity(ctx, db, badges, "Badge", map[string]any{name: good}); err != nil || found.Label != "gold" {
			t.Errorf("by %s, the other entity is %v, %v", name, found, err)
		}
	}
}
