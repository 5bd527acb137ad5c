package advisor

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var sqliteCatalog = catalogQueries{
	isView:  "SELECT type <> 'table' FROM pragma_table_list(?2) WHERE ?1 IN ('', schema)",
	columns: `SELECT name, type, NOT "notnull" AND NOT pk, pk > 0, 0 FROM pragma_table_xinfo(?2, nullif(?1, ''))`,
	indexes: `SELECT l.name, l."unique" AND NOT l.partial, l.origin = 'pk', coalesce(i.name, ''), i.name IS NULL, false
		FROM pragma_index_list(?2, nullif(?1, '')) l, pragma_index_info(l.name, nullif(?1, '')) i ORDER BY l.seq, i.seqno`,
}

func explainSQLite(s *session) (Plan, error) {
	// EXPLAIN alone never notices that another connection has changed the schema. A real read does, and the version
	// in the text keeps a driver from reusing what it prepared before.
	var version, hasStatistics int
	err := s.conn.QueryRowContext(s.ctx, "SELECT (SELECT schema_version FROM pragma_schema_version), count(*) "+
		"FROM sqlite_master WHERE name = 'sqlite_stat1'").Scan(&version, &hasStatistics)
	if err != nil {
		return Plan{}, err
	}
	explain := fmt.Sprintf("EXPLAIN QUERY PLAN /* %d */ ", version)
	chosen, err := sqlitePlan(s, explain+s.text, func(string) bool { return false })
	if err != nil || chosen.IsFlat() || hasStatistics == 0 { // without statistics, it plans for a large table
		return chosen, err
	}
	hints := map[string][]string{}
	for _, from := range s.distinctSources() {
		hints[from.alias], err = sqliteHints(s, from)
		if err != nil {
			return Plan{}, err
		}
	}
	isSmall := func(alias string) bool { return hints[alias] != nil }
	for _, from := range s.distinctSources() {
		for _, hint := range hints[from.alias] {
			steered, err := sqlitePlan(s, explain+s.with(s.hints(func(other source) string {
				if other.alias == from.alias && other.isJoined == from.isJoined {
					return hint
				}
				return ""
			})), isSmall)
			if err == nil && steered.IsFlat() { // a partial index that does not apply is an error to name
				return steered, nil
			}
		}
	}
	return chosen, s.ctx.Err()
}

// sqliteHints returns the ways to steer the read of a table, if ANALYZE has told the planner that it is small.
func sqliteHints(s *session, from source) (hints []string, err error) {
	t, err := s.table(from.schema, from.table)
	if err != nil || len(t.names) == 0 {
		return nil, err
	}
	var isSmall bool
	query := "SELECT EXISTS (SELECT 1 FROM sqlite_stat1 WHERE tbl = ? COLLATE NOCASE) AND NOT EXISTS (SELECT 1 FROM " + from.sql + " LIMIT 1 OFFSET ?)"
	if err := s.conn.QueryRowContext(s.ctx, query, from.table, manyRows).Scan(&isSmall); err != nil || !isSmall {
		return nil, err
	}
	for _, i := range t.indexesFor(s.statement) {
		hints = append(hints, " INDEXED BY "+s.quote(i.name))
	}
	return append(hints, " NOT INDEXED"), nil
}

type sqliteStep struct {
	detail string
	steps  []*sqliteStep
}

func sqlitePlan(s *session, explain string, isSmall func(alias string) bool) (Plan, error) {
	steps := map[int]*sqliteStep{0: {}}
	judge := sqliteJudge{
		session: s, plan: Plan{Scans: s.skips}, isSmall: isSmall, sought: map[*table]names{}, subqueries: map[string]bool{},
	}
	var id, parent, unused int
	var detail string
	err := s.each(explain, s.vars, []any{&id, &parent, &unused, &detail}, func() {
		steps[id] = &sqliteStep{detail: detail}
		if above, ok := steps[parent]; ok {
			above.steps = append(above.steps, steps[id])
		}
		if kind, name, _ := strings.Cut(detail, " "); kind == "CO-ROUTINE" || kind == "MATERIALIZE" {
			judge.subqueries[name] = true
		}
	})
	if err != nil {
		return Plan{}, err
	}
	judge.loops(steps[0].steps, 0)
	// The plan does not say which arm of a union is which, so a tie is sought if some arm seeks it.
	for t, sought := range judge.sought {
		judge.plan.Scans = judge.plan.Scans || !sought.hasAll(s.keys.among(s.compared).among(t.names))
	}
	return judge.plan, judge.err
}

type sqliteJudge struct {
	*session
	plan       Plan
	isSmall    func(alias string) bool
	subqueries map[string]bool
	sought     map[*table]names // by all the reads of a table together
	err        error
}

