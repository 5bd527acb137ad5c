package gormrun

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
	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Run is one statement's passage through GORM's Find. Going through Find, and not around it, is what makes scopes,
// soft deletes, callbacks, preloads, hooks and replicas hold for pages, flags and counts alike. The run is the
// statement's only clause, which GORM builds after callbacks.
//
// Fill in the exported fields, and call either Rows or Write, once.
type Run struct {
	List       *model.List
	Parsed     *schema.Schema // from Parse
	Request    *seek.Request
	Fields     []string         // if set, the only fields of the nodes that will be read
	Record     *ctxreads.Record // if set, it is told what the statement reads from its context
	Pin        gorm.ConnPool    // if set, the statement runs here, wherever a scope or a plugin would send it
	OnPrimary  bool             // no replica may answer it
	OtherTable *OtherTable      // if set, the statement reads this in place of the list's own table
	Masks      []seek.Mask      // the columns that some rows must not show

	isDry    bool
	isRepeat bool // it has been run before, on remembered column types that a row contradicted

	pool     gorm.ConnPool
	endTurn  func() // ends the statement's turn on the pool that scopes and callbacks chose
	stmt     *gorm.Statement
	written  seek.Written
	traced   Statement
	standIn  *standIn
	restore  *schema.Schema // the statement's own schema, to put back once GORM has begun to scan by the stand-in
	replayed *sql.DB        // set by readByReplay

	nodes    reflect.Value // a pointer to a slice of pointers to the model, for GORM to fill
	found    []pager.Row   // the rows that the run has scanned itself
	captured []any         // the key, value, mask and parent columns, row by row
	width    int           // of a row in captured
	rereads  []seek.Reread
	scanned  scannedField  // kept here, since a closure would be allocated for each value
	filled   []*plainField // the fields of written.Omitted
	account  *budget.Account
	charged  int // how many nodes the account has been told of
}

// Written returns the statement that Rows or Write has made.
func (r *Run) Written() seek.Written { return r.written }

// Write makes the statement, and does not run it.
func (r *Run) Write(ctx context.Context, db *gorm.DB) (Statement, error) {
	r.isDry = true
	err := r.find(ctx, db)
	return r.traced, err
}

// Unpaged returns the nodes of a query as GORM writes it, under the list's scope.
func Unpaged(ctx context.Context, l *model.List, db *gorm.DB) ([]any, error) {
	r := &Run{List: l}
	if err := r.find(ctx, db); err != nil {
		return nil, err
	}
	nodes := make([]any, r.nodes.Elem().Len())
	for i := range nodes {
		nodes[i] = r.nodes.Elem().Index(i).Interface()
	}
	return nodes, nil
}

const clauseName = "relay"

var onlyOurClause = []string{clauseName}

func newNodes(l *model.List) reflect.Value {
	return reflect.New(reflect.SliceOf(reflect.PointerTo(l.Schema.ModelType)))
}

func (r *Run) find(ctx context.Context, db *gorm.DB) error {
	r.nodes, r.pool, r.account = newNodes(r.List), Unprepared(db.Statement.ConnPool), budget.From(ctx)
	if r.Pin != nil {
		r.pool = r.Pin
	}
	ctx, end, err := TakeTurn(ctx, r.pool)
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
	tx := scoped(ctx, r.List, db, r.nodes.Interface())
	if r.isDry {
		tx = tx.Session(&gorm.Session{DryRun: true, Logger: logger.Discard, Initialized: true})
	}
	if r.OnPrimary {
		SendToPrimary(tx)
	}
	if r.Record != nil {
		recordReads(tx, r.Record)
	}
	if r.Request != nil {
		tx.Statement.BuildClauses = onlyOurClause
		tx.Statement.Clauses[clauseName] = clause.Clause{Builder: r.build}
	}
	return tx.Find(r.nodes.Interface()).Error
}

