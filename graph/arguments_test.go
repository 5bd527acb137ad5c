package graph_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/pagemodel"
	_ "github.com/edgewise-go/edgewise/internal/testkit/seeded"
)

const messages = `query ($first: Int, $after: String, $last: Int, $before: String, $skip: Int, $around: ID,
	$orderBy: [MessageOrder!], $where: MessageWhere) {
	messages(first: $first, after: $after, last: $last, before: $before, skip: $skip, around: $around, orderBy: $orderBy, where: $where) {
		edges { cursor node { id text createdAt editedAt reactionCount } }
		pageInfo { hasNextPage hasPreviousPage startCursor endCursor }
		totalCount
	}
}`

// show writes a page as its texts, with < and > for its flags.
func show(c connection) string {
	flag := func(set bool, mark string) string { return map[bool]string{true: mark}[set] }
	return flag(c.PageInfo.HasPreviousPage, "<") + strings.Join(mapped(c.Edges, func(e edge) string { return e.Node.Text }), "") +
		flag(c.PageInfo.HasNextPage, ">")
}

// letters posts messages at one instant, so that only their ids order them, and returns their edges.
func letters(t *testing.T, w *workspace, texts string) map[rune]edge {
	user, channel := w.chat(t)
	for _, text := range texts {
		w.mutate(t, `postMessage(input: {channel: %q, author: %q, text: "%c", createdAt: "2024-01-01T00:00:00Z"}) { message { id } }`,
			channel, user, text)
	}
	edges := map[rune]edge{}
	for _, e := range w.page(t, messages, variables{"first": 100}).Edges {
		edges[rune(e.Node.Text[0])] = e
	}
	return edges
}

