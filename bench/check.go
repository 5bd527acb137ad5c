package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// An answer is a response's data.
type answer struct{ Messages, Channels page }

type page struct {
	isList   bool // it is GraphJin's, and has no cursors
	Edges    []edge
	PageInfo *struct {
		HasNextPage, HasPreviousPage bool
		StartCursor, EndCursor       string
	}
}

type edge struct {
	Cursor string
	Node   node
}

// UnmarshalJSON reads a connection, or a plain list of nodes.
func (p *page) UnmarshalJSON(text []byte) error {
	if p.isList = text[0] == '['; !p.isList {
		type connection page
		return json.Unmarshal(text, (*connection)(p))
	}
	var nodes []node
	err := json.Unmarshal(text, &nodes)
	for _, n := range nodes {
		p.Edges = append(p.Edges, edge{Node: n})
	}
	return err
}

// An id is a global id, or a row's own key.
type id string

// UnmarshalJSON reads a string or a number.
func (i *id) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		return json.Unmarshal(text, (*string)(i))
	}
	return json.Unmarshal(text, (*json.Number)(i))
}

// A node is a message, a channel or a user.
type node struct {
	Type          string `json:"__typename"`
	ID            id
	Name, Text    string
	ReactionCount int
	CreatedAt     time.Time
	Author        *node
	Messages      page
}

func (s *server) ask(ctx context.Context, r request) (*probe, answer, error) {
	var a answer
	r.token = s.token
	p, err := newProbe(ctx, s.host, r)
	if err == nil {
		a, err = decode(p.want)
	}
	if err != nil {
		return nil, a, fmt.Errorf("%s: %w", s, err)
	}
	return p, a, nil
}

func decode(body []byte) (answer, error) {
	var response struct {
		Data   answer
		Errors json.RawMessage
	}
	err := json.Unmarshal(body, &response)
	if err == nil && response.Errors != nil {
		err = fmt.Errorf("the response has errors: %.300s", response.Errors)
	}
	return response.Data, err
}

// rows lists all that servers must agree on. Each has its own ids and cursors, which need only be there and distinct.
func (a answer) rows(messages int) ([]string, error) {
	rows, err := a.Messages.rows()
	count := len(a.Messages.Edges)
	for _, edge := range a.Channels.Edges {
		inner, failure := edge.Node.Messages.rows()
		rows, err = append(append(rows, "channel "+edge.Node.Name), inner...), errors.Join(err, failure)
		count += len(edge.Node.Messages.Edges)
	}
	if count != messages {
		return nil, fmt.Errorf("the response has %d messages, not %d", count, messages)
	}
	return rows, err
}

func (p page) rows() ([]string, error) {
	var rows []string
	ids, cursors := map[id]bool{"": true}, map[string]bool{"": true}
	for i, edge := range p.Edges {
		m := edge.Node
		if ids[m.ID] || cursors[edge.Cursor] && !p.isList {
			return nil, fmt.Errorf("the id or the cursor of edge %d is missing or repeated", i)
		}
		ids[m.ID], cursors[edge.Cursor] = true, true
		row := fmt.Sprintf("%s %d %q", m.CreatedAt.UTC().Format(time.RFC3339Nano), m.ReactionCount, m.Text)
		if m.Author != nil {
			row += " by " + m.Author.Name + when(m.Author.ID == "", ", who has no id") +
				when(m.Type != "Message" && !p.isList, ", with no __typename") // Relay asks for it
		}
		rows = append(rows, row)
	}
	if info := p.PageInfo; info != nil {
		rows = append(rows, fmt.Sprintf("hasNextPage %t, hasPreviousPage %t, startCursor %t, endCursor %t",
			info.HasNextPage, info.HasPreviousPage, info.StartCursor == p.startCursor(), info.EndCursor == p.endCursor()))
	}
	return rows, nil
}

func (p page) startCursor() string {
	if len(p.Edges) == 0 {
		return ""
	}
	return p.Edges[0].Cursor
}

func (p page) endCursor() string {
	if len(p.Edges) == 0 {
		return ""
	}
	return p.Edges[len(p.Edges)-1].Cursor
}

func sameRows(a, b []string) error {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			return fmt.Errorf("row %d is\n\t%s\nand\n\t%s", i, a[i], b[i])
		}
	}
	if len(a) != len(b) {
		return fmt.Errorf("they have %d and %d rows", len(a), len(b))
	}
	return nil
}
