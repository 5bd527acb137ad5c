package relay_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/pagemodel"
	"github.com/edgewise-go/edgewise/relay"
)

type hit struct {
	ID    int
	N     *int
	A     *string
	Score float64
	At    time.Time
}

func (h *hit) number() int { return h.ID }

var (
	hitFields  = []string{"N", "A", "Score", "At"}
	hits       = relay.MustList[hit](relay.Config{Sortable: hitFields})
	rankedHits = relay.MustList[hit](relay.Config{Sortable: hitFields, Offsets: true})
)

func compareHits(order []relay.Order, a, b *hit) int {
	for _, o := range order {
		var c int
		var aIsNull, bIsNull bool
		switch o.Field {
		case "ID":
			c = a.ID - b.ID
		case "Score":
			c = cmp.Compare(a.Score, b.Score)
		case "At":
			c = a.At.Compare(b.At)
		case "N":
			aIsNull, bIsNull, c = a.N == nil, b.N == nil, *cmp.Or(a.N, new(0))-*cmp.Or(b.N, new(0))
		case "A":
			aIsNull, bIsNull, c = a.A == nil, b.A == nil, strings.Compare(*cmp.Or(a.A, new("")), *cmp.Or(b.A, new("")))
		}
		switch {
		case aIsNull != bIsNull && aIsNull == o.NullsFirst:
			return -1
		case aIsNull != bIsNull:
			return 1
		case c != 0 && o.Desc:
			return -c
		case c != 0:
			return c
		}
	}
	return 0
}

// service is another API, which gives no more than so many rows at once.
type service struct {
	rows  []*hit
	most  int
	seeks []relay.Seek[hit]
}

func (s *service) fetch(_ context.Context, seek relay.Seek[hit]) ([]*hit, error) {
	s.seeks = append(s.seeks, seek)
	rows := slices.SortedStableFunc(slices.Values(s.rows), func(a, b *hit) int { return compareHits(seek.OrderBy, a, b) })
	rows = slices.DeleteFunc(rows, func(h *hit) bool { return seek.After != nil && compareHits(seek.OrderBy, h, seek.After) <= 0 })
	rows = rows[min(seek.Offset, len(rows)):]
	return rows[:min(seek.Limit, s.most, len(rows))], nil
}

func (s *service) pager(ctx context.Context, list *relay.List[hit], counts bool) pager[*hit] {
	fetcher := relay.Fetcher[hit]{Fetch: s.fetch}
	if counts {
		fetcher.Count = func(context.Context) (int, error) { return len(s.rows), nil }
	}
	return func(args relay.Args) (*relay.Connection[*hit], error) {
		return list.PageFetcher(ctx, nil, fetcher, args)
	}
}

func overSlice(ctx context.Context, list *relay.List[hit], rows []*hit) pager[*hit] {
	return func(args relay.Args) (*relay.Connection[*hit], error) { return list.PageSlice(ctx, nil, rows, args) }
}

func drawHits(t *rapid.T) (rows []*hit) {
	for i := range rapid.IntRange(0, 24).Draw(t, "rows") {
		rows = append(rows, &hit{
			ID: (i + 1) * 7 % 101, N: rapid.Ptr(rapid.IntRange(0, 3), true).Draw(t, "n"),
			A:     rapid.Ptr(rapid.SampledFrom([]string{"", "a", "B", "École", "e\u0301cole", "İzmir"}), true).Draw(t, "a"),
			Score: float64(rapid.IntRange(-1, 2).Draw(t, "score")) / 2, At: time.Date(2024, 1, rapid.IntRange(1, 3).Draw(t, "day"), 0, 0, 0, 0, time.UTC),
		})
	}
	return rows
}

func drawHitFilter(t *rapid.T) relay.Filter {
	filter, _ := drawFilter(t, 2)
	search := relay.Where("a", rapid.SampledFrom([]string{"contains", "startsWith", "endsWith"}).Draw(t, "search"),
		rapid.SampledFrom([]string{"", "A", "é", "e", "COLE", "iz"}).Draw(t, "needle"))
	other := rapid.SampledFrom([]relay.Filter{
		search, relay.Where("score", "gte", 0), relay.Where("at", "lt", "2024-01-02"), relay.Where("n", "in", []int{}),
		relay.Where("id", "neq", hits.ID(&hit{ID: 7})), relay.Where("id", "in", []string{hits.ID(&hit{ID: 14}), hits.ID(&hit{ID: 21})}),
	}).Draw(t, "other")
	return rapid.SampledFrom([]relay.Filter{{}, filter, other, relay.Not(other), relay.Or(filter, other)}).Draw(t, "where")
}

