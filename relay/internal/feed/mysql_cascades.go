package feed

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// InnoDB fires no trigger for the rows that a foreign key deletes or changes. So each table from which a cascade can
// reach the followed one logs, before its own row is written, the rows that it is about to reach.

type foreignKey struct {
	child, parent      string
	columns, refers    []string
	onDelete, onUpdate string
	isElsewhere        bool // the parent is in another schema
}

func (k *foreignKey) cascades() bool { return acts(k.onDelete) || acts(k.onUpdate) }

func acts(rule string) bool { return rule == "CASCADE" || rule == "SET NULL" }

// keysAbove returns the foreign keys along which a cascade can come to a table.
func keysAbove(s *session, t *table) (keys []*foreignKey) {
	for tables := []string{t.name}; len(tables) > 0; tables = tables[1:] {
		byName := map[string]*foreignKey{}
		for _, row := range s.rowsOf(t.schema, tables[0], `SELECT constraint_name, referenced_table_name, delete_rule, update_rule, unique_constraint_schema, table_name
			FROM information_schema.referential_constraints WHERE constraint_schema = ? AND table_name = ? ORDER BY 1`) {
			k := &foreignKey{child: tables[0], parent: row[1], onDelete: row[2], onUpdate: row[3], isElsewhere: row[4] != t.schema}
			if !k.cascades() {
				continue
			}
			if k.parent != t.name && !slices.ContainsFunc(keys, func(other *foreignKey) bool { return other.parent == k.parent }) {
				tables = append(tables, k.parent)
			}
			byName[row[0]], keys = k, append(keys, k)
		}
		if len(byName) == 0 {
			continue
		}
		for _, row := range s.rowsOf(t.schema, tables[0], `SELECT constraint_name, column_name, referenced_column_name, table_name
			FROM information_schema.key_column_usage WHERE table_schema = ? AND table_name = ? AND referenced_table_name IS NOT NULL ORDER BY ordinal_position`) {
			if k := byName[row[0]]; k != nil {
				k.columns, k.refers = append(k.columns, row[1]), append(k.refers, row[2])
			}
		}
	}
	return keys
}

// setByCascades returns the table's columns whose values a cascade can change, and those known to be generated from them.
func setByCascades(s *session, t *table) []string {
	names := slices.Collect(maps.Keys(t.unloggable))
	for _, k := range keysAbove(s, t) {
		if k.child == t.name && (acts(k.onUpdate) || k.onDelete == "SET NULL") {
			names = append(names, k.columns...)
		}
	}
	return names
}

// effect is what becomes of some rows: SQL for the new value of each column that changes, or nil if they are deleted.
type effect map[string]string

// through returns what an effect on a key's parent does to its child.
func (e effect) through(k *foreignKey) (_ effect, reaches bool) {
	rule := k.onDelete
	if e != nil {
		rule = k.onUpdate
		if !slices.ContainsFunc(k.refers, func(name string) bool { return e[name] != "" }) {
			return nil, false
		}
	}
	if e == nil && rule == "CASCADE" {
		return nil, true
	}
	next := effect{}
	for i, name := range k.columns {
		next[name] = e[k.refers[i]]
		if rule == "SET NULL" {
			next[name] = "NULL"
		}
	}
	return next, acts(rule)
}

const (
	deepestCascade = 15 // InnoDB's own limit
	mostCascades   = 200
)

type cascade struct{ event, ancestor, body string }

// cascadeWriter writes the triggers' bodies for one followed table.
type cascadeWriter struct {
	*table
	logged []column
	keys   []*foreignKey
	paths  int
}

