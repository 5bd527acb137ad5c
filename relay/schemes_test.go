package relay_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"
	"time"

	"gorm.io/gorm"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/pagemodel"
	"github.com/edgewise-go/edgewise/relay"
)

// agreesWithModel checks random arguments against the whole of a connection.
func agreesWithModel[N any](t *rapid.T, p pager[N], args relay.Args, whole []*relay.Edge[N], skips bool) {
	drawn := pagemodel.Draw(t, len(whole))
	if drawn.Around = nil; !skips {
		drawn.Skip = nil
	}
	args.First, args.Last, args.Skip = drawn.First, drawn.Last, drawn.Skip
	if drawn.After != nil {
		args.After = &whole[*drawn.After].Cursor
	}
	if drawn.Before != nil {
		args.Before = &whole[*drawn.Before].Cursor
	}
	page, want := must(p(args))(t), drawn.Apply(len(whole), func(int) bool { return true })
	equal(t, "nodes", must(page.Nodes())(t), mapped(want.Rows, func(i int) N { return whole[i].Node }))
	equal(t, "flags", []bool{must(page.PageInfo().HasPreviousPage())(t), must(page.PageInfo().HasNextPage())(t)},
		[]bool{want.HasPrevious, want.HasNext})
}

var articlesByOffset = relay.MustList[article](relay.Config{Offsets: true, Sortable: []string{"Title", "WriterID"}})

func TestOffsetsPageAsKeysDo(t *testing.T) {
	keyed := relay.MustList[article](relay.Config{Sortable: []string{"Title", "WriterID"}})
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		rapid.Check(t, func(t *rapid.T) {
			args := relay.Args{OrderBy: []relay.Order{rapid.SampledFrom(append(everyWay("Title"), everyWay("WriterID")...)).Draw(t, "order")}}
			whole := over(t.Context(), articlesByOffset, db).walk(t, args, rapid.IntRange(3, 9).Draw(t, "size"))
			equal(t, "rows", numbers(whole), numbers(must(over(t.Context(), keyed, db).edges(args))(t)))
			agreesWithModel(t, over(t.Context(), articlesByOffset, db), args, whole, true)
			// The same cursors, once the list has been switched to keys.
			agreesWithModel(t, over(t.Context(), keyed, db), args, whole, true)
		})
	})
}

func TestOffsetsWithNoKeyAndTheQuerysOwnOrder(t *testing.T) {
	tallies := relay.MustList[tally](relay.Config{Offsets: true})
	nested := relay.MustRelate(writers, "articles", articlesByOffset)
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		query := db.Model(&article{}).Select("title, COUNT(*) AS articles").Group("title").Order("SUM(articles.score) DESC, title")
		equal(t, "grouped", mapped(over(t.Context(), tallies, query).walk(t, relay.Args{}, 2),
			func(e *relay.Edge[*tally]) string { return e.Node.Title }), []string{"a", "b", "d", "c", "e"})

		ctx := relay.WithBatching(t.Context())
		zoe := nodesOf(ctx, t, writers, db, relay.Args{})[0]
		equal(t, "nested", numbers(under(ctx, nested, db.Order("title"), zoe).walk(t, relay.Args{}, 2)), []int{2, 4, 6, 1, 7})
	})
}

func TestAnOffsetPastTheEndOfAListThatNowHasKeys(t *testing.T) {
	keyed := relay.MustList[article](relay.Config{})
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		last := &must(over(t.Context(), articlesByOffset, db).edges(relay.Args{Last: new(1)}))(t)[0].Cursor
		shrunk := over(t.Context(), keyed, db.Where("id < 4"))
		equal(t, "after it", numbers(must(shrunk.edges(relay.Args{After: last}))(t)), nil)
		equal(t, "before it", numbers(must(shrunk.edges(relay.Args{Before: last}))(t)), []int{1, 2, 3})
	})
}

type event struct {
	ID     int `gorm:"autoIncrement:false"`
	At     *time.Time
	Weight int
	Source string
}

var events = relay.MustList[event](relay.Config{Sortable: []string{"At", "Weight", "Source"}, Order: []relay.Order{{Field: "At"}}})

func createEvents(t *testing.T, db *gorm.DB) *gorm.DB {
	column := map[string]string{"sqlite": "DATETIME", "postgres": "timestamptz", "mysql": "DATETIME(3)"}[db.Name()]
	exec(t, db, "CREATE TABLE events (id INTEGER PRIMARY KEY, at "+column+", weight INTEGER, source VARCHAR(20))")
	return db
}

func merged(t tb, sources map[string]*gorm.DB) pager[*event] {
	return func(args relay.Args) (*relay.Connection[*event], error) {
		var all []relay.Source
		for name, db := range sources {
			all = append(all, events.Source(name, db))
		}
		return relay.Merge[*event](t.Context(), "events", args, all...)
	}
}