// SQLite says which rows a filter keeps and in what order, and the model says what a page of those must be.
func TestSlicesAndFetchersAgreeWithSQL(t *testing.T) {
	db := dbtest.SQLite.Open(t)
	check(t, db.AutoMigrate(&hit{}))
	rapid.Check(t, func(t *rapid.T) {
		rows, ctx := drawHits(t), t.Context()
		exec(t, db, "DELETE FROM hits")
		if len(rows) > 0 {
			check(t, db.Create(rows).Error)
		}
		base := relay.Args{Where: drawHitFilter(t)}
		for _, field := range rapid.Permutation(hitFields).Draw(t, "fields")[:rapid.IntRange(0, 2).Draw(t, "keys")] {
			base.OrderBy = append(base.OrderBy, rapid.SampledFrom(everyWay(field)).Draw(t, "way"))
		}
		base.OrderBy = append(base.OrderBy, relay.Order{Field: "ID", Desc: rapid.Bool().Draw(t, "ids descend")})
		all := numbers(over(ctx, hits, db).walk(t, relay.Args{OrderBy: base.OrderBy}, 100))
		kept := numbers(over(ctx, hits, db).walk(t, base, 100))

		api, counts := &service{rows: rows, most: rapid.SampledFrom([]int{1, 3, 1000}).Draw(t, "most")}, rapid.Bool().Draw(t, "counts")
		for name, source := range map[string]pager[*hit]{
			"a slice": overSlice(ctx, hits, rows), "a fetcher": api.pager(ctx, hits, counts),
			"a slice by offset": overSlice(ctx, rankedHits, rows), "a fetcher by offset": api.pager(ctx, rankedHits, counts),
		} {
			// A cursor of keys may point at a row that the filter leaves out. An offset counts only the rows that it keeps.
			places, isByOffset := relay.Args{OrderBy: base.OrderBy}, strings.HasSuffix(name, "offset")
			inOrder := all
			if isByOffset {
				places, inOrder = base, kept
			}
			whole := source.walk(t, places, 4)
			equal(t, name+": a walk", numbers(whole), inOrder)
			equal(t, name+": its windows", readWindows(t, source, base), kept)

			for range 4 {
				drawn, args := pagemodel.Draw(t, len(whole)), base
				args.First, args.Last, args.Skip = drawn.First, drawn.Last, drawn.Skip
				if drawn.After != nil {
					args.After = &whole[*drawn.After].Cursor
				}
				if drawn.Before != nil {
					args.Before = &whole[*drawn.Before].Cursor
				}
				if drawn.Around != nil {
					args.Around = new(hits.ID(whole[*drawn.Around].Node))
				}
				want := drawn.Apply(len(whole), func(i int) bool { return slices.Contains(kept, inOrder[i]) })
				switch {
				case isByOffset && drawn.Around != nil:
					wantError(t, source.fails(args), relay.ErrInvalidArgument, "paged by offset")
				case want.NotFound:
					wantError(t, source.fails(args), relay.ErrNotFound, "around")
				default:
					page := must(source(args))(t)
					equal(t, name, pagemodel.Page{
						Rows:    mapped(numbers(must(page.Edges())(t)), func(id int) int { return slices.Index(inOrder, id) }),
						HasNext: must(page.PageInfo().HasNextPage())(t), HasPrevious: must(page.PageInfo().HasPreviousPage())(t),
						Total: *must(page.EstimatedCount())(t),
					}, want)
				}
			}
		}
	})
}

func readWindows(t tb, source pager[*hit], args relay.Args) (ids []int) {
	args.First = new(100)
	for _, split := range append(must(must(source(args))(t).Splits(3))(t), "") {
		args.Before = &split
		ids = append(ids, numbers(must(source.edges(args))(t))...)
		args.After = &split
	}
	return ids
}

func someHits(ids ...int) []*hit {
	return mapped(ids, func(id int) *hit { return &hit{ID: id} })
}

func TestASliceThatChangesLosesNoRow(t *testing.T) {
	first := must(overSlice(t.Context(), hits, someHits(40, 20, 30, 10)).edges(relay.Args{First: new(2)}))(t)
	rest := must(overSlice(t.Context(), hits, someHits(5, 6, 10, 40, 30)).edges(relay.Args{After: &first[1].Cursor}))(t)
	equal(t, "the rest", numbers(rest), []int{30, 40})
	equal(t, "a slice's own order", numbers(overSlice(t.Context(), rankedHits, someHits(40, 20, 30)).walk(t, relay.Args{}, 2)), []int{40, 20, 30})
}

