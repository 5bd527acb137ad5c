package pager

import (
	"math"

	"github.com/edgewise-go/edgewise/relay/internal/config"
	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Cursors writes and reads the cursors of one list in one order.
type Cursors struct {
	cursor.Shape
	Settings *config.Settings
}

// Position is a client's cursor, read and checked.
type Position struct {
	keys []any
	// A list that was once paged by offset still takes those cursors. keys is then nil until the row has been looked up.
	offset int
	isPast bool // the position lies just after its row, as a split does
}

// Read checks the cursor in the named argument. It returns nil if there is none.
func (c *Cursors) Read(name string, text *string) (*Position, error) {
	if !IsSet(text) {
		return nil, nil
	}
	if len(*text) > c.Settings.MaxCursorBytes {
		return nil, fault.New(fault.LimitExceeded, "%s is longer than the %d bytes that a cursor may have", name, c.Settings.MaxCursorBytes)
	}
	decoded, err := cursor.Decode(*text, c.Settings.Keys)
	if err != nil {
		return nil, fault.New(fault.InvalidCursor, "%s is not a valid cursor: %v; pass one that this list returned", name, err)
	}
	format, isPast := decoded.Format.OfRow()
	switch {
	case format == cursor.ByOffset && c.OffsetFingerprint != nil && decoded.Fingerprint == c.OffsetFingerprint():
		if n, ok := decoded.Values[0].(int64); ok && len(decoded.Values) == 1 && n >= 0 && n < math.MaxInt/2 {
			if c.Format == cursor.ByOffset {
				return &Position{keys: decoded.Values, isPast: isPast}, nil
			}
			return &Position{offset: int(n), isPast: isPast}, nil
		}
	case format != c.Format || decoded.Fingerprint != c.Fingerprint:
		return nil, fault.New(fault.InvalidCursor,
			"%s is a cursor of another list or another order; keep orderBy the same for a whole walk, or start again without it", name)
	case c.Fits(decoded.Values):
		return &Position{keys: decoded.Values, isPast: isPast}, nil
	}
	return nil, fault.New(fault.InvalidCursor, "%s is not a valid cursor: it is damaged or cut short; pass one that this list returned", name)
}

// Append appends a row's cursor. It refuses to issue a cursor that Read would refuse. The encoder only lends its buffers.
func (c *Cursors) Append(dst []byte, encoder *cursor.Encoder, row Row) ([]byte, error) {
	encoder.Keys = c.Settings.Keys
	longer, err := encoder.Append(dst, cursor.Cursor{Format: c.Format, Fingerprint: c.Fingerprint, Values: row.Keys})
	if err != nil {
		return nil, &fault.Error{Code: fault.Internal, Message: "a sort key has a type that a cursor cannot hold", Cause: err}
	}
	if len(longer)-len(dst) > c.Settings.MaxCursorBytes {
		return nil, fault.New(fault.LimitExceeded,
			"a row's sort key does not fit in a cursor of %d bytes; order by a shorter field", c.Settings.MaxCursorBytes)
	}
	return longer, nil
}

// AsStart bounds the rows after the position. If inclusive is set, a row that is at the position is let in too.
func (p *Position) AsStart(inclusive bool) *Bound {
	if p == nil {
		return nil
	}
	return &Bound{Values: p.keys, Inclusive: inclusive && !p.isPast}
}

// AsEnd is AsStart for the rows before the position.
func (p *Position) AsEnd(inclusive bool) *Bound {
	if p == nil {
		return nil
	}
	return &Bound{Values: p.keys, Inclusive: inclusive || p.isPast}
}
