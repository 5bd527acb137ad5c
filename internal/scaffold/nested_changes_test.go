package scaffold

import (
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// wantSubscriptions checks the names of those that open would serve.
func wantSubscriptions(t *testing.T, r Request, want ...string) *API {
	t.Helper()
	api, err := Describe(t.Context(), readOnly(t, r.DB), r, nil, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	schema, err := api.Schema()
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, f := range schema.Schema().Subscription.Fields {
		got = append(got, f.Name)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("the subscriptions (-want +got):\n%s", diff)
	}
	return api
}

func TestNestedChangesLeaveATableItsName(t *testing.T) {
	t.Parallel()
	address := newDatabase(t, dbtest.SQLite, `
		CREATE TABLE users (id integer PRIMARY KEY);
		CREATE TABLE sheep (id integer PRIMARY KEY);
		CREATE TABLE user_sheep (user_id integer REFERENCES users (id), sheep_id integer REFERENCES sheep (id), PRIMARY KEY (user_id, sheep_id))`)
	choice := mapping.Choice{Changes: []string{"sheep"}}
	wantSubscriptions(t, Request{DB: address, Choice: choice}, "sheepChanges", "userSheepListChanges")
	wantSubscriptions(t, Request{DB: address, Lock: asFile(t, lockOf(t, address, choice)), Update: true, Choice: mapping.Choice{Changes: []string{"user_sheep"}}},
		"sheepChanges", "userSheepListChanges", "userSheepChanges", "sheepUserSheepChanges", "userUserSheepChanges")
}

func TestRulesTakeOutTheChangesOfWhatTheyHide(t *testing.T) {
	t.Parallel()
	address := newDatabase(t, dbtest.SQLite, library)
	for rules, want := range map[string][]string{
		"Author, Book, Prize, Win": {"bookChanges", "authorBooksChanges", "prizeBooksChanges"},
		"Author, Book, Prize":      {"bookChanges", "authorBooksChanges"},
		"Book, Win":                {"bookChanges"},
	} {
		var text string
		for name := range strings.SplitSeq(rules, ", ") {
			text += name + ": {read: {}}\n"
		}
		wantSubscriptions(t, Request{DB: address, Choice: libraryFlags, Rules: asFile(t, text)}, want...)
	}
}

// offersOfNestedChanges are what a release from before those did not record.
var offersOfNestedChanges = regexp.MustCompile(`,\s*"changes of [^"]*"`)

func TestAnOlderLockGainsNestedChangesOnlyByAnUpdate(t *testing.T) {
	t.Parallel()
	address := newDatabase(t, dbtest.SQLite, library)
	text := lockOf(t, address, libraryFlags)
	takenOut := strings.ReplaceAll(text, `, "changes": true}`, "}")
	older := asFile(t, offersOfNestedChanges.ReplaceAllString(takenOut, ""))

	wantSubscriptions(t, Request{DB: address, Lock: older}, "bookChanges")
	wantSubscriptions(t, Request{DB: address, Lock: asFile(t, takenOut), Update: true}, "bookChanges")
	api := wantSubscriptions(t, Request{DB: address, Lock: older, Update: true}, "bookChanges", "authorBooksChanges", "prizeBooksChanges")
	if diff := cmp.Diff(text, string(api.LockText)); diff != "" {
		t.Errorf("(-a new lock +the updated one):\n%s", diff)
	}
}

func TestAnOlderProjectGainsNestedChangesOnce(t *testing.T) {
	t.Parallel()
	d := newDraft(t, dbtest.SQLite, newDatabase(t, dbtest.SQLite, library), libraryFlags)
	written := files(t, d.Dir)
	takeOut := func() {
		d.edit("schema.graphqls", "@paginate(changes: true)", "@paginate", `Edge", changes: true)`, `Edge")`)
	}
	forget := func() {
		d.edit(recordFile, written[recordFile], offersOfNestedChanges.ReplaceAllString(written[recordFile], ""))
	}
	takeOut()
	wantNotes(t, "added after the owner took them out", d.update(mapping.Choice{}).Added)

	forget()
	wantNotes(t, "added", d.update(mapping.Choice{}).Added, "authors: authorBooksChanges", "prizes: prizeBooksChanges")
	if diff := cmp.Diff(written["schema.graphqls"], files(t, d.Dir)["schema.graphqls"]); diff != "" {
		t.Errorf("(-a new project +the updated one):\n%s", diff)
	}

	takeOut()
	forget()
	d.edit("schema.graphqls", "changes: true", "changes: false")
	wantNotes(t, "added for a table whose changes are turned off", d.update(mapping.Choice{}).Added)
}
