package feedreader

import (
	"database/sql"
	"errors"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
)

// catalog asks for sources as one role.
type catalog struct {
	*testing.T
	db         *gorm.DB
	forAnyRole bool
}

func (c catalog) open(table string) *Feed {
	c.Helper()
	pool := c.db.ConnPool.(*sql.DB)
	name, err := feed.ParseName(c.db.Name(), table)
	f, notOpened := Open(c.Context(), DB{Dialect: c.db.Name(), Reader: pool, Writer: pool}, pool, name)
	if err = errors.Join(err, notOpened); err != nil {
		c.Fatal(err)
	}
	return f
}

func (c catalog) sources(table string) (*Sources, error) {
	return c.open(table).Sources(c.Context(), c.db.ConnPool, c.forAnyRole)
}

func (c catalog) reads(table string, others ...string) *Sources {
	c.Helper()
	s, err := c.sources(table)
	if err != nil {
		c.Fatalf("%s: %v, from %v", table, err, errors.Unwrap(err))
	}
	var got []string
	for _, f := range s.Others {
		got = append(got, f.at.Table())
	}
	if strings.Join(got, " ") != strings.Join(others, " ") {
		c.Errorf("%s reads %q, want %q", table, got, others)
	}
	return s
}

// refuses returns what follows the cause in the message.
func (c catalog) refuses(table, cause string) string {
	c.Helper()
	_, err := c.sources(table)
	if err == nil || fault.Of(err).Code != fault.InvalidArgument || !strings.Contains(err.Error(), cause) {
		c.Fatalf("%s: got %v, from %v; want a refusal with %q", table, err, errors.Unwrap(err), cause)
	}
	_, rest, _ := strings.Cut(err.Error(), cause)
	return rest
}

const teams = `CREATE TABLE teams (id integer PRIMARY KEY, name varchar(20));
	CREATE TABLE members (team integer, person varchar(40), PRIMARY KEY (team, person));
	CREATE TABLE notes (id integer PRIMARY KEY, team integer, at timestamp);
`

func TestSourcesOfViews(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		c := catalog{T: t, db: s.Open(t)}
		odd := c.db.Statement.Quote("Odd (view)")
		dbtest.RunScript(t, c.db, teams+`CREATE VIEW `+odd+` (id, n) AS SELECT id, (SELECT count(*) FROM members WHERE team = teams.id) FROM teams;
			CREATE VIEW board AS WITH mine (id, team) AS (SELECT id, team FROM notes WHERE lower(concat(team)) <> 'x') SELECT mine.id, n FROM mine LEFT JOIN `+odd+` o ON o.id = team;
			CREATE VIEW recent AS SELECT * FROM notes WHERE at > CURRENT_TIMESTAMP;
			CREATE VIEW above AS SELECT * FROM recent;`)
		if plain := c.reads("notes"); plain.IsView || plain.HasPolicies || plain.Digest != "" {
			t.Errorf("a plain table has %+v", plain)
		}
		before := c.reads("board", "members", "notes", "teams")
		if !before.IsView || before.HasPolicies || before.Others[1] != c.open("notes") {
			t.Errorf("a view has %+v", before)
		}
		c.refuses("above", `the view "recent" reads the clock`)

		replace := "CREATE OR REPLACE VIEW "
		if s == dbtest.SQLite {
			replace = "DROP VIEW recent; DROP VIEW " + odd + "; CREATE VIEW "
		}
		dbtest.RunScript(t, c.db, replace+odd+" (id, n) AS SELECT id, (SELECT count(name) FROM teams) FROM teams;\n"+
			strings.Replace("CREATE OR REPLACE VIEW recent AS SELECT * FROM notes;", map[bool]string{true: "OR REPLACE"}[s == dbtest.SQLite], "", 1))
		c.reads("above", "notes") // a refusal is not kept
		if c.reads("board", "members", "notes", "teams") != before {
			t.Error("the catalog was asked again")
		}
		c.open("board").Recheck()
		if c.reads("board", "notes", "teams").Digest == before.Digest {
			t.Error("the digest is the same after a change to an inner view")
		}
	})
}

