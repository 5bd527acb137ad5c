package relay_test

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

type moment struct {
	ID int
	At *time.Time
}

var moments = relay.MustList[moment](relay.Config{})

// periodStart goes back in steps of a quarter of an hour for as long as the clocks show the same period.
func periodStart(t time.Time, per string) time.Time {
	name := func(t time.Time) string {
		year, week := t.ISOWeek()
		return map[string]string{
			"HOUR": t.Format("2006-01-02 15 -0700"), "DAY": t.Format(time.DateOnly), "WEEK": fmt.Sprint(year, week),
			"MONTH": t.Format("2006-01"), "QUARTER": fmt.Sprint(t.Year(), (t.Month()-1)/3), "YEAR": t.Format("2006"),
		}[per]
	}
	t = t.Truncate(15 * time.Minute)
	for _, step := range []time.Duration{30 * 24 * time.Hour, 24 * time.Hour, 15 * time.Minute} {
		for name(t.Add(-step)) == name(t) {
			t = t.Add(-step)
		}
	}
	return t.UTC()
}

func TestPeriodsFollowTheClocks(t *testing.T) {
	// Each zone is tried on both sides of its changes, and of a year's end.
	zones := map[string][]string{
		"UTC":                 {"2021-01-03T23:00:00Z"},
		"Europe/Oslo":         {"2024-03-31T01:00:00Z", "2024-10-27T01:00:00Z", "2036-10-26T01:00:00Z"},
		"Asia/Kathmandu":      {"1985-12-31T18:30:00Z"},
		"America/St_Johns":    {"2023-11-05T04:30:00Z"},
		"Australia/Lord_Howe": {"2024-04-06T15:00:00Z", "2024-10-05T15:30:00Z"}, // by half an hour
		"America/Sao_Paulo":   {"2018-11-04T03:00:00Z", "2019-02-17T02:00:00Z"}, // at midnight
		"Pacific/Apia":        {"2011-12-30T10:00:00Z"},                         // by a whole day
	}
	var times []time.Time
	for _, change := range append(slices.Concat(slices.Collect(maps.Values(zones))...), "2024-12-31T23:00:00Z") {
		for _, shift := range []time.Duration{-3 * time.Hour, -time.Hour, -20 * time.Minute, -time.Millisecond, 0, 25 * time.Minute, time.Hour, 22 * time.Hour} {
			times = append(times, must(time.Parse(time.RFC3339, change))(t).Add(shift))
		}
	}
	as := func(layout string) func(int, time.Time) string {
		return func(_ int, at time.Time) string { return "'" + at.Format(layout) + "'" }
	}
	const plain = "2006-01-02 15:04:05.999"
	columns := map[string]map[string]func(int, time.Time) string{
		"postgres": {"timestamptz": as(plain + "Z"), "timestamp": as(plain)},
		"mysql":    {"DATETIME(3)": as(plain), "TIMESTAMP(3) NULL": as(plain)},
		"sqlite": {"DATETIME": func(i int, at time.Time) string {
			elsewhere := at.In(time.FixedZone("", -9000))
			return []string{as(plain+"+00:00")(i, at), as(time.RFC3339Nano)(i, elsewhere), fmt.Sprint(at.UnixMilli()), as(plain)(i, at), as(plain+"-07:00")(i, elsewhere)}[i%5]
		}},
	}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		for column, stored := range columns[db.Name()] {
			table, values := "moments_"+strings.ToLower(strings.FieldsFunc(column, func(r rune) bool { return r == '(' })[0]), "(0, NULL)"
			for i, at := range times {
				values += fmt.Sprintf(", (%d, %s)", i+1, stored(i, at))
			}
			exec(t, db, "CREATE TABLE "+table+" (id INTEGER PRIMARY KEY, at "+column+")", "INSERT INTO "+table+" VALUES "+values, "CREATE INDEX "+table+"_at ON "+table+" (at)")
			list := must(moments.Page(t.Context(), db.Table(table), relay.Args{}))(t)
			ends := must(list.Totals(relay.TotalArgs{Min: []string{"At"}, Max: []string{"At"}}))(t)
			equal(t, "the ends of a "+column, []time.Time{ends.Min["At"].(time.Time), ends.Max["At"].(time.Time)},
				[]time.Time{slices.MinFunc(times, time.Time.Compare), slices.MaxFunc(times, time.Time.Compare)})
			for name := range zones {
				zone := must(time.LoadLocation(name))(t)
				for _, per := range []string{"HOUR", "DAY", "WEEK", "MONTH", "QUARTER", "YEAR"} {
					counts := map[string]int{"null": 1}
					for _, at := range times {
						counts[spelt(periodStart(at.In(zone), per))]++
					}
					want := mapped(slices.Sorted(maps.Keys(counts)), func(start string) string { return fmt.Sprint(start, " ", counts[start]) })
					args := relay.GroupArgs{By: []relay.GroupBy{{Field: "At", Per: per}}, TimeZone: zone, First: new(1000)}
					groups := must(must(list.Groups(args))(t).Nodes())(t)
					if name == "America/St_Johns" {
						groups = walkGroups(t, list, args, 1+len(want)/5)
					}
					got := mapped(groups, func(g *relay.Group) string { return fmt.Sprint(spelt(g.Key["At"]), " ", g.Totals.Count) })
					equal(t, column+" per "+per+" in "+name, got, want)
				}
			}
		}
	})
}

