package pager

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// Merge is a source made of several others, its parts.
//
// A row's keys are the common keys, then its part's name, and then the rest of the keys that it has in its part. From
// those, every part can tell which of its own rows come later, whichever part the row came from.
type Merge struct {
	Parts  []Part
	Common []CommonKey
}

// Part is one of the sources of a merged list.
type Part struct {
	Source
	Name string
	Keys int // how many each of its rows has
}

// CommonKey is a key that the order of every part starts with. It is an integer or a time, which Go sorts exactly as every
// database does.
type CommonKey struct {
	scalar.Direction
	Kind scalar.Kind
}

// Fits reports whether a cursor's values could be the keys of a row. The part that it names may have been removed since.
func (m *Merge) Fits(keys []any) bool {
	n := len(m.Common)
	if len(keys) <= n || !m.canCompare(keys) {
		return false
	}
	name, ok := keys[n].(string)
	at := slices.IndexFunc(m.Parts, func(part Part) bool { return part.Name == name })
	return ok && (at < 0 || len(keys) == m.Parts[at].Keys+1)
}

// canCompare reports whether the common keys have the types that they should.
func (m *Merge) canCompare(keys []any) bool {
	for i, key := range m.Common {
		_, isUnsigned := keys[i].(uint64) // too large for the other parts' columns
		if keys[i] != nil && (isUnsigned || scalar.KindOf(keys[i]) != key.Kind) {
			return false
		}
	}
	return true
}

// Fetch implements [Source].
func (m *Merge) Fetch(ctx context.Context, f Fetch) ([]Row, error) {
	rows, err := m.interleave(f.Backward, func(i int) ([]Row, error) {
		own := f
		own.After, own.Before, own.Fields = m.boundFor(i, f.After, later), m.boundFor(i, f.Before, earlier), nil
		return m.Parts[i].Fetch(ctx, own)
	})
	return rows[:min(len(rows), f.Limit)], err
}

// interleave reads some rows of each part, gives them their keys in the merged list, and puts them in its order.
func (m *Merge) interleave(backward bool, read func(part int) ([]Row, error)) ([]Row, error) {
	n := len(m.Common)
	lists := make([][]Row, len(m.Parts))
	err := m.askEach(func(i int) error {
		rows, err := read(i)
		if err != nil {
			return err
		}
		for j, row := range rows {
			if !m.canCompare(row.Keys) {
				return fault.New(fault.Internal, "the source %q holds a key that cannot be compared with other sources'; "+
					"on SQLite, times must be stored as GORM writes them in UTC", m.Parts[i].Name)
			}
			rows[j].Keys = slices.Concat(row.Keys[:n], []any{m.Parts[i].Name}, row.Keys[n:])
		}
		lists[i] = rows
		return nil
	})
	if err != nil {
		return nil, err
	}
	// The sort is stable, so ties within a part stay as its database put them.
	rows := slices.Concat(lists...)
	slices.SortStableFunc(rows, func(a, b Row) int {
		if backward {
			a, b = b, a
		}
		return m.compare(a.Keys, b.Keys)
	})
	return rows, nil
}

// The sides of a bound, as a comparison with it gives them.
const (
	earlier = -1
	later   = 1
)

// boundFor puts a bound of the merged list in one part's terms. The rows that are wanted lie on the given side of it.
func (m *Merge) boundFor(part int, b *Bound, side int) *Bound {
	if b == nil {
		return nil
	}
	n := len(m.Common)
	relative := m.compareNames(m.Parts[part].Name, b.Values[n].(string))
	if relative == 0 {
		return &Bound{Values: slices.Concat(b.Values[:n], b.Values[n+1:]), Inclusive: b.Inclusive}
	}
	return &Bound{Values: b.Values[:n], Inclusive: relative == side}
}

func (m *Merge) compare(a, b []any) int {
	for i, key := range m.Common {
		if c := key.Compare(a[i], b[i]); c != 0 {
			return c
		}
	}
	return m.compareNames(a[len(m.Common)].(string), b[len(m.Common)].(string))
}

// compareNames goes in the direction of the last common key, as any tie-break does.
func (m *Merge) compareNames(a, b string) int {
	if n := len(m.Common); n > 0 && m.Common[n-1].Desc {
		a, b = b, a
	}
	return strings.Compare(a, b)
}

// Count implements [Source].
func (m *Merge) Count(ctx context.Context, upTo int) (int, error) {
	_, total, err := m.countEach(ctx, upTo)
	if upTo > 0 {
		total = min(total, upTo)
	}
	return total, err
}

func (m *Merge) countEach(ctx context.Context, upTo int) (counts []int, total int, err error) {
	counts = make([]int, len(m.Parts))
	err = m.askEach(func(i int) (err error) {
		counts[i], err = m.Parts[i].Count(ctx, upTo)
		return err
	})
	for _, n := range counts {
		total += n
	}
	return counts, total, err
}

// Estimate implements [Source].
func (m *Merge) Estimate(ctx context.Context) (Estimate, error) {
	estimates := make([]Estimate, len(m.Parts))
	err := m.askEach(func(i int) (err error) {
		estimates[i], err = m.Parts[i].Estimate(ctx)
		return err
	})
	sum := Estimate{IsKnown: true}
	for _, e := range estimates {
		sum = Estimate{sum.Rows + e.Rows, sum.IsKnown && e.IsKnown}
	}
	return sum, err
}

// Split implements [Source]. It marks each part at even steps, and splits by those marks. A window can then be out by a
// step for each part and one more, so the step is chosen to keep that within a quarter of a window.
func (m *Merge) Split(ctx context.Context, into int) ([]Row, error) {
	counts, total, err := m.countEach(ctx, 0)
	if err != nil {
		return nil, err
	}
	step := max(total/into/4/(len(m.Parts)+1), 1)
	marks, err := m.interleave(false, func(i int) ([]Row, error) {
		var ranks []int
		for rank := step; rank <= counts[i]; rank += step {
			ranks = append(ranks, rank)
		}
		return KeysAt(ctx, m.Parts[i].Source, ranks)
	})
	return Quantiles(marks, into), err
}

// askEach asks the parts side by side. If one part fails, so does the whole, since a page without its rows would lose them.
func (m *Merge) askEach(ask func(part int) error) error {
	errs := make([]error, len(m.Parts))
	var wg sync.WaitGroup
	for i := range m.Parts {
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
		if fault.IsLate(coded) {
			return err
		}
		if coded.Code == fault.Unavailable || coded.Code == fault.Internal && coded.Cause != nil && !errors.Is(err, errPanic) {
			return &fault.Error{Code: fault.Unavailable, Cause: err, Message: fmt.Sprintf("the source %q did not answer; try again", m.Parts[i].Name)}
		}
		return err
	}
	return nil
}

var errPanic = errors.New("panic")
