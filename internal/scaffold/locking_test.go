package scaffold

import (
	"io"
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

func readOnly(t testing.TB, address string) *database.DB {
	t.Helper()
	db, err := database.Open(t.Context(), database.Options{Address: address, ReadOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

// lockOf returns the text of a new lock file.
func lockOf(t testing.TB, address string, choice mapping.Choice) string {
	t.Helper()
	api, err := Describe(t.Context(), readOnly(t, address), Request{DB: address, Choice: choice, Lock: filepath.Join(t.TempDir(), "absent")}, nil, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	return string(api.LockText)
}

func asFile(t testing.TB, text string) string {
	t.Helper()
	dir := t.TempDir()
	if err := writeFiles(dir, map[string]string{"api.lock": text}); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, "api.lock")
}

func TestAProjectFromALockIsTheProjectFromItsFlags(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address, choice := fixture(t, s, awkward, blog), blogFlags(s)
		choice.Changes = []string{"wp_users"}
		written := func(o Options) map[string]string {
			o.DB, o.Dir = address, "myapi"
			dir := t.TempDir()
			p, err := plan(t, o)
			if err == nil {
				err = p.write(dir)
			}
			if err != nil {
				t.Fatal(err)
			}
			project := files(t, dir)
			maps.DeleteFunc(project, func(path, _ string) bool { return path == "TABLES.md" }) // a lock does not say why something is left out
			return project
		}
		text := lockOf(t, address, choice)
		if diff := cmp.Diff(written(Options{Choice: choice}), written(Options{Lock: asFile(t, text)})); diff != "" {
			t.Errorf("(-from the flags +from the lock):\n%s", diff)
		}

		updated, err := Describe(t.Context(), readOnly(t, address), Request{DB: address, Lock: asFile(t, text), Update: true}, nil, io.Discard)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(text, string(updated.LockText)); diff != "" {
			t.Errorf("an update with nothing to add:\n%s", diff)
		}
	})
}

const library = `
	CREATE TABLE authors (id integer PRIMARY KEY, name text NOT NULL, notes json);
	CREATE TABLE books (id integer PRIMARY KEY, title text, state text, author_id integer REFERENCES authors (id));
	CREATE TABLE prizes (id integer PRIMARY KEY);
	CREATE TABLE wins (book_id integer REFERENCES books (id), prize_id integer REFERENCES prizes (id), year integer, PRIMARY KEY (book_id, prize_id));
	INSERT INTO books VALUES (1, 'Emma', 'in print', NULL), (2, 'Kim', 'out', NULL)`

var libraryFlags = mapping.Choice{As: []string{"state=enum"}, Changes: []string{"books"}}

// Each edit replaces the first place that has some text.
var wrongEdits = []struct{ old, new, cause string }{
	{`"version": 1`, `"version": 2`, "it has version 2"},
	{`"name": "Author"`, `"name": "author"`, `line 5: "author" cannot name a type; start with a capital`},
	{`"name": "Author"`, `"name": "BookEdge"`, "the name BookEdge is in use"},
	{`"name": "Author"`, `"name": "Query"`, "line 5: the name Query is in use"},
	{`"list": "authors"`, `"list": "nodes"`, "line 5: the name nodes is in use"},
	{`"list": "authors", `, ``, `line 5: an entry of "types" lacks "list"`},
	{`"table": "authors"`, `"table": "books"`, "each type needs a table of its own"},
	{`"name": "name"`, `"name": "full name"`, `line 9: "full name" cannot be a name in GraphQL`},
	{`"name": "name"`, `"name": "id"`, "line 9: the name id is in use"},
	{`"name": "name"`, `"name": "no_tes"`, "line 10: the name notes is in use"},
	{`"name": "name"`, `"names": "name"`, `line 9: "names" is not a key`},
	{`"name": "title"`, `"name": "authorWhere"`, "the name authorWhere is in use"},
	{`"type": "String!"`, `"type": "Text!"`, `line 9: "Text!" is not a type`},
	{`"type": "String!"`, `"type": 5`, `line 9: "type" must be a string, and not 5`},
	{`"type": "Int!"`, `"type": "Int"`, "line 5: the key of Author must be of non-null types that can order"},
	{`"column": "name"`, `"column": "name", "serializer": "bit"`, `line 9: String! cannot have the "serializer" "bit"`},
	{`"column": "name"`, `"column": "name", "stored": "text;primaryKey"`, `"stored" must be one word`},
	{`"column": "notes", "order": false`, `"column": "notes"`, `line 10: JSON cannot order; add "order": false`},
	{`"column": "notes"`, `"column": "name"`, `line 10: the column "name" has two fields`},
	{`"column": "author_id"`, `"column": "writer_id"`, `line 13: this needs the column "author_id", and Book has no field for it`},
	{`"kind": "has-many", "table": "books"`, `"kind": "has-many", "table": "novels"`, `line 13: this needs the table "novels"`},
	{`"kind": "has-many"`, `"kind": "many"`, `line 13: "kind" must be`},
	{`"orderBy": "name"`, `"orderBy": "notes"`, `"orderBy" is for a relation to one row, and a column that can order`},
	{`"name": "OUT"`, `"name": "IN_PRINT"`, "has the value IN_PRINT, or its label, twice"},
	{`"edge": "BookPrizesEdge"`, `"edge": "Won"`, `"edge" must be a name that ends in Edge`},
	{`"name": "year"`, `"name": "cursor"`, "cannot show a field called node or cursor"},
	{`"to": ["author_id"], "changes": true`, `"to": ["author_id"], "changes": true, "changesAs": "bookChanges"`, `line 13: the name bookChanges is in use`},
	{`"to": ["author_id"], "changes": true`, `"to": ["author_id"], "changes": true, "changesAs": "live"`, `"changesAs" must be a name that ends in Changes`},
	{`"key": ["id"], "changes": true`, `"key": ["id"]`, `both it and the type Book have "changes": true`},
	{`"by": ["id"]`, `"by": []`, "a list of the columns of Author is empty"},
}

func TestAWrongEditOfALockIsRefusedWithItsLine(t *testing.T) {
	t.Parallel()
	address := newDatabase(t, dbtest.SQLite, library)
	db, text := readOnly(t, address), lockOf(t, address, libraryFlags)
	for _, edit := range wrongEdits {
		_, err := Describe(t.Context(), db, Request{DB: address, Lock: asFile(t, strings.Replace(text, edit.old, edit.new, 1))}, nil, io.Discard)
		if err == nil || !strings.Contains(err.Error(), edit.cause) {
			t.Errorf("with %s: %v\nwant %s", edit.new, err, edit.cause)
		}
	}
}

// FuzzLock holds that a lock file is either refused in one line, or can be served.
func FuzzLock(f *testing.F) {
	address := newDatabase(f, dbtest.SQLite, library)
	db, text := readOnly(f, address), lockOf(f, address, libraryFlags)
	f.Add("", "")
	f.Add(`"column": "name"`, `"column": "n\";\\", "comment": "\"\"\" \u0000"`)
	for _, edit := range wrongEdits {
		f.Add(edit.old, edit.new)
	}
	f.Fuzz(func(t *testing.T, old, edited string) {
		api, err := Describe(t.Context(), db, Request{DB: address, Lock: asFile(t, strings.Replace(text, old, edited, 1))}, nil, io.Discard)
		if err != nil && strings.Contains(err.Error(), "\n") {
			t.Fatalf("the error has several lines: %v", err)
		} else if err != nil {
			return
		}
		if _, err := api.Schema(); err != nil {
			t.Fatalf("it was accepted, and then: %v", err)
		}
	})
}
