package engine

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Order is relay.Order.
type Order struct {
	Field      string
	Desc       bool
	NullsFirst bool
}

// maxOrderKeys bounds an order, since its ranges grow with the square of its nullable keys.
const maxOrderKeys = 16

type step struct {
	*field
	desc, nullsFirst bool
}

func (l *List) steps(where string, order []Order, find func(string) (*field, error)) ([]step, error) {
	if len(order) > maxOrderKeys {
		return nil, fault.New(fault.LimitExceeded, "%s has %d keys; use at most %d", where, len(order), maxOrderKeys)
	}
	steps := make([]step, 0, len(order)+len(l.unique))
	for _, o := range order {
		f, err := find(o.Field)
		if err != nil {
			return nil, err
		}
		if hasField(steps, f) {
			return nil, fault.New(fault.InvalidArgument, "%s names %s twice; name each field once", where, fault.Quote(o.Field))
		}
		steps = append(steps, step{f, o.Desc, o.NullsFirst && !slices.Contains(l.unique, f)})
	}
	return steps, nil
}

// chosenOrder returns the client's order, or the list's own.
func (l *List) chosenOrder(order []Order) ([]step, error) {
	if len(order) == 0 {
		return l.defaultOrder, nil
	}
	return l.steps("orderBy", order, func(name string) (*field, error) {
		f := l.field(name)
		if slices.Contains(l.sortable, f) || slices.Contains(l.unique, f) || hasField(l.defaultOrder, f) {
			return f, nil
		}
		remedy := "it has only its default order"
		if len(l.Sortable) > 0 {
			remedy = "use one of " + strings.Join(l.Sortable, ", ")
		}
		return nil, fault.New(fault.InvalidArgument, "orderBy: %s cannot be ordered by %s; %s", l.Name, fault.Quote(name), remedy)
	})
}

// withTieBreak appends what the order lacks of the unique key, in the direction of its last key.
func (l *List) withTieBreak(order []step) []step {
	total := slices.Clip(order)
	for _, f := range l.unique {
		if !hasField(order, f) {
			total = append(total, step{field: f, desc: endsDescending(order)})
		}
	}
	return total
}

func endsDescending(order []step) bool { return len(order) > 0 && order[len(order)-1].desc }

func hasField(order []step, f *field) bool {
	return slices.ContainsFunc(order, func(s step) bool { return s.field == f })
}

func fingerprint(name string, order []step) cursor.Fingerprint {
	return cursor.FingerprintOf(appendOrder(append(make([]byte, 0, 128), name...), order))
}

func appendOrder(description []byte, order []step) []byte {
	for _, s := range order {
		placement := byte('0')
		if s.desc {
			placement++
		}
		if s.nullsFirst {
			placement += 2
		}
		description = append(append(append(description, 0), s.identity...), 0, placement)
	}
	return description
}

// offsetFingerprint leaves out the default order and the tie-break, which may first be given when a list is
// switched from offsets to keys.
func (l *List) offsetFingerprint(order []step) cursor.Fingerprint {
	if slices.Equal(order, l.defaultOrder) {
		order = nil
	}
	return fingerprint(l.Name, order)
}
