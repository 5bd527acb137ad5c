package engine

import (
	"context"
	"database/sql"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// ChangeArgs is relay.ChangeArgs.
type ChangeArgs struct {
	Since         string
	Where         *Filter
	First         *int
	OrderBy       []Order
	From, Through *string

	within within
}

// Changes is relay.Changes.
type Changes struct {
	Removed []string
	Upserts []Upsert
	Token   string
	HasMore bool

	position feed.Position
}

// Upsert is a row as it is now.
type Upsert struct {
	Node     any
	Cursor   string
	Previous *string
}

// reading is what is wanted of a feed.
type reading struct {
	*followed
	window fetch
	limit  int
	// isWhole asks for all the changes at once, each with its place. More than the limit are then an error.
	isWhole bool
}

// reading checks the arguments, and runs the query's scopes.
func (l *List) reading(ctx context.Context, db *gorm.DB, args ChangeArgs, isWhole bool, found *foundFeeds) (r reading, from feed.Position, err error) {
	t, err := l.table(ctx, db, args.OrderBy)
	if err == nil {
		err = t.filter(ctx, args.Where)
	}
	if err == nil {
		args.within.narrow(t)
		r.followed, err = t.follow(ctx, found)
	}
	if err == nil {
		r.limit, err = size("first", args.First, t.settings.MaxPageSize)
	}
	switch r.isWhole = isWhole; {
	case err != nil:
		return r, from, err
	case r.limit == 0:
		return r, from, fault.New(fault.InvalidArgument, "first is 0; it must be 1 or more")
	case r.limit == absent && isWhole:
		r.limit = t.settings.MaxPageSize
	case r.limit == absent:
		r.limit = t.settings.DefaultPageSize
	}
	cursors := t.cursors()
	cursors.offsets = nil
	first, err := cursors.read("from", args.From)
	if err != nil {
		return r, from, err
	}
	last, err := cursors.read("through", args.Through)
	if err != nil {
		return r, from, err
	}
	r.window = fetch{after: first.asStart(true), before: last.asEnd(true)}
	from, err = r.position(args.Since)
	return r, from, err
}

// Changes returns some of what has changed since a token.
func (l *List) Changes(ctx context.Context, db *gorm.DB, args ChangeArgs) (*Changes, error) {
	r, from, err := l.reading(ctx, db, args, false, nil)
	if err != nil {
		return nil, err
	}
	stamp := func() error { return r.feed.Stamp(r.forPool(ctx), r.feed.Reader, r.feed.Writer) }
	// In a transaction the pool may have no connection to spare, so there it is stamped only at need.
	var unstamped error
	inTransaction := seek.IsOneConnection(r.on)
	if !inTransaction {
		unstamped = stamp()
	}
	changes, err := r.read(ctx, from)
	if err != nil {
		return nil, err
	}
	if changes.HasMore && changes.position == from && (inTransaction || unstamped != nil) {
		if err := stamp(); err != nil {
			return nil, r.blame(ctx, err)
		}
	}
	changes.Gather(ctx)
	return changes, nil
}

func (c *Changes) Gather(ctx context.Context) {
	nodes := make([]any, len(c.Upserts))
	for i, u := range c.Upserts {
		nodes[i] = u.Node
	}
	Gather(ctx, nodes)
}

// read looks again, at one moment, at the rows that have entries after a position.
func (r reading) read(ctx context.Context, from feed.Position) (*Changes, error) {
	ctx, end, err := takeTurn(ctx, r.on)
	if err != nil {
		return nil, fault.Of(err)
	}
	defer end()
	on := r.on
	if pool, isPool := on.(*sql.DB); isPool {
		tx, err := r.feed.Snapshot(r.forPool(ctx), pool)
		if err != nil {
			return nil, r.blame(ctx, err)
		}
		defer func() { _ = tx.Rollback() }() // it has written nothing
		on = tx
	}
	r.followed = r.pinned(on)

	state, err := r.state(ctx, from)
	if err != nil {
		return nil, err
	}
	changes := &Changes{position: state.Head}
	ids, keys, err := r.changed(ctx, from, changes)
	if err == nil && len(ids) > 0 {
		err = r.lookAgain(ctx, ids, keys, changes)
	}
	// Outside a snapshot, the entries may have been pruned meanwhile. Even inside one, row-level security may have been
	// turned on, and the rows that it hides would pass for removals.
	if _, isSnapshot := r.on.(*sql.DB); err == nil && (!isSnapshot || len(changes.Removed) > 0) {
		_, err = r.state(ctx, from)
	}
	changes.Token = r.token(changes.position)
	return changes, err
}

// pinned returns the table with all its statements on one connection, wherever a scope or a plugin would send them.
func (f *followed) pinned(on gorm.ConnPool) *followed {
	own := *f
	own.table = new(*f.table)
	own.pin = on
	return &own
}

func (f *followed) blame(ctx context.Context, err error) error {
	return f.feed.Blame(f.forPool(ctx), err)
}

func (r reading) state(ctx context.Context, from feed.Position) (feed.State, error) {
	state, err := r.feed.State(r.forPool(ctx), r.pin, from)
	if err != nil {
		return state, r.blame(ctx, err)
	} else if !state.Holds {
		return state, fault.New(fault.TokenExpired, "since is older than the changes that are kept, or the table has been reset, emptied or restored"+walkAgain)
	}
	return state, nil
}

// entriesPerChange bounds the reading of a whole answer, where one row may have changed again and again.
const entriesPerChange = 20

// changed returns the ids and keys that entries name. If there are more entries, it says so, and how far it has come.
func (r reading) changed(ctx context.Context, from feed.Position, changes *Changes) (ids []string, keys [][]any, _ error) {
	limit := r.limit
	if r.isWhole {
		limit *= entriesPerChange
	}
	entries, err := r.entries(ctx, from, limit+1)
	if err != nil {
		return nil, nil, r.blame(ctx, err)
	}
	if changes.HasMore = len(entries) > limit; changes.HasMore {
		// An entry with no tick yet is shown only on the last page, where it makes the copy exact. It will come again.
		isPending := entries[limit].Keys[0] == nil
		entries = slices.DeleteFunc(entries[:limit], func(e Row) bool { return e.Keys[0] == nil })
		if !isPending {
			last := append(slices.Clip(entries[limit-1].Keys), int64(0))
			if changes.position, err = r.feed.At(r.forPool(ctx), r.pin, from.Epoch, int64(integer(last[0])), int64(integer(last[1]))); err != nil {
				return nil, nil, r.blame(ctx, err)
			}
		}
	}
	seen := map[string]bool{}
	for _, e := range entries {
		key, err := valuesOf(nil, e.Node, r.list.unique)
		if err != nil {
			return nil, nil, err
		}
		id, err := r.list.ID(e.Node)
		if err != nil {
			return nil, nil, err
		}
		if !seen[id] {
			seen[id], ids, keys = true, append(ids, id), append(keys, key)
		}
	}
	if r.isWhole && (changes.HasMore || len(ids) > r.limit) {
		return nil, nil, fault.New(fault.TokenExpired, "more than %d rows have changed, which is too many for one event"+walkAgain, r.limit)
	}
	return ids, keys, nil
}

// entries pages the log as if it were the table, so that the caller's scopes and callbacks hold for it. Those with
// no tick come last.
func (r reading) entries(ctx context.Context, from feed.Position, limit int) ([]Row, error) {
	request := &seek.Request{
		Keys:  []seek.Key{{Field: seek.Field{Label: "the feed's tick", Column: feed.TickColumn, Kind: seek.Int, Unique: !r.feed.IsStamped()}}},
		After: &seek.Bound{Values: []any{from.Tick}}, Limit: limit,
	}
	if r.feed.IsStamped() {
		request.Keys = append(request.Keys, seek.Key{Field: seek.Field{Label: "the feed's number", Column: feed.NumberColumn, Kind: seek.Int, Unique: true}})
		if from.Number != 0 {
			request.After.Values = append(request.After.Values, from.Number)
		}
	}
	if len(r.onLogged) > 0 {
		request.Filter = &seek.Filter{Op: seek.And, Terms: r.onLogged}
	}
	run := r.run(request, nil)
	run.log = &logTable{from: r.feed.EntriesAs(r.alias), columns: r.keyColumns()}
	return run.rows(ctx, r.db)
}

// logTable stands in for a list's own table. Its nodes have only their keys, and no hook or preload sees them.
type logTable struct {
	from    string
	columns []string
}

func (l *logTable) replace(stmt *gorm.Statement, request *seek.Request) {
	stmt.TableExpr, stmt.Selects, stmt.Preloads = &clause.Expr{SQL: l.from}, nil, nil
	stmt.Clauses["FROM"] = clause.Clause{Name: "FROM", Expression: clause.From{}}
	delete(stmt.Clauses, "SELECT")
	request.Columns, request.FromKeys = l.columns, nil
}

// lookAgain reads the rows through the list's own query. Those that it does not give are removals.
func (r reading) lookAgain(ctx context.Context, ids []string, keys [][]any, changes *Changes) error {
	narrowed := *r.table
	narrowed.base.Filter = both(narrowed.base.Filter, r.hasUniqueKey("", padded(keys)))
	rows, err := narrowed.fetch(ctx, r.window)
	if err != nil {
		return err
	}
	previous := make([]*Row, len(rows))
	if r.isWhole {
		if err := r.place(ctx, rows, previous); err != nil {
			return err
		}
	}
	cursors, found := r.cursors(), map[string]bool{}
	var encoder cursor.Encoder
	for i, row := range rows {
		id, err := r.list.ID(row.Node)
		if err != nil {
			return err
		}
		text, err := cursors.append(nil, &encoder, row)
		u := Upsert{Node: row.Node, Cursor: string(text)}
		if err == nil && previous[i] != nil {
			text, err = cursors.append(nil, &encoder, *previous[i])
			u.Previous = new(string(text))
		}
		if err != nil {
			return err
		}
		found[id], changes.Upserts = true, append(changes.Upserts, u)
	}
	changes.Removed = slices.DeleteFunc(ids, func(id string) bool { return found[id] })
	return nil
}

// place finds the row before each of some, in the window. One seek serves a run of neighbours.
func (r reading) place(ctx context.Context, rows []Row, previous []*Row) error {
	for i, run := len(rows)-1, 8; i >= 0; {
		behind, err := r.fetch(ctx, fetch{after: r.window.after, before: &seek.Bound{Values: rows[i].Keys}, backward: true, keysOnly: true, limit: min(run, 1<<min(i, 8))})
		if err != nil {
			return err
		}
		if len(behind) == 0 {
			i--
		}
		run *= 2
		for j := range behind {
			previous[i] = &behind[j]
			if i--; i < 0 || !sameKeys(behind[j].Keys, rows[i].Keys) {
				run = 8
				break
			}
		}
	}
	return nil
}