func TestManyParentsDoNotMakeAHugeStatement(t *testing.T) {
	args := relay.GroupArgs{By: []relay.GroupBy{{Field: "SoldAt", Per: "WEEK"}}, TimeZone: must(time.LoadLocation("Europe/London"))(t)}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		fillSales(t, db, rand.New(rand.NewPCG(31, 3)))
		exec(t, db, "INSERT INTO shops (id) SELECT 5 + id FROM sales UNION ALL SELECT 125 + id FROM sales")
		weeks := func(ctx context.Context, parent *shop) []string {
			groups := walkGroups(t, must(shopsSales.Page(ctx, db, parent, relay.Args{}))(t), args, 6)
			return mapped(groups, func(g *relay.Group) string { return fmt.Sprint(spelt(g.Key["SoldAt"]), " ", g.Totals.Count) })
		}
		ctx := record(relay.WithBatching(t.Context()))
		for _, parent := range nodesOf(ctx, t, shops, db, relay.Args{First: new(245)})[:2] {
			equal(t, "the weeks of a shop among many", weeks(ctx, parent), weeks(t.Context(), &shop{ID: parent.ID}))
		}
		// Only MySQL repeats the zone's offsets for each parent.
		most := map[bool]int{true: 1_100_000, false: 50_000}[db.Name() == "mysql"]
		for _, statement := range ctx.take() {
			if len(statement) > most {
				t.Fatalf("a statement has %d bytes, want at most %d", len(statement), most)
			}
		}
	})
}

func TestNoZoneMovesADate(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		exec(t, db, "CREATE TABLE moments (id INTEGER PRIMARY KEY, at DATE)", "INSERT INTO moments VALUES (1, '2024-03-01'), (2, '2024-02-29'), (3, '2024-03-31')")
		list := must(moments.Page(t.Context(), db, relay.Args{}))(t)
		args := relay.GroupArgs{By: []relay.GroupBy{{Field: "At", Per: "MONTH"}}, TimeZone: must(time.LoadLocation("America/New_York"))(t), Totals: relay.TotalArgs{Max: []string{"At"}}}
		got := mapped(walkGroups(t, list, args, 1), func(g *relay.Group) string { return spelt(g.Key["At"])[:10] + " " + spelt(g.Totals.Max["At"])[:10] })
		equal(t, "the months", got, []string{"2024-02-01 2024-02-29", "2024-03-01 2024-03-31"})

		args.By[0].Per = "HOUR"
		_, err := must(list.Groups(args))(t).Nodes()
		wantError(t, err, relay.ErrInvalidArgument, "has no hours")
	})
}

func TestADeepPageOfGroupsReadsAboutItsOwnRows(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db, work := meter(t, s)
		ctx := record(t.Context())
		// The table has 60,000 rows, of which most have no Edited. A group has 3 rows, 1 row, 60 rows or 6 rows.
		for by, most := range map[relay.GroupBy]int{{Field: "Made"}: 150, {Field: "Edited"}: 150, {Field: "Flagged"}: 1200, {Field: "Made", Per: "HOUR"}: 2500} {
			for _, desc := range []bool{false, true} {
				args := relay.GroupArgs{By: []relay.GroupBy{by}, Totals: relay.TotalArgs{Sum: []string{"Stars"}}, OrderBy: relay.GroupOrder{Desc: desc}}
				groups := func(args relay.GroupArgs) *relay.Connection[*relay.Group] {
					return must(must(notes.Page(ctx, db, relay.Args{}))(t).Groups(args))(t)
				}
				// A filter does not change a cursor, so the first group of a narrow list gives one in the middle.
				middle := relay.And(relay.Where("ID", "gte", noteCount/2), relay.Where("ID", "lt", noteCount/2+50), relay.Where("Flagged", "gt", 100))
				at := must(must(must(notes.Page(ctx, db, relay.Args{Where: middle}))(t).Groups(args))(t).PageInfo().StartCursor())(t)
				forward, backward := args, args
				forward.First, forward.After, backward.First, backward.Last, backward.Before = new(5), at, nil, new(5), at
				for _, args := range []relay.GroupArgs{forward, backward} {
					must(groups(args).Nodes())(t) // the meter would count the first look at the catalog
					ctx.take()
					before, page := work(), groups(args)
					equal(t, "the groups of a page", len(must(page.Nodes())(t)), 5)
					equal(t, "its flags", must(page.PageInfo().HasPreviousPage())(t) && must(page.PageInfo().HasNextPage())(t), true)
					if done := work() - before; done > most {
						t.Errorf("by %v: did %d units of work, want at most %d\n%s", by, done, most, strings.Join(ctx.take(), "\n"))
					}
				}
			}
		}
	})
}

func TestOddTimesHaveGroups(t *testing.T) {
	cases := map[string]struct {
		column, values string
		counts         []int
	}{
		"sqlite":   {"DATETIME", "(1, 'soon'), (2, NULL), (3, 1714521600), (4, '2024-05-31 23:59:59.9999+00:00'), (5, '1969-12-31 23:59:59')", []int{1, 2, 2}},
		"postgres": {"timestamptz", "(1, 'infinity'), (2, NULL), (3, '-infinity'), (4, '0044-03-15 BC'), (5, '2024-05-01')", []int{1, 1, 1, 1, 1}},
		"mysql":    {"DATETIME", "(1, '0000-00-00'), (2, NULL), (3, '2024-00-00'), (4, '9999-12-31'), (5, '2024-05-01')", []int{1, 1, 3}},
	}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		c := cases[db.Name()]
		exec(t, db, "CREATE TABLE moments (id INTEGER PRIMARY KEY, at "+c.column+")")
		store(t, db, "INSERT INTO moments VALUES "+c.values)
		list := must(moments.Page(t.Context(), db, relay.Args{}))(t)
		for _, per := range []string{"MONTH", "YEAR"} {
			groups := walkGroups(t, list, relay.GroupArgs{By: []relay.GroupBy{{Field: "At", Per: per}}}, 1)
			equal(t, "the counts per "+per, mapped(groups, func(g *relay.Group) int { return g.Totals.Count }), c.counts)
		}
	})
}
