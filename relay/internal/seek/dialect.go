package seek

import (
	"database/sql"
	"math"
	"strconv"
	"strings"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/jsonvalue"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// dialect is all that differs between databases.
type dialect struct {
	identifierQuote string // "" leaves quoting to GORM
	maxVars         int
	// whichTable tells apart the tables that the caller's names may mean in different sessions. It may be nil.
	whichTable func(q *query) (string, error)
	// describe sets the facts of each column.
	describe func(q *query, columns []*column) error
	// meet adds to a column's facts how it compares with its Partner. It may be nil.
	meet func(q *query, c *column) error
	// misreads is the kind of field that its drivers may fill with a false value, or Other.
	misreads scalar.Kind

	// rowValues is set where (a, b) > (?, ?) starts an index scan at that very row.
	rowValues bool
	term      func(q *query, s span, t term)
	// shareSelect reports whether two neighbouring spans are best read by one SELECT, joined by OR.
	shareSelect func(q *query, a, b span) bool
	// union reads several groups of spans as one page.
	union      func(q *query, p part, groups [][]span)
	openMember string // what comes before a SELECT with its own LIMIT in a union; ")" closes it
	// sortsByNullKeys keeps a key in ORDER BY where the spans have it NULL throughout.
	sortsByNullKeys bool
	// mayLead says whether to put a constant column first in the order, if an index has it there. It may be nil.
	mayLead func(q *query) bool
	// leadByList may make a lead of a column that a rule compares with several values. It may be nil.
	leadByList func(q *query)
	// chooseIndex names an index that the planner would pass over, or returns "". It may be nil.
	chooseIndex func(q *query) (string, error)
	// afterOrder may add to an ORDER BY, given the SQL that stands beside its spans. It may be nil.
	afterOrder func(q *query, spans []span, besideSpans [2]string)
	// needsDecoy adds an empty span to a run of NULLs, so that the planner takes it as a range and not as a look-up.
	// The key is then sorted by, NULL though it is.
	needsDecoy       bool
	nullsAreGreatest bool // when ORDER BY does not say
	sortWithNulls    func(q *query, sql string, k key)
	limit            func(q *query, offset, limit int, ordered bool)
	preamble         func(q *query) // may be nil
	// trimsFarEnd is set where a window's far end misleads the planner. See trimmed.
	trimsFarEnd bool
	// triesEveryJoinOrder is set where a filter with many subqueries would take too long to plan. See setApart.
	triesEveryJoinOrder bool
	joinsSubqueries     bool
	spoilsTransactions  bool

	// measure says how a table is stored. It may be nil.
	measure func(q *query) (Storage, error)

	totals *totalsDialect // nil for standard SQL

	maxParents func(q *query) int
	perParent  func(q *query)

	bindValue   func(q *query, c *column, value any)
	compareTime func(q *query, c *column, op model.Op, t time.Time)
	// compareOdd returns how to compare with a value that cannot simply be bound, or nil. It may be nil.
	compareOdd func(c *column, value any) func(*query, *column, model.Op, any)
	// amongKeys writes a better "column IN (values)" for many keys, if it can. It may be nil.
	amongKeys func(q *query, c *column, values []any) bool
	isNull    func(c *column) string // may be nil
	search    func(q *query, c *column, s search)
	// jsonValue is given the column's SQL. It may be nil.
	jsonValue func(q *query, c *column, sql string, path []string) (jsonvalue.Value, error)
}

var dialects = map[string]*dialect{}

func dialectOf(stmt *gorm.Statement) *dialect {
	if known, ok := dialects[stmt.Name()]; ok {
		return known
	}
	return dialects[""]
}

// Quote quotes a column's name for a statement's database.
func Quote(stmt *gorm.Statement, name string) string { return dialectOf(stmt).quote(stmt, name) }

// JoinsSubqueries reports whether a statement's database may plan an EXISTS as a join, and so start from its rows.
func JoinsSubqueries(stmt *gorm.Statement) bool { return dialectOf(stmt).joinsSubqueries }

// FailureSpoilsTransaction reports whether, once a statement has failed in a transaction, later ones say only that.
func FailureSpoilsTransaction(stmt *gorm.Statement) bool { return dialectOf(stmt).spoilsTransactions }

// quote quotes a column's name. GORM would split one that holds a dot.
func (d *dialect) quote(stmt *gorm.Statement, name string) string {
	mark := d.identifierQuote
	if mark == "" || len(name) > 2 && strings.HasPrefix(name, mark) && strings.HasSuffix(name, mark) {
		return stmt.Quote(name)
	}
	return mark + strings.ReplaceAll(name, mark, mark+mark) + mark
}

// An unknown database gets standard SQL that is right anywhere, though perhaps not fast: one SELECT with an OR of
// the spans, and a statement for each parent.
func init() {
	dialects[""] = &dialect{
		maxVars: 2000,
		describe: func(q *query, columns []*column) error {
			for _, c := range columns {
				c.facts = facts{kind: c.Kind, accepts: isAnything, bindKey: (*query).bind}
				c.notNull = c.Unique || c.NotNull && !q.isSelected(c.Field)
				if c.Kind == scalar.Text {
					c.load = loadText
				}
			}
			return nil
		},
		term:        plainTerm,
		shareSelect: func(*query, span, span) bool { return true },
		sortWithNulls: func(q *query, sql string, k key) {
			q.sortTerm("CASE WHEN "+sql+" IS NULL THEN 1 ELSE 0 END", key{desc: k.nullsFirst}, false)
			q.put(", ")
			q.sortTerm(sql, k, false)
		},
		limit:       gormLimit,
		maxParents:  func(*query) int { return 1 },
		bindValue:   func(q *query, _ *column, value any) { q.bind(value) },
		compareTime: compareStepped,
		search: func(q *query, c *column, s search) {
			pattern := strings.NewReplacer("!", "!!", "%", "!%", "_", "!_", "[", "![").Replace(s.folded())
			s.replaceAfterLower(q, "LOWER("+c.sql+")")
			q.bindIn(" LIKE LOWER(", s.anchored(pattern, "%"), ") ESCAPE '!'")
		},
	}
}

func (q *query) isNull(c *column) string {
	if q.dialect.isNull == nil {
		return " IS NULL"
	}
	return q.dialect.isNull(c)
}

// IsOneConnection reports whether a pool is a transaction or a single connection.
func IsOneConnection(pool gorm.ConnPool) bool {
	return is[gorm.TxCommitter](pool) || is[*sql.Conn](pool)
}

// gormLimit leaves the spelling of LIMIT to the GORM driver.
func gormLimit(q *query, offset, limit int, ordered bool) {
	if limit == 0 {
		return
	}
	// SQL Server's driver adds an ORDER BY unless it sees one among the clauses.
	if _, ok := q.stmt.Clauses["ORDER BY"]; ordered && !ok {
		q.stmt.Clauses["ORDER BY"] = clause.Clause{}
		defer delete(q.stmt.Clauses, "ORDER BY")
	}
	var c clause.Clause
	clause.Limit{Limit: &limit, Offset: offset}.MergeClause(&c)
	q.put(" ")
	q.build("LIMIT", c)
}

// literalLimit writes the limit into the text: a plan made for any limit is not made for a small one.
func literalLimit(q *query, offset, limit int, _ bool) {
	if limit > 0 {
		q.put(" LIMIT ", strconv.Itoa(limit))
	}
	if offset > 0 {
		q.bindIn(" OFFSET ", int64(offset), "")
	}
}

func standardNulls(q *query, sql string, k key) {
	q.sortTerm(sql, k, false)
	if k.nullsFirst {
		q.put(" NULLS FIRST")
	} else {
		q.put(" NULLS LAST")
	}
}

func never(*query, span, span) bool { return false }

func anyNumber(*query) int { return math.MaxInt }

// signed spells a number too large for the driver as text, which a numeric column converts.
func signed(value any) any {
	if v, ok := value.(uint64); ok {
		return strconv.FormatUint(v, 10)
	}
	return value
}
