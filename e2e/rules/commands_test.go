package rules_test

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/command"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

func TestMain(m *testing.M) { processtest.Main(m) }

const secret = "a secret for tests, of 32 bytes or more"

// edgewise runs a command to its end, in this process.
func edgewise(t *testing.T, wantStatus int, args ...string) string {
	t.Helper()
	var out, diagnostics bytes.Buffer
	if status := command.Program().Run(t.Context(), args, cli.Streams{Out: &out, Err: &diagnostics}); status != wantStatus {
		t.Fatalf("edgewise %v ended with %d:\n%s%s", args, status, &out, &diagnostics)
	} else if status != 0 {
		return out.String() + diagnostics.String()
	}
	return out.String()
}

func writeRules(t *testing.T, path, text string) string {
	if path == "" {
		path = filepath.Join(t.TempDir(), "rules.yml")
	}
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// client calls a server as one user.
type client struct {
	*testing.T
	url, token string
}

func clientOf(t *testing.T, server *processtest.Server, claims object) client {
	return client{t, server.URL, strings.TrimSpace(edgewise(t, 0, "token", "--jwt-secret", secret, "--claims", asJSON(claims)))}
}

// send posts a query, or with none gets a path.
func (c client) send(path, query, accept string) io.Reader {
	method := map[bool]string{true: http.MethodGet, false: http.MethodPost}[query == ""]
	request, err := http.NewRequestWithContext(c.Context(), method, c.url+path, strings.NewReader(asJSON(object{"query": query})))
	must(c, err)
	request.Header = http.Header{"Content-Type": {"application/json"}, "Accept": {accept}}
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := http.DefaultClient.Do(request)
	must(c, err)
	c.Cleanup(func() { response.Body.Close() })
	return response.Body
}

func (c client) read(path, query, accept string) string {
	text, err := io.ReadAll(c.send(path, query, accept))
	must(c, err)
	return string(text)
}

func (c client) ask(query string) string { return c.read("/query", query, "application/json") }

// subscribe returns a function that waits for the next event, which is empty at the end.
func (c client) subscribe(orderBy string) (next func() string) {
	token := gjson.Get(c.ask("{ messages { changeToken } }"), "data.messages.changeToken").Raw
	lines := bufio.NewScanner(c.send("/query", "subscription { messageChanges(since: "+token+", orderBy: {field: "+orderBy+"}) { removedIds upserts { edge { node { text } cursor } } token } }", "text/event-stream"))
	next = func() string {
		for lines.Scan() {
			if event, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				return event
			}
		}
		return ""
	}
	contains(c.T, next(), `"upserts":[]`)
	return next
}

// until returns the events up to the first that has some text. An earlier change may come twice.
func until(t *testing.T, next func() string, text string) (events string) {
	t.Helper()
	for !strings.Contains(events, text) {
		event := next()
		if events += event; event == "" {
			t.Fatalf("want %q in:\n%s", text, events)
		}
	}
	return events
}

const chatRules = `
Channel:
  read:
    - {anonymous: true, where: {isPublic: {eq: true}}}
    - where: {members: {some: {user: {eq: $sub}}}}
Message:
  read: {through: channel, anonymous: true}
`

func newChat(t *testing.T, on dbtest.Server) (address string, w *world) {
	address = on.Address(t)
	w = &world{db: on.Connect(t, address)}
	for _, statement := range []string{
		"CREATE TABLE users (id integer PRIMARY KEY, name varchar(20) NOT NULL)",
		"CREATE TABLE channels (id integer PRIMARY KEY, is_public boolean NOT NULL)",
		`CREATE TABLE members (channel_id integer NOT NULL, user_id integer NOT NULL, PRIMARY KEY (channel_id, user_id),
			FOREIGN KEY (channel_id) REFERENCES channels (id), FOREIGN KEY (user_id) REFERENCES users (id))`,
		`CREATE TABLE messages (id integer PRIMARY KEY, channel_id integer NOT NULL, author_id integer, text varchar(20),
			FOREIGN KEY (channel_id) REFERENCES channels (id), FOREIGN KEY (author_id) REFERENCES users (id))`,
		"INSERT INTO users VALUES (1, 'Ann'), (2, 'Bo')",
		"INSERT INTO channels VALUES (1, true), (2, false)",
		"INSERT INTO members VALUES (2, 1)",
	} {
		w.run(t, statement)
	}
	return address, w
}

