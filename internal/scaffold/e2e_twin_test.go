//go:build e2e

package scaffold

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/99designs/gqlgen/graphql/introspection"
	"github.com/google/go-cmp/cmp"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/querytest"
	_ "github.com/edgewise-go/edgewise/internal/testkit/seeded"
)

// A project's twins are edgewise open on the same database, with the fast path and without. A walker sends each of its
// requests to one of them too, and so hands it the project's cursors, ids and tokens.

// program is the edgewise command, which TestMain removes.
var program struct {
	sync.Once
	path string
}

func edgewiseCommand(t *testing.T) string {
	program.Do(func() {
		dir, err := os.MkdirTemp("", "edgewise-command-")
		if err != nil {
			t.Fatal(err)
		}
		program.path = filepath.Join(dir, "edgewise")
		run(t, checkout, nil, "go", "build", "-buildvcs=false", "-o", program.path, ".")
	})
	return program.path
}

// flagsOf spells the options that choose an API.
func flagsOf(o Options) []string {
	args := []string{"--db", o.DB, "--lock=" + o.Lock}
	for _, flag := range o.Flags() {
		for _, entry := range *flag.Entries {
			args = append(args, "--"+flag.Name, entry)
		}
	}
	return args
}

// startTwins also checks that the SDL is the project's.
func (w *walker) startTwins(t *testing.T, o Options, env []string) {
	file := filepath.Join(t.TempDir(), "schema.graphql")
	for _, flag := range []string{"--schema-out=" + file, "--no-fast-path"} {
		w.twins = append(w.twins, listen(t, append(env, "PATH="), edgewiseCommand(t), append([]string{"open", flag}, flagsOf(o)...)...))
	}
	if diff := cmp.Diff(readFile(t, filepath.Join(o.Dir, "schema.expanded.graphql")), readFile(t, file)); diff != "" {
		t.Errorf("the SDL (-project +open):\n%s", diff)
	}
}

// compareWithTwin takes turns between them.
func (w *walker) compareWithTwin(t *testing.T, request, want []byte) {
	t.Helper()
	if len(w.twins) == 0 {
		return
	}
	twin := w.requests % len(w.twins)
	if got := send(t, w.twins[twin], request); !bytes.Equal(got, want) && settled(got) != settled(want) {
		t.Fatalf("%.2000s\ntwin %d gave %.2000s\nthe project %.2000s", request, twin, got, want)
	}
}

// settled sorts an answer's errors, which come from fields that run side by side.
func settled(answer []byte) string {
	var parts struct {
		Data   json.RawMessage
		Errors []json.RawMessage
	}
	if json.Unmarshal(answer, &parts) != nil || len(parts.Errors) < 2 {
		return string(answer)
	}
	slices.SortFunc(parts.Errors, func(a, b json.RawMessage) int { return bytes.Compare(a, b) })
	return fmt.Sprintf("%s", parts)
}

// checkTwins sends what a walk does not: introspection, mistakes, and random queries.
func (w *walker) checkTwins(t *testing.T, dir string) {
	toBoth := func(query string, variables object) {
		for range w.twins {
			w.post(t, query, variables)
		}
	}
	toBoth(introspection.Query, nil)
	toBoth(`{ a: __type(name: "Nothing") { name } __type(name: "Node") { fields(includeDeprecated: null) { name } } __typename node(id: "x") { id } }`, nil)
	schema := gqlparser.MustLoadSchema(&ast.Source{Input: readFile(t, filepath.Join(dir, "schema.expanded.graphql"))})
	seen := map[string]bool{}
	for _, typ := range w.Types {
		for _, filter := range schema.Types[typ.Name+"Where"].Fields {
			if seen[filter.Type.Name()] {
				continue
			}
			seen[filter.Type.Name()] = true
			operator := schema.Types[filter.Type.Name()].Fields[0].Name
			if operator == "path" {
				operator = "eq"
			}
			for _, value := range []any{nil, "", "x\x00", "in_print", 1.5, json.Number("99999999999999999999"), true, []any{1, nil}, object{}} {
				toBoth(fmt.Sprintf("query($where: %sWhere) { %s(first: 2, where: $where) { nodes { id } } }", typ.Name, typ.Root),
					object{"where": object{"or": []any{object{}, object{filter.Name: object{operator: value}}}}})
			}
		}
		for _, arguments := range []string{`first: -1`, `after: "x"`, `around: 7`, `orderBy: $order`, `where: {not: {id: {in: "x"}}, id: {eq: "y"}}`} {
			declared := either(strings.Contains(arguments, "$"), "query($order: ["+typ.Name+"Order!])", "")
			toBoth(fmt.Sprintf("%s { %s(%s) { totalCount } }", declared, typ.Root, arguments),
				object{"order": object{"field": strings.ToLower(schema.Types[typ.Name+"OrderField"].EnumValues[0].Name)}})
		}
	}
	estimate := regexp.MustCompile(`estimatedCount`) // which rests on a random sample
	rapid.Check(t, func(drawing *rapid.T) {
		toBoth(estimate.ReplaceAllString(querytest.Draw(drawing, schema, nil), "__typename"), nil)
	})
}

