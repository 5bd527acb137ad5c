package seek

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// Field is a column of the list's own table, or an SQL expression, or a full-text search.
type Field struct {
	Label     string // what messages call it
	Column    string
	Expr      string
	Search    string      // its words. As a key, it is the rank
	Kind      scalar.Kind // what the Go struct holds
	NotNull   bool        // by the model's tag, which counts only where there is no catalog to ask
	HoldsNull bool        // the Go struct has room for a NULL, and its tag does not rule one out
	Unique    bool        // part of the unique key, and so never NULL
	Primary   bool        // part of a unique key that is the primary key
	Meets     Partner     // set if the values that it is compared with come from a related column
}

// Key is one step of an order.
type Key struct {
	Field
	Desc, NullsFirst bool
	// Related is set if the value is another row's, and NULL where there is none. Field then has only a label and a kind.
	Related *Related
}

// Result says what a statement selects. After those columns comes ParentColumn, if the request has parents.
type Result int

// The results.
const (
	Rows   Result = iota // the caller's columns, then a KeyColumn for each key, then any ValueColumns and MaskColumns
	Keys                 // a KeyColumn for each key
	Count                // the number of rows, as KeyColumn(0)
	Groups               // a KeyColumn for each key of the order, then what Written.LoadGroup reads
)

// ParentColumn is the index in Request.Parents of the parent that a row belongs to.
const ParentColumn = "relay_p"

var keyColumns = func() (names [model.MaxKeys]string) {
	for i := range names {
		names[i] = fmt.Sprint("relay_k", i)
	}
	return names
}()

// KeyColumn names the column that holds key i as the database stores it.
func KeyColumn(i int) string { return keyColumns[i] }

// Request describes one statement over the caller's query.
type Request struct {
	Result  Result
	Columns []string // if set, the only columns of a plain SELECT * that Rows needs
	// FromKeys lists those of Columns that the caller can fill in from a key's value. See Written.Omitted.
	FromKeys []string
	// Fields lists the model's times and floats, which may need rereading. See Written.Rereads.
	Fields []Field
	Filter *Filter
	// Rule holds for the table's own rows, before the caller's query groups or selects them.
	Rule *Filter
	// Masks each get a MaskColumn in a statement for Rows.
	Masks []Mask

	Keys          []Key
	After, Before *pager.Bound
	Backward      bool // start from Before, and return the rows in reverse
	Offset, Limit int  // for each parent; a Limit of 0 is none
	Expected      int  // about how many rows there will be, if the limit does not say
	// ByOffset sorts by Keys, and neither seeks by them nor selects them. It takes one parent at most.
	ByOffset bool
	// OwnOrder, with ByOffset, lets the caller's ORDER BY come before Keys.
	OwnOrder bool
	// Unordered selects the keys without sorting by them.
	Unordered bool

	Summary *Summary // set for Groups

	Link    *Link
	Parents [][]any // the values that Link.To must have
}

// Link says which rows belong to a parent.
type Link struct {
	To []Field
	// From is the parent's side, which To equals, or else ThroughFrom.
	From []Partner
	// Through is a join table. Its columns ThroughFrom hold the parent's values, and ThroughTo equal To.
	Through                string
	ThroughFrom, ThroughTo []string
	ThroughWhere           clause.Expression
}

// ErrTooLarge means that the statement would pass one of the database's limits, and a smaller batch may not.
var ErrTooLarge = errors.New("the statement is too large for the database")

// Written is a statement that is ready to run.
type Written struct{ q *query }

// Write builds the request's SQL into stmt, which holds the caller's clauses as GORM is about to write them.
func Write(stmt *gorm.Statement, request *Request) (Written, error) {
	q, err := takeApart(stmt, request)
	if err != nil {
		return Written{}, err
	}
	if err := q.describe(); err != nil {
		return Written{}, err
	}
	if request.Result == Groups {
		if err := q.summarize(); err != nil {
			return Written{}, err
		}
	}
	if err := q.split(); err != nil {
		return Written{}, err
	}
	if q.dialect.triesEveryJoinOrder {
		q.setApart(mostJoinable)
		if q.Result != Count {
			q.probeNegated(q.Rule, false)
			q.probeNegated(q.Filter, false)
		}
	}
	q.findLead()
	if q.dialect.chooseIndex != nil {
		if q.index, err = q.dialect.chooseIndex(q); err != nil {
			return Written{}, err
		}
	}
	q.omitKeys()
	q.placeRereads()
	if len(q.Parents) > 1 {
		if _, most := q.perParent(); len(q.Parents) > most {
			return Written{}, ErrTooLarge
		}
	}
	q.statement()
	if len(stmt.Vars) > q.dialect.maxVars {
		return Written{}, ErrTooLarge
	}
	return Written{q}, q.refused
}

