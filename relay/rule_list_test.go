package relay_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// A rule through a relation, such as "the caller's channels", reaches the page as a list of values.

type remark struct {
	ID, Channel, Made int
	Edited            *int
}

var remarks = relay.MustList[remark](relay.Config{Sortable: []string{"Made", "Edited"}})

type channelsGuard struct{ channels []any }

func (*channelsGuard) Lists() []*model.List { return nil }

func (g *channelsGuard) View(_ context.Context, l *model.List) *model.View {
	return &model.View{Rows: &model.Condition{Op: model.In, Fields: []*model.Field{l.Field("Channel")}, Values: g.channels}}
}

func TestPostgresMergesThePagesOfARulesValues(t *testing.T) {
	db := dbtest.Postgres.Connect(t, dbtest.Postgres.Address(t))
	// Channels 0 to 49 are busy. 50 to 52 have a row in each 3,000, and 53 has none.
	exec(t, db, "CREATE TABLE remarks (id int PRIMARY KEY, channel int NOT NULL, made int NOT NULL, edited int)",
		`INSERT INTO remarks SELECT n, CASE WHEN n % 1000 = 0 THEN 50 + n / 1000 % 3 ELSE n % 50 END, n / 7, nullif(n % 11, 0)
			FROM generate_series(1, 30000) n`,
		"CREATE INDEX ON remarks (made, id)", "CREATE INDEX ON remarks (channel, made, id)", "CREATE INDEX ON remarks (channel, edited, id)",
		"VACUUM ANALYZE remarks")
	tx := db.Begin()
	defer tx.Rollback()
	entriesRead := func() int {
		return unpaged(t, tx, "SELECT sum(pg_stat_get_xact_tuples_returned(oid))::int FROM pg_class WHERE relname LIKE 'remarks%'")[0]
	}
	upTo := func(n int) (channels []int) {
		for channel := range n {
			channels = append(channels, channel)
		}
		return channels
	}

	const size = 20
	for _, channels := range [][]int{{3}, {3, 3}, {51, 50, 53}, {9, 51, 9, 4, 4}, upTo(10), upTo(32), upTo(33)} {
		ctx := engine.WithGuard(t.Context(), &channelsGuard{mapped(channels, func(c int) any { return int64(c) })})
		among := strings.Join(mapped(channels, func(c int) string { return fmt.Sprint(c) }), ", ")
		for _, order := range append(everyWay("Edited"), relay.Order{Field: "Made"}, relay.Order{Field: "Made", Desc: true}) {
			want := unpaged(t, tx, fmt.Sprintf("SELECT id FROM remarks WHERE channel IN (%s) ORDER BY %s, %s",
				among, sortSQL(strings.ToLower(order.Field), order), sortSQL("id", order)))
			read := func(args relay.Args, want []int) (cursors []string) {
				t.Helper()
				args.OrderBy = []relay.Order{order}
				edges := must(must(remarks.Page(ctx, tx, args))(t).Edges())(t)
				equal(t, fmt.Sprint(channels, order), mapped(edges, func(e *relay.Edge[*remark]) int { return e.Node.ID }), want)
				return mapped(edges, func(e *relay.Edge[*remark]) string { return e.Cursor })
			}
			at := len(want) / 2
			middle := read(relay.Args{First: new(5), Skip: &at}, want[at:at+5])
			read(relay.Args{First: new(size), After: &middle[0], Before: &middle[4]}, want[at+1:at+4])

			for range 7 { // a plan for all values may be taken from the sixth run on
				before := entriesRead()
				read(relay.Args{First: new(size)}, want[:size])
				read(relay.Args{First: new(size), After: &middle[0]}, want[at+1:min(at+1+size, len(want))])
				read(relay.Args{Last: new(size), Before: &middle[0]}, want[max(at-size, 0):at])
				if work, most := entriesRead()-before, 3*(size+len(channels)+10); order.Field == "Made" && len(channels) <= 32 && work > most {
					t.Fatalf("%v %v: three pages read %d entries, want at most %d", channels, order, work, most)
				}
			}
		}
	}
}