func TestAProjectFromAnEditedLockHasItsAPI(t *testing.T) {
	t.Parallel()
	address := newDatabase(t, dbtest.SQLite, library+";\nINSERT INTO prizes VALUES (1);\nINSERT INTO wins VALUES (2, 1, 1907)")
	text := strings.NewReplacer(`"name": "Book", "list": "books"`, `"name": "Work", "list": "allWorks"`, `"name": "title"`, `"name": "short_title"`,
		`"name": "OUT"`, `"name": "SOLD_OUT"`, `"name": "year"`, `"name": "Won"`).Replace(lockOf(t, address, libraryFlags))
	d := draft{Options{DB: address, Dir: projectDir(t), Lock: asFile(t, text)}, t, dbtest.SQLite}
	d.alter("ALTER TABLE books ADD COLUMN pages integer", "UPDATE books SET title = x'00' WHERE id = 1")
	run(t, checkout, nil, edgewiseCommand(t), "init", "--db", address, "--lock", d.Lock, d.Dir)
	run(t, checkout, nil, edgewiseCommand(t), "feed", "install", "--db", address, "books", "authors", "wins")

	w := &walker{project: planned(t, address, mapping.Choice{Tables: []string{"authors", "prizes"}}), url: start(t, d.Dir, nil)}
	w.startTwins(t, d.Options, nil)
	w.checkAnswers(t, `{ allWorks(where: {state: {eq: SOLD_OUT}}, orderBy: {field: SHORT_TITLE}) { nodes { short_title prizes { edges { Won } } } } }
		[{"short_title":"Kim","prizes":{"edges":[{"Won":1907}]}}]`)

	const won = "{ Won node { short_title } }"
	prize := w.ask(t, "{ prize(databaseId: 1) { id books { changeToken edges "+won+" } } }", nil).object("prize")
	ofPrize := func(id any) string {
		return fmt.Sprintf("{ prizeBooksChanges(id: %q, since: %q) { totalCount replaces upserts { edge %s } } }", id, prize.object("books")["changeToken"], won)
	}
	d.alter("UPDATE books SET title = 'Just So' WHERE id = 2")
	w.checkAnswers(t, ofPrize(prize["id"])+"\n"+`{"totalCount":1,"replaces":false,"upserts":[{"edge":{"Won":1907,"node":{"short_title":"Just So"}}}]}`+
		"\n\n"+ofPrize("x")+"\nINVALID_ARGUMENT")

	const where = `where: {short_title: {neq: "x"}, state: {isNull: false}}`
	token := w.ask(t, "{ allWorks("+where+") { changeToken } }", nil).object("allWorks")["changeToken"]
	d.alter("UPDATE books SET state = 'unheard of' WHERE id = 1", "DELETE FROM wins", "DELETE FROM books WHERE id = 2")
	changes := fmt.Sprintf("{ workChanges(since: %q, "+where+") { token removedIds upserts { previousCursor edge { cursor node { id %%s } } } } }", token)
	w.checkAnswers(t, fmt.Sprintf(changes, "author { id }")+"\n"+`"author":null`+"\n\n"+fmt.Sprintf(changes, "state")+"\n"+`"state":null`)
	w.checkTwins(t, d.Dir)

	for _, c := range []struct{ accept, query, last string }{
		{"text/event-stream", "subscription " + fmt.Sprintf(changes, "short_title"), `"upserts"`},
		{"text/event-stream", "subscription " + ofPrize(prize["id"]), `"replaces"`},
		{"text/event-stream", `subscription { workChanges(since: "x") { token } }`, "since is not a change token"},
		{"multipart/mixed;deferSpec=20220824", `{ allWorks { nodes { short_title } ... @defer(label: "late") { totalCount } } }`, `"totalCount":1`},
	} {
		want := streamed(t, w.url, c.accept, c.query, c.last)
		for _, twin := range w.twins {
			same(t, c.query, streamed(t, twin, c.accept, c.query, c.last), want)
		}
	}
}

// streamed returns the lines of JSON in an answer that comes in parts, up to one that has some text.
func streamed(t *testing.T, url, accept, query, last string) (parts []string) {
	body, _ := json.Marshal(object{"query": query})
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, url, bytes.NewReader(body))
	request.Header = http.Header{"Content-Type": {"application/json"}, "Accept": {accept}}
	response, err := client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if strings.Contains(lines.Text(), "{") {
			parts = append(parts, lines.Text())
		}
		if strings.Contains(lines.Text(), last) {
			return parts
		}
	}
	t.Fatalf("%s ended without %s: %s", query, last, parts)
	return nil
}

func send(t *testing.T, url string, request []byte) []byte {
	t.Helper()
	response, err := client.Post(url, "application/json", bytes.NewReader(request))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return answer
}
