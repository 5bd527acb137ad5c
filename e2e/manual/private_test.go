package manual

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

// TestThePrivateAPIsSteps follows the page from top to bottom. The language of each block says what to do with it.
func TestThePrivateAPIsSteps(t *testing.T) {
	r := newReader(t)
	steps := regexp.MustCompile("(?s)```(\\w*)\n(.*?)\n```").FindAllStringSubmatch(read(t, "docs/private.md"), -1)
	var shown string
	for i, step := range steps {
		switch language, text := step[1], step[2]; language {
		case "sql", "yaml":
			r.save(text)
		case "sh":
			shown = r.run(text)
		case "graphql":
			if i+1 == len(steps) || steps[i+1][1] != "json" {
				t.Fatalf("the page has no answer to\n%s", text)
			}
			shown = r.ask(text)
		case "json":
			if diff := cmp.Diff(decode(t, []byte(text)), decode(t, []byte(shown))); diff != "" {
				t.Fatalf("%s\ngives %s\n(-page +server):\n%s", steps[i-1][2], shown, diff)
			}
		case "text":
			if !slices.Equal(strings.Fields(shown), strings.Fields(text)) {
				t.Fatalf("%s\nprints\n%s\nand the page has\n%s", steps[i-1][2], shown, text)
			}
		default:
			t.Fatalf("no step is made of a block in %q:\n%s", language, text)
		}
	}
	if r.url == "" {
		t.Error("the page starts no server")
	}
}

// reader does what a page says.
type reader struct {
	*testing.T
	shell    *processtest.Shell
	dir, url string
}

func newReader(t *testing.T) *reader {
	for _, tool := range []string{"sh", "sqlite3", "openssl", "curl"} {
		if _, err := exec.LookPath(tool); err != nil {
			dbtest.Missing(t, tool+" is not installed")
		}
	}
	dir := t.TempDir()
	r := &reader{T: t, dir: dir, shell: processtest.NewShell(t, dir)}
	r.shell.Run(t, "export EDGEWISE_LISTEN=127.0.0.1:0")
	return r
}

// save writes a file whose first line is a comment with its name.
func (r *reader) save(text string) {
	name := strings.Fields(text)[1]
	if err := os.WriteFile(filepath.Join(r.dir, name), []byte(text+"\n"), 0o600); err != nil {
		r.Fatal(err)
	}
}

// run returns what some commands print. If they leave a server in the background, it waits for that to listen.
func (r *reader) run(commands string) string {
	printed := r.shell.Run(r, strings.ReplaceAll(commands, "localhost:8080", r.url))
	if strings.HasSuffix(commands, "&") {
		r.Cleanup(func() {
			if r.Failed() {
				r.Logf("the server printed:\n%s", printed())
			}
		})
		banner := regexp.MustCompile(`GraphQL +(http://\S+)/query`)
		dbtest.Eventually(r, "the server's address", func() bool { return banner.MatchString(printed()) })
		r.url = banner.FindStringSubmatch(printed())[1]
	}
	return printed()
}

// ask sends an operation whose first line is a comment that names its token's variable, or says that it has none.
func (r *reader) ask(operation string) string {
	caller := regexp.MustCompile(`^# With (\$\w+|no token)\n`).FindStringSubmatch(operation)
	if caller == nil {
		r.Fatalf("the page does not say who sends\n%s", operation)
	}
	body, _ := json.Marshal(map[string]string{"query": operation})
	request, err := http.NewRequestWithContext(r.Context(), http.MethodPost, r.url+"/query", bytes.NewReader(body))
	if err != nil {
		r.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	if caller[1] != "no token" {
		request.Header.Set("Authorization", r.run("printf 'Bearer %s' "+caller[1]))
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		r.Fatal(err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		r.Fatal(err)
	}
	return string(answer)
}
