package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestTheREADMEsThreeSteps opens a database, adds rules and makes it live, by the README's commands.
func TestTheREADMEsThreeSteps(t *testing.T) {
	r := newReader(t)
	serve := func(firstCommand string) (printed string) {
		commands := blocks(t, "README.md", "sh", firstCommand)[0]
		return r.run(regexp.MustCompile(` +#.*`).ReplaceAllString(commands, "") + " &")
	}
	wantAnswer := func(operation, want string) {
		t.Helper()
		if answer := r.ask(operation); !strings.Contains(answer, want) || strings.Contains(answer, `"errors"`) {
			t.Fatalf("%s\ngives %s, which lacks %s", operation, answer, want)
		}
	}
	query := blocks(t, "README.md", "graphql", "{")[0]

	serve("sqlite3")
	wantAnswer("# With no token\n"+query, `[{"owner":"ann","text":"Buy milk"},{"owner":"bo","text":"Call Ann"}]`)

	r.save(blocks(t, "README.md", "yaml", "")[0])
	token := regexp.MustCompile(`(?m)^eyJ\S+`).FindString(serve("export"))
	r.run("ANN=" + token)
	wantAnswer("# With $ANN\n"+query, `[{"owner":"ann","text":"Buy milk"}]`)
	wantAnswer("# With $ANN\n"+`mutation { createNote(input: {text: "Hello"}) { note { owner } } }`, `"owner":"ann"`)

	serve("edgewise feed")
	relayQuery := strings.Split(blocks(t, "README.md", "tsx", "")[0], "`")[1]
	onlyForRelay := regexp.MustCompile(`@connection\(.*?\)|__id`)
	wantAnswer("# With $ANN\n"+onlyForRelay.ReplaceAllString(relayQuery, ""), `"changeToken":"`)
	if schema, err := os.ReadFile(filepath.Join(r.dir, "schema.graphql")); !strings.Contains(string(schema), "noteChanges(") {
		t.Errorf("the schema has no changes of notes (%v):\n%s", err, schema)
	}
}