// MayRepeat reports whether a row could appear at two places in the order: it is sorted by a joined table.
func (w Written) MayRepeat() bool {
	return w.q.joined && slices.ContainsFunc(w.q.Keys, func(k Key) bool { return k.Expr != "" })
}

// SelectsOwnColumns reports whether the rows have only columns of the list's table, and then those that were asked for.
func (w Written) SelectsOwnColumns() bool {
	return w.q.star && !w.q.derived && len(w.q.stmt.Joins) == 0
}

// Omitted returns the places in Keys of the columns that were selected only as keys.
func (w Written) Omitted() []int { return w.q.omitted }

// omitKeys spares the database and the driver from handling a column twice.
func (q *query) omitKeys() {
	if !q.star || q.derived || q.ByOffset || q.Result != Rows {
		return
	}
	for i, k := range q.keys {
		isSame := k.isPlainText
		if k.Kind == scalar.Int || k.Kind == scalar.Time {
			isSame = k.isVerbatim
		}
		if at := slices.Index(q.Columns, k.Column); isSame && at >= 0 && len(q.Columns) > 1 && slices.Contains(q.FromKeys, k.Column) {
			q.Columns, q.omitted = slices.Concat(q.Columns[:at], q.Columns[at+1:]), append(q.omitted, i)
		}
	}
}

// Load turns one row's key columns, in place, from what the driver gave into what a cursor holds.
func (w Written) Load(values []any) (err error) {
	for i, k := range w.q.keys {
		switch {
		case values[i] == nil && (k.Unique || !k.nullable):
			return fault.New(fault.Internal, "%s is NULL in a row, but is declared unique or not null", k.Label)
		case values[i] == nil:
			continue
		case k.load != nil:
			values[i], err = k.load(values[i])
			if err != nil {
				return fault.New(fault.Internal, "cannot page by %s: %v", k.Label, err)
			}
		}
		if !k.accepts(values[i]) {
			return fault.New(fault.Internal, "cannot page by %s: a row holds a %T, which is not the column's type",
				k.Label, values[i])
		}
	}
	return nil
}

var everything = []span{{constant: -1}}

// split checks the keys and bounds, and cuts the window into spans.
func (q *query) split() error {
	if q.ByOffset || q.Unordered || q.Result == Count {
		q.spans = everything
		return nil
	}
	for _, k := range q.keys {
		if k.refusal != "" {
			return fault.New(fault.InvalidArgument, "cannot page by %s: %s", k.Label, k.refusal)
		}
	}
	lo, hi, loName, hiName := q.After, q.Before, "after", "before"
	if q.Backward {
		lo, hi, loName, hiName = hi, lo, hiName, loName
	}
	lo, loErr := q.fit(lo, loName, true)
	hi, hiErr := q.fit(hi, hiName, false)
	if loErr != nil {
		return loErr
	}
	if hiErr != nil {
		return hiErr
	}
	cut := splitter{keys: q.keys, rowValues: q.dialect.rowValues && !q.isForeign()}
	if q.dialect.trimsFarEnd && hi != nil && len(hi.Values) > 0 {
		farEnd := append([]span{}, cut.window(0, nil, nil, hi)...)
		// A lead keeps the planner to the parent's index, and cannot go with a far end. The limit ends that scan.
		q.spans = cut.window(0, nil, lo, nil)
		q.findLead()
		if q.lead.column != nil {
			q.farEnd = farEnd
			return nil
		}
		if len(q.keys) > 1 {
			q.farEnd, cut.mayOverrun = farEnd, true
			hi = &pager.Bound{Values: hi.Values[:1], Inclusive: hi.Inclusive || len(hi.Values) > 1}
		}
	}
	q.spans = cut.window(0, nil, lo, hi)
	return nil
}

// fit checks a bound's types. A time finer than the column, as from another source of a merged list, would be
// rounded by the driver; no row can tie with it, so the bound ends at that key.
func (q *query) fit(b *pager.Bound, name string, isStart bool) (*pager.Bound, error) {
	if b == nil {
		return nil, nil
	}
	for i, value := range b.Values {
		k := q.keys[i]
		if value == nil && k.Unique || value != nil && !k.accepts(value) {
			return nil, fault.New(fault.InvalidCursor,
				"%s holds a value of the wrong type for %s; pass a cursor that this list returned", name, k.Label)
		}
		if t, ok := value.(time.Time); ok && !t.Truncate(k.step).Equal(t) {
			return &pager.Bound{Values: append(b.Values[:i:i], t.Truncate(k.step)), Inclusive: isStart == k.desc}, nil
		}
	}
	return b, nil
}
