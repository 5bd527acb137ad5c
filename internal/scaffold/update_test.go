package scaffold

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

// A draft is a project's own files, without what the go command makes of them, and its database.
type draft struct {
	Options
	t      *testing.T
	server dbtest.Server
}

func newDraft(t *testing.T, s dbtest.Server, address string, choice mapping.Choice) draft {
	d := draft{Options{DB: address, Dir: t.TempDir(), Update: true}, t, s}
	if err := planned(t, address, choice).write(d.Dir); err != nil {
		t.Fatal(err)
	}
	return d
}

func (d draft) alter(statements ...string) {
	d.t.Helper()
	for _, statement := range statements {
		if _, err := plainSQL(d.t, d.server, d.DB).ExecContext(d.t.Context(), statement); err != nil {
			d.t.Fatalf("%s: %v", statement, err)
		}
	}
}

// edit replaces text in a file, as its user would.
func (d draft) edit(path string, oldAndNew ...string) {
	d.t.Helper()
	text := readFile(d.t, filepath.Join(d.Dir, path))
	for i := 0; i < len(oldAndNew); i += 2 {
		if !strings.Contains(text, oldAndNew[i]) {
			d.t.Fatalf("%s lacks %q:\n%s", path, oldAndNew[i], text)
		}
		text = strings.ReplaceAll(text, oldAndNew[i], oldAndNew[i+1])
	}
	if err := writeFiles(d.Dir, map[string]string{path: text}); err != nil {
		d.t.Fatal(err)
	}
}

func (d draft) update(choice mapping.Choice) *project {
	d.t.Helper()
	d.Choice = choice
	p, err := plan(d.t, d.Options)
	if err != nil {
		d.t.Fatal(err)
	}
	changed, err := p.additions()
	if err == nil {
		err = writeFiles(d.Dir, changed)
	}
	if err != nil {
		d.t.Fatal(err)
	}
	return p
}

func wantNotes(t *testing.T, what string, got []mapping.Note, want ...string) {
	t.Helper()
	var lines []string
	for _, note := range got {
		lines = append(lines, note.Subject+": "+note.Text)
	}
	if diff := cmp.Diff(want, lines); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestAnUpdateForTheSameDatabaseChangesNothing(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		d := newDraft(t, s, fixture(t, s, awkward, blog), blogFlags(s))
		before := files(t, d.Dir)
		p := d.update(mapping.Choice{})
		wantNotes(t, "added", p.Added)
		wantNotes(t, "gone", p.Gone)
		wantNotes(t, "stale", slices.Concat(p.Stale, p.Retyped, p.Lapsed))
		if diff := cmp.Diff(before, files(t, d.Dir)); diff != "" {
			t.Error(diff)
		}
	})
}

const shop = `
	CREATE TABLE shop_users (id integer PRIMARY KEY, name varchar(20), email varchar(20), nick varchar(20), fax varchar(20), age integer);
	CREATE TABLE shop_orders (id integer PRIMARY KEY, user_id integer, FOREIGN KEY (user_id) REFERENCES shop_users (id));
	CREATE TABLE shop_coupons (id integer PRIMARY KEY);
	CREATE TABLE audit_old (id integer PRIMARY KEY)`

var shopFlags = mapping.Choice{Exclude: []string{"audit_*", "*.email"}, TrimPrefix: []string{"shop_"}}

// changeShop edits the project and alters the database.
func (d draft) changeShop() {
	d.edit("schema.graphqls", `, "nick"`, "", "  nick: String\n", "  # No nicknames here.\n", "  name: String", "  fullName: String", `"name"`, `"fullName"`, `"user.name"`, `"user.fullName"`)
	d.edit("model/model.go", "\tName ", "\tFullName ")
	d.alter("DROP TABLE shop_coupons", "DROP TABLE audit_old", "ALTER TABLE shop_users DROP COLUMN fax",
		"ALTER TABLE shop_users ADD COLUMN joined date", "ALTER TABLE shop_orders ADD COLUMN email varchar(20)", "ALTER TABLE shop_users ADD COLUMN password varchar(20)",
		"CREATE TABLE shop_reviews (id integer PRIMARY KEY, user_id integer, state varchar(10), FOREIGN KEY (user_id) REFERENCES shop_users (id))",
		"CREATE TABLE audit_new (id integer PRIMARY KEY)",
		"INSERT INTO shop_users (id, name, joined) VALUES (1, 'Ann', '2024-05-01'), (2, 'Bo', NULL)", "INSERT INTO shop_reviews VALUES (1, 1, 'new')")
}

