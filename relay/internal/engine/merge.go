package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Source is relay.Source.
type Source struct {
	Name string
	List *List
	DB   *gorm.DB
}

// merged is several tables as one list. A row's position is its shared keys, its source's name, and then the rest
// of its own table's keys. Every source can tell which of its rows follow that, whichever source it came from.
type merged struct {
	names  []string
	tables []*table
	shared []step
}

// Merge checks the arguments, and returns a page over all the sources that has not yet been read.
func Merge(ctx context.Context, name string, args Args, sources []Source) (*Page, error) {
	if len(sources) == 0 {
		return nil, fault.New(fault.Internal, "the merged list %s has no source", name)
	}
	if isSet(args.Around) || args.Skip != nil && *args.Skip != 0 {
		return nil, fault.New(fault.InvalidArgument, "%s has several sources, so it takes neither skip nor around; use cursors", name)
	}
	m := &merged{}
	for _, s := range sources {
		if err := m.add(ctx, name, s, args); err != nil {
			return nil, err
		}
	}
	p := &Page{ctx: ctx, source: m, peeks: true, cursors: cursors{
		settings: m.tables[0].settings, format: cursor.ByKey, fingerprint: fingerprint("merged:"+name, m.shared), fits: m.fits,
	}}
	if err := p.readArgs(args); err != nil {
		return nil, err
	}
	return p, nil
}

func (m *merged) add(ctx context.Context, name string, s Source, args Args) error {
	if s.List == nil || len(s.List.unique) == 0 || slices.Contains(m.names, s.Name) {
		return fault.New(fault.Internal, "each source of %s needs a name of its own and a list with a unique key, and %q has not", name, s.Name)
	}
	t, err := s.List.table(ctx, s.DB, args.OrderBy)
	if err == nil {
		err = t.filter(ctx, args.Where)
	}
	if err != nil {
		return err
	}
	shared := make([]step, len(t.chosen))
	for i, k := range t.chosen {
		kind := t.base.Keys[i].Kind
		if kind != seek.Int && kind != seek.Time {
			return fault.New(fault.InvalidArgument,
				"orderBy: %s has several sources, and they may not sort %s alike; order by times and integers", name, k.name)
		}
		// Models may name one key differently, so the position knows it by the client's name.
		called := s.List.Order
		if len(args.OrderBy) > 0 {
			called = args.OrderBy
		}
		shared[i] = step{&field{name: k.name, identity: Fold(called[i].Field), kind: kind}, k.desc, called[i].NullsFirst}
	}
	alike := func(a, b step) bool {
		return a.identity == b.identity && a.kind == b.kind && a.desc == b.desc && a.nullsFirst == b.nullsFirst
	}
	if len(m.tables) > 0 && !slices.EqualFunc(m.shared, shared, alike) {
		return fault.New(fault.Internal, "the sources of %s differ in their default order or its types; give them one in Args.OrderBy", name)
	}
	m.names, m.tables, m.shared = append(m.names, s.Name), append(m.tables, t), shared
	return nil
}

func (m *merged) fits(keys []any) bool {
	n := len(m.shared)
	if len(keys) <= n || !m.isOrdered(keys) {
		return false
	}
	name, ok := keys[n].(string)
	at := slices.Index(m.names, name)
	return ok && (at < 0 || len(keys) == len(m.tables[at].order)+1)
}

// isOrdered reports whether Go orders the shared keys as every database does.
func (m *merged) isOrdered(keys []any) bool {
	for i, s := range m.shared {
		_, isInt := keys[i].(int64)
		_, isTime := keys[i].(time.Time)
		if keys[i] != nil && (isInt != (s.kind == seek.Int) || isTime != (s.kind == seek.Time)) {
			return false
		}
	}
	return true
}

func (m *merged) fetch(ctx context.Context, f fetch) ([]Row, error) {
	rows, err := m.interleave(f.backward, func(i int) ([]Row, error) {
		own := f
		own.after, own.before, own.fields = m.bound(i, f.after, 1), m.bound(i, f.before, -1), nil
		return m.tables[i].fetch(ctx, own)
	})
	return rows[:min(len(rows), f.limit)], err
}

