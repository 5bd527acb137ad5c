package export

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/lexer"
	"github.com/vektah/gqlparser/v2/parser"

	"github.com/edgewise-go/edgewise/relay"
)

// list is a connection, and what is wanted of its nodes. The user's GraphQL is sent as it was written.
type list struct {
	name      string
	arguments string // without their brackets
	fields    string // with their braces

	// What the schema says. Where there is none to ask, these are as the plugin supplies them.
	hasNodes, hasSplits, hasEstimate bool
	cursorType                       string
	columns                          []column
}

const mostTokens = 10_000

var pagingArguments = []string{"first", "last", "after", "before", "skip", "around"}

func parseField(text string) (*ast.Field, *ast.Source, error) {
	source := &ast.Source{Input: "{" + text + "\n}"}
	doc, err := parser.ParseQueryWithTokenLimit(source, mostTokens)
	if err != nil {
		return nil, nil, relay.ErrInvalidArgument.Errorf("the list is not a GraphQL field: %v", err)
	}
	if len(doc.Operations) == 1 && len(doc.Fragments) == 0 && len(doc.Operations[0].SelectionSet) == 1 {
		if field, ok := doc.Operations[0].SelectionSet[0].(*ast.Field); ok && field.Alias == field.Name && len(field.Directives) == 0 {
			return field, source, nil
		}
	}
	return nil, nil, relay.ErrInvalidArgument.Errorf("the list must be one field, such as messages or 'messages(where: {…}) { id text }'")
}

func parseList(text string) (*list, error) {
	field, source, err := parseField(text)
	if err != nil {
		return nil, err
	}
	for _, argument := range field.Arguments {
		if slices.Contains(pagingArguments, argument.Name) {
			return nil, relay.ErrInvalidArgument.Errorf("the list has the argument %s; leave it out, since export does the paging", argument.Name)
		}
	}
	l := &list{name: field.Name, hasNodes: true, hasSplits: true, hasEstimate: true, cursorType: "String"}
	letters, tokens := []rune(source.Input), lexer.New(source)
	end := func(kind lexer.Type) int {
		for {
			if token, err := tokens.ReadToken(); token.Kind == kind || token.Kind == lexer.EOF || err != nil {
				return token.Pos.End
			}
		}
	}
	if end(lexer.BraceL); len(field.Arguments) > 0 {
		start := end(lexer.ParenL)
		l.arguments = string(letters[start : end(lexer.ParenR)-1])
	}
	if len(field.SelectionSet) > 0 {
		l.fields = string(letters[end(lexer.BraceL)-1 : len(letters)-1])
	}
	return l, nil
}

func (l *list) String() string { return strings.TrimSpace(l.with("") + " " + l.fields) }

// with returns the field with more arguments.
func (l *list) with(arguments string) string {
	if arguments += l.arguments; arguments == "" {
		return l.name
	}
	return l.name + "(" + arguments + ")"
}

func (l *list) splitQuery(into int) string {
	wanted := "__typename"
	if l.hasSplits && into > 1 {
		wanted += fmt.Sprintf(" splits(into: %d)", into)
	}
	if l.hasEstimate {
		wanted += " estimatedCount"
	}
	return fmt.Sprintf("query ExportSplits { list: %s { %s } }", l.with("first: 0, "), wanted)
}

func (l *list) pageQuery() string {
	variables, arguments, rows := "$first: Int!, $after: "+l.cursorType, "first: $first, after: $after, ", "nodes "+l.fields
	if l.hasSplits {
		variables, arguments = variables+", $before: "+l.cursorType, arguments+"before: $before, "
	}
	if !l.hasNodes {
		rows = "edges { node " + l.fields + " }"
	}
	return fmt.Sprintf("query ExportPage(%s) { list: %s { pageInfo { hasNextPage endCursor } %s } }", variables, l.with(arguments), rows)
}

// readPage returns no cursor for the last page.
func (l *list) readPage(data gjson.Result) (nodes []gjson.Result, next string, _ error) {
	path := "list.nodes"
	if !l.hasNodes {
		path = "list.edges"
	}
	rows, info := data.Get(path), data.Get("list.pageInfo")
	if nodes = rows.Array(); !l.hasNodes {
		for i, edge := range nodes {
			nodes[i] = edge.Get("node")
		}
	}
	hasNext := info.Get("hasNextPage")
	if hasNext.Bool() {
		next = info.Get("endCursor").Str
	}
	isMissing := func(node gjson.Result) bool { return !node.IsObject() }
	if !rows.IsArray() || !hasNext.IsBool() || hasNext.Bool() && next == "" || slices.ContainsFunc(nodes, isMissing) {
		return nil, "", relay.ErrInternal.Errorf("the server gave a page of %s that lacks a node, its flag or its cursor", l.name)
	}
	return nodes, next, nil
}
