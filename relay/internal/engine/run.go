package engine

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"reflect"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/witness"
)

// Row is a node and its place in the order.
type Row struct {
	Node   any // a pointer to the model
	Keys   []any
	parent int
}

// run is one statement's passage through GORM's Find. Going through Find, and not around it, is what makes scopes,
// soft deletes, callbacks, preloads, hooks and replicas hold for pages, flags and counts alike. The run is the
// statement's only clause, which GORM builds after callbacks.
type run struct {
	list     *List
	parsed   *schema.Schema
	request  *seek.Request   // nil leaves the writing to GORM
	fields   []string        // if set, the only fields of the model that will be read
	record   *witness.Record // if set, it is told what the statement reads from its context
	pin      gorm.ConnPool   // if set, where it runs
	log      *logTable       // if set, what it reads in place of the table
	dry      bool
	isRepeat bool // it has been run before, on facts that a row contradicted

	nodes    reflect.Value // a pointer to a slice of pointers to the model
	pool     gorm.ConnPool
	endTurn  func() // of the statement itself, on the pool that scopes and callbacks have left it
	account  *budget.Account
	charged  int // how many nodes the account knows of
	stmt     *gorm.Statement
	standIn  *standIn
	restore  *schema.Schema
	replayed *sql.DB // set by readByReplay
	written  seek.Written
	rereads  []seek.Reread
	width    int   // of a row in captured
	captured []any // the key, value and parent columns, row by row
	found    []Row
	scanned  scannedField  // kept here, where a closure would be allocated for each value
	filled   []*plainField // the fields of written.Omitted
	traced   Statement
}

const clauseName = "relay"

var onlyOurClause = []string{clauseName}

func (l *List) newNodes() reflect.Value {
	return reflect.New(reflect.SliceOf(reflect.PointerTo(l.Schema.ModelType)))
}

func (r *run) find(ctx context.Context, db *gorm.DB) error {
	r.nodes, r.pool, r.account = r.list.newNodes(), unprepared(db.Statement.ConnPool), budget.From(ctx)
	if r.pin != nil {
		r.pool = r.pin
	}
	ctx, end, err := takeTurn(ctx, r.pool)
	if err != nil {
		return err
	}
	defer func() {
		if r.endTurn != nil {
			r.endTurn()
		}
		if r.replayed != nil {
			_ = r.replayed.Close()
		}
		end()
	}()
	tx := r.list.scoped(ctx, db, r.nodes.Interface())
	if r.dry {
		tx = tx.Session(&gorm.Session{DryRun: true, Logger: logger.Discard, Initialized: true})
	}
	if r.record != nil {
		watch(tx, r.record)
	}
	if r.request != nil {
		tx.Statement.BuildClauses = onlyOurClause
		tx.Statement.Clauses[clauseName] = clause.Clause{Builder: r.build}
	}
	return tx.Find(r.nodes.Interface()).Error
}

func (r *run) build(_ clause.Clause, builder clause.Builder) {
	stmt := builder.(*gorm.Statement)
	if err := r.write(stmt); err != nil {
		stmt.SQL.Reset()
		_ = stmt.AddError(err)
	}
}

func (r *run) write(stmt *gorm.Statement) (err error) {
	if r.pin != nil {
		stmt.ConnPool = r.pin
	}
	stmt.ConnPool = unprepared(stmt.ConnPool)
	switch {
	case r.endTurn != nil: // a plugin has had the statement built before
	case !seek.IsOneConnection(stmt.ConnPool) && !stmt.DryRun:
		stmt.Context, r.endTurn, err = takeShare(stmt.Context, r.account, stmt.ConnPool)
	case !witness.Same(stmt.ConnPool, r.pool):
		stmt.Context, r.endTurn, err = takeTurn(stmt.Context, stmt.ConnPool)
	}
	if err != nil {
		return err
	}
	r.standIn = r.list.standInFor(r.parsed)
	isUnseen := r.request.Result == seek.Rows && r.isUnseen(stmt)
	if r.request.Columns = nil; isUnseen {
		r.request.Columns = r.neededColumns()
	}
	stmt.SQL.Grow(512)
	r.request.FromKeys, r.request.Fields = r.fillableColumns(), nil
	if stmt.Schema == r.parsed && len(stmt.ColumnMapping) == 0 {
		r.request.Fields = r.standIn.rereadable
	}
	if r.log != nil {
		r.log.replace(stmt, r.request)
	}
	if r.written, err = seek.Write(stmt, r.request); err != nil {
		return err
	}
	if r.request.Result == seek.Rows && r.log == nil {
		r.restore = stmt.Schema
	} else {
		stmt.Preloads = nil
	}
	r.rereads, r.width = r.written.Rereads()
	r.width += r.keyColumns() + min(len(r.request.Parents), 1)
	expected := min(cmp.Or(r.request.Limit*max(len(r.request.Parents), 1), r.request.Expected), 2048)
	r.captured, r.found = make([]any, 0, expected*r.width), make([]Row, 0, expected)
	r.stmt, r.traced = stmt, statementOf(stmt)
	if isUnseen && r.log == nil && !stmt.DryRun && stmt.Error == nil && r.written.SelectsOwnColumns() {
		r.readDirectly(stmt)
	} else if r.nodes.Elem().Grow(expected); r.width > 0 && standInScan.IsSafe() {
		r.readByStandIn(stmt)
	} else if r.width > 0 && !stmt.DryRun {
		r.readByReplay(stmt)
	}
	return nil
}

