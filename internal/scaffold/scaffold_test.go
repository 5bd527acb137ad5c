package scaffold

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"gorm.io/gorm/schema"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	_ "github.com/edgewise-go/edgewise/internal/testkit/seeded"
)

const oneTable = "CREATE TABLE notes (id integer PRIMARY KEY);"

// writerFunc calls a function at each write.
type writerFunc func(text string)

func (f writerFunc) Write(p []byte) (int, error) {
	f(string(p))
	return len(p), nil
}

func TestFailureLeavesNothingBehind(t *testing.T) {
	good := newDatabase(t, dbtest.SQLite, oneTable)
	keyless := newDatabase(t, dbtest.SQLite, "CREATE TABLE log (line text);")
	empty := dbtest.SQLite.Address(t)

	for name, c := range map[string]struct {
		change func(t *testing.T, o *Options, home string)
		want   string
	}{
		"missing file":   {func(_ *testing.T, o *Options, home string) { o.DB = filepath.Join(home, "gone.db") }, "gone.db"},
		"not a database": {func(_ *testing.T, o *Options, _ string) { o.DB = "testdata/all.sql" }, "all.sql"},
		"no connection":  {func(t *testing.T, o *Options, _ string) { o.DB = "postgres://u:hunter2@" + hangsUp(t) + "/db" }, "127.0.0.1"},
		"not a URL":      {func(_ *testing.T, o *Options, _ string) { o.DB = "postgres://u:hunter2%@127.0.0.1:x/db" }, "URL"},
		"no tables":      {func(_ *testing.T, o *Options, _ string) { o.DB = empty }, "has no tables"},
		"no keys":        {func(_ *testing.T, o *Options, _ string) { o.DB = keyless }, "log: it has no primary key"},
		"unknown table":  {func(_ *testing.T, o *Options, _ string) { o.Tables = []string{"nots"} }, `"nots" matches no table`},
		"wrong source":   {func(_ *testing.T, o *Options, _ string) { o.Source = "testdata" }, "not a checkout"},
		"wrong module":   {func(_ *testing.T, o *Options, _ string) { o.Module = "my api" }, "--module"},
		"full folder":    {func(_ *testing.T, o *Options, _ string) { o.Dir = filepath.Dir(good) }, "is not empty"},
		"a file as DIR":  {func(_ *testing.T, o *Options, _ string) { o.Dir = good }, "not a directory"},
		"no go command":  {func(t *testing.T, _ *Options, _ string) { t.Setenv("PATH", "") }, "not on PATH"},
		"go fails":       {func(t *testing.T, _ *Options, _ string) { t.Setenv("GOFLAGS", "nonsense") }, "go mod init"},
	} {
		t.Run(name, func(t *testing.T) {
			home := t.TempDir()
			t.Setenv("TMPDIR", home)
			o := Options{DB: good, Dir: filepath.Join(home, "new", "api")}
			c.change(t, &o, home)
			err := Run(t.Context(), o, io.Discard, io.Discard)
			if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("got %v; want an error with %q and no password", err, c.want)
			}
			if left, _ := os.ReadDir(home); len(left) > 0 {
				t.Errorf("left %v behind", left)
			}
		})
	}

	t.Run("interrupted, in a folder that was there", func(t *testing.T) {
		dir := t.TempDir()
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		err := Run(ctx, Options{DB: good, Dir: dir}, io.Discard, writerFunc(func(text string) {
			if strings.HasPrefix(text, "Generating") {
				interrupt()
			}
		}))
		if left, gone := os.ReadDir(dir); !errors.Is(err, context.Canceled) || gone != nil || len(left) > 0 {
			t.Errorf("got %v, and the folder holds %v (%v)", err, left, gone)
		}
	})
}

// hangsUp listens on loopback and closes every connection.
func hangsUp(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			conn.Close()
		}
	}()
	return listener.Addr().String()
}

func TestWithoutPassword(t *testing.T) {
	relative, _ := filepath.Abs("my data.db")
	for address, want := range map[string]string{
		"my data.db":                                           relative,
		"postgres://ann@db/shop?sslmode=require":               "postgres://ann@db/shop?sslmode=require",
		"postgres://ann:hunter2@db:5432/shop":                  "postgres://ann@db:5432/shop",
		"postgres://db/shop?password=hunter2&user=ann":         "postgres://db/shop?user=ann",
		"postgresql://ann@db/shop?sslpassword=hunter2":         "postgres://ann@db/shop",
		"mysql://ann:p%40ss:w@rd-hunter2@db/shop?tls=required": "mysql://ann@db/shop?tls=required",
	} {
		got, had, err := withoutPassword(address)
		if got != want || had != strings.Contains(address, "hunter2") || err != nil {
			t.Errorf("%s gives %s, %t, %v; want %s", address, got, had, err, want)
		}
	}
}

func TestGORMReadsAnyColumnNameBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringOfN(rapid.RuneFrom([]rune("a ;:\\\"`\n,é")), 1, 6, -1).Draw(t, "name")
		tag, err := strconv.Unquote(goTag(&mapping.Field{Column: &catalog.Column{Name: name, Tag: "uuid"}, InKey: true}))
		got := schema.ParseTagSetting(reflect.StructTag(tag).Get("gorm"), ";")
		if err != nil || got["COLUMN"] != name || len(got) != 4 {
			t.Fatalf("GORM reads %s as %q (%v)", tag, got, err)
		}
	})
}

func TestLeavesOutWhatTheRoleMayNotRead(t *testing.T) {
	address := newDatabase(t, dbtest.Postgres, `
		CREATE TABLE people (id integer PRIMARY KEY, salary integer, name text);
		CREATE TABLE private (id integer PRIMARY KEY)`)
	role, asRole := dbtest.Postgres.NewRole(t, address)
	if _, err := plainSQL(t, dbtest.Postgres, address).Exec("GRANT SELECT (id, name) ON people TO " + role); err != nil {
		t.Fatal(err)
	}

	p := planned(t, asRole, mapping.Choice{})
	if got := p.Types[0].OrderBy(); len(p.Types) != 1 || !reflect.DeepEqual(got, []string{"databaseId", "name"}) {
		t.Errorf("%d types, the first with %v", len(p.Types), got)
	}
	for _, want := range []string{"private: it cannot be read", "people.salary: it cannot be read", "permission denied"} {
		if !strings.Contains(notes(p.LeftOut), want) {
			t.Errorf("the list lacks %q:\n%s", want, notes(p.LeftOut))
		}
	}
}
