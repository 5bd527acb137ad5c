package command_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

func TestFirstStartSeedsTheSampleOnce(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first := serving(t, edgewise(t, dir))
	contains(t, first.query(t, "{ messages { totalCount } users { totalCount } }"), `{"messages":{"totalCount":20000},"users":{"totalCount":300}}`)
	if directory := first.query(t, "{ directory { totalCount } }"); !regexp.MustCompile(`:3\d[1-9]|:3[1-9]\d`).MatchString(directory) {
		t.Errorf("the directory lacks the shard's users: %s", directory)
	}
	if _, err := exec.LookPath("curl"); err == nil {
		contains(t, finish(t, program(t, dir, "sh", "-c", first.curl), 0), `{"data":{"messages":{"edges":[{"cursor"`)
	}
	contains(t, first.query(t, `mutation { createTeam(input: {name: "Kept"}) { team { name } } }`), `"name":"Kept"`)
	contains(t, first.stop(t), "Filling edgewise.db")

	second := serving(t, edgewise(t, dir, "serve"))
	contains(t, second.query(t, "{ teams(last: 1) { nodes { name } } messages { totalCount } }"), `"Kept"`, ":20000")
	if said := second.stop(t); strings.Contains(said, "Filling") {
		t.Errorf("the second start said:\n%s", said)
	}
}

func TestANamedDatabaseIsSeededOnlyWhenAsked(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		dir, address := t.TempDir(), on.Address(t)
		const counts = "{ messages { totalCount } channels { totalCount } users { totalCount } files { totalCount } }"
		server := serving(t, withEnv(edgewise(t, dir), "EDGEWISE_DB="+address))
		contains(t, server.query(t, counts), `"messages":{"totalCount":0}`, `"users":{"totalCount":0}`)

		seed := []string{"seed", "--db", address, "--messages", "120", "--channels", "3", "--users", "7", "--files", "0"}
		contains(t, finish(t, edgewise(t, dir, seed...), 0), "100%", "120 messages")
		contains(t, finish(t, edgewise(t, dir, seed...), 1), "edgewise: CONFLICT: ")
		contains(t, server.query(t, counts), ":120}", ":3}", ":7}", `"files":{"totalCount":0}`)
		contains(t, server.stop(t), "is empty")
		if made, _ := os.ReadDir(dir); len(made) > 0 {
			t.Errorf("the server made %v", made)
		}
	})
}

func TestShardsJoinTheDirectory(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "b, c"), 0o700); err != nil {
		t.Fatal(err)
	}
	for path, users := range map[string]string{"main.db": "1", "shard.db": "2", "b, c/shard.db": "4"} {
		finish(t, edgewise(t, dir, "seed", "--db", path, "--users", users, "--messages", "0"), 0)
	}
	server := serving(t, edgewise(t, dir, "--db", "main.db", "--shard", "shard.db", "--shard", "b, c/shard.db", "--cursor-key", secret))
	page := server.query(t, "{ directory(first: 3) { totalCount pageInfo { endCursor } } }")
	contains(t, page, `"totalCount":7`)
	cursor := regexp.MustCompile(`"endCursor":("[\w-]+")`).FindStringSubmatch(page)[1]
	if rest := server.query(t, "{ directory(after: "+cursor+") { nodes { name } } }"); strings.Count(rest, `"name"`) != 4 {
		t.Errorf("after three of seven users: %s", rest)
	}

	contains(t, finish(t, edgewise(t, dir, "cursor", cursor), 1), "INVALID_CURSOR", "key")
	contains(t, finish(t, withEnv(edgewise(t, dir, "cursor", cursor), "EDGEWISE_CURSOR_KEY=another key of 16 bytes, "+secret), 0), "202")
}