func TestSourcesOnMySQL(t *testing.T) {
	address := dbtest.MySQL.Address(t)
	c := catalog{T: t, db: dbtest.MySQL.Connect(t, address)}
	dbtest.RunScript(t, c.db, teams+`CREATE FUNCTION headcount(t integer) RETURNS integer DETERMINISTIC COMMENT 'It''s a count.' RETURN (SELECT count(*) FROM members WHERE team = t);
		CREATE VIEW counted AS SELECT id, headcount(id) AS n FROM teams;`)
	dbtest.RunScript(t, c.db, c.refuses("counted", "run it: ")+";")
	c.reads("counted", "members", "teams")

	role, asRole := dbtest.MySQL.NewRole(t, address)
	dbtest.RunScript(t, c.db, "GRANT SELECT ON counted TO "+role+";\nGRANT SELECT ON notes TO "+role+";")
	reader := catalog{T: t, db: dbtest.MySQL.Connect(t, asRole)}
	reader.reads("notes")
	for _, step := range [][2]string{{"SHOW VIEW", "SHOW VIEW ON counted"}, {"teams, which", "SELECT ON teams"}, {"EXECUTE", "EXECUTE ON FUNCTION headcount"}, {"members, which", "SELECT ON members"}} {
		reader.refuses("counted", step[0])
		dbtest.RunScript(t, c.db, "GRANT "+step[1]+" TO "+role+";")
	}
	reader.reads("counted", "members", "teams")
}

func TestSourcesOfPolicies(t *testing.T) {
	address := dbtest.Postgres.Address(t)
	project := dbtest.NewSupabase(t, address, teams+`
		ALTER TABLE notes ENABLE ROW LEVEL SECURITY; ALTER TABLE members ENABLE ROW LEVEL SECURITY; ALTER TABLE teams ENABLE ROW LEVEL SECURITY;
		CREATE TABLE bans (person text); CREATE TABLE quotas (n integer);
		CREATE POLICY mine ON notes TO :authenticated USING (team IN (SELECT team FROM members)) WITH CHECK (at < now() AND EXISTS (TABLE quotas));
		CREATE POLICY old ON notes FOR DELETE USING (at < now());
		CREATE POLICY own ON members FOR SELECT USING (person = auth.uid()::text AND NOT EXISTS (SELECT FROM bans));
		CREATE FUNCTION is_first(integer) RETURNS boolean SECURITY DEFINER BEGIN ATOMIC SELECT $1 = min(id) FROM teams, members; END;
		CREATE POLICY first ON teams USING (is_first(id));
		CREATE VIEW owners AS TABLE notes; CREATE VIEW callers WITH (security_invoker = on) AS TABLE notes; CREATE VIEW both_ways AS TABLE callers;`)
	owner := catalog{T: t, db: dbtest.Postgres.Connect(t, address)}
	login := catalog{T: t, db: dbtest.Postgres.Connect(t, project.Address)}
	anyone := catalog{T: t, db: login.db, forAnyRole: true}

	if s := owner.reads("notes"); s.HasPolicies || !login.reads("notes").HasPolicies || anyone.reads("owners", "notes").HasPolicies {
		t.Error("policies hold for others than the owner, even if none names them")
	}
	before := anyone.reads("notes", "bans", "members")
	anyone.reads("members", "bans")
	anyone.reads("callers", "bans", "members", "notes")
	anyone.reads("both_ways", "bans", "members", "notes")
	if anyone.reads("teams", "members", "teams").Others[1] != anyone.open("teams") {
		t.Error("a table that reads itself has two feeds")
	}

	dbtest.RunScript(t, owner.db, "CREATE OR REPLACE FUNCTION auth.jwt() RETURNS jsonb STABLE RETURN '{}'::jsonb")
	RecheckAll()
	if anyone.reads("notes", "bans", "members").Digest == before.Digest {
		t.Error("the digest is the same after a change to a function")
	}

	dbtest.RunScript(t, owner.db, project.Named("ALTER TABLE members OWNER TO :authenticator; CREATE POLICY late ON notes TO :anon USING (at < now())"))
	RecheckAll()
	anyone.refuses("notes", `the policy "late" of "notes" reads the clock`)
	login.reads("notes")
	login.reads("members")
	dbtest.RunScript(t, owner.db, "ALTER TABLE members FORCE ROW LEVEL SECURITY")
	RecheckAll()
	login.reads("members", "bans")
}

