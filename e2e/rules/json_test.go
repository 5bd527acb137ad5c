package rules_test

import (
	"fmt"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
	"github.com/edgewise-go/edgewise/relay/relayreflect"
)

func TestRulesAndFiltersLookInsideJSON(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		w := ownWorld(t, on, mapping.Choice{Changes: []string{"notes"}},
			"CREATE TABLE notes (id integer PRIMARY KEY, meta json)",
			`INSERT INTO notes VALUES (1, '{"owner": "7", "by": "8", "teams": ["a"]}'), (2, '{"owner": 7, "by": "7"}'), (3, '{"private": true}'), (4, NULL)`)
		must(t, relayfeed.Table{Name: "notes"}.Install(t.Context(), w.db))
		claims := object{"sub": "7", "n": 7, "team": "a", "ids": []any{"7", 7}}
		for grant, want := range map[string]string{
			`{meta: {path: [owner], eq: $sub}}`:          "[1]",
			`{meta: {path: [owner], eq: $n}}`:            "[2]",
			`{meta: {path: [owner], in: $ids}}`:          "[1,2]",
			`{meta: {path: [owner], gt: 6, lt: 7.5}}`:    "[2]",
			`{meta: {path: [teams], contains: $team}}`:   "[1]",
			`{meta: {isNull: true}}`:                     "[4]",
			`{not: {meta: {path: [private], eq: true}}}`: "[1,2,4]",
			`{not: {meta: {path: [owner], eq: $none}}}`:  "[]",
		} {
			answer := askAs(t, w.handler(t, "Note: {read: {where: "+grant+"}}"), claims, "{ notes { nodes { databaseId } } }")
			if got := gjson.Get(answer, "data.notes.nodes.#.databaseId").Raw; got != want {
				t.Errorf("%s gives %s, and not %s", grant, answer, want)
			}
		}

		handler := w.handler(t, "Note: {read: {where: {meta: {isNull: false}}}}")
		const byOwner, byAuthor = `{meta: {path: "owner", eq: "7"}}`, `{meta: {path: ["by"], eq: "7"}}`
		page := askAs(t, handler, claims, "{ notes(where: "+byOwner+") { changeToken nodes { databaseId } } }")
		contains(t, page, `"nodes":[{"databaseId":1}]`)
		w.run(t, `UPDATE notes SET meta = '{"owner": "7"}' WHERE id = 3`)
		since := `{ noteChanges(since: "` + gjson.Get(page, "data.notes.changeToken").Str + `", where: `
		contains(t, askAs(t, handler, claims, since+byOwner+") { upserts { edge { node { databaseId } } } } }"), `"upserts":[{"edge":{"node":{"databaseId":3}}}]`)
		contains(t, askAs(t, handler, claims, since+byAuthor+") { token } }"), `"errors"`)
	})
}

func TestAMistakeInAJSONConditionIsReported(t *testing.T) {
	t.Parallel()
	w := ownWorld(t, dbtest.SQLite, mapping.Choice{}, "CREATE TABLE notes (id integer PRIMARY KEY, meta json)")
	for condition, want := range map[string]string{
		`{path: [a]}`:              "has a path and no operator",
		`{path: a.b, eq: 1}`:       "it must be a list of keys",
		`{path: [0], eq: 1}`:       "a key must be text",
		`{path: [a], lt: true}`:    "it must be text or a number",
		`{path: [a], eq: {b: 1}}`:  "takes one value",
		`{path: [a], endsWith: b}`: `has no operator "endsWith"`,
	} {
		_, err := w.api.WithRules(&relayreflect.File{Name: "rules.yml", Text: []byte("Note: {read: {where: {meta: " + condition + "}}}")}).Schema()
		contains(t, fmt.Sprint(err), want)
	}
}
