package relay_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"gorm.io/gorm"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

// windows returns the arguments for each window between some splits.
func windows(args relay.Args, splits []string) []relay.Args {
	ends := slices.Concat([]string{""}, splits, []string{""})
	all := make([]relay.Args, len(splits)+1)
	for i := range all {
		all[i], all[i].After, all[i].Before = args, &ends[i], &ends[i+1]
	}
	return all
}

// window pages through one window, in either direction.
func (p pager[N]) window(t tb, args relay.Args, size int, backward bool) (all []*relay.Edge[N]) {
	t.Helper()
	for more := true; more; {
		if args.First = &size; backward {
			args.First, args.Last = nil, &size
		}
		page := must(p(args))(t)
		if edges, info := must(page.Edges())(t), page.PageInfo(); backward {
			all, more, args.Before = append(edges, all...), must(info.HasPreviousPage())(t), must(info.StartCursor())(t)
		} else {
			all, more, args.After = append(all, edges...), must(info.HasNextPage())(t), must(info.EndCursor())(t)
		}
	}
	return all
}

// tiles splits a list, checks that the windows are even, and returns their edges.
func (p pager[N]) tiles(t tb, args relay.Args, into, size int, backward bool) (splits []string, all [][]*relay.Edge[N]) {
	t.Helper()
	page := must(p(args))(t)
	splits, total := must(page.Splits(into))(t), must(page.TotalCount())(t)
	equal(t, "the number of splits", len(splits), max(min(into, total)-1, 0))
	for _, window := range windows(args, splits) {
		edges := p.window(t, window, size, backward)
		if most := max(total*13/into/10, (total+into-1)/into); len(edges) > most || len(edges) == 0 && total > 0 {
			t.Fatalf("one of %d windows has %d of %d rows", into, len(edges), total)
		}
		all = append(all, edges)
	}
	return splits, all
}

func TestSplitsTileAnyList(t *testing.T) {
	eachWorld(t, func(t *rapid.T, w *world) {
		into, size, backward := rapid.IntRange(1, 5).Draw(t, "into"), rapid.IntRange(2, 9).Draw(t, "size"), rapid.Bool().Draw(t, "backward")
		list, where := w.pager(t), w.where
		if rapid.Bool().Draw(t, "nested") {
			ctx := relay.WithBatching(t.Context())
			list = under(ctx, parentsRandoms, w.db.Table(w.table), nodesOf(ctx, t, parents, w.db, relay.Args{})[1])
			where = "parent_id = 2 AND (" + where + ")"
		}
		splits, tiles := list.tiles(t, w.args, into, size, backward)
		equal(t, "the windows' rows", numbers(slices.Concat(tiles...)), w.unpaged(t, where))
		if len(splits) == 0 {
			return
		}

		at := rapid.IntRange(1, len(splits)).Draw(t, "boundary")
		exec(t, w.db, fmt.Sprintf("DELETE FROM %s WHERE id IN (%d, %d)", w.table, tiles[at-1][len(tiles[at-1])-1].Node.ID, tiles[at][0].Node.ID))
		var left []int
		for _, window := range windows(w.args, splits) {
			left = append(left, numbers(w.pager(t).window(t, window, size, !backward))...)
		}
		equal(t, "the rows once those at a boundary are gone", left, w.unpaged(t, w.where))
	})
}

func TestFlagsAtASplit(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		for _, list := range []*relay.List[article]{articles, articlesByOffset} {
			pages := over(t.Context(), list, db)
			splits, tiles := pages.tiles(t, relay.Args{}, 8, 3, false)
			equal(t, "rows", numbers(slices.Concat(tiles...)), numbers(pages.walk(t, relay.Args{}, 3)))
			flags := func(args relay.Args) [2]bool {
				info := must(pages(args))(t).PageInfo()
				return [2]bool{must(info.HasPreviousPage())(t), must(info.HasNextPage())(t)}
			}
			equal(t, "after the first split", flags(relay.Args{First: new(7), After: &splits[0]}), [2]bool{true, false})
			equal(t, "before the last", flags(relay.Args{Last: new(7), Before: &splits[6]}), [2]bool{false, true})
			equal(t, "between a split and itself", len(must(pages.edges(relay.Args{After: &splits[3], Before: &splits[3]}))(t)), 0)
		}
		splits := must(must(articles.Page(t.Context(), db, relay.Args{}))(t).Splits(8))(t)
		exec(t, db, "UPDATE articles SET deleted_at = '2024-01-01 00:00:00' WHERE id = 1") // the last row
		page := must(articles.Page(t.Context(), db, relay.Args{Last: new(1), Before: &splits[6]}))(t)
		equal(t, "the split's own row is not after it", must(page.PageInfo().HasNextPage())(t), false)
	})
}