func cascadesInto(s *session, t *table, logged []column) (cascades []cascade) {
	w := &cascadeWriter{table: t, logged: logged, keys: keysAbove(s, t)}
	changes := map[string]effect{}
	for _, k := range w.keys {
		if k.isElsewhere {
			t.refusal = "a foreign key cascades into it from another database"
		}
		if changes[k.parent] == nil {
			changes[k.parent] = effect{}
		}
		for _, name := range k.refers {
			changes[k.parent][name] = "NEW." + s.quote(name)
		}
	}
	for _, ancestor := range slices.Sorted(maps.Keys(changes)) {
		if body := w.below(ancestor, nil, nil); body != "" {
			cascades = append(cascades, cascade{"DELETE", ancestor, "BEGIN" + body + "\nEND"})
		}
		if body := w.below(ancestor, changes[ancestor], nil); body != "" {
			condition := differs(slices.Sorted(maps.Keys(changes[ancestor])))
			cascades = append(cascades, cascade{"UPDATE", ancestor, "BEGIN IF " + condition + " THEN" + body + "\nEND IF; END"})
		}
	}
	if w.paths > mostCascades {
		t.refusal = fmt.Sprintf("foreign keys can cascade into it in more than %d ways", mostCascades)
	}
	return cascades
}

// below writes the statements for all that an effect on the end of a path goes on to reach.
func (w *cascadeWriter) below(parent string, e effect, path []*foreignKey) (body string) {
	for _, k := range w.keys {
		next, reaches := e.through(k)
		// InnoDB refuses to update one table twice in a cascade.
		isRepeat := e != nil && slices.Contains(path, k)
		if k.parent != parent || !reaches || isRepeat || len(path) == deepestCascade || w.paths > mostCascades {
			continue
		}
		w.paths++
		longer := append(slices.Clip(path), k)
		further := w.below(k.child, next, longer)
		if further != "" {
			// Under READ COMMITTED, only this keeps a new descendant from coming between the trigger and the cascade. It is
			// refused, as error 1442, if the user's statement reads these tables too.
			body += "\n  BEGIN DECLARE relay_rows BIGINT; DECLARE CONTINUE HANDLER FOR 1442 BEGIN END; SELECT COUNT(*) INTO relay_rows" + reached(longer) + " FOR UPDATE; END;"
		}
		if k.child == w.name {
			body += w.log(longer, next)
		}
		body += further
	}
	return body
}

// reached writes the FROM and WHERE for the rows at the end of a path, whose alias is their depth.
func reached(path []*foreignKey) string {
	var tables, conditions []string
	for depth, k := range path {
		own, parent := fmt.Sprint("t", depth+1), fmt.Sprint("t", depth)
		if depth == 0 {
			parent = "OLD"
		}
		tables = append(tables, mysql.quote(k.child)+" "+own)
		for i, name := range k.columns {
			conditions = append(conditions, own+"."+mysql.quote(name)+" = "+parent+"."+mysql.quote(k.refers[i]))
		}
	}
	return " FROM " + strings.Join(tables, " STRAIGHT_JOIN ") + " WHERE " + strings.Join(conditions, " AND ")
}

// log reads with a lock, which sees rows that are newer than the transaction's snapshot. It inserts a row at a time,
// since INSERT … SELECT would hold the log's counter against other writers.
func (w *cascadeWriter) log(path []*foreignKey, e effect) string {
	var declarations string
	var old, changed []string
	for i, c := range w.logged {
		variable := fmt.Sprint("relay_", i)
		declarations += "DECLARE " + variable + " " + c.definition + "; "
		old, changed = append(old, variable), append(changed, variable)
		if e[c.name] != "" {
			changed[i] = e[c.name]
		}
	}
	inserts := mysqlInsert(w.table, w.logged, strings.Join(old, ", ")) + ";"
	if !slices.Equal(old, changed) {
		inserts += " " + mysqlInsert(w.table, w.logged, strings.Join(changed, ", ")) + ";"
	}
	return fmt.Sprintf(`
  BEGIN
    %s
    DECLARE relay_rows CURSOR FOR SELECT %s%s LOCK IN SHARE MODE;
    DECLARE EXIT HANDLER FOR NOT FOUND BEGIN END;
    OPEN relay_rows;
    LOOP FETCH relay_rows INTO %s; %s END LOOP;
  END;`, strings.TrimSpace(declarations), w.list(fmt.Sprint("t", len(path), "."), w.logged), reached(path), strings.Join(old, ", "), inserts)
}