func (r *Run) build(_ clause.Clause, builder clause.Builder) {
	stmt := builder.(*gorm.Statement)
	if err := r.write(stmt); err != nil {
		stmt.SQL.Reset()
		_ = stmt.AddError(err)
	}
}

func (r *Run) write(stmt *gorm.Statement) (err error) {
	if r.Pin != nil {
		stmt.ConnPool = r.Pin
	}
	stmt.ConnPool = Unprepared(stmt.ConnPool)
	switch {
	case r.endTurn != nil: // a plugin has had the statement built before
	case !seek.IsOneConnection(stmt.ConnPool) && !stmt.DryRun:
		stmt.Context, r.endTurn, err = takeQuota(stmt.Context, r.account, stmt.ConnPool)
	case !ctxreads.Same(stmt.ConnPool, r.pool):
		stmt.Context, r.endTurn, err = TakeTurn(stmt.Context, stmt.ConnPool)
	}
	if err != nil {
		return err
	}
	r.standIn = standInFor(r.List, r.Parsed)
	isUnseen := r.Request.Result == seek.Rows && r.isUnseen(stmt)
	r.Request.Columns = nil
	if isUnseen {
		r.Request.Columns = r.neededColumns()
	}
	r.Request.Masks = r.neededMasks()
	stmt.SQL.Grow(512)
	r.Request.FromKeys, r.Request.Fields = r.fillableColumns(), nil
	if stmt.Schema == r.Parsed && len(stmt.ColumnMapping) == 0 {
		r.Request.Fields = r.standIn.rereadable
	}
	if r.OtherTable != nil {
		r.OtherTable.replace(stmt, r.Request)
	}
	r.written, err = seek.Write(stmt, r.Request)
	if err != nil {
		return err
	}
	if r.Request.Result == seek.Rows && r.OtherTable == nil {
		r.restore = stmt.Schema
	} else {
		stmt.Preloads = nil
	}
	r.rereads, r.width = r.written.Rereads()
	r.width += r.keyColumns() + len(r.Request.Masks) + min(len(r.Request.Parents), 1)
	expected := min(cmp.Or(r.Request.Expected, r.Request.Limit*max(len(r.Request.Parents), 1)), 2048)
	r.captured, r.found = make([]any, 0, expected*r.width), make([]pager.Row, 0, expected)
	r.stmt, r.traced = stmt, statementOf(stmt)
	if isUnseen && r.OtherTable == nil && !stmt.DryRun && stmt.Error == nil && r.written.SelectsOwnColumns() {
		r.readDirectly(stmt)
	} else if r.nodes.Elem().Grow(expected); r.width > 0 && r.Request.Result != seek.Groups && standInScan.IsSafe() {
		r.readByStandIn(stmt)
	} else if r.width > 0 && !stmt.DryRun {
		r.readByReplay(stmt)
	}
	return nil
}

func (r *Run) keyColumns() int {
	switch {
	case r.Request.Result == seek.Count:
		return 1
	case r.Request.Result == seek.Groups:
		return r.written.SummaryWidth()
	case r.Request.ByOffset:
		return 0
	}
	return len(r.Request.Keys)
}

