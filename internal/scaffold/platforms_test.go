package scaffold

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

const supabase = `
	CREATE SCHEMA auth;
	CREATE SCHEMA storage;
	CREATE SCHEMA vault;
	CREATE SCHEMA sales;
	CREATE TABLE auth.users (id uuid PRIMARY KEY, email text);
	CREATE TABLE auth.sessions (id uuid PRIMARY KEY, user_id uuid REFERENCES auth.users);
	CREATE TABLE auth.refresh_tokens (id bigint PRIMARY KEY, token varchar(255), parent varchar(255));
	CREATE TABLE storage.objects (id uuid PRIMARY KEY, name text);
	CREATE TABLE vault.secrets (id uuid PRIMARY KEY, name text);
	CREATE TABLE users (id uuid PRIMARY KEY REFERENCES auth.users, name text);
	CREATE TABLE sales.orders (id integer PRIMARY KEY)`

func wantTables(t *testing.T, p *project, want string) {
	t.Helper()
	var names []string
	for _, typ := range p.Types {
		names = append(names, typ.Table.FullName())
	}
	if got := strings.Join(names, " "); got != want {
		t.Errorf("with --tables %q it serves %s; want %s", p.choice.Tables, got, want)
	}
}

func wantInReport(t *testing.T, p *project, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if report := reportOf(t, p); !strings.Contains(report, want) {
			t.Errorf("the report lacks %q:\n%s", want, report)
		}
	}
}

func TestAPlatformsSchemasAreLeftOutUntilTheyAreNamed(t *testing.T) {
	address := newDatabase(t, dbtest.Postgres, supabase)
	for tables, want := range map[string]string{
		"":             "users sales.orders",
		"*":            "users sales.orders",
		"*.*":          "users sales.orders",
		"users":        "users",
		"* AUTH.users": "users auth.users sales.orders",
		"storage.*":    "storage.objects",
	} {
		wantTables(t, planned(t, address, mapping.Choice{Tables: strings.Fields(tables)}), want)
	}
	wantInReport(t, planned(t, address, mapping.Choice{}), "platform's own schemas: auth, storage, vault.", "--tables '*,auth.TABLE'")
	wantInReport(t, planned(t, address, mapping.Choice{Tables: []string{"auth.*"}}), "auth.refresh_tokens.parent: it looks like a secret")
}

func TestASchemaThatOnlySharesAPlatformsNameIsServed(t *testing.T) {
	address := newDatabase(t, dbtest.Postgres, `
		CREATE SCHEMA storage;
		CREATE SCHEMA hdb_catalog;
		CREATE TABLE storage.shelves (id integer PRIMARY KEY);
		CREATE TABLE hdb_catalog.hdb_metadata (id integer PRIMARY KEY)`)
	wantTables(t, planned(t, address, mapping.Choice{}), "storage.shelves")
}

func TestAnUpdateKeepsAPlatformsTablesThatAreServedAndSaysSo(t *testing.T) {
	// As an earlier release left it: the tables are served, and no flag names them.
	d := newDraft(t, dbtest.Postgres, newDatabase(t, dbtest.Postgres, supabase), mapping.Choice{Tables: []string{"*", "auth.*"}, Expose: []string{"*.parent"}})
	r, err := readRecord(d.Dir)
	if err != nil {
		t.Fatal(err)
	}
	text, _ := record{History: mapping.History{Offered: r.Offered}}.text()
	if err := writeFiles(d.Dir, map[string]string{recordFile: string(text)}); err != nil {
		t.Fatal(err)
	}
	d.alter("CREATE TABLE auth.mfa_factors (id uuid PRIMARY KEY)")
	before := files(t, d.Dir)

	p := d.update(mapping.Choice{})
	wantTables(t, p, "users auth.refresh_tokens auth.sessions auth.users sales.orders")
	wantInReport(t, p, "are still served", "auth.refresh_tokens, auth.sessions, auth.users\n", "auth.refresh_tokens.parent: is still served, though it looks like a secret")
	for _, path := range []string{"schema.graphqls", "model/model.go"} {
		if diff := cmp.Diff(before[path], files(t, d.Dir)[path]); diff != "" {
			t.Errorf("%s changed:\n%s", path, diff)
		}
	}
	if report := reportOf(t, d.update(mapping.Choice{Tables: []string{"*", "auth.*"}})); strings.Contains(report, "are still served") {
		t.Errorf("the tables are named, and the report is:\n%s", report)
	}
}
