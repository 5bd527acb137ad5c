package advisor

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

const mysqlTable = "table_schema = COALESCE(NULLIF(?, ''), DATABASE()) AND table_name = ?"

var mysqlCatalog = catalogQueries{
	isView: "SELECT table_type = 'VIEW' FROM information_schema.tables WHERE " + mysqlTable,
	columns: `SELECT column_name, data_type, is_nullable = 'YES', column_key = 'PRI', COALESCE(character_octet_length, 0)
		FROM information_schema.columns WHERE ` + mysqlTable,
	indexes: `SELECT index_name, non_unique = 0, index_name = 'PRIMARY', COALESCE(column_name, ''), column_name IS NULL,
			COALESCE(collation, '') = 'D'
		FROM information_schema.statistics WHERE ` + mysqlTable + ` AND index_type = 'BTREE' ORDER BY index_name, seq_in_index`,
}

// explainMySQL asks for the first form of JSON plan, which MySQL 9.6 no longer gives by default.
func explainMySQL(s *session) (_ Plan, err error) {
	const variable = "explain_json_format_version"
	var name string
	version := 1
	if err := s.each("SHOW SESSION VARIABLES LIKE '"+variable+"'", nil, []any{&name, &version}, func() {}); err != nil {
		return Plan{}, err
	}
	if version != 1 {
		set := func(to int) error {
			_, err := s.conn.ExecContext(context.WithoutCancel(s.ctx), fmt.Sprintf("SET SESSION %s = %d", variable, to))
			return err
		}
		if err := set(1); err != nil {
			return Plan{}, err
		}
		defer func() { err = errors.Join(err, set(version)) }()
	}
	return bestMySQLPlan(s)
}

func bestMySQLPlan(s *session) (Plan, error) {
	chosen, err := mysqlPlan(s, nil, false)
	if err != nil || chosen.plan.IsFlat() || chosen.mostRows >= manyRows {
		return chosen.plan, err
	}
	// No setting makes a scan dear, but FORCE INDEX does. Each table is held to its indexes, then to one in turn.
	force := func(indexes ...index) string {
		if len(indexes) == 0 {
			return ""
		}
		var quoted []string
		for _, i := range indexes {
			quoted = append(quoted, s.quote(i.name))
		}
		return " FORCE INDEX (" + strings.Join(quoted, ", ") + ")"
	}
	anyIndex := map[string]string{}
	rounds := []map[string]string{{}}
	for _, from := range s.distinctSources() {
		t, err := s.table(from.schema, from.table)
		if err != nil {
			return Plan{}, err
		}
		anyIndex[from.alias] = force(t.indexes...)
		for _, i := range t.indexesFor(s.statement) {
			rounds = append(rounds, map[string]string{from.alias: force(i)})
		}
	}
	var smallLimits []edit // one that takes in the whole table makes a sort as cheap as an index
	for _, limit := range s.limits {
		smallLimits = append(smallLimits, edit{limit.Start, limit.End, "1"})
	}
	for _, round := range rounds {
		hint := func(from source) string { return cmp.Or(round[from.alias], anyIndex[from.alias]) }
		for _, hints := range [][]edit{s.hints(hint), s.joinTableFirst(hint)} {
			if hints == nil {
				continue
			}
			steered, err := mysqlPlan(s, append(hints, smallLimits...), chosen.mostRows <= 1)
			if err == nil && steered.plan.IsFlat() { // an index that is set to be ignored is an error to name
				return steered.plan, nil
			}
		}
	}
	return chosen.plan, s.ctx.Err()
}

// joinTableFirst returns hints that also make a parent's page start from the table joined to its children's.
func (s *statement) joinTableFirst(hint func(source) string) (edits []edit) {
	for i := 1; i < len(s.sources) && len(s.parents) > 0; i++ {
		a, b := s.sources[i-1], s.sources[i]
		if !a.isJoined && a.hintAt > 0 && b.hintAt > 0 && a.hintAt < b.from && s.text[a.hintAt:b.from] == " JOIN " {
			edits = append(edits, edit{a.from, b.hintAt, s.text[b.from:b.hintAt] + hint(b) + " STRAIGHT_JOIN " + s.text[a.from:a.hintAt] + hint(a)})
		}
	}
	return edits
}

func mysqlPlan(s *session, edits []edit, isEmpty bool) (mysqlJudge, error) {
	edits = append(edits, edit{s.start, s.start, "EXPLAIN FORMAT=JSON "})
	// MariaDB explains a union as if its arms had no limits, though it does not run it so.
	for _, arm := range s.limitedArms {
		edits = append(edits, edit{arm.Start, arm.Start + 1, "(SELECT * FROM ("}, edit{arm.End - 1, arm.End, ") relay_arm)"})
	}
	var report string
	if err := s.conn.QueryRowContext(s.ctx, s.with(edits), s.vars...).Scan(&report); err != nil {
		return mysqlJudge{}, err
	}
	var root any
	if err := json.Unmarshal([]byte(report), &root); err != nil {
		if err := json.Unmarshal([]byte(requoted(report)), &root); err != nil {
			return mysqlJudge{}, fmt.Errorf("cannot read MySQL's plan: %w", err)
		}
	}
	if top, _ := root.(map[string]any); top["query_block"] == nil {
		return mysqlJudge{}, errors.New("cannot read MySQL's plan: it is in an unknown form")
	}
	// A union's own sort is not in the report.
	judge := mysqlJudge{session: s, isEmpty: isEmpty, plan: Plan{Scans: s.skips, Sorts: s.bareUnion && len(s.keys) > 0}}
	judge.node(root, 0, !s.unlimited && !s.bareUnion, false)
	return judge, judge.err
}

