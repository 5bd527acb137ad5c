package scaffold

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

func TestChangesAreOfferedOnlyWhereAFeedCanBeInstalled(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := newDatabase(t, s, `
			CREATE TABLE posts (id integer PRIMARY KEY);
			CREATE TABLE codes (code integer NOT NULL UNIQUE);
			CREATE TABLE visits (day integer, page integer);
			CREATE TABLE lines_of_log (line integer);
			CREATE VIEW shown AS SELECT id FROM posts;
`+map[string]string{
			"sqlite":   "CREATE VIEW odd AS SELECT id FROM posts WHERE id < random()",
			"postgres": "CREATE UNLOGGED TABLE odd (id integer PRIMARY KEY)",
			"mysql":    "CREATE TABLE odd (id integer PRIMARY KEY) ENGINE = MyISAM",
		}[s.Name])
		keys := []string{"shown=id", "odd=id", "visits=day,page"}
		for table, want := range map[string]string{"odd": "cannot be served", "lines_of_log": "it has no primary key"} {
			_, err := plan(t, Options{DB: address, Dir: "myapi", Choice: mapping.Choice{Keys: keys, Changes: []string{"posts", table}}})
			if !errors.Is(err, relay.ErrInvalidArgument) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), table) {
				t.Errorf("--changes %s: got %v, want %q", table, err, want)
			}
		}

		p := planned(t, address, mapping.Choice{Keys: keys, Changes: []string{"*"}})
		wantInReport(t, p, "cannot be live:\n    odd: ")
		wantCommands(t, p.FeedCommands(), "visits --columns day --columns page", "'*'")

		p = planned(t, address, mapping.Choice{Keys: keys, Changes: []string{"shown", "codes"}})
		wantCommands(t, p.FeedCommands(), "codes --columns code", "posts")
	})
}

var startOfCommand = regexp.MustCompile(`^edgewise feed install --db \S+ `)

func wantCommands(t *testing.T, commands []string, want ...string) {
	t.Helper()
	for i := range commands {
		commands[i] = startOfCommand.ReplaceAllString(commands[i], "")
	}
	if !slices.Equal(commands, want) {
		t.Errorf("the commands are %q, want %q", commands, want)
	}
}

func described(t *testing.T, r Request) *project {
	t.Helper()
	db, err := database.Open(t.Context(), database.Options{Address: r.DB, ReadOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	api, err := Describe(t.Context(), db, r, nil, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	return api.project
}

const chat = `CREATE TABLE people (id integer PRIMARY KEY);
	CREATE TABLE rooms (id integer PRIMARY KEY);
	CREATE TABLE seats (id integer PRIMARY KEY, room_id integer REFERENCES rooms, person text);
	CREATE TABLE posts (id integer PRIMARY KEY, room_id integer REFERENCES rooms, author_id integer REFERENCES people);
	CREATE TABLE tags (id integer PRIMARY KEY);
	CREATE TABLE room_tags (room_id integer REFERENCES rooms, tag_id integer REFERENCES tags, PRIMARY KEY (room_id, tag_id));
`

func TestTheCommandCoversWhatRulesAndRelationsRead(t *testing.T) {
	r := Request{DB: newDatabase(t, dbtest.SQLite, chat), Choice: mapping.Choice{Changes: []string{"posts"}}}
	p := described(t, r)
	wantCommands(t, p.MissingFeedCommands(), "posts")
	wantCommands(t, p.RelatedFeedCommands(), "people rooms")

	r.Rules = filepath.Join(t.TempDir(), "rules.yml")
	if err := os.WriteFile(r.Rules, []byte(`
Room: {read: [{where: {seats: {some: {person: {eq: $sub}}}}}]}
Post: {read: [{through: room}]}`), 0o600); err != nil {
		t.Fatal(err)
	}
	p = described(t, r)
	wantCommands(t, p.MissingFeedCommands(), "posts rooms seats")
	wantCommands(t, p.RelatedFeedCommands())

	wantCommands(t, described(t, Request{DB: r.DB, Choice: mapping.Choice{Changes: []string{"tags"}}}).MissingFeedCommands(), "tags room_tags")
}

func TestTheCommandCoversWhatPoliciesRead(t *testing.T) {
	address := dbtest.Postgres.Address(t)
	supabase := dbtest.NewSupabase(t, address, chat+`CREATE TABLE auth.users (id uuid PRIMARY KEY);
		GRANT SELECT ON ALL TABLES IN SCHEMA public, auth TO :authenticated;
		ALTER TABLE posts ENABLE ROW LEVEL SECURITY; ALTER TABLE tags ENABLE ROW LEVEL SECURITY;
		CREATE POLICY seated ON posts USING (room_id IN (SELECT room_id FROM seats, auth.users));
		CREATE FUNCTION is_seated() RETURNS boolean LANGUAGE sql AS 'SELECT count(*) > 0 FROM seats';
		CREATE POLICY seated ON tags USING (is_seated())`)
	r := Request{DB: supabase.Address, Choice: mapping.Choice{Changes: []string{"*"}}, AsCallers: true}
	p := described(t, r)
	wantCommands(t, p.MissingFeedCommands(), "--grant "+supabase.Authenticator+" '*' auth.users")
	wantNotes(t, "not live", p.NotLive, "tags: the function public.is_seated() hides which tables it reads; check that this names them all, and run it: "+
		"COMMENT ON FUNCTION public.is_seated() IS '@reads public.seats'")

	p = described(t, Request{DB: address, Choice: mapping.Choice{Changes: []string{"posts"}}, AsLogin: true})
	wantCommands(t, p.MissingFeedCommands(), "posts")
}

func TestAnUpdateFollowsWhetherATableCanHaveAFeed(t *testing.T) {
	address := newDatabase(t, dbtest.Postgres, `
		CREATE TABLE posts (id integer PRIMARY KEY);
		CREATE TABLE notes (id integer PRIMARY KEY);
		ALTER TABLE notes SET UNLOGGED`)
	d := newDraft(t, dbtest.Postgres, address, mapping.Choice{Changes: []string{"*", "posts"}})
	d.alter("ALTER TABLE notes SET LOGGED", "ALTER TABLE posts SET UNLOGGED")
	p := d.update(mapping.Choice{})
	wantNotes(t, "added", p.Added, "notes: its changes")
	wantInReport(t, p, "cannot be live:\n    posts: ")
}
