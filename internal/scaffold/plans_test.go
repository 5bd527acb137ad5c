package scaffold

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

var update = flag.Bool("update", false, "rewrite testdata/*.golden")

// TestPlans pins every name, type, relation and reason for the schemas in testdata. The tests tagged e2e run the result.
func TestPlans(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		for dir, choice := range map[string]mapping.Choice{awkward: {}, blog: blogFlags(s)} {
			got, golden := describe(t, planned(t, fixture(t, s, dir), choice)), dir+"/"+s.Name+".golden"
			if *update {
				if err := os.WriteFile(golden, []byte(got), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			if diff := cmp.Diff(readFile(t, golden), got); diff != "" {
				t.Errorf("differs from %s; if that is right, run with -update (-want +got):\n%s", golden, diff)
			}
		}
	})
}

func describe(t *testing.T, p *project) string {
	dir := t.TempDir()
	if err := p.write(dir); err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	_, reasons, _ := strings.Cut(readFile(t, dir+"/TABLES.md"), "|\n\n")
	text.WriteString(reasons)
	for _, typ := range p.Types {
		fmt.Fprintf(&text, "\n%s, %s:", typ.Name, typ.Root)
		for _, f := range goFields(typ) {
			fmt.Fprintf(&text, " %s:%s", f.GraphQL, either(f.InKey, strings.TrimSuffix(f.Type, "!")+"(key)", f.Type))
		}
		for _, r := range typ.Relations {
			fmt.Fprintf(&text, "\n    %s: %s", r.Name, aboutRelation(r))
		}
		questions := slices.DeleteFunc(typ.OrderBy(), func(key string) bool { return !strings.Contains(key, ".") })
		for _, lookUp := range typ.LookUps {
			questions = append(questions, lookUp.Name+"()")
		}
		fmt.Fprintf(&text, "\n    %s", questions)
	}
	return text.String() + "\n"
}

func reportOf(t *testing.T, p *project) string {
	t.Helper()
	var text strings.Builder
	if err := p.report(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestReportCountsTheOrdersThatLackAnIndex(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := newDatabase(t, s, `
			CREATE TABLE posts (id integer PRIMARY KEY, score integer NOT NULL, views integer NOT NULL);
			CREATE INDEX by_score ON posts (score, id)`)
		for want, choice := range map[string]mapping.Choice{
			"1 order could use an index":                       {},
			"Every order by a table's own column has an index": {Exclude: []string{"posts.views"}},
		} {
			p := planned(t, address, choice)
			if err := p.findUnindexed(t.Context(), s.Connect(t, address)); err != nil || !strings.Contains(reportOf(t, p), want) {
				t.Errorf("the report lacks %q (%v):\n%s", want, err, reportOf(t, p))
			}
		}
	})
}

func TestReportFitsOneScreenAndEndsWithTheCommand(t *testing.T) {
	var script strings.Builder
	for i := range 150 {
		fmt.Fprintf(&script, "CREATE TABLE t%d (id integer PRIMARY KEY, a text, b text, c text, d text, e text, password text);\n", i)
		fmt.Fprintf(&script, "CREATE VIEW v%[1]d AS SELECT id, a FROM t%[1]d;\n", i)
	}
	address := newDatabase(t, dbtest.SQLite, script.String())
	for ending, choice := range map[string]mapping.Choice{"-o myapi && ./myapi\n": {}, "\n    go run .\n": {Tables: []string{"*1"}}} {
		report := reportOf(t, planned(t, address, choice))
		if strings.Count(report, "\n") > 23 || !strings.HasSuffix(report, ending) || !strings.Contains(report, "--key v1=id") {
			t.Errorf("want one screen that suggests a key and ends with %q; got:\n%s", ending, report)
		}
	}

	var progress strings.Builder
	p, err := newProject(Options{DB: address, Dir: "myapi"})
	if err != nil {
		t.Fatal(err)
	}
	p.progress.Writer = &progress
	if err := p.study(t.Context(), address); err != nil || !strings.Contains(progress.String(), "GB to build, so init leaves that to you. --tables") {
		t.Errorf("no warning of a large build (%v):\n%s", err, &progress)
	}
}

func TestFlagsThatTheDatabaseContradictsAreRefused(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := fixture(t, s, blog)
		for want, choice := range map[string]mapping.Choice{
			"is the same in several rows":           {Keys: []string{"wp_stats=week"}},
			"is NULL in some rows":                  {Keys: []string{"wp_stats=hits"}},
			"has no column day; it has (week,":      {Keys: []string{"wp_stats=day"}},
			"it matches no table":                   {Keys: []string{"stats=week"}},
			"must have the form TABLE=COLUMN":       {Keys: []string{"wp_stats"}},
			"users must name one table":             {Relate: []string{"wp_posts.post_author=users"}},
			"it matches no table.column":            {Relate: []string{"wp_posts.author=wp_users"}},
			"wp_users.display_name is not unique":   {Relate: []string{"wp_posts.post_title=wp_users.display_name"}},
			"has no key of one column":              {Relate: []string{"wp_posts.sticky=wp_post_terms"}},
			"must be enum, list, text or boolean":   {As: []string{"sticky=flag"}},
			"it holds numbers other than 0 and 1":   {As: []string{"post_author=boolean"}},
			"it is neither a BIT(1) nor an integer": {As: []string{"post_title=boolean"}},
			"it does not hold labels":               {As: []string{"sticky=enum"}},
			"it does not hold bytes":                {As: []string{"sticky=text"}},
			"it is neither an array":                {As: []string{"post_title=list"}},
			"starts no table's name":                {TrimPrefix: []string{"blog_"}},
		} {
			_, err := plan(t, Options{DB: address, Dir: "myapi", Choice: choice})
			if !errors.Is(err, relay.ErrInvalidArgument) || !strings.Contains(err.Error(), want) {
				t.Errorf("%+v: got %v; want a refusal with %q", choice, err, want)
			}
		}
	})
}
