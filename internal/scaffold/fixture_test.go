package scaffold

import (
	"database/sql"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// Folders that each hold a schema.
const awkward, blog = "testdata", "testdata/blog"

// fixture makes a database from schemas, and returns its address.
func fixture(t *testing.T, s dbtest.Server, schemas ...string) string {
	t.Helper()
	var script strings.Builder
	for _, dir := range schemas {
		script.WriteString(readFile(t, dir+"/all.sql") + readFile(t, dir+"/"+s.Name+".sql"))
	}
	return newDatabase(t, s, script.String())
}

// blogFlags tell what the blog's schema does not.
func blogFlags(s dbtest.Server) mapping.Choice {
	lists := map[string][]string{"postgres": {"wp_comments.tags=list", "scores=list"}, "mysql": {"wp_comments.tags=list"}}
	return mapping.Choice{
		Keys:       []string{"wp_stats=week", "page", "wp_author_totals=post_author"},
		Relate:     []string{"*.post_author=wp_users"},
		As:         append(lists[s.Name], "post_status=enum", "sticky=boolean", "wp_comments.body=text", "approved=boolean", "wp_comments.mood=enum"),
		TrimPrefix: []string{"wp_"},
	}
}

// newDatabase makes a database from statements that each end a line with a semicolon.
func newDatabase(t testing.TB, s dbtest.Server, script string) string {
	t.Helper()
	address := s.Address(t)
	conn, err := plainSQL(t, s, address).Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if s == dbtest.MySQL {
		script = "SET sql_mode = concat(@@sql_mode, ',ANSI_QUOTES');\n" + script
	}
	for statement := range strings.SplitSeq(strings.TrimSpace(script), ";\n") {
		if _, err := conn.ExecContext(t.Context(), statement); err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
	}
	return address
}

func plainSQL(t testing.TB, s dbtest.Server, address string) *sql.DB {
	t.Helper()
	db, err := s.Connect(t, address).DB()
	if err != nil {
		t.Fatal(err)
	}
	return db
}

// planned does what Run does before it writes.
func planned(t *testing.T, address string, choice mapping.Choice) *project {
	t.Helper()
	p, err := plan(t, Options{DB: address, Dir: "myapi", Choice: choice})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func plan(t *testing.T, o Options) (*project, error) {
	p, err := newProject(o)
	if err == nil && o.Update {
		err = p.resume(o)
	}
	if err == nil {
		p.lock, err = readExistingLock(o.Lock)
	}
	if err != nil {
		return nil, err
	}
	db, err := database.Open(t.Context(), database.Options{Address: o.DB, ReadOnly: true})
	if err != nil {
		return nil, err
	}
	defer db.Close()
	return p, p.readAsPinned(t.Context(), db.DB)
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func files(t *testing.T, dir string) map[string]string {
	t.Helper()
	texts := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			texts[path] = readFile(t, filepath.Join(dir, path))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return texts
}

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