func TestAnUpdateAddsWhatIsNewAndKeepsTheRest(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		d := newDraft(t, s, newDatabase(t, s, shop), shopFlags)
		d.changeShop()
		before := files(t, d.Dir)

		p := d.update(mapping.Choice{As: []string{"state=enum", "age=boolean"}, Changes: []string{"shop_users"}})
		wantNotes(t, "added", p.Added, "shop_reviews: the type Review", "shop_users: User.joined, User.reviews, its changes")
		if report := reportOf(t, p); !regexp.MustCompile(`edgewise feed install --db \S+ shop_users\n`).MatchString(report) {
			t.Errorf("the report is:\n%s", report)
		}
		wantNotes(t, "gone", p.Gone, "shop_coupons: the type Coupon", "shop_users.fax: the field User.fax")
		wantNotes(t, "retyped", p.Retyped, "shop_users.age: is still served as Int, though it would now be Boolean")
		after := files(t, d.Dir)
		for _, path := range []string{"schema.graphqls", "model/model.go"} {
			rest := after[path]
			for word := range strings.FieldsSeq(strings.ReplaceAll(before[path], "]", " ] ")) {
				var found bool
				if _, rest, found = strings.Cut(rest, word); !found {
					t.Fatalf("%s has lost %s:\n%s", path, word, after[path])
				}
			}
		}
		for _, unwanted := range []string{"email", "password", "audit", "nick:", " name:"} {
			if strings.Contains(after["schema.graphqls"], unwanted) {
				t.Errorf("the schema has %q:\n%s", unwanted, after["schema.graphqls"])
			}
		}

		p = d.update(mapping.Choice{})
		wantNotes(t, "added again", p.Added)
		if report := reportOf(t, p); !strings.Contains(report, "nothing to add") || !strings.Contains(report, "the field User.fax") {
			t.Errorf("the report is:\n%s", report)
		}
	})
}

func TestAFailedUpdateLeavesTheProjectAsItWas(t *testing.T) {
	for want, spoil := range map[string]func(d *draft){
		"not on PATH":                  func(d *draft) { d.t.Setenv("PATH", "") },
		"has version 2":                func(d *draft) { d.edit(recordFile, `"version": 1`, `"version": 2`) },
		"schema.graphqls:":             func(d *draft) { d.edit("schema.graphqls", "type Query {", "type Query {{") },
		"model/model.go:":              func(d *draft) { d.edit("model/model.go", "package model", "package") },
		"has no project that init":     func(d *draft) { d.Dir = d.t.TempDir() },
		"has none of the tables":       func(d *draft) { d.DB, d.As = newDatabase(d.t, dbtest.SQLite, oneTable), nil },
		"are for a new project":        func(d *draft) { d.Module = "example.com/other" },
		`"shop_user" matches no table`: func(d *draft) { d.Exclude = []string{"shop_user"} },
	} {
		t.Run(want, func(t *testing.T) {
			d := newDraft(t, dbtest.SQLite, newDatabase(t, dbtest.SQLite, shop), shopFlags)
			d.changeShop()
			d.As = []string{"state=enum"}
			spoil(&d)
			before := files(t, d.Dir)
			if err := Run(t.Context(), d.Options, io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v", err)
			}
			if diff := cmp.Diff(before, files(t, d.Dir)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestAnUpdateDoesNotGuessWhatWasHidden(t *testing.T) {
	d := newDraft(t, dbtest.SQLite, newDatabase(t, dbtest.SQLite, shop), shopFlags)
	if err := os.Remove(filepath.Join(d.Dir, recordFile)); err != nil {
		t.Fatal(err)
	}
	if _, err := plan(t, d.Options); !errors.Is(err, relay.ErrInvalidArgument) || !strings.Contains(err.Error(), "--tables '*'") {
		t.Errorf("got %v", err)
	}
	wantNotes(t, "added", d.update(mapping.Choice{Tables: []string{"shop_*"}, Exclude: []string{"*.email"}}).Added)
	wantNotes(t, "added again", d.update(mapping.Choice{}).Added)
}

func TestAnUpdateNamesAColumnOfAnotherType(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		d := newDraft(t, s, newDatabase(t, s, shop), shopFlags)
		d.alter("ALTER TABLE shop_users DROP COLUMN age", "ALTER TABLE shop_users ADD COLUMN age varchar(20)")
		wantInReport(t, d.update(mapping.Choice{}), "Of another type now", "shop_users.age: is still served as Int, though it would now be String")
	})
}

func TestAnUpdateLeavesRoomForANullThatARuleNeeds(t *testing.T) {
	d := newDraft(t, dbtest.SQLite, newDatabase(t, dbtest.SQLite, "CREATE TABLE users (id integer PRIMARY KEY, email text NOT NULL)"), mapping.Choice{})
	d.edit("schema.graphqls", "email: String!", "email: String")
	wantNotes(t, "retyped", d.update(mapping.Choice{}).Retyped)
}

func TestAnUpdateAddsTotalsAndThenTheirNewFields(t *testing.T) {
	d := newDraft(t, dbtest.SQLite, newDatabase(t, dbtest.SQLite, shop), shopFlags)
	wantNotes(t, "added", d.update(mapping.Choice{Totals: []string{"shop_users"}}).Added, "shop_users: its totals")
	d.alter("ALTER TABLE shop_users ADD credit DECIMAL(6, 2)")
	wantNotes(t, "added", d.update(mapping.Choice{}).Added, "shop_users: User.credit")
	schema := files(t, d.Dir)["schema.graphqls"]
	for _, want := range []string{`totals: ["name", "nick", "fax", "age", "credit"]`, `groupBy: ["name", "nick", "fax", "age", "credit"]`} {
		if strings.Count(schema, want) != 1 {
			t.Errorf("the schema lacks %s:\n%s", want, schema)
		}
	}
}
