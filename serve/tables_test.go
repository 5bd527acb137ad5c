package serve_test

import (
	"crypto/rand"
	"errors"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/serve"
)

func TestWhatTheDatabaseLacksIsLoggedAtTheStart(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		app := workspace(t, on)
		if err := on.Connect(t, app.DefaultDB).Exec("ALTER TABLE messages RENAME COLUMN text TO body").Exec("ALTER TABLE files RENAME TO documents").Error; err != nil {
			t.Fatal(err)
		}
		server := start(t, app, serve.Config{})
		for deadline := time.Now().Add(30 * time.Second); strings.Count(server.logs.String(), "does not match the models") < 2 && time.Now().Before(deadline); {
			time.Sleep(5 * time.Millisecond)
		}
		for _, want := range []string{`Message needs the column \"text\"`, `File needs the table \"files\"`} {
			if !strings.Contains(server.logs.String(), want) {
				t.Errorf("the log lacks %s:\n%s", want, server.logs.String())
			}
		}
		server.query("{ teams { totalCount } }").want(t, 200, `"totalCount":`)
	})
}

// warnings waits for some text in the log, and returns the lines about lists that may fail or be empty.
func (r *running) warnings(t *testing.T, awaited string) (lines []string) {
	t.Helper()
	dbtest.Eventually(t, "a warning of "+awaited, func() bool { return strings.Contains(r.logs.String(), awaited) })
	for line := range strings.Lines(r.logs.String()) {
		if strings.Contains(line, "a list may fail or be empty") {
			lines = append(lines, line)
		}
	}
	return lines
}

func TestAColumnOfAnotherTypeIsNamedAtTheStart(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		changes := []string{map[string]string{
			"sqlite":   "ALTER TABLE messages RENAME COLUMN reaction_count TO old; ALTER TABLE messages ADD COLUMN reaction_count varchar(9)",
			"postgres": "ALTER TABLE messages ALTER reaction_count TYPE varchar(9)",
			"mysql":    "ALTER TABLE messages MODIFY reaction_count varchar(9)",
		}[on.Name]}
		if on.Name == "sqlite" { // which needs no ALTER for that
			changes = append(changes, "UPDATE messages SET reaction_count = 'many' WHERE id = 7")
		}
		for _, change := range changes {
			app := workspace(t, on)
			if err := on.Connect(t, app.DefaultDB).Exec(change).Exec("ALTER TABLE messages RENAME COLUMN edited_at TO gone").Error; err != nil {
				t.Fatal(err)
			}
			warnings := start(t, app, serve.Config{}).warnings(t, `Message.ReactionCount is a whole number, but the column \"reaction_count\" of \"messages\"`)
			if len(warnings) != 1 {
				t.Errorf("%s: got %q", change, warnings)
			}
		}
	})
}

func TestTablesThatRowLevelSecurityHidesAreNamedAtTheStart(t *testing.T) {
	app := workspace(t, dbtest.Postgres)
	owner, role, password := dbtest.Postgres.Connect(t, app.DefaultDB), "reader_"+strings.ToLower(rand.Text()), rand.Text()
	script := "CREATE ROLE " + role + " LOGIN PASSWORD '" + password + "'; GRANT SELECT ON ALL TABLES IN SCHEMA public TO " + role + `;
		CREATE POLICY another_roles ON channels TO pg_monitor USING (true);
		CREATE POLICY own ON messages USING (author_id::text = current_setting('app.user', true));
		CREATE POLICY one ON users USING (name = 'Only');
		UPDATE users SET name = 'Only' WHERE id = (SELECT id FROM users LIMIT 1);
		CREATE POLICY every ON files USING (true);
		TRUNCATE files;`
	for _, table := range []string{"channels", "messages", "users", "files"} {
		script += "ALTER TABLE " + table + " ENABLE ROW LEVEL SECURITY;"
	}
	address, err := url.Parse(app.DefaultDB)
	if err := errors.Join(err, owner.Exec(script).Error); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := owner.Exec("DROP OWNED BY " + role + "; DROP ROLE " + role).Error; err != nil {
			t.Error(err)
		}
	})
	if warnings := relaygql.TableWarnings(t.Context(), owner, app.Schema(owner)); warnings != nil {
		t.Errorf("the owner sees every row, and is told %q", warnings)
	}

	address.User = url.UserPassword(role, password)
	app.DefaultDB, app.ReadOnly = address.String(), true
	if warnings := start(t, app, serve.Config{}).warnings(t, "row-level security shows"); !strings.Contains(warnings[0], "no row of channels, messages;") {
		t.Errorf("got %q", warnings)
	}
}

func TestThePlansOfRelatedFiltersAndOrdersAreShown(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		server := start(t, workspace(t, on), serve.Config{})
		server.query("{ messages(where: {authorWhere: {messages: {some: {}}}}) { nodes { text } } }", "Edgewise-Debug", "1").want(t, 200, `"usesIndex":`)
		server.query("{ messages(orderBy: {field: AUTHOR_NAME}) { nodes { text } } }", "Edgewise-Debug", "1").want(t, 200, `"usesIndex":false`)
	})
}
