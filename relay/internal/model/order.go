package model

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// Order is relay.Order.
type Order struct {
	Field      string
	Desc       bool
	NullsFirst bool
}

const (
	// MaxKeys bounds the keys of one order, with its tie-break.
	MaxKeys = 48
	// maxOrderKeys bounds the keys that are chosen, since an order's ranges grow with the square of its nullable keys.
	maxOrderKeys = 16
)

// SortKey is an Order whose field has been found.
type SortKey struct {
	*Field
	scalar.Direction
}

func (l *List) sortKeys(where string, order []Order, find func(string) (*Field, error)) ([]SortKey, error) {
	if len(order) > maxOrderKeys {
		return nil, fault.New(fault.LimitExceeded, "%s has %d keys; use at most %d", where, len(order), maxOrderKeys)
	}
	keys := make([]SortKey, 0, len(order)+len(l.UniqueFields))
	for _, o := range order {
		f, err := find(o.Field)
		if err != nil {
			return nil, err
		}
		if hasField(keys, f) {
			return nil, fault.New(fault.InvalidArgument, "%s names %s twice; name each field once", where, fault.Quote(o.Field))
		}
		keys = append(keys, SortKey{f, scalar.Direction{Desc: o.Desc, NullsFirst: o.NullsFirst && !slices.Contains(l.UniqueFields, f)}})
	}
	return keys, nil
}

// ChosenOrder returns the client's order, or the list's own.
func (l *List) ChosenOrder(order []Order) ([]SortKey, error) {
	if len(order) == 0 {
		return l.defaultOrder, nil
	}
	return l.sortKeys("orderBy", order, func(name string) (*Field, error) {
		f := l.Field(name)
		if slices.Contains(l.sortable, f) || slices.Contains(l.UniqueFields, f) || hasField(l.defaultOrder, f) {
			return f, nil
		} else if len(l.SearchFields) > 0 && IsRelevance(name) {
			return Relevance, nil
		}
		remedy := "it has only its default order"
		if len(l.Sortable) > 0 {
			remedy = "use one of " + strings.Join(l.Sortable, ", ")
		}
		return nil, fault.New(fault.InvalidArgument, "orderBy: %s cannot be ordered by %s; %s", l.Name, fault.Quote(name), remedy)
	})
}

// WithTieBreak appends what the order lacks of the unique key, in the direction of its last key.
func (l *List) WithTieBreak(order []SortKey) []SortKey {
	total := slices.Clip(order)
	for _, f := range l.UniqueFields {
		if !hasField(order, f) {
			total = append(total, SortKey{f, scalar.Direction{Desc: len(order) > 0 && order[len(order)-1].Desc}})
		}
	}
	return total
}

func hasField(order []SortKey, f *Field) bool {
	return slices.ContainsFunc(order, func(s SortKey) bool { return s.Field == f })
}

// CursorShape describes the list's cursors in one order, which is given both as it was chosen and with its tie-break.
func (l *List) CursorShape(chosen, total []SortKey) cursor.Shape {
	shape := cursor.Shape{OffsetFingerprint: func() cursor.Fingerprint { return l.offsetFingerprint(chosen) }}
	if l.Offsets {
		shape.Format, shape.Fingerprint = cursor.ByOffset, shape.OffsetFingerprint()
		return shape
	}
	shape.Format, shape.Fingerprint = cursor.ByKey, Fingerprint(l.Name, total)
	shape.Fits = func(keys []any) bool { return len(keys) == len(total) }
	return shape
}

// Fingerprint tells the cursors of one list and order from all others. Clients hold it, so it must never change.
func Fingerprint(name string, order []SortKey) cursor.Fingerprint {
	return cursor.FingerprintOf(AppendOrder(append(make([]byte, 0, 128), name...), order))
}

// AppendOrder appends bytes that are the same only for the same order.
func AppendOrder(description []byte, order []SortKey) []byte {
	for _, s := range order {
		placement := byte('0')
		if s.Desc {
			placement++
		}
		if s.NullsFirst {
			placement += 2
		}
		description = append(append(append(description, 0), s.Identity...), 0, placement)
	}
	return description
}

// offsetFingerprint leaves out the default order and the tie-break, which may first be given when a list is
// switched from offsets to keys.
func (l *List) offsetFingerprint(order []SortKey) cursor.Fingerprint {
	if slices.Equal(order, l.defaultOrder) {
		order = nil
	}
	return Fingerprint(l.Name, order)
}