func TestMergedSourcesAreOneList(t *testing.T) {
	// Each engine is merged with SQLite, whose times are finer than the others'.
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		sources := map[string]*gorm.DB{"a": dbtest.SQLite.Open(t), "b": s.Open(t), "c": dbtest.SQLite.Open(t)}
		for _, db := range sources {
			createEvents(t, db)
		}
		rapid.Check(t, func(t *rapid.T) {
			var want []*event
			for _, name := range []string{"a", "b", "c"} {
				exec(t, sources[name], "DELETE FROM events")
				var rows []*event
				for id := range rapid.IntRange(0, 6).Draw(t, "rows") {
					row := &event{ID: id + 1, Weight: rapid.IntRange(0, 1).Draw(t, "weight"), Source: name}
					if nanos := rapid.SampledFrom([]int64{-1, 0, 1, 999, 1000, 1e6, 1e6 + 1}).Draw(t, "time"); nanos >= 0 {
						row.At = new(time.Unix(1e9, nanos).UTC())
					}
					rows = append(rows, row)
				}
				if rows != nil {
					check(t, sources[name].Create(rows).Error)
				}
				check(t, sources[name].Find(&rows).Error)
				want = append(want, rows...)
			}

			byTime := rapid.SampledFrom(everyWay("At")).Draw(t, "by time")
			byWeight := rapid.SampledFrom(everyWay("Weight")).Draw(t, "by weight")
			order := rapid.SampledFrom([][]relay.Order{{byTime}, {byWeight, byTime}, {byTime, byWeight}}).Draw(t, "order")
			slices.SortFunc(want, func(a, b *event) int { return compareEvents(order, a, b) })

			whole := merged(t, sources).walk(t, relay.Args{OrderBy: order}, rapid.IntRange(1, 4).Draw(t, "size"))
			equal(t, "rows", mapped(whole, func(e *relay.Edge[*event]) *event { return e.Node }), want)
			agreesWithModel(t, merged(t, sources), relay.Args{OrderBy: order}, whole, false)
		})
	})
}

func compareEvents(order []relay.Order, a, b *event) int {
	sign := map[bool]int{false: 1, true: -1}
	for _, o := range order {
		c := cmp.Compare(a.Weight, b.Weight) * sign[o.Desc]
		if o.Field == "At" {
			switch {
			case a.At != nil && b.At != nil:
				c = a.At.Compare(*b.At) * sign[o.Desc]
			case a.At == b.At:
				c = 0
			default:
				c = sign[(a.At == nil) == o.NullsFirst]
			}
		}
		if c != 0 {
			return c
		}
	}
	return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.ID, b.ID)) * sign[order[len(order)-1].Desc]
}

func TestSourcesComeAndGo(t *testing.T) {
	sources := map[string]*gorm.DB{}
	for _, name := range []string{"a", "b", "c"} {
		sources[name] = createEvents(t, dbtest.SQLite.Open(t))
		for id := range 2 {
			check(t, sources[name].Create(&event{ID: id + 1, At: new(time.Unix(int64(id), 0).UTC()), Source: name}).Error)
		}
	}
	names := func(p pager[*event], args relay.Args) []string {
		return mapped(must(p.edges(args))(t), func(e *relay.Edge[*event]) string { return fmt.Sprint(e.Node.Source, e.Node.ID) })
	}
	afterB1 := relay.Args{After: &must(merged(t, map[string]*gorm.DB{"b": sources["b"]}).edges(relay.Args{}))(t)[0].Cursor}
	equal(t, "with sources added", names(merged(t, sources), afterB1), []string{"c1", "a2", "b2", "c2"})
	equal(t, "with its own source gone", names(merged(t, map[string]*gorm.DB{"a": sources["a"]}), afterB1), []string{"a2"})
	equal(t, "a count up to 3", must(must(merged(t, sources)(relay.Args{}))(t).CountUpTo(new(3)))(t), 3)

	wantError(t, merged(t, sources).fails(by("Source")), relay.ErrInvalidArgument, "times and integers")
	wantError(t, merged(t, sources).fails(relay.Args{Skip: new(1)}), relay.ErrInvalidArgument, "skip")
	_, err := relay.Merge[*letter](t.Context(), "events", relay.Args{}, events.Source("a", sources["a"]))
	wantError(t, err, relay.ErrInternal, "is not a *relay_test.letter")

	exec(t, sources["a"], "UPDATE events SET at = '1970-01-01 05:00:00+05:00'")
	wantError(t, merged(t, sources).fails(relay.Args{}), relay.ErrInternal, "in UTC")
	check(t, must(sources["a"].DB())(t).Close())
	wantError(t, merged(t, sources).fails(relay.Args{}), relay.ErrUnavailable, `"a"`)
}

func TestMergedSourcesWithKeysOfDifferentLengths(t *testing.T) {
	type single struct{ ID, Score int }
	db := dbtest.SQLite.Open(t)
	check(t, db.AutoMigrate(&single{}, &pair{}))
	exec(t, db, "INSERT INTO singles VALUES (1, 5)", "INSERT INTO pairs VALUES (1, 1, 5), (1, 2, 5)")
	byScore := relay.Config{Order: by("Score").OrderBy}
	var both pager[any] = func(args relay.Args) (*relay.Connection[any], error) {
		return relay.Merge[any](t.Context(), "both", args,
			relay.MustList[single](byScore).Source("a", db), relay.MustList[pair](byScore).Source("b", db))
	}
	first := both.walk(t, relay.Args{}, 1)[0]
	exec(t, db, "DELETE FROM singles")
	equal(t, "after a row that is gone", must(must(both(relay.Args{After: &first.Cursor}))(t).Nodes())(t), []any{&pair{1, 1, 5}, &pair{1, 2, 5}})
}
