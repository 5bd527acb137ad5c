//go:build e2e

// These tests compile and run what init writes, which takes minutes: go test -tags e2e ./internal/scaffold

package scaffold

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"log"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/mod/modfile"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/buildtest"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

const checkout = "../.."

func TestMain(m *testing.M) {
	if err := buildtest.Hasten(); err != nil {
		log.Fatal(err)
	}
	m.Run()
	if program.path != "" {
		_ = os.RemoveAll(filepath.Dir(program.path))
	}
}

func projectDir(t *testing.T) string { return filepath.Join(buildtest.Dir(t), "myapi") }

func TestServesChinook(t *testing.T) {
	t.Parallel()
	original := os.Getenv("EDGEWISE_TEST_CHINOOK")
	if original == "" {
		dbtest.Missing(t, "EDGEWISE_TEST_CHINOOK does not name the Chinook database for SQLite")
	}
	address, dir := dbtest.SQLite.Address(t), projectDir(t)
	if err := os.WriteFile(address, []byte(readFile(t, original)), 0o600); err != nil {
		t.Fatal(err)
	}
	run(t, checkout, nil, edgewiseCommand(t), "search", "install", "Track", "--columns", "Name,Composer", "--db", address)
	defer staysUnchanged(t, dbtest.SQLite, address)()

	// As the README has it: through the command line, which finds its own checkout.
	report := run(t, checkout, nil, "go", "run", ".", "init", "--db", address, "--totals", "Invoice,InvoiceLine", "--search", "Track=Name,Composer", dir)
	if details := readFile(t, filepath.Join(dir, "TABLES.md")); !strings.Contains(report, "serves 11 tables") || !strings.Contains(details, "Track: Name; ") {
		t.Errorf("the report is:\n%s\nand the details:\n%s", report, details)
	}

	before := files(t, dir)
	run(t, dir, nil, "go", "generate", "./...")
	if diff := cmp.Diff(before, files(t, dir)); diff != "" {
		t.Errorf("go generate changed the project:\n%s", diff)
	}
	choice := mapping.Choice{Totals: []string{"Invoice", "InvoiceLine"}, Search: []string{"Track=Name,Composer"}}
	w := checkProject(t, dbtest.SQLite, Options{DB: address, Dir: dir, Choice: choice}, "testdata/chinook.answers")
	for page, questions := range map[string]int{"docs/open.md": 5, "docs/init.md": 3, "docs/totals.md": 4} {
		t.Run(page, func(t *testing.T) { w.checkManual(t, filepath.Join(checkout, page), questions) })
	}
}

func TestServesAwkwardSchemas(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		o := Options{DB: fixture(t, s, awkward, blog), Dir: projectDir(t), Source: checkout, Choice: blogFlags(s)}
		defer staysUnchanged(t, s, o.DB)()
		if err := Run(t.Context(), o, io.Discard, io.Discard); err != nil {
			t.Fatal(err)
		}
		checkProject(t, s, o, "testdata/"+s.Name+".answers", blog+"/all.answers")
	})
}

func TestAnUpdatedProjectServesWhatIsNew(t *testing.T) {
	t.Parallel()
	d := draft{Options{DB: newDatabase(t, dbtest.SQLite, shop), Dir: projectDir(t), Source: checkout, Choice: shopFlags}, t, dbtest.SQLite}
	if err := Run(t.Context(), d.Options, io.Discard, io.Discard); err != nil {
		t.Fatal(err)
	}
	d.changeShop()
	run(t, checkout, []string{"DATABASE_URL=sqlite://" + d.DB}, edgewiseCommand(t), "init", "--update", "--as", "state=enum", "--changes", "shop_users,shop_reviews", d.Dir)
	checkModule(t, d.Dir)
	w := &walker{url: start(t, d.Dir, nil)}
	w.checkAnswers(t, `{ reviews(orderBy: [{field: USER_FULL_NAME}]) { nodes { state } } }
		{"state":"NEW"}

		{ users(where: {reviews: {some: {}}, joined: {gt: "2024-01-01"}}) { totalCount } }
		{"totalCount":1}

		{ users { changeToken } }
		edgewise feed install shop_users`)

	d.alter("ALTER TABLE shop_users ADD fax TEXT") // the model still names it, and changes read whole rows
	run(t, checkout, nil, edgewiseCommand(t), "feed", "install", "--db", d.DB, "shop_users")
	var page struct {
		Data struct{ Users struct{ ChangeToken string } }
	}
	dbtest.Eventually(t, "the server to see the feed", func() bool {
		return decode(w.post(t, "{ users { changeToken } }", nil), &page) == nil && page.Data.Users.ChangeToken != ""
	})
	d.alter("UPDATE shop_users SET name = 'Bob' WHERE id = 2")
	w.checkAnswers(t, `{ userChanges(since: "`+page.Data.Users.ChangeToken+`") { upserts { edge { node { fullName } } } } }
		[{"edge":{"node":{"fullName":"Bob"}}}]`)
}

