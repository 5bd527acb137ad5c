package engine

import (
	"context"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/witness"
)

// source is an ordered list of rows. A Page applies the Relay arguments to any of them.
type source interface {
	fetch(ctx context.Context, f fetch) ([]Row, error)
	// count counts the rows, stopping at upTo unless that is 0.
	count(ctx context.Context, upTo int) (int, error)
	estimate(ctx context.Context) (estimate, error)
	// split returns the keys of the last row of each window but the last.
	split(ctx context.Context, into int) ([]Row, error)
}

// fetch asks for some rows of a window.
type fetch struct {
	after, before *seek.Bound
	backward      bool // start from the far end, and return the rows in reverse
	offset, limit int
	keysOnly      bool
	only          []any    // if set, the unique key of the one row wanted
	argument      string   // where the client gave that key
	fields        []string // if set, the only fields of the nodes that will be read
	// The page will show the first take rows, and of those the last tail. The rest are read only for its flags.
	take, tail int
}

func (f fetch) shown(rows []Row) []Row {
	rows = rows[:min(f.take, len(rows))]
	return rows[len(rows)-min(f.tail, len(rows)):]
}

// table is a list over one query, in one order and with one filter.
type table struct {
	list     *List
	db       *gorm.DB
	parsed   *schema.Schema
	settings *Settings
	chosen   []step // the order without its tie-break
	order    []step
	base     seek.Request
	related  *related        // set if the filter or the order goes through a relation
	record   *witness.Record // set while it is read for a batch
	pin      gorm.ConnPool   // set while its changes are read
}

func (l *List) table(ctx context.Context, db *gorm.DB, orderBy []Order) (*table, error) {
	t, err := l.byKey(db)
	if err != nil {
		return nil, err
	}
	return t, t.orderBy(ctx, orderBy)
}

// byKey is table, in the order of the unique key.
func (l *List) byKey(db *gorm.DB) (*table, error) {
	parsed, err := l.Parse(db)
	if err != nil {
		return nil, err
	}
	t := &table{list: l, db: db, parsed: parsed, settings: SettingsOf(db)}
	t.sort(nil)
	return t, nil
}

// watchedBy returns the table with its statements watched, unless the record is nil.
func (t *table) watchedBy(record *witness.Record) *table {
	watched := *t
	watched.record = record
	return &watched
}

func (t *table) rows(ctx context.Context, request *seek.Request, fields []string) ([]Row, seek.Written, error) {
	r := t.run(request, fields)
	rows, err := r.rows(ctx, t.db)
	return rows, r.written, err
}

func (t *table) run(request *seek.Request, fields []string) *run {
	return &run{list: t.list, parsed: t.parsed, request: request, fields: fields, record: t.record, pin: t.pin}
}

// orderBy puts the table in a client's order, or with none in the list's own.
func (t *table) orderBy(ctx context.Context, order []Order) error {
	chosen, err := t.list.chosenOrder(order)
	if len(chosen) == 0 {
		return err
	}
	t.sort(chosen)
	for i, s := range chosen {
		if s.related == "" {
			continue
		}
		k, err := t.key(ctx, s.related)
		if err != nil {
			return err
		}
		t.base.Keys[i].Field, t.base.Keys[i].Related = k.Field, k.Related
	}
	return nil
}

func (t *table) sort(chosen []step) {
	t.chosen, t.order = chosen, t.list.withTieBreak(chosen)
	t.base.Keys = make([]seek.Key, len(t.order))
	for i, s := range t.order {
		t.base.Keys[i] = seek.Key{Field: t.list.column(t.parsed, s.field), Desc: s.desc, NullsFirst: s.nullsFirst}
	}
}

func (t *table) fetch(ctx context.Context, f fetch) ([]Row, error) {
	// Skipping along the index alone, and then seeking, reads no row that is not returned.
	if f.offset > 0 && !f.keysOnly && !t.base.ByOffset {
		landing := f
		landing.keysOnly, landing.offset, landing.limit = true, f.offset-1, 1
		skipped, err := t.fetch(ctx, landing)
		if len(skipped) == 0 {
			return nil, err
		}
		f.offset, *f.start() = 0, &seek.Bound{Values: skipped[0].Keys}
	}
	rows, err := t.fetchFor(ctx, f, t.base.Parents)
	if err != nil {
		return nil, err
	}
	return rows[0], nil
}

