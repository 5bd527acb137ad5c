package relaytest

import (
	"context"
	"fmt"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// walker compares the pages of one connection with its unpaged query.
type walker struct {
	list         *model.List
	open         func(context.Context, *gorm.DB, engine.Args) (*pager.Page, error)
	paged, plain *gorm.DB

	isCut   bool     // the list is too long and has no key to narrow it by, so only its start is walked
	want    []string // the unpaged rows, in the order in hand
	cursors []string // theirs, as the forward walk gave them
}

// bound narrows both queries alike, if the list is long: to its first rows, its last, and some spread between.
func (w *walker) bound(ctx context.Context) error {
	rows, err := unpaged(ctx, w.list, w.plain, nil, mostRows+1)
	if err != nil || len(rows) <= mostRows {
		return err
	}
	names := w.list.UniqueNames()
	w.isCut = len(names) == 0
	if w.isCut {
		return nil
	}
	var sample anyOf
	var up, down orderBy
	for _, name := range names {
		f, err := engine.Column(w.list, w.plain, name)
		if err != nil {
			return err
		}
		sample.fields, up, down = append(sample.fields, f), append(up, sortKey{Field: f}), append(down, sortKey{Field: f, desc: true})
	}
	first, err := unpaged(ctx, w.list, w.plain, up, mostRows)
	if err != nil {
		return err
	}
	chosen, err := unpaged(ctx, w.list, w.plain, down, stretch)
	if err != nil {
		return err
	}
	for i, node := range first {
		if i < stretch || i%((mostRows-stretch)/stretch) == 0 {
			chosen = append(chosen, node)
		}
	}
	for _, node := range chosen {
		key, err := w.list.Values(node, names)
		if err != nil {
			return err
		}
		sample.rows = append(sample.rows, key)
	}
	w.paged, w.plain = narrowed(w.paged, sample), narrowed(w.plain, sample)
	return nil
}

func (w *walker) read(ctx context.Context, keys orderBy, limit int) ([]string, error) {
	nodes, err := unpaged(ctx, w.list, w.plain, keys, limit)
	if err != nil {
		return nil, fmt.Errorf("the unpaged query fails: %w", err)
	}
	ids, err := identify(w.list, nodes)
	if err != nil || len(w.list.UniqueNames()) == 0 {
		return ids, err
	}
	seen := map[string]bool{}
	for _, id := range ids {
		if seen[id] {
			return nil, fmt.Errorf("the unpaged query gives more than one row with the unique key %s; "+
				"select the key's fields, replace a to-many join with EXISTS, or correct Config.Unique", id)
		}
		seen[id] = true
	}
	return ids, nil
}

// firstPage checks one page, without reading the rest of the list.
func (w *walker) firstPage(ctx context.Context, order []model.Order, keys orderBy, size int) (err error) {
	if w.want, err = w.read(ctx, keys, size+1); err != nil {
		return err
	}
	_, err = w.checkPage(ctx, engine.Args{OrderBy: order, First: &size}, 0, min(size, len(w.want)))
	return err
}

func (w *walker) walkOrder(ctx context.Context, order []model.Order) error {
	keys, err := totalOrder(ctx, w.list, w.plain, order)
	if err != nil {
		return err
	}
	if w.want, err = w.read(ctx, keys, mostRows+1); err != nil {
		return err
	}
	err = w.forward(ctx, order)
	if err == nil && !w.isCut {
		err = w.backward(ctx, order)
	}
	if err == nil {
		return nil
	}
	if again, againErr := w.read(ctx, keys, mostRows+1); againErr == nil && !slices.Equal(again, w.want) {
		return fmt.Errorf("%w; and the unpaged query does not give the same rows twice, so they are changing or the order is not fixed", err)
	}
	return err
}

// size is that of the page after so many rows. A short list has a cursor tried at every row.
func (w *walker) size(walked int) int {
	if len(w.want) <= 24 {
		return 1
	}
	return min(max(walked/2, 1), gormrun.SettingsOf(w.paged).MaxPageSize)
}

func (w *walker) forward(ctx context.Context, order []model.Order) error {
	w.cursors = nil
	for args := (engine.Args{OrderBy: order}); ; args.After = &w.cursors[len(w.cursors)-1] {
		from := len(w.cursors)
		args.First = new(w.size(from))
		if w.isCut && from+*args.First >= len(w.want) {
			return nil
		}
		cursors, err := w.checkPage(ctx, args, from, min(from+*args.First, len(w.want)))
		if err != nil {
			return fmt.Errorf("going forward after %d of %d rows: %w", from, len(w.want), err)
		}
		if len(cursors) == 0 {
			return nil
		}
		w.cursors = append(w.cursors, cursors...)
	}
}

func (w *walker) backward(ctx context.Context, order []model.Order) error {
	args := engine.Args{OrderBy: order}
	for to := len(w.want); ; args.Before = &w.cursors[to] {
		args.Last = new(w.size(len(w.want) - to))
		from := max(to-*args.Last, 0)
		cursors, err := w.checkPage(ctx, args, from, to)
		if err == nil && !slices.Equal(cursors, w.cursors[from:to]) {
			err = fmt.Errorf("a row among %v does not have the cursor that it had going forward", w.want[from:to])
		}
		if err != nil {
			return fmt.Errorf("going backward after %d of %d rows: %w", len(w.want)-to, len(w.want), err)
		}
		to = from
		if len(cursors) == 0 {
			return nil
		}
	}
}

// checkPage returns the cursors of a page that should hold want[from:to].
func (w *walker) checkPage(ctx context.Context, args engine.Args, from, to int) (cursors []string, err error) {
	page, err := w.open(ctx, w.paged, args)
	if err != nil {
		return nil, err
	}
	rows, err := page.Rows()
	if err != nil {
		return nil, err
	}
	got, err := identify(w.list, pager.NodesOf(rows))
	if err != nil {
		return nil, err
	}
	for i := range max(len(got), to-from) {
		if got, want := rowAt(got, i), rowAt(w.want[from:to], i); got != want {
			return nil, fmt.Errorf("the page has %s where the unpaged query has %s", got, want)
		}
	}
	for _, flag := range []struct {
		name string
		read func() (bool, error)
		want bool
	}{{"hasPreviousPage", page.HasPrevious, from > 0}, {"hasNextPage", page.HasNext, to < len(w.want)}} {
		if got, err := flag.read(); err != nil {
			return nil, err
		} else if got != flag.want {
			return nil, fmt.Errorf("%s is %t", flag.name, got)
		}
	}
	var encoder cursor.Encoder
	for _, row := range rows {
		text, err := page.AppendCursor(nil, &encoder, row)
		if err != nil {
			return nil, err
		}
		cursors = append(cursors, string(text))
	}
	return cursors, nil
}

func rowAt(ids []string, i int) string {
	if i < len(ids) {
		return "the row " + ids[i]
	}
	return "no row"
}

func (w *walker) checkCount(ctx context.Context) error {
	page, err := w.open(ctx, w.paged, engine.Args{})
	if err != nil {
		return err
	}
	limits := []*int{new(len(w.want) / 2)}
	if !w.isCut {
		limits = append(limits, nil)
	}
	for _, upTo := range limits {
		name, want := "totalCount", len(w.want)
		if upTo != nil {
			name, want = fmt.Sprintf("totalCount(upTo: %d)", *upTo), *upTo
		}
		if got, err := page.Count(upTo); err != nil {
			return err
		} else if got != want {
			return fmt.Errorf("%s is %d, and the unpaged query has %d rows", name, got, len(w.want))
		}
	}
	return nil
}
