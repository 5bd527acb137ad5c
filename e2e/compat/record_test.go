//go:build e2e

package compat

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

var record = flag.Bool("record", false, "have the newest release write the golden files that its version lacks")

// TestRecord makes the golden files of package store. All that is in them comes from the release's own command.
func TestRecord(t *testing.T) {
	if !*record {
		t.Skip("this is no check; -record runs it")
	}
	newest := releases[len(releases)-1]
	released := newest.tree(t)
	dir := filepath.Join(root, "internal/workspace/store/testdata", fmt.Sprint("version", newest.version))
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db, name := s.Address(t), s.Name
		if s == dbtest.MySQL && !dbtest.IsOracleMySQL(t, s.Connect(t, db)) {
			name = "mariadb"
		}
		if _, err := os.Stat(filepath.Join(dir, name+".sql")); err == nil {
			t.Skipf("%s.sql is there, and must not change", name)
		}
		run(t, ".", released.program, "seed", "--db", db, "--messages", "6", "--channels", "2", "--users", "3", "--files", "2")
		tokens := recordTokens(t, released, db)
		// No server has seen this change, so its entry in the log has no tick yet.
		dbtest.RunScript(t, s.Connect(t, db), "UPDATE messages SET text = 'by plain SQL' WHERE id = 6")
		dumped := dump(t, s, db)

		cursors, file := indented(t, recordLists(t, released, db)), filepath.Join(dir, "cursors.json")
		if _, err := os.Stat(file); err != nil {
			write(t, cursors, file)
		} else if read(t, file) != cursors {
			t.Fatalf("this engine's cursors are not those in %s:\n%s", file, cursors)
		}
		write(t, indented(t, tokens), dir, name+".tokens.json")
		write(t, fmt.Sprintf("-- A dump of a workspace that release %s made. Never edit this file: every later release must open it.\n", newest.commit)+dumped, dir, name+".sql")
	})
}

func indented(t *testing.T, value any) string {
	text, err := json.MarshalIndent(value, "", "  ")
	check(t, err)
	return string(text) + "\n"
}

// goldenToken is a change token of messages, and the copy that its client holds.
type goldenToken struct {
	CursorKey string            `json:"cursorKey,omitempty"`
	Token     string            `json:"token"`
	Texts     map[string]string `json:"texts"`
}

// recordTokens returns tokens from a first page and from the middle of some changes, plain and sealed.
func recordTokens(t *testing.T, released tree, db string) (tokens []goldenToken) {
	keys, servers, mirrors := []string{"", cursorKey}, serversByKey(t, released, db), map[string]*mirror{}
	take := func(key string) {
		token := goldenToken{key, mirrors[key].token, map[string]string{}}
		for id, node := range mirrors[key].rows {
			token.Texts[id] = gjson.Get(node, "text").Str
		}
		tokens = append(tokens, token)
	}
	for _, key := range keys {
		mirrors[key] = liveList{"messages", "messageChanges", "{ id text }"}.walk(t, servers[key])
		take(key)
	}
	plain := servers[""]
	seeded := gjson.Get(jsonOf(t, plain.ask(t, `{ messages { nodes { id channel { id } author { id } } } }`)), "messages.nodes")
	post := func(text, at string) string {
		return fmt.Sprintf(`postMessage(input: {channel: %s, author: %s, text: %q, createdAt: %q}) { message { id } }`,
			seeded.Get("0.channel.id").Raw, seeded.Get("0.author.id").Raw, text, at)
	}
	plain.ask(t, `mutation { a: `+post("tied 🎉", "2024-02-01T12:00:00.000001Z")+` b: `+post("history", "1969-07-20T20:17:40Z")+`
		deleteMessage(input: {id: `+seeded.Get("1.id").Raw+`}) { deletedId }
		reactToMessage(input: {id: `+seeded.Get("2.id").Raw+`}) { message { id } } }`)
	for _, key := range keys {
		if hasMore, code := mirrors[key].step(t, servers[key]); !hasMore {
			t.Fatalf("the release has no more changes to give: %s", code)
		}
		take(key)
		servers[key].stop()
	}
	return tokens
}

func serversByKey(t *testing.T, released tree, db string) map[string]server {
	return map[string]server{"": released.serve(t, db), cursorKey: released.serve(t, db, "--cursor-key", cursorKey)}
}

// goldenList is a connection with its cursors and ids, and a split between each two of its rows.
type goldenList struct {
	Field     string `json:"field"`
	Order     string `json:"order,omitempty"`
	CursorKey string `json:"cursorKey,omitempty"`
	Edges     any    `json:"edges"`
	Splits    any    `json:"splits"`
}

func recordLists(t *testing.T, released tree, db string) []goldenList {
	const node = `... on Node { id ... on Message { label: text } ... on Team { label: name } ... on User { label: name }
		... on Channel { label: name } ... on File { label: name } }`
	lists := []goldenList{
		{Field: "teams"},
		{Field: "channels"},
		{Field: "channels", Order: "{field: TEAM_NAME, direction: DESC}"},
		{Field: "users", Order: "{field: TITLE, direction: DESC}"},
		{Field: "messages"},
		{Field: "messages", Order: "{field: EDITED_AT, nulls: FIRST}"},
		{Field: "messages", Order: "[{field: REACTION_COUNT, direction: DESC}, {field: AUTHOR_NAME}]"},
		{Field: "files"},
		{Field: "directory"},
		{Field: "activity"},
		{Field: "messages", CursorKey: cursorKey},
		{Field: "files", CursorKey: cursorKey},
		{Field: "directory", CursorKey: cursorKey},
	}
	servers := serversByKey(t, released, db)
	for i, l := range lists {
		arguments := "first: 10"
		if l.Order != "" {
			arguments += ", orderBy: " + l.Order
		}
		page := gjson.Get(jsonOf(t, servers[l.CursorKey].ask(t, `{ list: `+l.Field+`(`+arguments+`) { splits(into: 10) edges { cursor node { `+node+` } } } }`)), "list")
		lists[i].Edges, lists[i].Splits = page.Get("edges.#.{cursor,node.id,node.label}").Value(), page.Get("splits").Value()
	}
	return lists
}

// notPortable matches what ties a dump to one shell or one user: psql's own commands, and the definers of MySQL's triggers.
var notPortable = regexp.MustCompile(`(?m)^\\(un)?restrict .*\n|/\*!50017 DEFINER=\S+\*/ `)

// dump runs the database's own tool.
func dump(t *testing.T, s dbtest.Server, db string) string {
	cmd := command(t, ".", "sqlite3", db, ".dump")
	switch s {
	case dbtest.Postgres:
		cmd = command(t, ".", "pg_dump", "--no-owner", "--inserts", db)
	case dbtest.MySQL:
		address, err := url.Parse(db)
		check(t, err)
		password, _ := address.User.Password()
		cmd = command(t, ".", "mysqldump", "--skip-comments", "--skip-add-drop-table", "--skip-add-locks", "--skip-disable-keys", "--skip-extended-insert",
			"--no-tablespaces", "--default-character-set=utf8mb4", "-h", address.Hostname(), "-P", address.Port(), "-u", address.User.Username(), strings.Trim(address.Path, "/"))
		cmd.Env = append(cmd.Env, "MYSQL_PWD="+password)
	}
	cmd.Stderr = t.Output()
	out, err := cmd.Output()
	check(t, err)
	return notPortable.ReplaceAllString(string(out), "")
}