func TestSIGTERMLetsARequestFinish(t *testing.T) {
	t.Parallel()
	server := serving(t, edgewise(t, t.TempDir(), "--db", "new.db"))
	address, _ := url.Parse(server.url)
	connection, err := net.Dial("tcp", address.Host)
	if err != nil {
		t.Fatal(err)
	}
	defer connection.Close()
	const body = `{"query":"mutation { createTeam(input: {name: \"Last\"}) { team { name } } }"}`
	fmt.Fprintf(connection, "POST /query HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"+
		"Expect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body))
	answers := bufio.NewReader(connection)
	answer := func() string {
		response, err := http.ReadResponse(answers, nil)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		text, _ := io.ReadAll(response.Body)
		return response.Status + string(text)
	}
	contains(t, answer(), "100 Continue") // the handler has begun

	if err := server.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	for {
		probe, err := net.Dial("tcp", address.Host)
		if err != nil {
			break
		}
		probe.Close()
		time.Sleep(5 * time.Millisecond)
	}
	_, _ = io.WriteString(connection, body)
	contains(t, answer(), `{"name":"Last"}`)
	if err := server.cmd.Wait(); err != nil {
		t.Errorf("%v\n%s", err, &server.diagnostic)
	}
}

const secret = "Hunter2-is-a-long-secret"

func TestAFailureIsOneCodedLineWithNoSecret(t *testing.T) {
	t.Parallel()
	// It accepts connections and closes them, so it serves both as a port in use and as a database that is down.
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	go func() {
		for connection, err := taken.Accept(); err == nil; connection, err = taken.Accept() {
			connection.Close()
		}
	}()
	notes := filepath.Join(t.TempDir(), "notes.db")
	if err := os.WriteFile(notes, []byte(strings.Repeat("not a database\n", 100)), 0o600); err != nil {
		t.Fatal(err)
	}
	other := filepath.Join(t.TempDir(), "other.db")
	down := "://user:" + secret + "@" + taken.Addr().String() + "/chat"
	for _, c := range []struct {
		args   []string
		status int
		words  string
	}{
		{[]string{"--listen", taken.Addr().String()}, 1, "UNAVAILABLE: " + taken.Addr().String() + " is already in use"},
		{[]string{"--listen", "0.0.0.0:0"}, 1, "set --token"},
		{[]string{"--db", notes}, 1, "notes.db"},
		{[]string{"--db", "no/such/folder.db"}, 1, "folder"},
		{[]string{"--db", "postgres" + down}, 1, "UNAVAILABLE"},
		{[]string{"--db", "mysql" + down}, 1, "UNAVAILABLE"},
		{[]string{"--db", "oracle" + down}, 1, "INVALID_ARGUMENT"},
		{[]string{"--db", other, "--shard", other}, 1, "named twice"},
		{[]string{"--cursor-key", secret[:9]}, 1, "under 16 bytes"},
		{[]string{"--max-text", "0"}, 1, "--max-text"},
		{[]string{"seed", "--db", "a.db", "--users=-1"}, 1, "negative"},
		{[]string{"cursor", "x"}, 1, "INVALID_CURSOR"},
		{[]string{"seed"}, 2, "--db"},
		{[]string{"sede"}, 2, "unexpected argument sede"},
		{[]string{"--timeout", "soon"}, 2, `--timeout: expected duration but got "soon"`},
		{[]string{"--tokn=" + secret}, 2, "unknown flag --tokn"},
		{[]string{"--token", "-" + secret}, 2, "--token"},
		{[]string{"--cursor-key", "a key that is long enough", secret}, 2, "unexpected argument"},
		{[]string{"postgres" + down}, 2, "unexpected argument"},
	} {
		dir := t.TempDir()
		said := finish(t, withEnv(edgewise(t, dir, c.args...), "PORT=0"), c.status)
		contains(t, said, c.words)
		if !regexp.MustCompile(`^edgewise: [A-Z_]+: .*\n(Run .*\n)?$`).MatchString(said) || strings.Contains(said, "INTERNAL") || strings.Contains(said, secret[:7]) {
			t.Errorf("%v said:\n%s", c.args, said)
		}
		if made, _ := os.ReadDir(dir); len(made) > 0 {
			t.Errorf("%v left %v", c.args, made)
		}
	}
}

func TestEmptyVariablesAreUnset(t *testing.T) {
	t.Parallel()
	cmd := withEnv(edgewise(t, t.TempDir(), "--db", "new.db"), "EDGEWISE_MAX_DEPTH=", "EDGEWISE_PUBLIC=", "EDGEWISE_CURSOR_KEY=", "EDGEWISE_SHARD=")
	contains(t, serving(t, cmd).query(t, "{ teams { totalCount } }"), `"totalCount":0`)
}

func TestHelpAndVersion(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	contains(t, finish(t, edgewise(t, dir, "--help"), 0), "serve ", "seed ", "cursor ", "--version")
	contains(t, finish(t, withEnv(edgewise(t, dir, "--version"), "EDGEWISE_VERSION=7.1"), 0), "edgewise (devel)\n")

	help := finish(t, withEnv(edgewise(t, dir, "serve", "--help"),
		"EDGEWISE_TOKEN="+secret, "EDGEWISE_CURSOR_KEY="+secret, "EDGEWISE_DB=postgres://user:"+secret+"@localhost/chat"), 0)
	if strings.Contains(help, secret) {
		t.Errorf("help shows a secret:\n%s", help)
	}
	var manual []byte
	for _, page := range []string{"operating.md", "reference/server.md"} {
		text, err := os.ReadFile("../../docs/" + page)
		if err != nil {
			t.Fatal(err)
		}
		manual = append(manual, text...)
	}
	flags := regexp.MustCompile(`(?m)^ {2,6}--([a-z-]+)`).FindAllStringSubmatch(help, -1)
	if len(flags) < 30 {
		t.Fatalf("help lists only %d flags", len(flags))
	}
	for _, flag := range flags {
		if flag[1] != "version" {
			contains(t, help, "$EDGEWISE_"+strings.ToUpper(strings.ReplaceAll(flag[1], "-", "_")))
		}
		if !strings.Contains(string(manual), "--"+flag[1]) {
			t.Errorf("neither docs/operating.md nor docs/reference/server.md has --%s", flag[1])
		}
	}
}
