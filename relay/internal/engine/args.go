package engine

import (
	"context"
	"math"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Args is relay.Args.
type Args struct {
	First, Last, Skip     *int
	After, Before, Around *string
	OrderBy               []Order
	Where                 *Filter
}

const absent = -1

// position is a client's cursor, read and checked.
type position struct {
	keys   []any // nil until an offset on a list that now has keys has been looked up
	offset int
	isPast bool // it lies just after that row, as a split does
}

// cursors is how one list, in one order, writes and reads its cursors.
type cursors struct {
	settings    *Settings
	format      cursor.Format
	fingerprint cursor.Fingerprint
	// offsets returns the fingerprint of the offset cursors that the list takes, and is nil if it takes none.
	offsets func() cursor.Fingerprint
	fits    func(keys []any) bool
}

// Page checks the arguments, and returns a page that has not yet been read.
func (l *List) Page(ctx context.Context, db *gorm.DB, args Args) (*Page, error) {
	t, err := l.table(ctx, db, args.OrderBy)
	if err == nil {
		err = t.filter(ctx, args.Where)
	}
	if err != nil {
		return nil, err
	}
	return t.page(ctx, t, args)
}

// page returns a page of src, which is the table or a parent's share of it.
func (t *table) page(ctx context.Context, src source, args Args) (*Page, error) {
	p := &Page{ctx: ctx, source: src, table: t, cursors: t.cursors(), Model: t.list}
	_, p.isBatched = src.(*share)
	p.peeks = !p.isBatched
	if t.list.Offsets {
		t.base.ByOffset, t.base.OwnOrder = true, len(t.chosen) == 0
		p.source, p.peeks = offsets{src}, false
	}
	if err := p.readArgs(args); err != nil {
		return nil, err
	}
	if isSet(args.Around) {
		if args.Last != nil || args.Skip != nil || p.after != nil || p.before != nil {
			return nil, fault.New(fault.InvalidArgument, "around cannot be used with after, before, last or skip; give it with first alone")
		}
		var err error
		if p.around, err = t.list.locate("around", *args.Around); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// locate reads the id of a row whose position is wanted.
func (l *List) locate(argument, id string) ([]any, error) {
	if l.Offsets {
		return nil, fault.New(fault.InvalidArgument, "%s: %s is paged by offset, so an id gives no position in it; use a cursor", argument, l.Name)
	}
	return l.parseID(argument, id)
}

func (t *table) cursors() cursors {
	c := cursors{settings: t.settings, offsets: func() cursor.Fingerprint { return t.list.offsetFingerprint(t.chosen) }}
	if t.list.Offsets {
		c.format, c.fingerprint = cursor.ByOffset, c.offsets()
		return c
	}
	c.format, c.fingerprint = cursor.ByKey, fingerprint(t.list.Name, t.order)
	c.fits = func(keys []any) bool { return len(keys) == len(t.order) }
	return c
}

func (p *Page) readArgs(args Args) (err error) {
	s := p.cursors.settings
	if p.first, err = size("first", args.First, s.MaxPageSize); err != nil {
		return err
	}
	if p.last, err = size("last", args.Last, s.MaxPageSize); err != nil {
		return err
	}
	if p.skip, err = size("skip", args.Skip, s.MaxSkip); err != nil {
		return err
	}
	p.skip = max(p.skip, 0)
	if p.after, err = p.cursors.read("after", args.After); err != nil {
		return err
	}
	if p.before, err = p.cursors.read("before", args.Before); err != nil {
		return err
	}
	if p.first == absent && p.last == absent {
		if p.before != nil && p.after == nil {
			p.last = s.DefaultPageSize
		} else {
			p.first = s.DefaultPageSize
		}
	}
	return nil
}

func size(name string, given *int, most int) (int, error) {
	switch {
	case given == nil:
		return absent, nil
	case *given < 0:
		return 0, fault.New(fault.InvalidArgument, "%s is %d; it must be 0 or more", name, *given)
	case *given > most:
		return 0, fault.New(fault.LimitExceeded, "%s is %d; ask for at most %d, and follow the cursors for more", name, *given, most)
	}
	return *given, nil
}

func isSet(text *string) bool { return text != nil && *text != "" }

func (c *cursors) read(name string, text *string) (*position, error) {
	if !isSet(text) {
		return nil, nil
	}
	if len(*text) > c.settings.MaxCursorBytes {
		return nil, fault.New(fault.LimitExceeded, "%s is longer than the %d bytes that a cursor may have", name, c.settings.MaxCursorBytes)
	}
	decoded, err := cursor.Decode(*text, c.settings.Keys)
	if err != nil {
		return nil, fault.New(fault.InvalidCursor, "%s is not a valid cursor: %v; pass one that this list returned", name, err)
	}
	format, isPast := decoded.Format.OfRow()
	switch {
	case format == cursor.ByOffset && c.offsets != nil && decoded.Fingerprint == c.offsets():
		if n, ok := decoded.Values[0].(int64); ok && len(decoded.Values) == 1 && n >= 0 && n < math.MaxInt/2 {
			if c.format == cursor.ByOffset {
				return &position{keys: decoded.Values, isPast: isPast}, nil
			}
			return &position{offset: int(n), isPast: isPast}, nil
		}
	case format != c.format || decoded.Fingerprint != c.fingerprint:
		return nil, fault.New(fault.InvalidCursor,
			"%s is a cursor of another list or another order; keep orderBy the same for a whole walk, or start again without it", name)
	case c.fits(decoded.Values):
		return &position{keys: decoded.Values, isPast: isPast}, nil
	}
	return nil, fault.New(fault.InvalidCursor, "%s is not a valid cursor: it is damaged or cut short; pass one that this list returned", name)
}

// asStart bounds the rows after the position, and if inclusive any that is at it.
func (p *position) asStart(inclusive bool) *seek.Bound {
	if p == nil {
		return nil
	}
	return &seek.Bound{Values: p.keys, Inclusive: inclusive && !p.isPast}
}

// asEnd is asStart for the rows before it.
func (p *position) asEnd(inclusive bool) *seek.Bound {
	if p == nil {
		return nil
	}
	return &seek.Bound{Values: p.keys, Inclusive: inclusive || p.isPast}
}

// append appends a row's cursor. It refuses to issue one that read would refuse.
func (c *cursors) append(dst []byte, encoder *cursor.Encoder, row Row) ([]byte, error) {
	encoder.Keys = c.settings.Keys
	longer, err := encoder.Append(dst, cursor.Cursor{Format: c.format, Fingerprint: c.fingerprint, Values: row.Keys})
	if err != nil {
		return nil, &fault.Error{Code: fault.Internal, Message: "a sort key has a type that a cursor cannot hold", Cause: err}
	}
	if len(longer)-len(dst) > c.settings.MaxCursorBytes {
		return nil, fault.New(fault.LimitExceeded,
			"a row's sort key does not fit in a cursor of %d bytes; order by a shorter field", c.settings.MaxCursorBytes)
	}
	return longer, nil
}