func TestArguments(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := open(t, s)
		at := letters(t, w, "ABCDE")
		w.mutate(t, `editMessage(input: {id: %q, text: "D"}) { message { id } }`, at['D'].Node.ID)
		order := func(fields variables) []variables { return []variables{fields} }
		for _, c := range []struct {
			why  string
			vars variables
			want string
		}{
			{"first, then last", variables{"first": 3, "last": 2}, "<BC>"},
			{"a window", variables{"after": at['A'].Cursor, "before": at['E'].Cursor, "last": 2}, "<CD>"},
			{"first within a window", variables{"first": 1, "before": at['D'].Cursor}, "A>"},
			{"crossed cursors", variables{"after": at['D'].Cursor, "before": at['B'].Cursor}, "<"},
			{"no rows wanted", variables{"first": 0}, ">"},
			{"Relay sends nulls", variables{"first": 2, "after": nil, "last": nil, "before": nil}, "AB>"},
			{"Apollo sends an empty cursor", variables{"first": 2, "after": ""}, "AB>"},
			{"the largest size", variables{"last": 1000}, "ABCDE"},
			{"skip comes after the cursor and before first", variables{"after": at['A'].Cursor, "skip": 1, "first": 2}, "<CD>"},
			{"skip from the end", variables{"last": 2, "skip": 1}, "<CD>"},
			{"around", variables{"around": at['C'].Node.ID, "first": 3}, "<BCD>"},
			{"around an end", variables{"around": at['A'].Node.ID, "first": 3}, "ABC>"},
			{"ties follow the last key", variables{"orderBy": order(variables{"field": "CREATED_AT", "direction": "DESC"})}, "EDCBA"},
			{"NULLs come last", variables{"orderBy": order(variables{"field": "EDITED_AT"})}, "DABCE"},
			{"in both directions", variables{"orderBy": order(variables{"field": "EDITED_AT", "direction": "DESC"})}, "DECBA"},
			{"unless asked", variables{"orderBy": order(variables{"field": "EDITED_AT", "nulls": "FIRST"}), "last": 2}, "<ED"},
			{"contains ignores case", variables{"where": variables{"text": variables{"contains": "b"}}}, "B"},
			{"and is literal", variables{"where": variables{"text": variables{"startsWith": "_"}}}, ""},
			{"an empty where", variables{"where": variables{"text": variables{"eq": nil}, "and": []any{}}}, "ABCDE"},
			{"an empty in", variables{"where": variables{"text": variables{"in": []any{}}}}, ""},
			{"or and not", variables{"where": variables{"or": []variables{
				{"editedAt": variables{"isNull": false}}, {"not": variables{"text": variables{"neq": "A"}}},
			}}}, "AD"},
			{"a time in another offset", variables{"where": variables{"createdAt": variables{"eq": "2024-01-01T11:00:00+11:00"}}, "first": 1}, "A>"},
		} {
			page := w.page(t, messages, c.vars)
			equal(t, c.why, show(page), c.want)
			var start, end *string
			if n := len(page.Edges); n > 0 {
				start, end = &page.Edges[0].Cursor, &page.Edges[n-1].Cursor
			}
			equal(t, c.why+": end cursors", []*string{page.PageInfo.StartCursor, page.PageInfo.EndCursor}, []*string{start, end})
		}
		equal(t, "counts", get[map[string]map[string]int](t, w, `{ messages(first: 1) { all: totalCount some: totalCount(upTo: 3) } }`, nil),
			map[string]map[string]int{"messages": {"all": 5, "some": 3}})
		split := get[map[string]struct {
			EstimatedCount int
			Splits         []string
		}](t, w, `{ messages { estimatedCount splits(into: 2) } }`, nil)["messages"]
		equal(t, "the estimate", split.EstimatedCount, 5)
		equal(t, "the halves", show(w.page(t, messages, variables{"before": split.Splits[0]}))+show(w.page(t, messages, variables{"after": split.Splits[0]})), "AB><CDE")

		afterA := variables{"first": 1, "after": at['A'].Cursor}
		equal(t, "after A", show(w.page(t, messages, afterA)), "<B>")
		get[any](t, w, `mutation ($id: ID!) { deleteMessage(input: {id: $id}) { deletedId } }`, variables{"id": at['A'].Node.ID})
		equal(t, "after A, which is gone", show(w.page(t, messages, afterA)), "B>")
		w.refuses(t, messages, variables{"around": at['A'].Node.ID}, "NOT_FOUND", "around")
	})
}

func TestTheDefaultSizeIsTwenty(t *testing.T) {
	w := open(t, dbtest.SQLite)
	at := letters(t, w, "ABCDEFGHIJKLMNOPQRSTUVW")
	equal(t, "as first", show(w.page(t, messages, nil)), "ABCDEFGHIJKLMNOPQRST>")
	equal(t, "as last", show(w.page(t, messages, variables{"before": at['W'].Cursor})), "<CDEFGHIJKLMNOPQRSTUV>")
}

func TestBadArgumentsGetOneCodedError(t *testing.T) {
	w := open(t, dbtest.SQLite)
	a := letters(t, w, "AB")['A']
	users := w.page(t, `{ users { edges { cursor node { id } } } }`, nil).Edges[0]
	for _, vars := range []variables{
		{"after": "x"}, {"before": a.Cursor[:len(a.Cursor)-4]}, {"after": users.Cursor},
		{"after": a.Cursor, "orderBy": variables{"field": "CREATED_AT", "direction": "DESC"}},
	} {
		equal(t, "the error's place", w.refuses(t, messages, vars, "INVALID_CURSOR", "cursor").Path, []any{"messages"})
	}
	w.refuses(t, messages, variables{"first": -1}, "INVALID_ARGUMENT", "first")
	w.refuses(t, messages, variables{"first": 2147483647}, "LIMIT_EXCEEDED", "first")
	w.refuses(t, messages, variables{"skip": 1_000_001}, "LIMIT_EXCEEDED", "skip")
	w.refuses(t, messages, variables{"around": a.Node.ID, "last": 1}, "INVALID_ARGUMENT", "around")
	w.refuses(t, messages, variables{"where": variables{"channel": variables{"eq": users.Node.ID}}}, "INVALID_ARGUMENT", "id of a Channel")
	w.refuses(t, messages, variables{"where": variables{"createdAt": variables{"gt": "yesterday"}}}, "INVALID_ARGUMENT", "RFC 3339")
	w.refuses(t, `{ node(id: "17") { id } }`, nil, "INVALID_ARGUMENT", "not an id")
}

