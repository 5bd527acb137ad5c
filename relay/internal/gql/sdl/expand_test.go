package sdl

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/formatter"
	"github.com/vektah/gqlparser/v2/parser"
)

func read(t *testing.T, file string) string {
	t.Helper()
	content, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func keepsNothing(string, string) bool { return false }

func expand(t *testing.T, input string) (*ast.Schema, *Expansion) {
	t.Helper()
	source := &ast.Source{Name: "schema.graphqls", Input: input}
	expansion, err := Expand([]*ast.Source{source}, keepsNothing)
	if err != nil {
		t.Fatal(err)
	}
	schema, err := gqlparser.LoadSchema(source)
	if err != nil {
		t.Fatalf("%v in:\n%s", err, source.Input)
	}
	return schema, expansion
}

func text(def *ast.Definition, options ...formatter.FormatterOption) string {
	var out strings.Builder
	formatter.NewFormatter(&out, options...).FormatSchemaDocument(&ast.SchemaDocument{Definitions: ast.DefinitionList{def}})
	return strings.Join(strings.Fields(out.String()), " ")
}

func bare(def *ast.Definition) string {
	return strings.ReplaceAll(text(def, formatter.WithoutDescription()), ",", "")
}

func TestShorthandExpandsToTheWorkspacesSchema(t *testing.T) {
	workspace, plain := expand(t, read(t, "../../../../schema.graphqls"))
	if plain.Expanded {
		t.Error("the workspace's schema is not plain and complete")
	}
	schema, expansion := expand(t, read(t, "testdata/workspace.graphqls"))
	if got, want := len(expansion.Supplied), 4*5+2+7+5; got != want {
		t.Errorf("%d types were supplied, want %d: five for each node type, two for changes, seven filters and five shared types", got, want)
	}
	for name, def := range schema.Types {
		want := workspace.Types[name]
		switch {
		case want == nil:
			t.Errorf("the workspace has no %s", name)
		case expansion.Supplied[name]:
			if diff := cmp.Diff(text(want), text(def)); diff != "" {
				t.Errorf("%s (-workspace +expanded):\n%s", name, diff)
			}
		default:
			for _, f := range def.Fields {
				only := func(f *ast.FieldDefinition) string {
					f.Description = ""
					return text(&ast.Definition{Kind: ast.Object, Name: name, Fields: ast.FieldList{f}})
				}
				if diff := cmp.Diff(only(want.Fields.ForName(f.Name)), only(f)); diff != "" {
					t.Errorf("%s.%s (-workspace +expanded):\n%s", name, f.Name, diff)
				}
			}
		}
	}
}

func TestFiltersFollowTheFieldsScalar(t *testing.T) {
	schema, _ := expand(t, `
		scalar UUID
		enum State { NEW DONE }
		type Row { a: Float, b: Boolean, c: BigInt, d: BigUint, e: Decimal, f: Date, g: Bytes, h: State, i: UUID, j: JSON }
		type Query { rows: [Row] @paginate(where: [a, b, c, d, e, f, g, h, i, j]) }`)
	for _, want := range []string{
		"input FloatFilter { eq: Float neq: Float lt: Float lte: Float gt: Float gte: Float in: [Float!] isNull: Boolean }",
		"input BooleanFilter { eq: Boolean neq: Boolean isNull: Boolean }",
		"input DateFilter { eq: Date neq: Date lt: Date lte: Date gt: Date gte: Date isNull: Boolean }",
		"input StateFilter { eq: State neq: State in: [State!] isNull: Boolean }",
		"input RowWhere { a: FloatFilter b: BooleanFilter c: BigIntFilter d: BigUintFilter e: DecimalFilter f: DateFilter g: BytesFilter " +
			"h: StateFilter i: UUIDFilter j: JSONPathFilter and: [RowWhere!] or: [RowWhere!] not: RowWhere }",
		"type Query { rows(first: Int after: String last: Int before: String skip: Int around: ID where: RowWhere): RowConnection }",
	} {
		if got := bare(schema.Types[strings.Fields(want)[1]]); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestExpansionKeepsTheRestAndItsLines(t *testing.T) {
	const input = `# naïve 世界 @paginate
"""
Ours, 世界.
"""
directive @paginate(orderBy: [String!], where: [String!])
  on FIELD_DEFINITION
"Its (own) é"
directive @relate(from: [String!], to: [String!]) on | FIELD_DEFINITION | OBJECT
directive @auth(role: String) on FIELD_DEFINITION
type Query {
  "😀 @paginate is text here"
  posts(
    tag: String = ")" # 世界 )
    first: Int! = 5
  ): [
    Post!
  ]! @auth(role: "x") @paginate(
    orderBy: "homeURLPath"
  ) @deprecated
  marker: Int
}
type PostEdge { cursor: String!, node: Post!, rank: Int }
type Post { id: ID! }
extend type Post { homeURLPath: String }`
	for name, input := range map[string]string{"LF": input, "BOM and CRLF": "\uFEFF" + strings.ReplaceAll(input, "\n", "\r\n")} {
		t.Run(name, func(t *testing.T) {
			schema, _ := expand(t, input)
			for _, want := range []string{
				`type Query { posts(tag: String = ")" first: Int! = 5 after: String last: Int before: String skip: Int around: ID ` +
					`orderBy: [PostOrder!]): PostConnection! @auth(role: "x") @deprecated marker: Int }`,
				"enum PostOrderField { HOME_URL_PATH }",
				"type PostEdge { cursor: String! node: Post! rank: Int }",
			} {
				if got := bare(schema.Types[strings.Fields(want)[1]]); got != want {
					t.Errorf("got  %s\nwant %s", got, want)
				}
			}
			if line := schema.Query.Fields.ForName("marker").Position.Line; line != 20 {
				t.Errorf("marker moved from line 20 to %d", line)
			}
			if schema.Directives[paginate] != nil || schema.Directives[relate] != nil || schema.Directives["auth"].Description != "" {
				t.Error("a declaration of ours, or its description, is left")
			}
		})
	}
}

func TestNodeFieldsComeOnlyWithASuppliedNode(t *testing.T) {
	const rest = "schema { query: Root } type Root { a: A } type A implements Node { id: ID! }"
	if schema, _ := expand(t, rest); schema.Types["Node"] == nil || schema.Query.Fields.ForName("node") != nil || schema.Query.Fields.ForName("nodes") != nil {
		t.Error("Node should be supplied, and no field with it")
	}
	source := &ast.Source{Input: rest}
	if x, err := Expand([]*ast.Source{source}, func(_, field string) bool { return field == "nodes" }); err != nil ||
		!slices.Equal(x.Kept, []string{"nodes"}) || !strings.Contains(source.Input, LookUps["nodes"]) || strings.Contains(source.Input, LookUps["node"]) {
		t.Errorf("nodes alone should be kept (%v):\n%s", err, source.Input)
	}
}

func TestSuppliedObjectsAreShareableInASubgraph(t *testing.T) {
	const directives = "directive @link(url: String!, import: [String!]) on SCHEMA directive @shareable on OBJECT\n"
	for link, want := range map[string]string{
		`url: "https://specs.apollo.dev/federation/v2.3"`:                         `["@shareable"]`,
		`url: "https://specs.apollo.dev/federation/v2.3", import: []`:             `["@shareable"]`,
		`import: ["@key"], url: "https://specs.apollo.dev/federation/v2.3"`:       `["@shareable","@key"]`,
		`url: "https://specs.apollo.dev/federation/v2.3", import: "@key"`:         `["@shareable","@key"]`,
		`url: "https://specs.apollo.dev/federation/v2.3", import: ["@shareable"]`: `["@shareable"]`,
		`url: "https://specs.apollo.dev/link/v1.0", import: []`:                   `[]`,
	} {
		schema, _ := expand(t, directives+"extend schema @link("+link+") type Query { rows: [Row] @paginate } type Row { id: ID }")
		if got := schema.SchemaDirectives[0].Arguments.ForName("import").Value.String(); got != want {
			t.Errorf("%s imports %s, want %s", link, got, want)
		}
		for _, name := range []string{"RowConnection", "RowEdge", "PageInfo", "Row"} {
			if got := len(schema.Types[name].Directives) == 1; got != (name != "Row" && want != "[]") {
				t.Errorf("%s: %s is shareable: %v", link, name, got)
			}
		}
	}
}

func TestFormatKeepsDescriptionsText(t *testing.T) {
	schema, _ := expand(t, `"a \"\"\" b \u0000 c\n}\nscalar X" type Query { rows: [Query] @paginate }`)
	again, err := gqlparser.LoadSchema(&ast.Source{Input: Format(schema)})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := again.Query.Description, "a \"\"\" b   c\n}\nscalar X"; got != want {
		t.Errorf("description = %q, want %q", got, want)
	}
}

func TestMistakesInDirectives(t *testing.T) {
	const post = "\ntype Post { id: ID!, tags: [String], aB: Int, a_b: Int, not: Int, data: JSON, next: Post }"
	for field, want := range map[string]string{
		`a: [Post] @paginate(where: ["titel"])`:                                        `Post has no field "titel"; use one of id, tags,`,
		`a: [Post] @paginate(totals: [next])`:                                          `has no totals; take it out of totals`,
		`a: [Post] @paginate(totals: [cost])`:                                          `give its type, as in "score: Int"`,
		`a: [Post] @paginate(groupBy: ["tags"])`:                                       `so tags is no key`,
		`a: [Post] @paginate(groupBy: [aB, a_b])`:                                      `would both be A_B in the totals of Post`,
		`a: [U] @paginate(totals: []) } union U = Post type X { x: Int`:                `so it has no totals or groups`,
		`a: [Post] @paginate(sort: [id])`:                                              `no argument "sort"; use orderBy, where`,
		`a: [Post] @paginate(where: [1])`:                                              `holds 1; give names`,
		`a: [Post] @paginate(orderBy: next)`:                                           `has no order; take it out of orderBy`,
		`a: [Post] @paginate(orderBy: data)`:                                           `has no order; take it out of orderBy`,
		`a: [Post] @paginate(orderBy: "nxt.id")`:                                       `Post has no field "nxt"`,
		`a: [Post] @paginate(orderBy: "a b")`:                                          `Post has no field "a b"`,
		`a: [Post] @paginate(orderBy: "tags.id")`:                                      `Post.tags does not lead to one row`,
		`a: [Post] @paginate(where: "id.id")`:                                          `has no such filter; take id.id out`,
		`a: [Post] @paginate(where: "n: Post")`:                                        `has no filter; take it out of where`,
		`a: [Post] @paginate(where: [aB, "aB: Float"])`:                                `would be both a IntFilter and a FloatFilter`,
		`a: [Post] @paginate(edge: Post)`:                                              `whose name ends in Edge`,
		`a: [Query] @paginate(where: pWhere), p: Post`:                                 `needs PostWhere, which has no fields`,
		`a: [Post] @paginate(where: "data: [JSON]")`:                                   `has no filter; take it out of where`,
		`a: [Post] @paginate(where: not)`:                                              `cannot name a field there; rename the field`,
		`a: [Post] @paginate(orderBy: [aB, a_b])`:                                      `would both be A_B in PostOrderField; rename one`,
		`a: [Post] @paginate(defaultOrder: "id DOWN")`:                                 `holds "id DOWN"; give each of the type's own fields`,
		`a: [Post] @paginate(defaultOrder: "next.id")`:                                 `holds "next.id"`,
		`a: [Post] @paginate(defaultOrder: next)`:                                      `has no order; take it out of defaultOrder`,
		`a: [Post] @paginate(defaultOrder: id), b: [Post] @paginate(defaultOrder: aB)`: `has another defaultOrder at schema.graphqls:2`,
		`a: [U] @paginate(defaultOrder: id) } union U = Post type X { x: Int`:          `which has several types`,
		`a: [Post] @paginate(changes: "yes")`:                                          `holds "yes"; give true or false`,
		`a: Int } interface X { a: [Post] @paginate(changes: true)`:                    `X.a cannot have changes; ask for them on a field of Query, or of an object`,
		`a: [U] @paginate(changes: true) } union U = Post type X { x: Int`:             `Query.a lists several types`,
		`a: [Post] @paginate(changesAs: "a b")`:                                        `holds "a b"; give a field's name that ends in Changes`,
		`a: [Post] @paginate(changes: true), b: [Post] @paginate(changes: true)`:       `of Query.b need the name postChanges, which Query.a has; choose another, as in changesAs`,
		`xAChanges: Int } type X { a: [Post] @paginate(changes: true)`:                 `of X.a need the name xAChanges, which a field of Query has`,
		`a: Post @paginate`:                                                            `whose type is Post; make it a list`,
		`a: [Int] @paginate`:                                                           `whose type is [Int]; make it a list`,
		`a: [Post] @paginate @paginate`:                                                `twice; merge them`,
		`a: [Post] @paginate } type PostEdge { x: Int`:                                 `needs the name PostEdge, which schema.graphqls:2 declares; rename`,
		`a: Int } input In { b: [Post] @paginate`:                                      `a field of an input; remove it`,
		`a: ID @rawId`:                         `put it, with no arguments, on the field called id`,
		`a: Post @relate(from: A)`:             `lacks from or to; name the Go fields`,
		`a: Post @relate(from: A, to: [B, C])`: `1 fields in from and 2 in to; give them in pairs`,
		`a: [Post] @paginate @relate(from: A, to: B, through: t, throughTo: c)`: `describes its join table in part; give one table`,
	} {
		_, err := Expand([]*ast.Source{{Name: "schema.graphqls", Input: "type Query {\n" + field + "}" + post}}, keepsNothing)
		if err == nil || !strings.HasPrefix(err.Error(), "schema.graphqls:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant schema.graphqls:2: … %s", field, err, want)
		}
	}
}

func TestArgumentsOfAnotherShapeAreExtra(t *testing.T) {
	schema, _ := expand(t, `
		enum Key { NAME }  enum Way { UP DOWN }
		input Ours { field: Key!, direction: OrderDirection }  input Theirs { field: Key!, direction: Way }
		input Flat { nameContains: String }  input Nested { name: StringFilter, not: Nested }
		type Query {
			ours(first: Int!, after: ID, orderBy: Ours, where: Nested): Int
			theirs(first: String, after: Int, orderBy: [Theirs!], where: Flat, tag: String): Int
			enum(orderBy: Key): Int
		}`)
	for field, want := range map[string][]string{"ours": nil, "theirs": {"first", "after", "orderBy", "where", "tag"}, "enum": {"orderBy"}} {
		if _, extra := Arguments(schema, schema.Query.Fields.ForName(field), OfPages); !slices.Equal(extra, want) {
			t.Errorf("%s: extra = %v, want %v", field, extra, want)
		}
	}
}

func FuzzExpand(f *testing.F) {
	f.Add(`type Query { "é" posts(tag: [String] = ["]"]): [Post!]! @paginate(orderBy: [title], where: title) } type Post implements Node { id: ID!, title: String }`)
	f.Add(`type Query { a: [Query] @paginate(edge: "AEdge", orderBy: ["b.n", "x"], where: ["a.b.n", "bWhere", "x: [Int!]"]), b: Query, n: Int } type AEdge { node: Query }`)
	f.Add("directive @relate(from: [String!]) repeatable on | FIELD_DEFINITION | OBJECT\r\ntype Query { a: Query @relate }")
	f.Add(`extend schema @link(url: "/federation/v2.3", import: "@key") type Query { id: ID @rawId, a: [Query] @paginate }`)
	f.Fuzz(func(t *testing.T, text string) {
		source := &ast.Source{Input: text}
		if _, err := Expand([]*ast.Source{source}, keepsNothing); err == nil {
			if _, err := parser.ParseSchema(source); err != nil {
				t.Errorf("%q expands to what does not parse (%v):\n%s", text, err, source.Input)
			}
		}
	})
}

func TestEachLiveListGetsFieldsAndTheTypesOfItsEdge(t *testing.T) {
	schema, _ := expand(t, `
		type Query { posts: [Post] @paginate(edge: TopEdge, changes: true), drafts: [Post] @paginate(changesAs: "draftChanges") }
		type Post { id: ID! }
		type Tag { id: ID!, posts: [Post] @paginate(edge: TaggedEdge, changes: true) }
		type Viewer { posts: [Post] @paginate(changes: true) }
		type TopEdge { cursor: String!, node: Post! }
		type TaggedEdge { cursor: String!, node: Post! }`)
	for name, want := range map[string]string{
		"postChanges":        "since: PostChanges of TopEdge",
		"draftChanges":       "since: PostEdgeChanges of PostEdge",
		"tagPostsChanges":    "id: TaggedChanges of TaggedEdge",
		"viewerPostsChanges": "since: PostEdgeChanges of PostEdge",
	} {
		for _, root := range []*ast.Definition{schema.Query, schema.Subscription} {
			f := root.Fields.ForName(name)
			changes := AsChanges(schema, schema.Types[f.Type.Name()])
			if got := f.Arguments[0].Name + ": " + changes.Type.Name + " of " + changes.Edge.Name; got != want {
				t.Errorf("%s.%s has %s, want %s", root.Name, name, got, want)
			}
		}
	}
}