// start is the end of the window where reading begins.
func (f *fetch) start() **seek.Bound {
	if f.backward {
		return &f.before
	}
	return &f.after
}

// fetchFor returns the rows of each parent, or with no parents one list of rows.
func (t *table) fetchFor(ctx context.Context, f fetch, parents [][]any) ([][]Row, error) {
	request := t.base
	request.After, request.Before, request.Backward = f.after, f.before, f.backward
	request.Offset, request.Limit = f.offset, f.limit
	if f.keysOnly {
		request.Result = seek.Keys
	}
	if f.only != nil {
		request.Filter = both(request.Filter, t.hasUniqueKey(f.argument, [][]any{f.only}))
	}
	lists, mayRepeat, err := t.runFor(ctx, request, f.fields, parents)
	if err != nil || request.ByOffset {
		return lists, err
	}
	for _, rows := range lists {
		for i := 1; i < len(rows); i++ {
			if sameKeys(rows[i-1].Keys, rows[i].Keys) {
				return nil, t.repeats()
			}
		}
	}
	if mayRepeat && !f.keysOnly {
		err = t.refuseRepeatsElsewhere(ctx, slices.Concat(lists...), parents)
	}
	return lists, err
}

// refuseRepeatsElsewhere looks for the page's rows in the whole list. Under an order by a joined table, the copies
// that a to-many join makes of a row are not next to each other.
func (t *table) refuseRepeatsElsewhere(ctx context.Context, rows []Row, parents [][]any) error {
	if len(rows) == 0 {
		return nil
	}
	return inHalves(0, len(rows), func(from, to int) error {
		var keys [][]any
		for _, row := range rows[from:to] {
			keys = append(keys, t.uniqueKey(row))
		}
		request := t.base
		request.Result, request.Filter = seek.Keys, both(request.Filter, t.hasUniqueKey("", keys))
		lists, _, err := t.runFor(ctx, request, nil, parents)
		for _, found := range lists {
			seen := map[string]bool{}
			for _, row := range found {
				key := identity(t.uniqueKey(row))
				if seen[key] {
					return t.repeats()
				}
				seen[key] = true
			}
		}
		return err
	})
}

func (t *table) repeats() error {
	return fault.New(fault.Internal, "the query for %s returns one row more than once, so it cannot be paged; "+
		"replace its to-many join with EXISTS, or name a key that is unique in Config.Unique", t.list.Name)
}

func (t *table) uniqueKey(row Row) []any {
	key := make([]any, len(t.list.unique))
	for i, s := range t.order {
		if at := slices.Index(t.list.unique, s.field); at >= 0 {
			key[at] = row.Keys[i]
		}
	}
	return key
}

func (t *table) hasUniqueKey(argument string, keys [][]any) seek.Filter {
	return anyOfKeys(argument, t.list.columns(t.parsed, t.list.unique), keys)
}

func (t *table) count(ctx context.Context, upTo int) (int, error) {
	counts, err := t.countFor(ctx, upTo, t.base.Parents)
	if err != nil {
		return 0, err
	}
	return counts[0], nil
}

func (t *table) countFor(ctx context.Context, upTo int, parents [][]any) ([]int, error) {
	request := t.base
	request.Result, request.Keys, request.Limit = seek.Count, nil, upTo
	lists, _, err := t.runFor(ctx, request, nil, parents)
	counts := make([]int, len(lists))
	for i, rows := range lists {
		for _, row := range rows {
			counts[i] = integer(row.Keys[0])
		}
	}
	return counts, err
}

func (t *table) runFor(ctx context.Context, request seek.Request, fields []string, parents [][]any) (lists [][]Row, mayRepeat bool, err error) {
	lists = make([][]Row, max(len(parents), 1))
	err = inHalves(0, len(parents), func(from, to int) error {
		part := request
		part.Parents = parents[from:to]
		rows, written, err := t.rows(ctx, &part, fields)
		if err != nil {
			return err
		}
		mayRepeat = written.MayRepeat()
		for len(rows) > 0 {
			n := 1
			for n < len(rows) && rows[n].parent == rows[0].parent {
				n++
			}
			lists[from+rows[0].parent], rows = rows[:n:n], rows[n:]
		}
		return nil
	})
	return lists, mayRepeat, err
}

func sameKeys(a, b []any) bool { return slices.EqualFunc(a, b, cursor.Same) }
