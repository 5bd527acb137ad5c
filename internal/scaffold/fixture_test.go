package scaffold

import (
	"database/sql"
	"os"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// awkward makes a database from testdata, and returns its address.
func awkward(t *testing.T, s dbtest.Server) string {
	t.Helper()
	return newDatabase(t, s, readFile(t, "testdata/all.sql")+readFile(t, "testdata/"+s.Name+".sql"))
}

// newDatabase makes a database from statements that each end a line with a semicolon.
func newDatabase(t *testing.T, s dbtest.Server, script string) string {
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

func plainSQL(t *testing.T, s dbtest.Server, address string) *sql.DB {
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
	p, err := newProject(Options{DB: address, Dir: "myapi"})
	if err != nil {
		t.Fatal(err)
	}
	db, err := database.Open(t.Context(), database.Options{Address: address, ReadOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if err := p.read(t.Context(), db.DB, choice); err != nil {
		t.Fatal(err)
	}
	return p
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
