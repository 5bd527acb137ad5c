package seek

import (
	"slices"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// facts is what the database says of a column, and what follows from that for its values.
type facts struct {
	typeName string
	kind     scalar.Kind
	step     time.Duration // a time's precision
	refusal  string        // why it cannot be a key

	read    []string               // if set, the SQL around each mention of the column that selects its value exactly, and sorts as it does
	load    func(any) (any, error) // from the driver's value to the cursor's; may be nil
	accepts func(any) bool         // whether a cursor's value could have come from load
	bindKey func(*query, any)      // from the cursor's value to SQL
	// reread is set if the driver may hand the model a false value. See reread.go.
	reread rereader
	// equalsOther is set if "=" with a bound value would not do what a join with Field.Meets does. See join.go.
	equalsOther func(q *query, c *column, value any)
	// joinsOther, if set, rewrites the SQL of the column and of Field.Meets, so that "=" between them makes that comparison.
	joinsOther func(own, other string) (string, string)

	// isVerbatim is set if an integer or a time from load is the value that the model would have been given.
	isVerbatim bool
	// isPlainText is set if the key is selected as the column is, and load leaves a string from the driver as it came.
	isPlainText bool
	// readsByIndex is set on SQLite if sorting by read still uses the column's index.
	readsByIndex bool
	// holdsMilliseconds is set on SQLite if the column's integers count those, and not seconds.
	holdsMilliseconds bool
	// longText is set on MySQL if the server sorts by a prefix unless told otherwise.
	longText bool
	// isArray is set on PostgreSQL.
	isArray bool
	// spread is its table's, on PostgreSQL.
	spread spread
	// collation is MySQL's, for text.
	collation string

	catalogEntry
	followers map[string]bool // what comes second in the indexes that it leads, and whether in the same direction
}

type catalogEntry struct{ notNull, leadsIndex bool }

// describe fills in the facts of every column in use, asking the database about any that it has not met.
func (q *query) describe() error {
	for _, s := range q.subqueries {
		if err := s.describe(); err != nil {
			return err
		}
	}
	if err := q.locate(); err != nil {
		return q.explainProbe(err, q.columns)
	}
	if err := q.findRereads(); err != nil {
		return q.explainProbe(err, q.columns)
	}
	var unknown []*column
	for _, c := range q.columns {
		if c.sql == c.inner && (q.isSelected(c.Field) || q.ByOffset && c.Expr != "" && !q.Filter.Uses(c.is)) {
			continue // it is only sorted by, and may mean nothing outside the caller's SELECT
		}
		if known, ok := recall[*facts](q, c.topic()); ok && (!known.notNull || !q.isNullInCursor(c)) {
			c.facts, q.recalled = *known, true
		} else {
			unknown = append(unknown, c)
		}
	}
	if len(unknown) > 0 {
		if err := q.learn(unknown); err != nil {
			return q.explainProbe(err, unknown)
		}
	}
	if err := q.findSearchIndexes(); err != nil {
		return err
	}
	q.findNullable()
	// A view's key, or SQLite's primary key, can be NULL after all. The seek must reach such a row for Load to
	// refuse it, and where the database puts NULLs anyway is the one place that costs no index.
	for i, k := range q.keys {
		if k.Unique {
			q.keys[i].nullsFirst = k.desc == q.dialect.nullsAreGreatest
		}
	}
	q.sortByJoinTable()
	return nil
}

// isNullInCursor reports whether a row has had no value in a column, whatever the catalog once said.
func (q *query) isNullInCursor(c *column) bool {
	i := slices.IndexFunc(q.keys, func(k key) bool { return k.column == c })
	return i >= 0 && slices.ContainsFunc([]*pager.Bound{q.After, q.Before}, func(b *pager.Bound) bool {
		return b != nil && i < len(b.Values) && b.Values[i] == nil
	})
}

func (q *query) learn(columns []*column) error {
	if err := q.dialect.describe(q, columns); err != nil {
		return err
	}
	for _, c := range columns {
		if c.Meets.Table != "" && q.dialect.meet != nil {
			if err := q.dialect.meet(q, c); err != nil {
				return err
			}
		}
		q.remember(c.topic(), new(c.facts))
	}
	return nil
}

// findNullable takes a column for NOT NULL only on the catalog's word, and only where the query cannot add NULLs of
// its own. To be wrong about that loses rows; to be too careful costs a range that turns out empty.
func (q *query) findNullable() {
	for _, c := range q.columns {
		c.nullable = !c.notNull || q.addsNulls
	}
	// The catalog's word may be a minute old, and a model is often ready for NULLs before its table has them.
	// For the first key, every database reads the extra range from the same index.
	if len(q.keys) > 0 && q.keys[0].HoldsNull && !q.keys[0].Unique {
		q.keys[0].nullable = true
	}
}

// sortByJoinTable lets a join table's index serve an order by the child's id. Equal integers are identical,
// so the cursors stay the same.
func (q *query) sortByJoinTable() {
	for i, via := range q.via {
		for _, k := range q.keys {
			if !q.derived && k.Column == q.Link.To[i].Column && k.kind == scalar.Int && via.kind == scalar.Int {
				k.sql, k.inner = via.sql, via.inner
			}
		}
	}
}

func (q *query) explainProbe(err error, columns []*column) error {
	if refused := q.refusedRelation(err); refused != nil {
		return refused
	}
	if fault.Of(err).Code != fault.Internal || fault.IsUnsupported(err) || q.stmt.Context.Err() != nil {
		return err
	}
	var labels []string
	for _, c := range columns {
		labels = append(labels, c.Label)
	}
	message := "the query to be paged does not run, or lacks one of " + strings.Join(slices.Compact(labels), ", ")
	if q.distinct {
		message += "; a DISTINCT query must select its keys, and name its unique ones in relay.Config"
	}
	return &fault.Error{Code: fault.Internal, Message: message, Cause: err}
}

func is[T any](value any) bool {
	_, ok := value.(T)
	return ok
}

func isAnything(any) bool { return true }

func loadText(value any) (any, error) {
	if b, ok := value.([]byte); ok {
		return string(b), nil
	}
	return value, nil
}