func checkProject(t *testing.T, s dbtest.Server, o Options, answers ...string) *walker {
	address, dir := o.DB, o.Dir
	checkModule(t, dir)
	// Without a password to give, the project knows its database.
	env := []string{"TZ=Australia/Sydney"}
	if u, err := url.Parse(address); err == nil && u.User != nil {
		env = append(env, "EDGEWISE_DB="+address)
		for path, text := range files(t, dir) {
			if password, ok := u.User.Password(); ok && strings.Contains(text, password) {
				t.Errorf("%s holds the password", path)
			}
		}
	}
	t.Run("its own test", func(t *testing.T) {
		if out := run(t, dir, env, "go", "test", "-vet=off", "-v", "."); !strings.Contains(out, "--- PASS: TestConnections") {
			t.Errorf("the test did not run:\n%s", out)
		}
	})

	w := &walker{
		project: planned(t, address, o.Choice),
		db:      plainSQL(t, s, address),
		url:     start(t, dir, env),
		enums:   map[*mapping.Type][]string{},
	}
	w.startTwins(t, o, env)
	t.Run("twins", func(t *testing.T) { w.checkTwins(t, dir) })
	t.Run("totals", func(t *testing.T) { w.checkTotals(t, dir) })
	t.Run("README", func(t *testing.T) {
		_, query, _ := strings.Cut(readFile(t, filepath.Join(dir, "README.md")), "```graphql")
		query, _, _ = strings.Cut(query, "```")
		w.ask(t, query, nil)
	})
	for _, path := range answers {
		t.Run("answers", func(t *testing.T) { w.checkAnswers(t, readFile(t, path)) })
	}
	for _, typ := range w.Types {
		t.Run(typ.Name, func(t *testing.T) { w.checkType(t, typ) })
	}
	t.Logf("%d walks, %d requests", w.walks, w.requests)
	return w
}

// checkModule checks that the project is tidy, and depends on the versions that this module does.
func checkModule(t *testing.T, dir string) {
	t.Helper()
	run(t, dir, nil, "go", "mod", "tidy", "-diff")
	if out := run(t, dir, nil, "gofmt", "-l", "."); out != "" {
		t.Errorf("not formatted: %s", out)
	}
	versions := func(dir string) map[string]string {
		goMod, err := modfile.Parse("go.mod", []byte(readFile(t, filepath.Join(dir, "go.mod"))), nil)
		if err != nil {
			t.Fatal(err)
		}
		versions := map[string]string{}
		for _, r := range goMod.Require {
			versions[r.Mod.Path] = r.Mod.Version
		}
		return versions
	}
	ours := versions(checkout)
	for path, version := range versions(dir) {
		if path != edgewise && version != ours[path] {
			t.Errorf("the project has %s %s; this module has %q", path, version, ours[path])
		}
	}
}

// start builds and runs the project, and returns the URL of its API.
func start(t *testing.T, dir string, env []string) string {
	t.Helper()
	server := filepath.Join(t.TempDir(), "server")
	run(t, dir, nil, "go", "build", "-o", server, ".")
	return listen(t, env, server)
}

// listen runs a server until the test ends, and returns the URL of its API.
func listen(t *testing.T, env []string, server string, args ...string) string {
	t.Helper()
	var logs bytes.Buffer
	cmd := exec.CommandContext(t.Context(), server, append(args, "--listen", "127.0.0.1:0")...)
	cmd.Env, cmd.Stderr = append(cmd.Environ(), env...), &logs
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Wait() // killed when the test's context ends
		for line := range strings.Lines(logs.String()) {
			if strings.Contains(line, "a list may fail") {
				t.Errorf("the models are init's own, and the server says: %s", line)
			} else if t.Failed() && strings.Contains(line, "ERROR") {
				t.Log(line)
			}
		}
	})
	endpoint := regexp.MustCompile(`http://127\.0\.0\.1:\d+/query`)
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if found := endpoint.FindString(lines.Text()); found != "" {
			return found
		}
	}
	t.Fatal("the server ended without listening")
	return ""
}

func run(t *testing.T, dir string, env []string, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", name, strings.Join(args, " "), err, out)
	}
	return string(out)
}

// staysUnchanged notes what a database holds, and returns a function that checks it again.
func staysUnchanged(t *testing.T, s dbtest.Server, address string) func() {
	contents := func() map[string]string {
		held := map[string]string{}
		if s == dbtest.SQLite {
			for path, text := range files(t, filepath.Dir(address)) {
				held[path] = fmt.Sprintf("%x", sha256.Sum256([]byte(text)))
			}
			return held
		}
		c, err := catalog.Read(t.Context(), s.Connect(t, address))
		if err != nil {
			t.Fatal(err)
		}
		w := walker{project: &project{catalog: c}, db: plainSQL(t, s, address)}
		for _, table := range c.Tables {
			var lines []string
			for _, values := range w.query(t, "SELECT * FROM "+w.from(table)) {
				lines = append(lines, fmt.Sprint(values))
			}
			slices.Sort(lines)
			held[table.FullName()] = fmt.Sprint(len(table.Columns), len(table.Uniques), lines)
		}
		return held
	}
	before := contents()
	return func() {
		if diff := cmp.Diff(before, contents()); diff != "" {
			t.Errorf("the database changed:\n%s", diff)
		}
	}
}