var (
	mysqlStrings  = regexp.MustCompile(`(?s)^(\s*(?:"\w+": )?\[?)"(.*)"(\]?,?)$`)
	mysqlJSONLine = regexp.MustCompile(`^(?:  +"|\s*[{}\]],?$)`)
)

// requoted mends MariaDB's JSON, in which names and conditions are not escaped, not even their line breaks.
func requoted(report string) string {
	var lines []string
	for line := range strings.SplitSeq(report, "\n") {
		if len(lines) == 0 || mysqlJSONLine.MatchString(line) {
			lines = append(lines, line)
		} else {
			lines[len(lines)-1] += "\n" + line
		}
	}
	for i, line := range lines {
		if parts := mysqlStrings.FindStringSubmatch(line); parts != nil {
			texts := []string{parts[2]}
			if strings.HasSuffix(parts[1], "[") {
				texts = strings.Split(parts[2], `", "`)
			}
			list, _ := json.Marshal(texts)
			lines[i] = parts[1] + string(list[1:len(list)-1]) + parts[3]
		}
	}
	return strings.Join(lines, "\n")
}

type mysqlJudge struct {
	*session
	isEmpty  bool // the planner expects one row or none
	plan     Plan
	mostRows float64 // in a step that is not flat
	err      error
}

// node walks any part of the report, since MariaDB and MySQL nest the same steps under different names.
func (j *mysqlJudge) node(n any, depth int, stops, isSorted bool) {
	if list, ok := n.([]any); ok {
		for i, item := range list {
			step, _ := item.(map[string]any)
			j.node(item, depth, stops && (i == 0 || step["query_block"] != nil), isSorted)
		}
	}
	step, _ := n.(map[string]any)
	if step["sort_key"] != nil || step["using_filesort"] == true {
		j.plan.addLine(depth, "filesort")
		depth, stops, isSorted = depth+1, false, true
	}
	if message, ok := step["message"].(string); ok {
		j.plan.addLine(depth, message)
	}
	if name, ok := step["table_name"].(string); ok {
		if strings.HasPrefix(name, "<") || step["materialized_from_subquery"] != nil {
			j.plan.addLine(depth, name)
			j.plan.Sorts = j.plan.Sorts || isSorted && j.unlimited
			stops = !j.unlimited && !j.bareUnion
		} else {
			j.read(name, step, depth, stops, isSorted)
			stops = false
		}
		depth, isSorted = depth+1, false
	}
	for _, key := range slices.Sorted(maps.Keys(step)) {
		isSubquery := strings.HasSuffix(key, "subqueries")
		j.node(step[key], depth, stops && !isSubquery && key != "temporary_table", isSorted && !isSubquery)
	}
}

// couldSeek is for an empty index, which Oracle's MySQL reads whole however it is steered. It lists the index as possible
// if the condition has ranges in it, and also for an ENUM or a SET, which have none.
func couldSeek(step map[string]any, t *table, r read) bool {
	possible, _ := step["possible_keys"].([]any)
	return step["rows_examined_per_scan"] != nil && slices.Contains(possible, any(r.index.name)) &&
		!slices.ContainsFunc(r.tested, func(name string) bool { c, _ := t.column(name); return c.isEnumerated() })
}

func (j *mysqlJudge) read(alias string, step map[string]any, depth int, stops, isSorted bool) {
	from := j.source(alias)
	t, err := j.table(from.schema, from.table)
	if err != nil {
		j.err = err
		return
	}
	text := func(key string) string { found, _ := step[key].(string); return found }
	access := text("access_type")
	r := read{index: t.index(text("key")), stops: stops}
	if parts, _ := step["used_key_parts"].([]any); access != "index" {
		for _, part := range parts {
			r.sought = r.sought.and(fmt.Sprint(part))
		}
	}
	for _, key := range []string{"index_condition", "attached_condition"} {
		condition := tokenize(sqltext.MySQL, text(key))
		r.tested, r.findsNulls = r.tested.and(condition.compared().among(t.names)...), r.findsNulls || condition.findsNulls()
		r.isRange = r.isRange || access == "range" && condition.isRange()
	}
	// MariaDB lists only the parts before the first that descends.
	if access == "range" && r.index.descends || access == "index" && j.isEmpty && couldSeek(step, t, r) {
		r.sought = r.tested.leading(r.index.columns.and(t.index("PRIMARY").columns...))
	}
	j.plan.addLine(depth, r.describe(access, alias))
	if access == "const" || access == "system" || access == "eq_ref" {
		return
	}
	scans, sorts := r.scans(j.statement, t), isSorted && !r.isLookup()
	j.plan.Scans, j.plan.Sorts = j.plan.Scans || scans, j.plan.Sorts || sorts
	if scans || sorts {
		mariaDB, _ := step["rows"].(float64)
		mysql, _ := step["rows_examined_per_scan"].(float64)
		j.mostRows = max(j.mostRows, mariaDB, mysql)
	}
}
