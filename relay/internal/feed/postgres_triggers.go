package feed

import (
	"fmt"
	"strings"
)

// postgresTriggers returns the function that logs, and then its triggers. It runs with its owner's rights, so that
// writers need none on the log, and also under logical replication.
func postgresTriggers(s *session, t *table, logged []column) []object {
	body, formerBody := postgresBodies(t, logged)
	name := t.named("log", body)
	function := s.qualify(t.schema, name) + "()"
	objects := []object{{name: name, formerName: t.named("log", formerBody), purpose: "the function that logs", create: []string{
		"CREATE OR REPLACE FUNCTION " + function + " RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS " + dollarQuoted(body),
	}}}
	trigger := func(role, events, each, on string) *object {
		name := t.named(role, body+on)
		objects = append(objects, object{name: name, formerName: t.named(role, formerBody+on), purpose: "the trigger for " + events + " on " + on, create: []string{
			fmt.Sprintf("CREATE TRIGGER %s AFTER %s ON %s FOR EACH %s EXECUTE FUNCTION %s", name, events, on, each, function),
			fmt.Sprintf("ALTER TABLE %s ENABLE ALWAYS TRIGGER %s", on, name),
		}})
		return &objects[len(objects)-1]
	}
	own := s.qualify(t.schema, t.name)
	trigger("write", "INSERT OR UPDATE OR DELETE", "ROW", own)
	trigger("truncate", "TRUNCATE", "STATEMENT", own)
	ofLog := trigger("truncate", "TRUNCATE", "STATEMENT", t.Entries())
	ofLog.formerName = objects[0].formerName // the first edition had none, and is sound without
	for _, part := range s.rows(`SELECT nspname, relname FROM pg_partition_tree(to_regclass($1)) JOIN pg_class c ON c.oid = relid
		JOIN pg_namespace n ON n.oid = relnamespace WHERE level > 0 ORDER BY 1, 2`, own) {
		trigger("truncate", "TRUNCATE", "STATEMENT", s.qualify(part[0], part[1])).isExtra = true
	}
	return objects
}

// postgresBodies returns the function's text, and that of the first edition, by whose digest its feeds are known.
//
// The function first tries whether the row fits the log exactly, as it may not after a migration. The block that catches
// that error writes nothing, and so uses up no transaction id, which for each row would slow the whole server.
func postgresBodies(t *table, logged []column) (body, formerBody string) {
	insert := func(row string) string {
		return fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s);", t.Entries(), t.list("", logged), t.list(row+".", logged))
	}
	fits := func(row string) string {
		return fmt.Sprintf("record_image_eq(ROW(0::bigint, 0::bigint, %s), ROW(0, 0, %[1]s)::%s)", t.list(row+".", logged), t.Entries())
	}
	differs := fmt.Sprintf("record_image_ne(ROW(%s), ROW(%s))", t.list("OLD.", logged), t.list("NEW.", logged))
	body = fmt.Sprintf(`
DECLARE
  relay_has_new boolean := TG_OP = 'INSERT';
  relay_fits boolean := false;
BEGIN
  IF TG_OP <> 'TRUNCATE' THEN
    BEGIN
      relay_has_new := relay_has_new OR TG_OP = 'UPDATE' AND %s;
      relay_fits := (TG_OP = 'INSERT' OR %s) AND (NOT relay_has_new OR %s);
    EXCEPTION WHEN OTHERS THEN
      NULL;
    END;
  END IF;
  IF relay_fits THEN
    IF TG_OP <> 'INSERT' THEN
      %s
    END IF;
    IF relay_has_new THEN
      %s
    END IF;
  ELSIF to_regclass(%s) IS NULL THEN
    NULL;
  ELSIF TG_OP = 'TRUNCATE' THEN
    %s;
  ELSE
    INSERT INTO %s VALUES (-pg_backend_pid(), 0, 0) ON CONFLICT DO NOTHING;
  END IF;
  RETURN NULL;
END
`, differs, fits("OLD"), fits("NEW"), insert("OLD"), insert("NEW"), postgresText(t.ticks()), t.resetSQL(), t.ticks())
	formerBody = fmt.Sprintf(`
BEGIN
  IF TG_OP = 'INSERT' THEN
    %s
  ELSIF TG_OP = 'TRUNCATE' THEN
    %s;
  ELSE
    %s
    IF TG_OP = 'UPDATE' AND %s THEN
      %[1]s
    END IF;
  END IF;
  RETURN NULL;
END
`, insert("NEW"), t.resetSQL(), insert("OLD"), differs)
	return body, formerBody
}

func dollarQuoted(text string) string {
	mark := "$edgewise$"
	for strings.Contains(text, mark) {
		mark = "$_" + mark[1:]
	}
	return mark + text + mark
}

// postgresText writes a literal that means the same whatever standard_conforming_strings is.
func postgresText(text string) string {
	return "E'" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(text) + "'"
}

// postgresObjects returns the triggers, and then the functions. A trigger's copies on partitions count as part of it.
func postgresObjects(s *session, t *table) (objects []object, _ bool) {
	for _, row := range s.rows(`WITH f AS (SELECT oid, proname FROM pg_proc WHERE starts_with(proname, $1) AND pronamespace = to_regnamespace($2))
		SELECT tgname, format('DROP TRIGGER IF EXISTS %I ON %s', tgname, tgrelid::regclass), 1,
			(SELECT min(tgenabled::text) FROM pg_trigger o WHERE o.tgfoid = t.tgfoid AND o.tgname = t.tgname AND o.tgenabled <> 'A')
		FROM pg_trigger t JOIN f ON f.oid = tgfoid WHERE tgparentid = 0
		UNION ALL SELECT proname, format('DROP FUNCTION IF EXISTS %s', oid::regprocedure), 2, NULL FROM f ORDER BY 3, 1`, t.prefix(), s.quote(t.schema)) {
		o := object{name: row[0], drop: row[1]}
		switch row[3] {
		case "O":
			o.fault = "a trigger is no longer ENABLE ALWAYS, as after a restore, and so misses the writes of replication"
		case "D", "R":
			o.fault = "a trigger is missing, off or out of date"
		}
		objects = append(objects, o)
	}
	return objects, true
}