// Rows runs the statement on the caller's query.
func (r *Run) Rows(ctx context.Context, db *gorm.DB) ([]pager.Row, error) {
	start, wasCancelled := time.Now(), errors.Is(ctx.Err(), context.Canceled)
	err := r.find(ctx, db)
	trace(ctx, r.traced, time.Since(start))
	if err != nil && !r.isRepeat && r.written.HasLostItsIndex(err) && r.written.Forget() {
		return r.again(true).Rows(ctx, db)
	} else if err != nil {
		return nil, r.blame(ctx, err, wasCancelled)
	}
	rows, width, keys := r.found, r.width, r.keyColumns()
	for i, nodes := 0, r.nodes.Elem(); i < nodes.Len(); i++ { // if GORM has read them
		rows = append(rows, pager.Row{Node: nodes.Index(i).Interface()})
	}
	if r.stmt == nil || len(r.captured) != len(rows)*width {
		return nil, fault.New(fault.Internal, "a GORM plugin answered the query for %s without running it", r.List.Name)
	}
	for _, row := range rows[min(r.charged, len(rows)):] { // those that GORM read with no word to the run
		if err := r.charge(reflect.ValueOf(row.Node)); err != nil {
			return nil, err
		}
	}
	for i := range rows {
		row := pager.Row{Node: rows[i].Node, Keys: r.captured[i*width : i*width+keys : i*width+keys]}
		if len(r.Request.Parents) > 0 {
			row.Parent = scalar.Integer(r.captured[(i+1)*width-1])
		}
		hasStrings := r.hasStrings(row)
		if r.Request.Result != seek.Count && !r.Request.ByOffset {
			if err := r.load(&row); err != nil {
				if r.isRepeat || !r.written.Forget() {
					return nil, err
				}
				return r.again(true).Rows(ctx, db) // the table may have been altered
			}
		}
		if !hasStrings || !r.fillFromKeys(row) {
			r.List.Learnt.HasOddKeys.Store(true)
			return r.again(r.isRepeat).Rows(ctx, db)
		}
		rows[i] = row
	}
	return rows, nil
}

// load makes a row's keys those of its cursor. A row of a summary gets its group for a node.
func (r *Run) load(row *pager.Row) (err error) {
	if r.Request.Result != seek.Groups {
		return r.written.Load(row.Keys)
	}
	row.Node, row.Keys, err = r.written.LoadGroup(row.Keys)
	return err
}

func (r *Run) again(isRepeat bool) *Run {
	return &Run{List: r.List, Parsed: r.Parsed, Request: r.Request, Fields: r.Fields, Record: r.Record, Pin: r.Pin, OnPrimary: r.OnPrimary, OtherTable: r.OtherTable, Masks: r.Masks, isRepeat: isRepeat}
}

const tooLate = "was to be read; a page is read after its resolver returns, unless that returns relaygql.ReadNow(list.Page(…))"

// blame turns a database's error into a coded one, which says whether the client, the server or the deadline caused it.
func (r *Run) blame(ctx context.Context, err error, wasCancelled bool) error {
	switch ofClient := r.written.Blame(err); {
	case errors.Is(err, seek.ErrTooLarge):
		return &fault.Error{Code: fault.LimitExceeded, Cause: err,
			Message: "where has more values than the database takes in one statement; pass fewer"}
	case ofClient != nil:
		return ofClient
	case wasCancelled:
		return &fault.Error{Code: fault.Unavailable, Cause: fault.Late(ctx.Err()), Message: "the context was cancelled before " + r.List.Name + " " + tooLate}
	case ctx.Err() == nil && (errors.Is(err, sql.ErrTxDone) || errors.Is(err, sql.ErrConnDone)):
		return &fault.Error{Code: fault.Internal, Cause: fault.Late(err), Message: "the transaction or connection had ended before " + r.List.Name + " " + tooLate}
	case ctx.Err() != nil && !errors.Is(err, ctx.Err()):
		err = errors.Join(ctx.Err(), err) // drivers each have their own word for an interruption
	}
	return fault.Of(err)
}

// InHalves calls do for the range from..to, halving it for as long as the statement is too large.
func InHalves(from, to int, do func(from, to int) error) error {
	err := do(from, to)
	if to-from < 2 || !errors.Is(err, seek.ErrTooLarge) {
		return err
	}
	middle := (from + to) / 2
	if err := InHalves(from, middle, do); err != nil {
		return err
	}
	return InHalves(middle, to, do)
}

// charge counts a node against the operation's memory as soon as it is read, so that a statement with too much to
// give is stopped part of the way. Keys and counts are not kept for long, and are not counted.
func (r *Run) charge(node reflect.Value) error {
	if r.account == nil || r.Request.Result != seek.Rows {
		return nil
	}
	r.charged++
	return r.account.Charge(r.List.SizeOf(node))
}