func (r *run) keyColumns() int {
	switch {
	case r.request.Result == seek.Count:
		return 1
	case r.request.ByOffset:
		return 0
	}
	return len(r.request.Keys)
}

func (r *run) rows(ctx context.Context, db *gorm.DB) ([]Row, error) {
	start, wasCancelled := time.Now(), errors.Is(ctx.Err(), context.Canceled)
	err := r.find(ctx, db)
	trace(ctx, r.traced, time.Since(start))
	if err != nil {
		return nil, r.blame(ctx, err, wasCancelled)
	}
	rows, width, keys := r.found, r.width, r.keyColumns()
	for i, nodes := 0, r.nodes.Elem(); i < nodes.Len(); i++ { // if GORM has read them
		rows = append(rows, Row{Node: nodes.Index(i).Interface()})
	}
	if r.stmt == nil || len(r.captured) != len(rows)*width {
		return nil, fault.New(fault.Internal, "a GORM plugin answered the query for %s without running it", r.list.Name)
	}
	for _, row := range rows[min(r.charged, len(rows)):] { // those that GORM read with no word to the run
		if err := r.charge(reflect.ValueOf(row.Node)); err != nil {
			return nil, err
		}
	}
	for i := range rows {
		row := Row{Node: rows[i].Node, Keys: r.captured[i*width : i*width+keys : i*width+keys]}
		if len(r.request.Parents) > 0 {
			row.parent = integer(r.captured[(i+1)*width-1])
		}
		hasStrings := r.hasStrings(row)
		if r.request.Result != seek.Count && !r.request.ByOffset {
			if err := r.written.Load(row.Keys); err != nil {
				if r.isRepeat || !r.written.Forget() {
					return nil, err
				}
				return r.again(true).rows(ctx, db) // the table may have been altered
			}
		}
		if !hasStrings || !r.fillFromKeys(row) {
			r.list.hasOddKeys.Store(true)
			return r.again(r.isRepeat).rows(ctx, db)
		}
		rows[i] = row
	}
	return rows, nil
}

func (r *run) again(isRepeat bool) *run {
	return &run{list: r.list, parsed: r.parsed, request: r.request, fields: r.fields, record: r.record, pin: r.pin, log: r.log, isRepeat: isRepeat}
}

const tooLate = "was to be read; a page is read after its resolver returns, unless that returns relaygql.ReadNow(list.Page(…))"

// lateError is the cause of a failure that is the resolver's own, and not the database's.
type lateError struct{ error }

func (e lateError) Unwrap() error { return e.error }

func isTooLate(err error) bool {
	_, isLate := errors.AsType[lateError](err)
	return isLate
}

// blame gives a database's error a code.
func (r *run) blame(ctx context.Context, err error, wasCancelled bool) error {
	switch ofClient := r.written.Blame(err); {
	case errors.Is(err, seek.ErrTooLarge):
		return &fault.Error{Code: fault.LimitExceeded, Cause: err,
			Message: "where has more values than the database takes in one statement; pass fewer"}
	case ofClient != nil:
		return ofClient
	case wasCancelled:
		return &fault.Error{Code: fault.Unavailable, Cause: lateError{ctx.Err()}, Message: "the context was cancelled before " + r.list.Name + " " + tooLate}
	case ctx.Err() == nil && (errors.Is(err, sql.ErrTxDone) || errors.Is(err, sql.ErrConnDone)):
		return &fault.Error{Code: fault.Internal, Cause: lateError{err}, Message: "the transaction or connection had ended before " + r.list.Name + " " + tooLate}
	case ctx.Err() != nil && !errors.Is(err, ctx.Err()):
		err = errors.Join(ctx.Err(), err) // drivers each have their own word for an interruption
	}
	return fault.Of(err)
}

// inHalves calls do for the range from..to, halving it for as long as the statement is too large.
func inHalves(from, to int, do func(from, to int) error) error {
	err := do(from, to)
	if to-from < 2 || !errors.Is(err, seek.ErrTooLarge) {
		return err
	}
	middle := (from + to) / 2
	if err := inHalves(from, middle, do); err != nil {
		return err
	}
	return inHalves(middle, to, do)
}