func TestRandomArgumentsFollowTheRules(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := seeded(t, s)
		// The seed writes messages in the order of their ids and times, so a place here stands for the id.
		byID := w.page(t, messages, variables{"first": 100}).Edges
		place := func(e edge) int { return slices.IndexFunc(byID, func(o edge) bool { return o.Node.ID == e.Node.ID }) }
		rapid.Check(t, func(t *rapid.T) {
			var orderBy []variables
			for _, field := range rapid.Permutation([]string{"CREATED_AT", "EDITED_AT", "REACTION_COUNT"}).Draw(t, "fields")[:rapid.IntRange(1, 3).Draw(t, "keys")] {
				orderBy = append(orderBy, variables{
					"field": field, "direction": rapid.SampledFrom([]string{"ASC", "DESC"}).Draw(t, "direction"),
					"nulls": rapid.SampledFrom([]string{"LAST", "FIRST"}).Draw(t, "nulls"),
				})
			}
			whole := w.page(t, messages, variables{"first": 100, "orderBy": orderBy}).Edges
			equal(t, "the whole order", mapped(whole, place), mapped(slices.SortedFunc(slices.Values(byID), func(a, b edge) int {
				return compareMessages(orderBy, a.Node, b.Node, cmp.Compare(place(a), place(b)))
			}), place))

			args, least := pagemodel.Draw(t, len(whole)), rapid.IntRange(0, 2).Draw(t, "least reactions")
			vars := variables{
				"first": args.First, "last": args.Last, "skip": args.Skip, "orderBy": orderBy,
				"where": variables{"reactionCount": variables{"gte": least}},
			}
			for name, at := range map[string]*int{"after": args.After, "before": args.Before} {
				if at != nil {
					vars[name] = whole[*at].Cursor
				}
			}
			if args.Around != nil {
				vars["around"] = whole[*args.Around].Node.ID
			}
			want := args.Apply(len(whole), func(i int) bool { return whole[i].Node.ReactionCount >= least })
			if want.NotFound {
				w.refuses(t, messages, vars, "NOT_FOUND", "around")
				return
			}
			page := w.page(t, messages, vars)
			equal(t, "edges", page.Edges, mapped(want.Rows, func(i int) edge { return whole[i] }))
			equal(t, "flags and count", fmt.Sprint(page.PageInfo.HasPreviousPage, page.PageInfo.HasNextPage, page.TotalCount),
				fmt.Sprint(want.HasPrevious, want.HasNext, want.Total))
		})
	})
}

func compareMessages(orderBy []variables, a, b node, byID int) int {
	sign := 1
	for _, key := range orderBy {
		if sign = 1; key["direction"] == "DESC" {
			sign = -1
		}
		c := 0
		switch {
		case key["field"] == "CREATED_AT":
			c = a.CreatedAt.Compare(b.CreatedAt)
		case key["field"] == "REACTION_COUNT":
			c = cmp.Compare(a.ReactionCount, b.ReactionCount)
		case a.EditedAt != nil && b.EditedAt != nil:
			c = a.EditedAt.Compare(*b.EditedAt)
		case a.EditedAt != b.EditedAt && (a.EditedAt == nil) == (key["nulls"] == "FIRST"):
			return -1
		case a.EditedAt != b.EditedAt:
			return 1
		}
		if c != 0 {
			return c * sign
		}
	}
	return byID * sign
}
