package advisor

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

const postgresTable = `to_regclass(concat_ws('.', quote_ident(nullif($1::text, '')), quote_ident($2::text)))`

var postgresCatalog = catalogQueries{
	isView: "SELECT relkind IN ('v', 'f') FROM pg_class WHERE oid = " + postgresTable,
	columns: `SELECT attname, format_type(atttypid, atttypmod), NOT attnotnull, false, ` + postgresBytes + `
		FROM pg_attribute a WHERE attnum > 0 AND NOT attisdropped AND attrelid = ` + postgresTable,
	indexes: `SELECT c.relname, i.indisunique AND i.indpred IS NULL, i.indisprimary,
			coalesce(a.attname::text, pg_get_indexdef(c.oid, k, true)), a.attname IS NULL, false
		FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid CROSS JOIN generate_series(1, i.indnkeyatts) k
		LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = i.indkey[k - 1]
		WHERE i.indrelid = ` + postgresTable + ` ORDER BY c.oid, k`,
}

// postgresCostly is about what the planner charges for reading and sorting manyRows rows.
const postgresCostly = manyRows / 20

// postgresSteering is the settings to change, in rounds. An incremental sort is left on at first, as it is all that
// a unique column needs. Then needless index entries are made dear, to part two indexes of one page each.
var postgresSteering = []string{
	turnOff("'enable_seqscan', 'enable_bitmapscan', 'enable_sort', 'enable_hashjoin', 'enable_mergejoin', 'enable_material', 'jit'"),
	turnOff("'enable_incremental_sort'"),
	"SET LOCAL cpu_index_tuple_cost = 1000",
}

// turnOff skips the settings that an older server lacks.
func turnOff(settings string) string {
	return "SELECT set_config(name, 'off', true) FROM pg_settings WHERE name IN (" + settings + ")"
}

func explainPostgres(s *session) (Plan, error) {
	chosen, cost, err := postgresPlan(s, false)
	if err != nil || chosen.IsFlat() || cost > postgresCostly {
		return chosen, err
	}
	rollBack, err := s.beginPostgres()
	if err != nil {
		return Plan{}, err
	}
	defer rollBack()
	for i, settings := range postgresSteering {
		if _, err := s.conn.ExecContext(s.ctx, settings); err != nil {
			return Plan{}, err
		}
		if steered, _, err := postgresPlan(s, i == len(postgresSteering)-1); err != nil || steered.IsFlat() {
			return steered, err
		}
	}
	return chosen, nil
}

// beginPostgres starts a transaction, or a savepoint in the caller's, for settings to end with.
func (s *session) beginPostgres() (rollBack func(), err error) {
	var tx gorm.ConnPool
	switch conn := s.conn.(type) {
	case gorm.TxCommitter:
		_, err := s.conn.ExecContext(s.ctx, "SAVEPOINT relay_plan")
		return func() {
			for _, undo := range []string{"ROLLBACK TO", "RELEASE"} {
				_, _ = s.conn.ExecContext(context.WithoutCancel(s.ctx), undo+" SAVEPOINT relay_plan")
			}
		}, err
	case gorm.TxBeginner:
		tx, err = conn.BeginTx(s.ctx, &sql.TxOptions{ReadOnly: true})
	case gorm.ConnPoolBeginner:
		tx, err = conn.BeginTx(s.ctx, &sql.TxOptions{ReadOnly: true})
	}
	committer, ok := tx.(gorm.TxCommitter)
	if err != nil || !ok {
		return nil, errors.Join(fmt.Errorf("cannot begin a transaction on a %T", s.conn), err)
	}
	s.conn = tx
	return func() { _ = committer.Rollback() }, nil
}

type postgresNode struct {
	Type      string   `json:"Node Type"`
	Role      string   `json:"Parent Relationship"`
	Strategy  string   `json:"Strategy"`
	Schema    string   `json:"Schema"`
	Table     string   `json:"Relation Name"`
	Index     string   `json:"Index Name"`
	Condition string   `json:"Index Cond"`
	Filter    string   `json:"Filter"`
	Presorted []string `json:"Presorted Key"`
	Cost      float64  `json:"Total Cost"`
	Plans     []postgresNode
}

