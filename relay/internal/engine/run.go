package engine

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Row is a node and its place in the order.
type Row struct {
	Node   any // a pointer to the model
	Keys   []any
	parent int
}

// run is one statement's passage through GORM's Find. Going through Find, and not around it, is what makes scopes,
// soft deletes, callbacks, preloads, hooks and replicas hold for pages, flags and counts alike. The run takes part
// twice: as Find's destination, which GORM lets modify the statement after scopes and before callbacks; and as the
// statement's only clause, which GORM builds after callbacks.
type run struct {
	list    *List
	parsed  *schema.Schema
	request *seek.Request // nil leaves the writing to GORM
	fields  []string      // if set, the only fields of the model that will be read

	callersWhere clause.Expression // set aside while the list's scope is applied
	nodes        reflect.Value     // a pointer to a slice of pointers to the model
	stmt         *gorm.Statement
	standIn      *schema.Schema
	restore      *schema.Schema
	written      seek.Written
	captured     []any // the key and parent columns, row by row
	traced       Statement
}

const clauseName = "relay"

var onlyOurClause = []string{clauseName}

func (r *run) find(ctx context.Context, db *gorm.DB, dryRun bool) *gorm.DB {
	session := &gorm.Session{Context: ctx, DryRun: dryRun}
	if dryRun {
		session.Logger = logger.Discard
	}
	tx := db.Session(session)
	if r.list.scope != nil {
		tx = tx.Scopes(r.scopeLast)
	}
	return tx.Find(r)
}

// scopeLast applies the list's scope after all of the caller's, to an empty WHERE, so that an Or on either side
// cannot reach across to the other.
func (r *run) scopeLast(tx *gorm.DB) *gorm.DB {
	if hasScopes(tx) {
		return tx.Scopes(r.scopeLast) // a scope has added scopes, which GORM runs in a further round
	}
	tx = tx.Clauses()
	r.callersWhere = tx.Statement.Clauses["WHERE"].Expression
	delete(tx.Statement.Clauses, "WHERE")
	return r.list.scope(tx)
}

// ModifyStatement implements gorm.StatementModifier.
func (r *run) ModifyStatement(stmt *gorm.Statement) {
	r.nodes = reflect.New(reflect.SliceOf(reflect.PointerTo(r.list.Schema.ModelType)))
	stmt.Dest = r.nodes.Interface()
	if stmt.SQL.Len() > 0 {
		_ = stmt.AddError(fault.New(fault.Internal, `a Raw query cannot be paged; wrap it as db.Table("(?) AS t", raw)`))
		return
	}
	scopesWhere := stmt.Clauses["WHERE"].Expression
	delete(stmt.Clauses, "WHERE")
	for _, where := range []clause.Expression{r.callersWhere, scopesWhere} {
		if !seek.IsEmpty(where) {
			stmt.AddClause(clause.Where{Exprs: []clause.Expression{seek.Bracket{Condition: where}}})
		}
	}
	if r.request != nil {
		stmt.BuildClauses = onlyOurClause
		stmt.Clauses[clauseName] = clause.Clause{Builder: r.build}
	}
}

func (r *run) build(_ clause.Clause, builder clause.Builder) {
	stmt := builder.(*gorm.Statement)
	r.request.Columns = r.neededColumns(stmt)
	r.request.FromKeys = r.fillableColumns()
	var err error
	if r.written, err = seek.Write(stmt, r.request); err != nil {
		stmt.SQL.Reset()
		_ = stmt.AddError(err)
		return
	}
	if r.request.Result == seek.Rows {
		r.restore = stmt.Schema
	} else {
		stmt.Preloads = nil
	}
	expected := min(r.request.Limit*max(len(r.request.Parents), 1), 2048)
	r.nodes.Elem().Grow(expected)
	r.captured = make([]any, 0, expected*r.width())
	r.stmt, r.traced = stmt, statementOf(stmt)
	r.capture(stmt)
}

// width is the number of captured columns in a row.
func (r *run) width() int {
	width := min(len(r.request.Parents), 1)
	if r.request.Result == seek.Count {
		return width + 1
	}
	if r.request.ByOffset {
		return width
	}
	return width + len(r.request.Keys)
}

func (r *run) rows(ctx context.Context, db *gorm.DB) ([]Row, error) {
	start := time.Now()
	err := r.find(ctx, db, false).Error
	trace(ctx, r.traced, time.Since(start))
	if err != nil {
		return nil, r.blame(ctx, err)
	}
	nodes, width := r.nodes.Elem(), r.width()
	if len(r.captured) != nodes.Len()*width {
		return nil, fault.New(fault.Internal, "a GORM plugin answered the query for %s without running it", r.list.Name)
	}
	rows := make([]Row, nodes.Len())
	for i := range rows {
		row := Row{Node: nodes.Index(i).Interface(), Keys: r.captured[i*width : (i+1)*width : (i+1)*width]}
		if len(r.request.Parents) > 0 {
			row.Keys, row.parent = row.Keys[:width-1:width-1], integer(row.Keys[width-1])
		}
		if r.request.Result != seek.Count && !r.request.ByOffset {
			if err := r.written.Load(row.Keys); err != nil {
				return nil, err
			}
		}
		if !r.fillFromKeys(row) {
			r.list.hasOddKeys.Store(true)
			return (&run{list: r.list, parsed: r.parsed, request: r.request, fields: r.fields}).rows(ctx, db)
		}
		rows[i] = row
	}
	return rows, nil
}

// unreadableStates are PostgreSQL's refusals of a bound value: bad text, date, range or encoding.
var unreadableStates = []string{"22P02", "22007", "22008", "22003", "22021", "22P05"}

// blame gives a database's error a code. Only PostgreSQL can say whether text is a valid UUID, enum or decimal.
func (r *run) blame(ctx context.Context, err error) error {
	switch unreadable := slices.Contains(unreadableStates, fault.SQLState(err)); {
	case errors.Is(err, seek.ErrTooLarge):
		return &fault.Error{Code: fault.LimitExceeded, Cause: err,
			Message: "where has more values than the database takes in one statement; pass fewer"}
	case unreadable && r.request.Filter != nil:
		return &fault.Error{Code: fault.InvalidArgument, Cause: err,
			Message: "an id, a cursor or a value in where does not fit the type of its column"}
	case unreadable && (r.request.After != nil || r.request.Before != nil):
		return &fault.Error{Code: fault.InvalidCursor, Cause: err,
			Message: "a cursor holds a value that does not fit its column; pass a cursor that this list returned"}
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
