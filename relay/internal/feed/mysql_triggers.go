package feed

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// differs compares bytes, as a foreign key's cascade does.
func differs(columns []string) string {
	return join(columns, " OR ", func(name string) string {
		return fmt.Sprintf("NOT (CAST(OLD.%s AS BINARY) <=> CAST(NEW.%[1]s AS BINARY)) OR NOT (OLD.%[1]s <=> NEW.%[1]s)", mysql.quote(name))
	})
}

func mysqlInsert(t *table, logged []column, values string) string {
	return fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", t.quote(logPrefix+t.stem), t.list("", logged), values)
}

// misfits are the errors of a column or table that has gone, and of a value that its column cannot hold. They are
// listed, since to catch a lock's error would hide from the writer that its work was undone.
const misfits = "1054, 1146, 1264, 1265, 1267, 1292, 1366, 1406, 3140, 3988, 4078"

// harmless keeps a trigger from failing its writer. The mode, which ends with the trigger, takes any date that a table
// can hold and cuts no value short. The first edition of feeds had the bare body.
func harmless(t *table, body string) string {
	return fmt.Sprintf(`BEGIN
DECLARE EXIT HANDLER FOR %s INSERT IGNORE INTO %s VALUES (-CONNECTION_ID(), 0, 0);
SET SESSION sql_mode = 'STRICT_ALL_TABLES,ALLOW_INVALID_DATES';
%s;
END`, misfits, t.quote(ticksPrefix+t.stem), body)
}

func mysqlTriggers(s *session, t *table, logged []column) (objects []object) {
	trigger := func(role, when, on, body string) {
		name := t.named(role, when+on+harmless(t, body))
		objects = append(objects, object{name: name, formerName: t.named(role, when+on+body), purpose: "the trigger " + when + " on " + on, create: []string{
			fmt.Sprintf("CREATE TRIGGER %s %s ON %s FOR EACH ROW %s", t.local(name), when, t.local(on), harmless(t, body)),
		}})
	}
	ofOld, ofNew := mysqlInsert(t, logged, s.list("OLD.", logged)), mysqlInsert(t, logged, s.list("NEW.", logged))
	trigger("insert", "AFTER INSERT", t.name, ofNew)
	trigger("update", "AFTER UPDATE", t.name, fmt.Sprintf("BEGIN\n  %s;\n  IF %s THEN\n    %s;\n  END IF;\nEND", ofOld, differs(namesOf(logged)), ofNew))
	trigger("delete", "AFTER DELETE", t.name, ofOld)
	for _, c := range cascadesInto(s, t, logged) {
		trigger("cascade", "BEFORE "+c.event, c.ancestor, c.body)
	}
	if key := guardedKey(s, t); key != nil {
		objects = append(objects, object{name: guardPrefix + t.stem, purpose: "the empty table that forbids TRUNCATE", create: []string{
			fmt.Sprintf("CREATE TABLE IF NOT EXISTS %s (%s, PRIMARY KEY (%s), FOREIGN KEY (%[3]s) REFERENCES %s (%[3]s)) ENGINE = InnoDB",
				t.local(guardPrefix+t.stem), s.definitions(key), s.list("", key), t.local(t.name)),
		}})
	}
	return objects
}

// guardedKey returns the key for an empty table to refer to. TRUNCATE fires no trigger, but is then refused.
// Nothing can refer to a partitioned table or to a prefix, and a system-versioned table refuses TRUNCATE by itself.
func guardedKey(s *session, t *table) (key []column) {
	if storage := mysqlStorage(s, t); strings.Contains(storage, "partitioned") || strings.Contains(storage, "VERSIONED") {
		return nil
	}
	if len(s.rowsOf(t.schema, t.name, `SELECT table_name FROM information_schema.statistics
		WHERE table_schema = ? AND table_name = ? AND index_name = 'PRIMARY' AND sub_part IS NOT NULL`)) > 0 {
		return nil
	}
	for _, name := range t.key {
		key = append(key, *t.column(name))
	}
	return key
}

var seesTriggers = regexp.MustCompile(`\b(ALL PRIVILEGES|TRIGGER)\b`)

type mysqlTrigger struct {
	name, definer string
	isOwn         bool // its definer is the user who asks
}

func triggersWhere(s *session, t *table, condition string, args ...any) (all []mysqlTrigger) {
	for _, row := range s.rows(`SELECT trigger_name, definer, CURRENT_USER() FROM information_schema.triggers
		WHERE event_object_schema = ? AND LOCATE(?, trigger_name) = 1 AND `+condition+" ORDER BY 1", append([]any{t.schema, t.prefix()}, args...)...) {
		all = append(all, mysqlTrigger{row[0], row[1], row[1] == row[2]})
	}
	return all
}

// triggersNear looks only where the feed's triggers belong, since MariaDB opens each table that it is asked about.
func triggersNear(s *session, t *table) (all []mysqlTrigger) {
	tables := []string{t.name}
	for _, k := range keysAbove(s, t) {
		tables = append(tables, k.parent)
	}
	slices.Sort(tables)
	for _, table := range slices.Compact(tables) {
		all = append(all, triggersWhere(s, t, "event_object_table = ?", table)...)
	}
	return all
}

func mysqlObjects(s *session, t *table) (objects []object, isKnown bool) {
	triggers := triggersNear(s, t)
	// A renamed table, or one that cascades no more, may have some too.
	if s.isToChange && (triggers != nil || t.columns == nil || mysqlColumns(s, t.schema, logPrefix+t.stem) != nil) {
		triggers = triggersWhere(s, t, "TRUE")
	}
	gone, _ := definersOf(s, triggers)
	for _, trigger := range triggers {
		o := object{name: trigger.name, drop: "DROP TRIGGER IF EXISTS " + t.local(trigger.name)}
		if slices.Contains(gone, trigger.definer) {
			o.fault = fmt.Sprintf("its triggers run as %s, a user that has been dropped, so writes to the table fail", trigger.definer)
		}
		objects = append(objects, o)
	}
	isKnown = len(objects) > 0 || slices.ContainsFunc(s.texts("SHOW GRANTS"), func(grant string) bool {
		rights, on, _ := strings.Cut(strings.ReplaceAll(grant, `\`, ""), " ON ")
		return seesTriggers.MatchString(rights) && (strings.HasPrefix(on, "*.*") || strings.HasPrefix(on, s.quote(t.schema)+".*"))
	})
	if guard := guardPrefix + t.stem; mysqlColumns(s, t.schema, guard) != nil {
		objects = append(objects, object{name: guard, drop: "DROP TABLE IF EXISTS " + t.local(guard)})
	}
	return objects, isKnown
}
