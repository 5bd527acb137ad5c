package seek

import (
	"database/sql"
	"slices"
	"strings"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Kind is the broad type of a value.
type Kind uint8

// The kinds.
const (
	Other Kind = iota
	Int
	Float
	Bool
	Time
	Text
	Bytes
)

// facts is what the database says of a column, and what follows from that for its values.
type facts struct {
	typeName string
	kind     Kind
	step     time.Duration // a time's precision
	refusal  string        // why it cannot be a key
	longText bool          // MySQL: it sorts by a prefix unless told otherwise

	read    [2]string              // SQL around the column that selects its value exactly, and sorts as it does
	load    func(any) (any, error) // from the driver's value to the cursor's; may be nil
	accepts func(any) bool         // whether a cursor's value could have come from load
	bindKey func(*query, any)      // from the cursor's value to SQL

	// isVerbatim is set if an integer or a time from load is the value that the model would have been given.
	isVerbatim bool
	// readsByIndex is set on SQLite if sorting by read still uses the column's index.
	readsByIndex bool

	catalogEntry
	followers map[string]bool // what comes second in the indexes that it leads, and whether in the same direction
	learnt    time.Time
}

type catalogEntry struct {
	listed, notNull bool
	leadsIndex      bool
}

type factsKey struct {
	schema        *schema.Schema // GORM parses a model once for each database
	table, column string
}

// Facts are asked again after a while, so that a running server notices an ALTER TABLE.
const factsLifetime = time.Minute

var knownFacts, _ = lru.New[factsKey, facts](4096)

// describe fills in the facts of every column in use, asking the database about any that it has not met.
func (q *query) describe() error {
	table := q.qualifier
	if q.stmt.TableExpr != nil {
		table = q.stmt.TableExpr.SQL
	}
	keyOf := func(c *column) factsKey {
		if q.derived {
			return factsKey{q.stmt.Schema, table + q.selectText, c.sql + c.inner}
		}
		return factsKey{q.stmt.Schema, table, c.sql}
	}
	var unknown []*column
	for _, c := range q.columns {
		if c.sql == c.inner && (q.isSelected(c.Field) || q.ByOffset && c.Expr != "" && !q.Filter.uses(c.is)) {
			continue // it is only sorted by, and may mean nothing outside the caller's SELECT
		}
		var ok bool
		if c.facts, ok = knownFacts.Peek(keyOf(c)); !ok || time.Since(c.learnt) > factsLifetime {
			unknown = append(unknown, c)
		}
	}
	if len(unknown) > 0 {
		if err := q.dialect.describe(q, unknown); err != nil {
			return q.explainProbe(err, unknown)
		}
		for _, c := range unknown {
			c.learnt = time.Now()
			knownFacts.Add(keyOf(c), c.facts)
		}
	}
	for _, c := range q.columns {
		c.nullable = c.listed && !c.notNull || !c.listed && !c.Unique && (!c.NotNull || q.isSelected(c.Field))
	}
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

// sortByJoinTable lets a join table's index serve an order by the child's id. Equal integers are identical,
// so the cursors stay the same.
func (q *query) sortByJoinTable() {
	for i, via := range q.via {
		for _, k := range q.keys {
			if !q.derived && k.Column == q.Link.To[i].Column && k.kind == Int && via.kind == Int {
				k.sql, k.inner = via.sql, via.inner
			}
		}
	}
}

func (q *query) explainProbe(err error, columns []*column) error {
	if fault.Of(err).Code != fault.Internal {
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

// probe selects the columns from no rows to learn their types.
func (q *query) probe(columns []*column) ([]*sql.ColumnType, error) {
	types := make([]*sql.ColumnType, len(columns))
	for _, outside := range []bool{false, true} {
		var asked []int
		q.out = q.scratch()
		q.leadingClauses()
		next := q.separated("SELECT ", ", ")
		for i, c := range columns {
			if (c.sql != c.inner) == outside {
				next()
				q.put(c.sql)
				asked = append(asked, i)
			}
		}
		if outside {
			q.derivedTable(func() {})
		} else {
			q.tables()
		}
		q.put(" LIMIT 0")
		probe := q.out
		if q.out = q.stmt; len(asked) == 0 {
			continue
		}
		err := q.ask(probe.SQL.String(), probe.Vars, func(rows *sql.Rows) error {
			found, err := rows.ColumnTypes()
			for i, t := range found {
				types[asked[i]] = t
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return types, nil
}

// readCatalog runs a query for the table's columns: name, not null, leads an index.
func (q *query) readCatalog(columns []*column, text string, vars ...any) error {
	return q.ask(text, vars, func(rows *sql.Rows) error {
		for rows.Next() {
			var name string
			entry := catalogEntry{listed: true}
			if err := rows.Scan(&name, &entry.notNull, &entry.leadsIndex); err != nil {
				return err
			}
			for _, c := range columns {
				if c.Column == name && !q.isSelected(c.Field) {
					c.catalogEntry = entry
				}
			}
		}
		return nil
	})
}

// ask runs SQL on the connection that the caller's statement is about to use.
func (q *query) ask(text string, vars []any, read func(*sql.Rows) error) error {
	rows, err := q.stmt.ConnPool.QueryContext(q.stmt.Context, text, vars...)
	if err != nil {
		return err
	}
	defer rows.Close()
	if err := read(rows); err != nil {
		return err
	}
	if err := rows.Close(); err != nil {
		return err
	}
	return rows.Err()
}

func (q *query) askRow(text string, vars []any, into ...any) error {
	return q.stmt.ConnPool.QueryRowContext(q.stmt.Context, text, vars...).Scan(into...)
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
