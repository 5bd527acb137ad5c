package drivers

import (
	"slices"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaysearch"
)

// Note has a key that is no rowid.
type Note struct {
	Slug        string `gorm:"primaryKey"`
	Title, Body string
}

// checkSearch is the one test of FTS5, which the pure-Go drivers have in place of FTS4.
func checkSearch(t *testing.T, db *gorm.DB) {
	notes, index := relay.MustList[Note](relay.Config{Search: []string{"Title", "Body"}}), relaysearch.Index{Table: "notes", Columns: []string{"title", "body"}}
	finds := func(text string, want ...string) {
		t.Helper()
		var got []string
		for edge, err := range notes.All(t.Context(), db, relay.Args{Search: &text, OrderBy: []relay.Order{{Field: "relevance", Desc: true}}, First: new(1)}) {
			Must(t, err)
			got = append(got, edge.Node.Slug)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s finds %q, not %q", text, got, want)
		}
	}
	Must(t, db.AutoMigrate(&Note{}))
	Must(t, index.Install(t.Context(), db))
	Must(t, db.Create([]Note{{"a", "Help", "a paper jam in the CAFÉ"}, {"b", "Paper jam", "snake_case"}, {"c", "Paper", "jam"}}).Error)
	Must(t, db.Exec("REPLACE INTO notes VALUES ('c', 'paper', 'jam OR toner')").Error)
	finds(`"paper j*"`, "b", "a")
	finds("paper -toner -snake_case café", "a")
	finds("jam OR", "c")
	finds("snake")

	Must(t, index.Remove(t.Context(), db))
	const refill = " ON notes BEGIN INSERT INTO theirs (theirs) VALUES ('rebuild'); END;"
	Must(t, db.Exec("CREATE VIRTUAL TABLE theirs USING fts5(slug UNINDEXED, title, body, content='notes', tokenize='porter');"+
		"CREATE TRIGGER a AFTER INSERT"+refill+"CREATE TRIGGER b AFTER UPDATE"+refill+"CREATE TRIGGER c AFTER DELETE"+refill+
		"DELETE FROM notes WHERE slug = 'b'").Error)
	finds(`"papers jammed"`, "a")
}