var (
	sqliteLoop = regexp.MustCompile(`(?s)^(?:SCAN|SEARCH) (.+?)(?: EXISTS)?` +
		`(?: USING (AUTOMATIC )?(?:PARTIAL )?(?:COVERING )?(INDEX|INTEGER PRIMARY KEY|PRIMARY KEY) ?(.*?))?(?: LEFT-JOIN)?$`)
	sqliteBounds    = regexp.MustCompile(`(?s)^(?:(.*?) )??\((.*\?\)?)\)$`)
	sqliteBound     = regexp.MustCompile(`(?s)^(?:\((.*)\)[<>]\([?,]+\)|(.*?)([<>=]+)\?)$`)
	sqliteConstants = regexp.MustCompile(`CONSTANT ROWS?$|VALUES CLAUSE$`)
)

// loops judges the steps of one SELECT, and reports whether there is a bound on the rows that they give.
func (j *sqliteJudge) loops(steps []*sqliteStep, depth int) (isBounded bool) {
	sorts := slices.ContainsFunc(steps, func(step *sqliteStep) bool { return strings.HasPrefix(step.detail, "USE TEMP B-TREE") })
	stops, isInner, isBounded := !sorts && !j.unlimited, false, true
	for _, step := range steps {
		j.plan.addLine(depth, step.detail)
		inner := j.loops(step.steps, depth+1)
		loop := sqliteLoop.FindStringSubmatch(step.detail)
		switch {
		case strings.HasPrefix(step.detail, "MULTI-INDEX OR"), strings.HasPrefix(step.detail, "INDEX "):
			isBounded = isBounded && inner
		case loop == nil, sqliteConstants.MatchString(step.detail):
		case j.subqueries[loop[1]]:
			isBounded = isBounded && !j.unlimited && j.source(loop[1]).sql == "" // a view has no limit
		case isInner && strings.HasPrefix(step.detail, "SCAN") && j.isSmall(j.source(loop[1]).alias):
			// No hint makes it join a small table by the rowid.
		default:
			isBounded = j.read(loop, stops) && isBounded
			stops = false
		}
		isInner = isInner || loop != nil
	}
	j.plan.Sorts = j.plan.Sorts || sorts && !isBounded
	return isBounded
}

func (j *sqliteJudge) read(loop []string, stops bool) (isLookup bool) {
	from, isAutomatic, kind, name, bounds := j.source(loop[1]), loop[2] != "", loop[3], loop[4], ""
	t, err := j.table(from.schema, from.table)
	if err != nil {
		j.err = err
		return false
	}
	if parts := sqliteBounds.FindStringSubmatch(name); parts != nil && !isAutomatic && !slices.ContainsFunc(t.indexes, func(i index) bool { return i.name == name }) {
		name, bounds = parts[1], parts[2]
	}
	primary := index{isUnique: true, columns: slices.DeleteFunc(slices.Clone(t.names), func(name string) bool { return !t.columns[name].isPrimary })}
	r := read{index: t.index(name), stops: stops}
	if strings.HasSuffix(kind, "PRIMARY KEY") {
		r.index = primary
	}
	for bound := range strings.SplitSeq(bounds, " AND ") {
		parts := sqliteBound.FindStringSubmatch(bound)
		if parts == nil {
			continue
		}
		switch r.isRange = r.isRange || parts[3] != "="; parts[2] {
		case "":
			r.sought = r.sought.and(strings.Split(parts[1], ",")...)
		case "rowid":
			r.sought = r.sought.and("rowid").and(primary.columns...)
		case "<expr>":
			r.sought = r.sought.and("<expr>").and(j.keys.without(primary.columns)...)
		default:
			r.sought = r.sought.and(parts[2])
			if parts[3] == "=" && !t.columns[strings.ToLower(parts[2])].isNullable {
				r.tied = r.tied.and(parts[2])
			}
		}
	}

	// The plan shows no filters, and writes IS NULL as "=?". Every arm compares the parent and the first key.
	keys := j.keys.among(t.names)
	r.tested = j.parents.among(t.names)
	if len(t.names) == 0 && len(r.sought) == 0 {
		keys = j.keys // a table inside a view, under an alias
	}
	r.tested = r.tested.and(keys[:min(len(keys), 1)].among(j.compared)...)
	j.sought[t] = j.sought[t].and(r.sought...)
	if r.hasNoTies(r.sought) {
		j.sought[t] = j.sought[t].and(keys...)
	}
	r.findsNulls = slices.ContainsFunc(r.index.columns, func(name string) bool { return t.columns[name].isNullable })
	j.plan.Scans = j.plan.Scans || r.scans(j.statement, t)
	return r.isLookup()
}