func TestAPageThatGoesForwardAsksOnlyForThat(t *testing.T) {
	for _, list := range []*relay.List[hit]{hits, rankedHits} {
		api := &service{rows: someHits(1, 2, 3, 4, 5, 6, 7, 8, 9), most: 100}
		source := api.pager(t.Context(), list, false)
		after := must(source.edges(relay.Args{First: new(3)}))(t)[2].Cursor
		api.seeks = nil
		info := must(source(relay.Args{First: new(3), After: &after}))(t).PageInfo()
		equal(t, "flags", []bool{must(info.HasNextPage())(t), must(info.HasPreviousPage())(t)}, []bool{true, true})
		equal(t, "limits", mapped(api.seeks, func(s relay.Seek[hit]) int { return s.Limit }), []int{4, 1})
		equal(t, "any is backward", strings.Contains(fmt.Sprint(mapped(api.seeks, func(s relay.Seek[hit]) any { return s.OrderBy })), "true"), false)
	}
}

func TestRowsFromGoHaveTheLimitsAndErrorsOfAnyList(t *testing.T) {
	db, ctx := dbtest.SQLite.Open(t), t.Context()
	check(t, db.Use(relay.Settings{MaxPageSize: 2, MaxSkip: 3, CursorKeys: []string{"a key of sixteen bytes"}}))
	rows := someHits(1, 2, 3, 4, 5, 6, 7, 8, 9)
	plain := must(overSlice(ctx, hits, rows).edges(relay.Args{}))(t)[0].Cursor
	giving := func(rows []*hit, err error) relay.Fetcher[hit] {
		return relay.Fetcher[hit]{Fetch: func(context.Context, relay.Seek[hit]) ([]*hit, error) { return rows, err }}
	}
	fetched := func(fetcher relay.Fetcher[hit]) pager[*hit] {
		return func(args relay.Args) (*relay.Connection[*hit], error) {
			return hits.PageFetcher(ctx, db, fetcher, args)
		}
	}
	slice := pager[*hit](func(args relay.Args) (*relay.Connection[*hit], error) { return hits.PageSlice(ctx, db, rows, args) })
	api := fetched(relay.Fetcher[hit]{Fetch: (&service{rows: rows, most: 9}).fetch})
	for _, source := range []pager[*hit]{slice, api} {
		wantError(t, source.fails(relay.Args{First: new(3)}), relay.ErrLimitExceeded, "first is 3")
		wantError(t, source.fails(relay.Args{After: &plain}), relay.ErrInvalidCursor, "after")
		wantError(t, source.fails(relay.Args{OrderBy: []relay.Order{{Field: "nope"}}}), relay.ErrInvalidArgument, "cannot be ordered")
		wantError(t, source.fails(relay.Args{Where: relay.Where("n", "eq", "one")}), relay.ErrInvalidArgument, "another type")
		sealed := must(source.edges(relay.Args{}))(t)[1].Cursor
		equal(t, "after a sealed cursor", numbers(must(source.edges(relay.Args{After: &sealed}))(t)), []int{3, 4})
		_, err := must(source(relay.Args{}))(t).ChangeToken()
		wantError(t, err, relay.ErrInvalidArgument, "not read from a database")
	}

	wantError(t, api.fails(relay.Args{Where: relay.Where("ID", "eq", 9)}), relay.ErrLimitExceeded, "reading over 6 rows")
	wantError(t, fetched(giving(someHits(2, 1), nil)).fails(relay.Args{}), relay.ErrInternal, "not in the order")
	wantError(t, fetched(giving(someHits(1), nil)).fails(relay.Args{}), relay.ErrInternal, "not in the order") // it ignores After
	wantError(t, fetched(giving([]*hit{nil}, nil)).fails(relay.Args{}), relay.ErrInternal, "is nil")
	wantError(t, fetched(relay.Fetcher[hit]{}).fails(relay.Args{}), relay.ErrInternal, "has no Fetch")
	wantError(t, overSlice(ctx, hits, someHits(1, 2, 1)).fails(relay.Args{}), relay.ErrInternal, "same unique key")
	down := errors.New("the service is down")
	equal(t, "the service's own error", errors.Is(fetched(giving(nil, down)).fails(relay.Args{}), down), true)

	_, err := parents.PageSlice(ctx, nil, nil, relay.Args{Where: relay.Where("randoms", "some", relay.Filter{})})
	wantError(t, err, relay.ErrInvalidArgument, "cannot go by the relation randoms")
}
