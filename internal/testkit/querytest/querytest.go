// Package querytest draws random GraphQL queries for tests that compare two ways of answering them.
package querytest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"pgregory.net/rapid"
)

// Draw returns a valid query. Its root field is a connection, or one that arguments lists. That holds further choices
// of arguments by a field's name, each with no brackets.
func Draw(t *rapid.T, schema *ast.Schema, arguments map[string][]string) string {
	m := &queryMaker{T: t, schema: schema, arguments: arguments}
	root := m.field(schema.Query, 6)
	return "query ($yes: Boolean = true, $two: Int = 2) { " + m.usesTwo() + " " + root + " } " + strings.Join(m.fragments, " ")
}

// usesTwo gives the variable a use, without which the query would not be valid.
func (m *queryMaker) usesTwo() string {
	i := slices.IndexFunc(m.schema.Query.Fields, isConnection)
	return m.schema.Query.Fields[i].Name + "(first: $two) @skip(if: $yes) { totalCount }"
}

func isConnection(f *ast.FieldDefinition) bool { return f.Arguments.ForName("first") != nil }

type queryMaker struct {
	*rapid.T
	schema    *ast.Schema
	arguments map[string][]string
	fragments []string
	aliases   int
}

func (m *queryMaker) chance(oneIn int) bool {
	return rapid.IntRange(1, oneIn).Draw(m.T, "chance") == oneIn
}

func (m *queryMaker) pick(choices ...string) string {
	return rapid.SampledFrom(choices).Draw(m.T, "pick")
}

func (m *queryMaker) directive() string {
	if !m.chance(8) {
		return ""
	}
	return m.pick(" @skip(if: $yes)", " @skip(if: false)", " @include(if: $yes)", " @include(if: false)")
}

func (m *queryMaker) selection(on *ast.Definition, depth int) string {
	var parts []string
	for range rapid.IntRange(1, 4).Draw(m.T, "fields") {
		switch {
		case on.Kind == ast.Union || depth > 0 && m.chance(6):
			parts = append(parts, m.fragment(on, depth))
		case on.Name == "PageInfo" || depth > 0 || on.Fields.ForName("id") != nil:
			parts = append(parts, m.field(on, depth))
		default:
			parts = append(parts, "__typename")
		}
	}
	return "{ " + strings.Join(parts, " ") + " }"
}

func (m *queryMaker) fragment(on *ast.Definition, depth int) string {
	target := rapid.SampledFrom(m.schema.GetPossibleTypes(on)).Draw(m.T, "type")
	if len(target.Interfaces) > 0 && m.chance(5) {
		target = m.schema.Types[target.Interfaces[0]]
	}
	body := m.selection(target, depth-1)
	if m.chance(2) {
		return "... on " + target.Name + m.directive() + body
	}
	m.fragments = append(m.fragments, fmt.Sprintf("fragment F%d on %s %s", len(m.fragments), target.Name, body))
	return fmt.Sprint("...F", len(m.fragments)-1, m.directive())
}

func (m *queryMaker) field(on *ast.Definition, depth int) string {
	fields := slices.Clone(on.Fields)
	if edges := on.Fields.ForName("edges"); edges != nil { // or a connection's many counts would crowd out its rows
		fields = append(fields, edges, cmp.Or(on.Fields.ForName("nodes"), edges))
	}
	f := rapid.SampledFrom(slices.DeleteFunc(fields, func(f *ast.FieldDefinition) bool {
		isLeaf := m.schema.Types[f.Type.Name()].IsLeafType()
		return on.Name == "Query" && (!isConnection(f) || f.Arguments.ForName("since") != nil) && m.arguments[f.Name] == nil || depth <= 0 && !isLeaf
	})).Draw(m.T, "field")
	if on.Name != "Query" && m.chance(9) {
		return "__typename"
	}
	text, arguments := f.Name, ""
	switch by := f.Arguments.ForName("by"); {
	case by != nil:
		keys := m.schema.Types[m.schema.Types[by.Type.Name()].Fields.ForName("field").Type.Name()].EnumValues
		arguments = "by: {field: " + rapid.SampledFrom(keys).Draw(m.T, "key").Name + "}, " + m.pick("first: 3", "last: 2", "first: 2, orderBy: {field: COUNT, direction: DESC}")
	case isConnection(f):
		arguments = m.pick("first: 3", "last: 2", "first: 0", "first: 4, last: 2")
	case f.Arguments.ForName("upTo") != nil:
		arguments = m.pick("", "upTo: $two", "upTo: null", "upTo: 0", "upTo: -1")
	case f.Arguments.ForName("into") != nil:
		arguments = m.pick("into: 1", "into: 3", "into: 0")
	}
	if choices := m.arguments[f.Name]; choices != nil && len(f.Arguments) > 0 {
		arguments += " " + m.pick(choices...)
	}
	if arguments != "" {
		text += "(" + arguments + ")"
	}
	// Fields with different arguments may not share a key.
	if m.aliases++; len(f.Arguments) > 0 || m.chance(5) {
		text = fmt.Sprint("a", m.aliases, ": ", text)
	}
	if text += m.directive(); !m.schema.Types[f.Type.Name()].IsLeafType() {
		text += m.selection(m.schema.Types[f.Type.Name()], depth-1)
	}
	return text
}
