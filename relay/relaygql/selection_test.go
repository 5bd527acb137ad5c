package relaygql_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/fastpath"
	"github.com/edgewise-go/edgewise/relay/relayreflect"
)

func TestWhatAFieldSelectsOfOtherTables(t *testing.T) {
	table := func(name string, columns ...string) relayreflect.Table {
		var fields []reflect.StructField
		for _, column := range append([]string{"ID"}, columns...) {
			fields = append(fields, reflect.StructField{Name: column, Type: reflect.TypeFor[int]()})
		}
		return relayreflect.Table{Name: name, Fields: fields}
	}
	schema, err := relayreflect.NewSchema(dbtest.SQLite.Open(t), relayreflect.Config{
		SDL: `type Query { node(id: ID!): Node, posts: [Post!]! @paginate(changes: true), users: [User!]! @paginate, likes: [Post!]! @paginate(edge: "LikeEdge") }
			type Post implements Node { id: ID!, editor: User @relate(from: "EditorID", to: "ID"), author: User @relate(from: "AuthorID", to: "ID") }
			type User implements Node { id: ID!, boss: User @relate(from: "BossID", to: "ID"), posts: [Post!]! @paginate @relate(from: "ID", to: "AuthorID") }
			type Like implements Node { id: ID!, stars: Int! }
			type LikeEdge { cursor: String!, node: Post!, stars: Int! @relate(through: "Like") }`,
		Tables: map[string]relayreflect.Table{"Post": table("posts", "AuthorID", "EditorID"), "User": table("users", "BossID"), "Like": table("likes", "Stars")},
	})
	if err != nil {
		t.Fatal(err)
	}
	lists := fastpath.Lists(schema)
	posts := lists[slices.IndexFunc(lists, func(l *model.List) bool { return l.Name == "Post" })]
	var got live.Selection
	run := executor.New(schema)
	run.AroundFields(func(ctx context.Context, _ graphql.Resolver) (any, error) {
		got = live.SelectionOf(ctx, posts)
		return nil, errors.New("that is all")
	})
	for query, want := range map[string]string{
		`{ posts { totalCount nodes { id } } }`: "",
		`{ posts { nodes { editor { id } a: author { id } } edges { n: node { author { boss { boss { id } } } } } } }`:                 "author(boss(boss())) editor()",
		`{ posts { nodes { author @skip(if: true) { id } ... @include(if: false) { editor { id } } } } }`:                              "",
		`{ posts { ... @defer { nodes { ...f } } } } fragment f on Node { ... on Post { editor { id } } ... on User { boss { id } } }`: "editor()",
		`{ posts { nodes { author { posts { nodes { editor { id } } } } } } }`:                                                         "author()",
		`{ likes { edges { cursor node { id } } } }`:                                                                                   "",
		`{ likes { edges { stars } } }`:                                                            "Like",
		`{ users { nodes { boss { id } } } }`:                                                      "",
		`{ node(id: "") { ... on Post { author { id } } } }`:                                       "",
		`{ postChanges(since: "") { n: totalCount upserts { edge { node { author { id } } } } } }`: "author() count",
		`subscription { postChanges(since: "") { replaces totalCount @skip(if: true) } }`:          "replaces",
	} {
		ctx := graphql.StartOperationTrace(t.Context())
		operation, errs := run.CreateOperationContext(ctx, &graphql.RawParams{Query: query})
		if errs != nil {
			t.Fatal(errs)
		}
		got = live.Selection{Count: true, MayReplace: true}
		respond, ctx := run.DispatchOperation(ctx, operation)
		respond(ctx)
		if shown := showSelection(got); shown != want {
			t.Errorf("%s\ngot  %s\nwant %s", query, shown, want)
		}
	}
	if shown := showSelection(live.SelectionOf(t.Context(), posts)); shown != "" {
		t.Errorf("outside gqlgen: %s", shown)
	}
}

func showSelection(s live.Selection) string {
	var parts []string
	for _, selected := range s.ToOne {
		parts = append(parts, fmt.Sprintf("%s(%s)", selected.Relation.Name, showSelection(live.Selection{ToOne: selected.Within})))
	}
	if s.Pairs != nil {
		parts = append(parts, s.Pairs.Name)
	}
	if s.Count {
		parts = append(parts, "count")
	}
	if s.MayReplace {
		parts = append(parts, "replaces")
	}
	return strings.Join(parts, " ")
}
