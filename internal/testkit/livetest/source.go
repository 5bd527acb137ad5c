package livetest

import (
	"context"
	"encoding/json"
	"iter"
)

// Caller is someone with rights of their own.
type Caller struct {
	Name string
	// Readable returns, as JSON of any shape, every id and text that the caller may read now.
	Readable func(context.Context) ([]byte, error)
	// Lists are by name.
	Lists map[string]Source
}

// Source is one list, as one caller sees it. Its errors have relay's codes, and a missing parent is relay.ErrNotFound.
type Source interface {
	Page(context.Context, PageArgs) (Page, error)
	Changes(context.Context, ChangeArgs) (Changes, error)
	Watch(context.Context, ChangeArgs) iter.Seq2[Changes, error]
}

// PageArgs choose a page, and what comes with it.
type PageArgs struct {
	First         int
	After, Before *string
	Token, Count  bool
}

// Page has the shape of a connection in GraphQL.
type Page struct {
	Edges       []Edge
	PageInfo    struct{ HasNextPage bool }
	ChangeToken string
	TotalCount  int
}

// ChangeArgs are those of package relay.
type ChangeArgs struct {
	Since             string
	From, Through     *string
	Count, MayReplace bool
}

// Changes has the shape of an event in GraphQL.
type Changes struct {
	RemovedIDs        []string
	Upserts           []Upsert
	Token             string
	TotalCount        int
	HasMore, Replaces bool
}

// Upsert is a row and its place.
type Upsert struct {
	Edge           Edge
	PreviousCursor *string
}

// Edge is a row with all that is selected of it.
type Edge struct {
	ID, Cursor string
	Fields     string // the edge as JSON, without its cursor
}

// UnmarshalJSON reads an edge that has a cursor, and a node with an id.
func (e *Edge) UnmarshalJSON(text []byte) error {
	var fields map[string]any
	if err := json.Unmarshal(text, &fields); err != nil {
		return err
	}
	node, _ := fields["node"].(map[string]any)
	e.ID, _ = node["id"].(string)
	e.Cursor, _ = fields["cursor"].(string)
	delete(fields, "cursor")
	text, err := json.Marshal(fields)
	e.Fields = string(text)
	return err
}

// textsIn returns the string values of a JSON document.
func textsIn(document []byte) (texts []string) {
	var collect func(value any)
	collect = func(value any) {
		switch value := value.(type) {
		case string:
			texts = append(texts, value)
		case []any:
			for _, item := range value {
				collect(item)
			}
		case map[string]any:
			for _, member := range value {
				collect(member)
			}
		}
	}
	var root any
	if err := json.Unmarshal(document, &root); err != nil {
		panic(err)
	}
	collect(root)
	return texts
}