// interleave puts some rows of each source in the list's order, and gives them their positions in it.
func (m *merged) interleave(backward bool, read func(source int) ([]Row, error)) ([]Row, error) {
	n := len(m.shared)
	lists := make([][]Row, len(m.tables))
	err := m.each(func(i int) (err error) {
		if lists[i], err = read(i); err != nil {
			return err
		}
		for j, row := range lists[i] {
			if !m.isOrdered(row.Keys) {
				return fault.New(fault.Internal, "the source %q holds a key that cannot be compared with other sources'; "+
					"on SQLite, times must be stored as GORM writes them in UTC", m.names[i])
			}
			lists[i][j].Keys = slices.Concat(row.Keys[:n], []any{m.names[i]}, row.Keys[n:])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// The sort is stable, so ties within a source stay as its database put them.
	rows := slices.Concat(lists...)
	slices.SortStableFunc(rows, func(a, b Row) int {
		if backward {
			a, b = b, a
		}
		return m.compare(a.Keys, b.Keys)
	})
	return rows, nil
}

// bound turns a position into one source's terms. Side is 1 for the rows after it, and -1 for those before.
func (m *merged) bound(i int, b *seek.Bound, side int) *seek.Bound {
	if b == nil {
		return nil
	}
	n := len(m.shared)
	relative := m.compareNames(m.names[i], b.Values[n].(string))
	if relative == 0 {
		return &seek.Bound{Values: slices.Concat(b.Values[:n], b.Values[n+1:]), Inclusive: b.Inclusive}
	}
	return &seek.Bound{Values: b.Values[:n], Inclusive: relative == side}
}

func (m *merged) compare(a, b []any) int {
	for i, s := range m.shared {
		var c int
		switch x := a[i].(type) {
		case int64:
			y, _ := b[i].(int64)
			c = cmp.Compare(x, y)
		case time.Time:
			y, _ := b[i].(time.Time)
			c = x.Compare(y)
		}
		switch {
		case (a[i] == nil) != (b[i] == nil) && (a[i] == nil) == s.nullsFirst:
			return -1
		case (a[i] == nil) != (b[i] == nil):
			return 1
		case c != 0 && s.desc:
			return -c
		case c != 0:
			return c
		}
	}
	return m.compareNames(a[len(m.shared)].(string), b[len(m.shared)].(string))
}

func (m *merged) compareNames(a, b string) int {
	if endsDescending(m.shared) {
		a, b = b, a
	}
	return strings.Compare(a, b)
}

func (m *merged) count(ctx context.Context, upTo int) (int, error) {
	_, total, err := m.countEach(ctx, upTo)
	if upTo > 0 {
		total = min(total, upTo)
	}
	return total, err
}

func (m *merged) countEach(ctx context.Context, upTo int) (counts []int, total int, err error) {
	counts = make([]int, len(m.tables))
	err = m.each(func(i int) (err error) {
		counts[i], err = m.tables[i].count(ctx, upTo)
		return err
	})
	for _, n := range counts {
		total += n
	}
	return counts, total, err
}

// each asks the sources side by side. If one fails, so does the whole: a page without its rows would lose them.
func (m *merged) each(ask func(i int) error) error {
	errs := make([]error, len(m.tables))
	var wg sync.WaitGroup
	for i := range m.tables {
		wg.Go(func() {
			defer func() {
				if r := recover(); r != nil { // no caller could catch it on this goroutine
					errs[i] = &fault.Error{Code: fault.Internal, Message: "internal error", Cause: fmt.Errorf("%w: %v", errPanic, r)}
				}
			}()
			errs[i] = ask(i)
		})
	}
	wg.Wait()
	for i, err := range errs {
		if err == nil {
			continue
		}
		coded := fault.Of(err)
		if isTooLate(coded) {
			return err
		}
		if coded.Code == fault.Unavailable || coded.Code == fault.Internal && coded.Cause != nil && !errors.Is(err, errPanic) {
			return &fault.Error{Code: fault.Unavailable, Cause: err, Message: fmt.Sprintf("the source %q did not answer; try again", m.names[i])}
		}
		return err
	}
	return nil
}

var errPanic = errors.New("panic")