func TestSourcesThroughFunctions(t *testing.T) {
	c := catalog{T: t, db: dbtest.Postgres.Open(t), forAnyRole: true}
	dbtest.RunScript(t, c.db, teams+`CREATE SCHEMA "My app"; CREATE TABLE "My app"."a.b" (id integer); CREATE TABLE "My app".teams (id integer);
		CREATE TABLE parts (id integer) PARTITION BY LIST (id); CREATE TABLE part PARTITION OF parts DEFAULT;
		CREATE MATERIALIZED VIEW kept AS TABLE teams;
		CREATE FOREIGN DATA WRAPPER nowhere; CREATE SERVER far FOREIGN DATA WRAPPER nowhere; CREATE FOREIGN TABLE abroad (id integer) SERVER far;
		CREATE FUNCTION uid() RETURNS uuid STABLE LANGUAGE sql AS $$
			SELECT coalesce(nullif(current_setting('request.jwt.claim.sub', true), ''), (nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> 'sub'))::uuid $$;
		CREATE FUNCTION tenant() RETURNS text LANGUAGE plpgsql AS $$ DECLARE t varchar(9); BEGIN
			SELECT substring(uid()::text FROM 2) INTO t; IF t IS DISTINCT FROM '' THEN RETURN t; END IF; RETURN tenant();
			EXCEPTION WHEN undefined_object THEN RETURN NULL; END $$;
		CREATE FUNCTION twice(integer) RETURNS integer IMMUTABLE LANGUAGE sql AS 'SELECT $1 * 2';
		CREATE FUNCTION is_in(integer, integer) RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN RETURN count(*) > 0 FROM members, "My app"."a.b"; END $$;
		COMMENT ON FUNCTION is_in IS 'It''s \ true';
		CREATE FUNCTION wraps() RETURNS boolean LANGUAGE sql AS 'SELECT is_in(1, 2)';
		CREATE OPERATOR <@> (FUNCTION = is_in, LEFTARG = integer, RIGHTARG = integer);
		CREATE FUNCTION operates() RETURNS boolean LANGUAGE sql AS 'SELECT 1 <@> 2';
		CREATE FUNCTION size(teams) RETURNS integer BEGIN ATOMIC SELECT count(*) FROM notes; END;
		CREATE FUNCTION as_column(t teams) RETURNS integer LANGUAGE sql AS 'SELECT t.size';
		CREATE TYPE tally AS (n bigint);
		CREATE FUNCTION counted(integer) RETURNS tally BEGIN ATOMIC SELECT count(*) FROM notes; END;
		CREATE CAST (integer AS tally) WITH FUNCTION counted;
		CREATE FUNCTION casts() RETURNS tally LANGUAGE sql AS 'SELECT 1::tally';
		CREATE AGGREGATE folded(integer) (SFUNC = int4pl, STYPE = integer, FINALFUNC = counted);
		CREATE FUNCTION dynamic() RETURNS integer LANGUAGE plpgsql AS $$ DECLARE n integer; BEGIN IF true THEN EXECUTE 'SELECT 1' INTO n; END IF; RETURN n; END $$;
		CREATE FUNCTION late(t timestamptz DEFAULT now()) RETURNS timestamptz IMMUTABLE RETURN t;`)
	view := func(selected string) string {
		dbtest.RunScript(t, c.db, "DROP VIEW IF EXISTS v; CREATE VIEW v AS SELECT "+selected)
		RecheckAll()
		return "v"
	}
	c.reads(view("uid(), tenant(), twice(1)"))
	c.reads("part")
	c.reads(view("* FROM part"), "parts")
	c.reads(view("as_column(t) FROM teams t"), "notes", "teams")
	for _, selected := range []string{"1::tally", "casts()", "folded(1)"} {
		c.reads(view(selected), "notes")
	}
	for selected, cause := range map[string]string{
		"* FROM kept": "materialized view", "* FROM abroad": "foreign table", "relname FROM pg_class": "catalog", "random()": "random", "late()": "clock",
		"query_to_xml('TABLE notes', true, true, '')": "query_to_xml", "dynamic()": "COMMENT ON FUNCTION public.dynamic() IS '@reads nothing'",
	} {
		c.refuses(view(selected), cause)
	}

	hiding := []string{"is_in(1, 2)", "wraps()", "1 <@> 2", "1 <@> ANY (ARRAY[2])", "operates()"}
	var declaration string
	for _, selected := range hiding {
		declaration = c.refuses(view(selected), "run it: ")
	}
	if want := `COMMENT ON FUNCTION public.is_in(integer, integer) IS E'It''s \\ true\n@reads public.members, "My app"."a.b"'`; declaration != want {
		t.Errorf("got %s, want %s", declaration, want)
	}
	dbtest.RunScript(t, c.db, declaration)
	for _, selected := range hiding {
		c.reads(view(selected), "a.b", "members")
	}

	declare := func(comment string) string {
		dbtest.RunScript(t, c.db, "COMMENT ON FUNCTION dynamic IS '"+comment+"'")
		return view("dynamic()")
	}
	c.reads(declare("@reads nothing"))
	c.reads(declare("First.\n @reads Teams, v\n@reads \"a.b\""), "a.b", "teams")
	c.refuses(declare("@reads gone"), "no such table")
	c.refuses(declare("@reads teams and notes"), "commas")
	dbtest.RunScript(t, c.db, `ALTER FUNCTION dynamic SET search_path = "My app"`)
	c.refuses(declare("@reads teams"), "several schemas")
}