func postgresPlan(s *session, readsLeast bool) (p Plan, cost float64, err error) {
	var text []byte
	if err := s.conn.QueryRowContext(s.ctx, "EXPLAIN (FORMAT JSON, VERBOSE) "+s.text, s.vars...).Scan(&text); err != nil {
		return Plan{}, 0, err
	}
	var roots []struct{ Plan postgresNode }
	if err := json.Unmarshal(text, &roots); err != nil || len(roots) == 0 {
		return Plan{}, 0, errors.Join(errors.New("cannot read PostgreSQL's plan"), err)
	}
	judge := postgresJudge{session: s, plan: Plan{Scans: s.skips}, readsLeast: readsLeast}
	judge.node(roots[0].Plan, 0, false)
	return judge.plan, roots[0].Plan.Cost, judge.err
}

type postgresJudge struct {
	*session
	readsLeast bool // the planner has been made to choose the index in which it expects to read the fewest entries
	plan       Plan
	err        error
}

// node judges a step, which stops if what is above it may take only its first rows. It returns the reads whose rows
// come out of it with no bound on their number.
func (j *postgresJudge) node(n postgresNode, depth int, stops bool) (unbounded []read) {
	if n.Table != "" {
		return j.read(n, depth, stops)
	}
	j.plan.addLine(depth, n.Type)
	switch n.Type {
	case "Limit":
		stops = true
	case "Sort", "Hash":
		stops = false
	case "Aggregate", "SetOp":
		stops = stops && n.Strategy == "Sorted"
	}
	for _, child := range n.Plans {
		isRepeated := child.Role == "Inner" || child.Role == "SubPlan" || child.Role == "InitPlan"
		if reads := j.node(child, depth+1, stops && !isRepeated); child.Role != "SubPlan" {
			unbounded = append(unbounded, reads...)
		}
	}
	switch n.Type {
	case "Limit":
		return nil
	case "Sort", "Incremental Sort":
		sorted := j.parents.and(tokenize(sqltext.Postgres, strings.Join(n.Presorted, ", ")).columns()...)
		j.plan.Sorts = j.plan.Sorts || slices.ContainsFunc(unbounded, func(r read) bool { return !r.hasNoTies(sorted) })
	}
	return unbounded
}

func (j *postgresJudge) read(n postgresNode, depth int, stops bool) (unbounded []read) {
	t, err := j.table(n.Schema, n.Table)
	if err != nil {
		j.err = err
		return nil
	}
	passes := []postgresNode{n}
	if n.Type == "Bitmap Heap Scan" {
		passes, stops = n.bitmaps(), false
	}
	for _, pass := range passes {
		condition, filter := tokenize(sqltext.Postgres, pass.Condition), tokenize(sqltext.Postgres, n.Filter)
		inIndex := condition.compared().among(t.names)
		r := read{
			index: t.index(pass.Index), tested: inIndex.and(filter.compared().among(t.names)...),
			findsNulls: condition.findsNulls() || filter.findsNulls(), stops: stops,
			isRange: condition.isRange(),
		}
		if j.readsLeast {
			r.index = j.twin(t, r.index)
		}
		// After the first column that has a range, a condition is only checked, unless it is part of a row value.
		r.sought = inIndex.leading(r.index.columns)
		r.tied = condition.comparedBy("=", ">=").among(condition.comparedBy("=", "<="))
		fixed := r.tied.and(condition.comparedBy("IS")...).leading(r.sought)
		if len(fixed) < len(r.sought) && !condition.anywhere(func(ts tokens) bool { return ts.has("ROW") }) {
			r.sought = r.sought[:len(fixed)+1]
		}
		r.tied = r.tied.among(fixed)
		j.plan.addLine(depth, r.describe(n.Type, n.Table))
		j.plan.Scans = j.plan.Scans || r.scans(j.statement, t)
		if !r.isLookup() {
			unbounded = append(unbounded, r)
		}
	}
	for _, child := range n.Plans {
		if child.Role == "SubPlan" || child.Role == "InitPlan" {
			j.node(child, depth+1, false)
		}
	}
	return unbounded
}

// twin returns an index of the same columns that starts with the parent's, if the table has one. From version 18 on,
// a scan can skip through a first column of few values, so that on a small table the two cost the same.
func (j *postgresJudge) twin(t *table, chosen index) index {
	for _, other := range t.indexes {
		if len(j.parents) > 0 && len(j.parents.leading(other.columns)) == len(j.parents) &&
			other.columns.hasAll(chosen.columns) && chosen.columns.hasAll(other.columns) {
			return other
		}
	}
	return chosen
}

func (n postgresNode) bitmaps() (scans []postgresNode) {
	for _, child := range n.Plans {
		switch child.Type {
		case "Bitmap Index Scan":
			scans = append(scans, child)
		case "BitmapAnd", "BitmapOr":
			scans = append(scans, child.bitmaps()...)
		}
	}
	return scans
}