func TestSubscribersKeepToRulesThatChange(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		t.Parallel()
		address, w := newChat(t, on)
		edgewise(t, 0, "feed", "install", "messages", "channels", "members", "--db", address)
		rules := writeRules(t, "", chatRules)
		server := processtest.Start(t, t.TempDir(), "open", "--listen", "127.0.0.1:0", "--db", address, "--rules", rules, "--jwt-secret", secret, "--changes", "messages").Serving(t)
		ann, bo := clientOf(t, server, object{"sub": "1"}), clientOf(t, server, object{"sub": "2"})
		ofAnn, ofBo := ann.subscribe("TEXT"), bo.subscribe("TEXT")

		w.run(t, "INSERT INTO messages VALUES (1, 2, 1, 'private')")
		contains(t, ofAnn(), "private")
		w.run(t, "DELETE FROM messages")
		until(t, ofAnn, `"removedIds":["`)
		w.run(t, "INSERT INTO messages VALUES (2, 1, 1, 'public')")
		until(t, ofAnn, "public")
		contains(t, ofBo(), `{"removedIds":[],"upserts":[{"edge":{"node":{"text":"public"},`)

		w.run(t, "DELETE FROM members")
		w.run(t, "INSERT INTO messages VALUES (3, 2, 1, 'later')")
		w.run(t, "INSERT INTO members VALUES (2, 2)")
		until(t, ofBo, "later")
		w.run(t, "DELETE FROM members")
		until(t, ofBo, `"removedIds":["`)
		w.run(t, "UPDATE messages SET text = 'edited' WHERE id = 2")
		if events := until(t, ofAnn, "edited"); strings.Contains(events, "later") {
			t.Errorf("one who has left a channel gets %s", events)
		}

		writeRules(t, rules, "Message: {read: {where: {txet: {eq: x}}}}")
		server.Await(t, `so the old ones stay.*rules.yml:1: Message has no field`)
		contains(t, bo.ask("{ messages { nodes { text } } }"), `[{"text":"edited"}]`)
		writeRules(t, rules, "Message: {read: [{fields: []}, {where: {author: {eq: $sub}}}]}")
		until(t, ofBo, "subscribe again")
		contains(t, ann.ask("{ messages { nodes { text } } }"), `[{"text":"edited"},{"text":"later"}]`)

		// A hidden sort key stays out of an event's cursor too.
		ofBo = bo.subscribe("TEXT")
		w.run(t, "INSERT INTO messages VALUES (4, 1, 1, 'hidden')")
		edge := gjson.Get(bo.ask("{ messages(last: 1, orderBy: {field: TEXT}) { edges { node { text } cursor } } }"), "data.messages.edges.0").Raw
		contains(t, ofBo(), edge, `"text":null`)
	})
}

func TestTheStartingFileGrantsNothingAndItsSuggestionsAreSound(t *testing.T) {
	t.Parallel()
	address, _ := newChat(t, dbtest.SQLite)
	start := edgewise(t, 0, "rules", "--db", address)
	contains(t, edgewise(t, 0, "rules", "--db", address, "--rules", writeRules(t, "", start)), "Not served: Channel, Member, Message, User.")

	preface, suggested, _ := strings.Cut(start, "\n\n")
	contains(t, preface, "Take out any that users must not write")
	table := edgewise(t, 0, "rules", "--db", address, "--rules", writeRules(t, "", strings.ReplaceAll(suggested, "# ", "")))
	contains(t, regexp.MustCompile(`  +`).ReplaceAllString(table, " | "),
		"Member | read | signed in | where {user: {eq: $sub}} | all\nMessage | read",
		"Message | create | signed in | all | [channelId, text], set {author: $sub}")
	contains(t, edgewise(t, 1, "schema", "--db", address, "--rules", "absent.yml"), "--rules absent.yml cannot be read")
}

func TestDoctorPrintsTheIndexesThatRulesWant(t *testing.T) {
	t.Parallel()
	address, _ := newChat(t, dbtest.SQLite)
	out := edgewise(t, 1, "doctor", "--db", address, "--rules", writeRules(t, "", chatRules))
	indexes := regexp.MustCompile(`(?m)^CREATE INDEX \S+ ON (.*);$`).FindAllStringSubmatch(out, 3)
	for i, want := range []string{`"channels" ("is_public", "id")`, `"members" ("user_id", "channel_id")`, `"messages" ("channel_id", "id")`} {
		if i >= len(indexes) || indexes[i][1] != want {
			t.Fatalf("index %d is not on %s:\n%s", i, want, out)
		}
	}
	if strings.Contains(out, `"users"`) {
		t.Errorf("a table that is not served is given an index:\n%s", out)
	}
}
