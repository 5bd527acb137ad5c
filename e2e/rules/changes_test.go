package rules_test

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayrules"
)

// write changes one row of a table, in the database and in memory.
func (d drawer) write(w *world, all rows, t *table) {
	i, c := d.below(len(all[t.name])), pick(d, t.columns[1:]...)
	id := all[t.name][i]["id"]
	if d.oneIn(4) {
		w.run(d, "DELETE FROM "+t.sqlName+" WHERE id = ?", id)
		all[t.name] = slices.Delete(all[t.name], i, i+1)
	} else if !strings.Contains(t.unique, c.name) {
		all[t.name][i][c.name] = pick(d, c.values...)
		w.run(d, "UPDATE "+t.sqlName+" SET "+c.name+" = ? WHERE id = ?", all[t.name][i][c.name], id)
	}
}

// A caller who applies their changes comes to hold their own copy's list, unless they are told to read it again.
func TestChangesLeadToTheCallersOwnCopy(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		t.Parallel()
		m, messages, outcomes := newModel(t, on), tableCalled("Message"), map[string]int{}
		unruled := m.whole.handler(t, "")
		rapid.Check(t, func(t *rapid.T) {
			d := drawer{t}
			o := oracle{d.policy(), d.claims(), makeRows()}
			m.whole.fill(t, o.all)
			// A token may replay the writes just before it, which here are another case's. Asking for changes puts them behind.
			token := gjson.Get(ask(t.Context(), unruled, "{ messages { changeToken } }"), "data.messages.changeToken").Raw
			ask(t.Context(), unruled, "{ messageChanges(since: "+token+") { token } }")

			schema := m.whole.schema(t, o.policy.String())
			q, ctx := queries{d, schema.Schema(), m.ids}, relayrules.WithClaims(context.Background(), o.claims)
			ruled := relaygql.NewHandler(schema, relaygql.Options{})
			where, edge := "where: "+q.where(messages, 0), "cursor node "+q.selection("Message", 0)
			if d.oneIn(2) {
				where = ""
			}
			list := fmt.Sprintf("{ messages(first: 100 %s) { changeToken edges { %s } } }", where, edge)
			first := ask(ctx, ruled, list)
			held, everVisible := edgesByID(gjson.Get(first, "data.messages.edges")), map[any]bool{}
			for i := 0; ; i++ {
				for _, r := range o.visible()["Message"] {
					everVisible[m.ids["Message"][r["id"].(int)-1]] = true
				}
				if i == 5 {
					break
				}
				d.write(m.whole, o.all, pick(d, messages, messages, messages, pick(d, tables[2:]...)))
			}

			answer := ask(ctx, ruled, fmt.Sprintf("{ messageChanges(first: 100, since: %q %s) { hasMore removedIds upserts { edge { %s } } } }",
				gjson.Get(first, "data.messages.changeToken").Str, where, edge))
			if strings.Contains(answer, "TOKEN_EXPIRED") {
				outcomes["expired"]++
				return
			}
			for _, id := range gjson.Get(answer, "data.messageChanges.removedIds").Array() {
				if delete(held, id.Str); !everVisible[id.Str] {
					t.Fatalf("rules: %s\nclaims: %s\nthe caller is told of %s, which they could never read", o.policy, asJSON(o.claims), id.Str)
				}
			}
			maps.Copy(held, edgesByID(gjson.Get(answer, "data.messageChanges.upserts.#.edge")))
			m.copied.fill(t, o.visible())
			want := edgesByID(gjson.Get(ask(context.Background(), m.ofCopy, strings.Replace(list, "changeToken", "", 1)), "data.messages.edges"))
			if !maps.Equal(held, want) || strings.Contains(first+answer, `"errors"`) {
				t.Fatalf("rules: %s\nclaims: %s\nlist: %s\nchanges: %s\n got: %v\nwant: %v", o.policy, asJSON(o.claims), list, answer, held, want)
			}
			if strings.Contains(answer, `"id"`) {
				outcomes["followed"]++
			}
		})
		if t.Log(outcomes); outcomes["followed"] < 20 || outcomes["expired"] == 0 {
			t.Errorf("the cases show too little: %v", outcomes)
		}
	})
}

func edgesByID(edges gjson.Result) map[string]string {
	byID := map[string]string{}
	for _, edge := range edges.Array() {
		byID[edge.Get("node.id").Str] = edge.Raw
	}
	return byID
}
