// Package member is the one list of what a connection, its edges, its PageInfo and its changes have.
//
// The generator supplies and binds these fields, the limits cost them, and ReadNow and the fast path read them, all from
// this list. A new member needs only a line here, and its method on relay.Connection.
//
// The package may import live and pager. Start with [All].
package member

import (
	"reflect"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// Member is a GraphQL field that one of relay's Go types serves.
type Member struct {
	Type  string // relay's type, such as Connection
	Field string // in GraphQL
	// GoName is the method that serves the field, or the struct field if IsStructField is set.
	GoName        string
	IsStructField bool
	Scalar        reflect.Type // what it gives in Go, unless that is an object or a list of them
	Argument      *Argument

	// SDL is the field as the plugin supplies it on every connection, where EDGE and NODE stand for those types.
	SDL string
	// NeedsRows is set if the page's rows must be read for it.
	NeedsRows bool
	// ReadsWholeList is set if it is about the whole list and not the page. It takes SQL of its own, so it can be deferred.
	ReadsWholeList bool
	// IsUnbatched is set if each parent of a nested connection takes its own pass over its list.
	IsUnbatched bool
	// Read returns its value. It is nil if the value is made from the page's rows. The argument is nil if none was given.
	Read func(p *pager.Page, argument *int) (any, error)
}

// Argument is a member's one argument, which is an Int.
type Argument struct {
	Name string
	// GoName is the method that takes it, if it is optional. A schema may then leave it out, and the member's own method is used.
	GoName string
}

// IsOptional reports whether a schema, and a client, may leave the argument out.
func (a *Argument) IsOptional() bool { return a.GoName != "" }

var (
	boolean     = reflect.TypeFor[bool]()
	text        = reflect.TypeFor[string]()
	texts       = reflect.TypeFor[[]string]()
	textOrNull  = reflect.TypeFor[*string]()
	count       = reflect.TypeFor[int]()
	countOrNull = reflect.TypeFor[*int]()
)

// All has a connection's members in the order in which they are supplied.
var All = []*Member{
	{Type: "Connection", Field: "edges", GoName: "Edges", NeedsRows: true,
		SDL: `"The page's nodes, each with its cursor."
  edges: [EDGE!]!`},
	{Type: "Connection", Field: "nodes", GoName: "Nodes", NeedsRows: true,
		SDL: `"The page's nodes, without cursors."
  nodes: [NODE!]!`},
	{Type: "Connection", Field: "pageInfo", GoName: "PageInfo", NeedsRows: true,
		SDL: `"Where the page lies in the whole list."
  pageInfo: PageInfo!`},
	{Type: "Connection", Field: "totalCount", GoName: "TotalCount", Scalar: count, ReadsWholeList: true,
		Argument: &Argument{Name: "upTo", GoName: "CountUpTo"},
		Read:     func(p *pager.Page, upTo *int) (any, error) { return p.Count(upTo) },
		SDL: `"The length of the whole list, whatever the cursors. Counted only when selected."
  totalCount("Stops counting at this number." upTo: Int): Int!`},
	{Type: "Connection", Field: "estimatedCount", GoName: "EstimatedCount", Scalar: countOrNull, ReadsWholeList: true,
		Read: func(p *pager.Page, _ *int) (any, error) { return p.Estimate() },
		SDL: `"About how long the whole list is, and cheap: exact up to 1,000, and within 10% for a whole table. Otherwise a best effort, or null."
  estimatedCount: Int`},
	{Type: "Connection", Field: "splits", GoName: "Splits", Scalar: texts, ReadsWholeList: true, IsUnbatched: true,
		Argument: &Argument{Name: "into"},
		Read:     func(p *pager.Page, into *int) (any, error) { return p.Splits(*into) },
		SDL: `"Cursors that cut the whole list into windows of about one size. As ` + "`after` and `before`" + ` they give every node once."
  splits("The number of windows, which is one more than that of cursors." into: Int!): [String!]!`},
	ChangeToken,

	{Type: "PageInfo", Field: "hasNextPage", GoName: "HasNextPage", Scalar: boolean,
		Read: func(p *pager.Page, _ *int) (any, error) { return p.HasNext() }},
	{Type: "PageInfo", Field: "hasPreviousPage", GoName: "HasPreviousPage", Scalar: boolean,
		Read: func(p *pager.Page, _ *int) (any, error) { return p.HasPrevious() }},
	{Type: "PageInfo", Field: "startCursor", GoName: "StartCursor", Scalar: textOrNull, NeedsRows: true},
	{Type: "PageInfo", Field: "endCursor", GoName: "EndCursor", Scalar: textOrNull, NeedsRows: true},

	{Type: "Edge", Field: "node", GoName: "Node", IsStructField: true},
	{Type: "Edge", Field: "cursor", GoName: "Cursor", IsStructField: true, Scalar: text},

	{Type: "Changes", Field: "removedIds", GoName: "RemovedIDs", IsStructField: true, Scalar: texts},
	{Type: "Changes", Field: "upserts", GoName: "Upserts", IsStructField: true},
	{Type: "Changes", Field: "token", GoName: "Token", IsStructField: true, Scalar: text},
	{Type: "Changes", Field: "hasMore", GoName: "HasMore", IsStructField: true, Scalar: boolean},
	{Type: "Changes", Field: "totalCount", GoName: "TotalCount", IsStructField: true, Scalar: count},
	{Type: "Changes", Field: "totals", GoName: "Totals", IsStructField: true},
	{Type: "Changes", Field: "replaces", GoName: "Replaces", IsStructField: true, Scalar: boolean},

	{Type: "Upsert", Field: "edge", GoName: "Edge", IsStructField: true},
	{Type: "Upsert", Field: "previousCursor", GoName: "PreviousCursor", IsStructField: true, Scalar: textOrNull},
}

// ChangeToken must be read before a page's rows, wherever it is selected. It is supplied only along with changes.
var ChangeToken = &Member{Type: "Connection", Field: "changeToken", GoName: "ChangeToken", Scalar: text,
	Read: func(p *pager.Page, _ *int) (any, error) { return live.ChangeToken(p) }}

// Find returns the member that one of these types has under a GraphQL name, or nil.
func Find(field string, types ...string) *Member {
	for _, m := range All {
		if m.Field == field && slices.Contains(types, m.Type) {
			return m
		}
	}
	return nil
}

// ByGoName returns the member that a method or a struct field serves, or nil.
func ByGoName(name string) *Member {
	for _, m := range All {
		if m.GoName == name || m.Argument != nil && m.Argument.IsOptional() && m.Argument.GoName == name {
			return m
		}
	}
	return nil
}
