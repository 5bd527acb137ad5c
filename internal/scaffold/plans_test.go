package scaffold

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

var update = flag.Bool("update", false, "rewrite testdata/*.golden")

// TestPlans pins every name, type, relation and reason for the awkward schemas. The tests tagged e2e run the result.
func TestPlans(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		p := planned(t, awkward(t, s), mapping.Choice{})
		p.Database, p.HadPassword = "awkward", false
		var got strings.Builder
		if err := p.write(t.TempDir()); err != nil {
			t.Fatal(err)
		}
		if err := p.report(&got); err != nil {
			t.Fatal(err)
		}
		report, _, _ := strings.Cut(got.String(), "\nEvery order has an index") // which was not looked into
		got.Reset()
		got.WriteString(report)
		for _, typ := range p.Types {
			fmt.Fprintf(&got, "\n%s, %s:", typ.Name, typ.Root)
			for _, f := range goFields(typ) {
				fmt.Fprintf(&got, " %s:%s%s", f.GraphQL, f.Kind, either(f.InKey, "(key)", either(f.Nullable, "", "!")))
			}
			for _, r := range typ.Relations {
				fmt.Fprintf(&got, "\n    %s: %s", r.Name, aboutRelation(r))
			}
		}
		got.WriteString("\n")

		golden := "testdata/" + s.Name + ".golden"
		if *update {
			if err := os.WriteFile(golden, []byte(got.String()), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if diff := cmp.Diff(readFile(t, golden), got.String()); diff != "" {
			t.Errorf("differs from %s; if that is right, run with -update (-want +got):\n%s", golden, diff)
		}
	})
}

func TestReportEndsWithTheOrdersThatLackAnIndex(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := newDatabase(t, s, `
			CREATE TABLE posts (id integer PRIMARY KEY, score integer NOT NULL, views integer NOT NULL);
			CREATE INDEX by_score ON posts (score, id)`)
		for ending, choice := range map[string]mapping.Choice{
			":\n    posts: views\n":       {},
			"Every order has an index.\n": {Exclude: []string{"posts.views"}},
		} {
			p := planned(t, address, choice)
			p.findUnindexed(t.Context(), s.Connect(t, address))
			var got strings.Builder
			if err := p.report(&got); err != nil || !strings.HasSuffix(got.String(), ending) {
				t.Errorf("the report does not end with %q (%v):\n%s", ending, err, &got)
			}
		}
	})
}
