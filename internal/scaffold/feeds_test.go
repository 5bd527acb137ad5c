package scaffold

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

func TestChangesAreOfferedOnlyWhereAFeedCanBeInstalled(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := newDatabase(t, s, `
			CREATE TABLE posts (id integer PRIMARY KEY);
			CREATE TABLE codes (code integer NOT NULL UNIQUE);
			CREATE TABLE visits (day integer, page integer);
			CREATE TABLE lines_of_log (line integer);
			CREATE VIEW shown AS SELECT id FROM posts;
`+map[string]string{
			"sqlite":   "CREATE VIEW odd AS SELECT id FROM posts",
			"postgres": "CREATE TABLE odd (id integer PRIMARY KEY);\nALTER TABLE odd ENABLE ROW LEVEL SECURITY",
			"mysql":    "CREATE TABLE odd (id integer PRIMARY KEY) ENGINE = MyISAM",
		}[s.Name])
		keys := []string{"shown=id", "odd=id", "visits=day,page"}
		for table, want := range map[string]string{"shown": "cannot have a feed", "odd": "cannot have a feed", "lines_of_log": "it has no primary key"} {
			_, err := plan(t, Options{DB: address, Dir: "myapi", Choice: mapping.Choice{Keys: keys, Changes: []string{"posts", table}}})
			if !errors.Is(err, relay.ErrInvalidArgument) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), table) {
				t.Errorf("--changes %s: got %v, want %q", table, err, want)
			}
		}

		p := planned(t, address, mapping.Choice{Keys: keys, Changes: []string{"*"}})
		wantInReport(t, p, "cannot be live:\n    odd: ", "\n    shown: ")
		var installed []string
		for _, command := range regexp.MustCompile(`feed install --db \S+ (.*)`).FindAllStringSubmatch(reportOf(t, p), -1) {
			words := strings.Split(command[1], " --columns ")
			for name := range strings.FieldsSeq(words[0]) {
				if err := (relayfeed.Table{Name: name, Columns: words[1:]}).Install(t.Context(), s.Connect(t, address)); err != nil {
					t.Errorf("%s: %v", command[0], err)
				}
				installed = append(installed, name)
			}
		}
		if len(installed) != 3 {
			t.Errorf("the commands install the feeds of %v; want codes, posts and visits", installed)
		}
	})
}

func TestAnUpdateFollowsWhetherATableCanHaveAFeed(t *testing.T) {
	address := newDatabase(t, dbtest.Postgres, `
		CREATE TABLE posts (id integer PRIMARY KEY);
		CREATE TABLE notes (id integer PRIMARY KEY);
		ALTER TABLE notes ENABLE ROW LEVEL SECURITY`)
	d := newDraft(t, dbtest.Postgres, address, mapping.Choice{Changes: []string{"*", "posts"}})
	d.alter("ALTER TABLE notes DISABLE ROW LEVEL SECURITY", "ALTER TABLE posts ENABLE ROW LEVEL SECURITY")
	p := d.update(mapping.Choice{})
	wantNotes(t, "added", p.Added, "notes: its changes")
	wantInReport(t, p, "cannot be live:\n    posts: ")
}