func TestOffsetSplitsOutliveASwitchToKeys(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		splits, want := over(t.Context(), articlesByOffset, db).tiles(t, by("Title"), 3, 2, false)
		for i, window := range windows(by("Title"), splits) {
			equal(t, "a window", numbers(over(t.Context(), articles, db).window(t, window, 2, false)), numbers(want[i]))
		}
	})
}

func TestSplitsOfAMergedList(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		sources := map[string]*gorm.DB{"a": dbtest.SQLite.Open(t), "b": s.Open(t), "c": dbtest.SQLite.Open(t)}
		for name, length := range map[string]int{"a": 900, "b": 310, "c": 7} {
			rows := make([]event, length)
			for i := range rows {
				rows[i] = event{ID: i + 1, At: new(time.Unix(1e9+int64(i*i/length), 0).UTC()), Weight: i % 3}
			}
			check(t, createEvents(t, sources[name]).Create(rows).Error)
		}
		for _, args := range []relay.Args{{}, {OrderBy: []relay.Order{{Field: "Weight", Desc: true}}}, {Where: relay.Where("ID", "lt", 4)}} {
			for _, into := range []int{2, 7, 16} {
				_, tiles := merged(t, sources).tiles(t, args, into, 50, into == 7)
				equal(t, "cursors", cursorsOf(slices.Concat(tiles...)), cursorsOf(merged(t, sources).walk(t, args, 500)))
			}
		}
	})
}

func TestALongListIsSplitByASample(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		t.Parallel()
		fillNotes(t, db)
		for _, args := range []relay.Args{by("Edited"), {OrderBy: []relay.Order{{Field: "Stars", Desc: true}, {Field: "Made"}}, Where: relay.Where("Stars", "neq", 1)}} {
			ctx := record(t.Context())
			page := must(notes.Page(ctx, db, args))(t)
			must(page.Splits(2))(t)
			if statements := strings.Join(ctx.take(), "\n"); strings.Contains(statements, "OFFSET") {
				t.Errorf("the list was passed over:\n%.2000s", statements)
			}
			_, tiles := over(t.Context(), notes, db).tiles(t, args, 2, 1000, false)
			equal(t, "rows", len(tiles[0])+len(tiles[1]), must(page.TotalCount())(t))
		}
		// One far key leaves nothing for a sample to find.
		exec(t, db, "UPDATE notes SET id = 2000000000 WHERE id = 1")
		_, tiles := over(t.Context(), notes, db).tiles(t, by("Made"), 2, 1000, false)
		equal(t, "the halves", []int{len(tiles[0]), len(tiles[1])}, []int{noteCount / 2, noteCount / 2})
	})
}

func TestSplitsRefuseWhatMakesNoSense(t *testing.T) {
	db := createEvents(t, dbtest.SQLite.Open(t))
	check(t, db.Use(relay.Settings{MaxSplits: 4, CursorKeys: []string{"sixteen bytes or more"}}))
	exec(t, db, "INSERT INTO events (id, weight) VALUES (1, 1), (2, 1), (3, 1), (4, 1)")
	pages := over(t.Context(), events, db)
	for into, code := range map[int]relay.Code{0: relay.ErrInvalidArgument, -1: relay.ErrInvalidArgument, 5: relay.ErrLimitExceeded} {
		_, err := must(pages(relay.Args{}))(t).Splits(into)
		wantError(t, err, code, "into")
	}
	splits, _ := pages.tiles(t, relay.Args{}, 4, 1, false)
	wantError(t, pages.fails(relay.Args{After: &splits[0], OrderBy: by("Weight").OrderBy}), relay.ErrInvalidCursor, "another order")
	description := must(relay.DescribeCursor(splits[0], "sixteen bytes or more"))(t)
	if !strings.Contains(description, "just after the row") || !strings.Contains(description, "sealed       yes") {
		t.Errorf("a split is described as:\n%s", description)
	}
}
