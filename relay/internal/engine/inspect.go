package engine

import (
	"context"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// This file is what package relaytest needs to look at a list from outside.

// Unpaged runs the query as GORM writes it, under the list's scope.
func (l *List) Unpaged(ctx context.Context, db *gorm.DB) ([]any, error) {
	r := &run{list: l}
	if err := r.find(ctx, db); err != nil {
		return nil, err
	}
	nodes := make([]any, r.nodes.Elem().Len())
	for i := range nodes {
		nodes[i] = r.nodes.Elem().Index(i).Interface()
	}
	return nodes, nil
}

// Column returns what a client's name stands for in one database.
func (l *List) Column(db *gorm.DB, name string) (seek.Field, error) {
	f, err := l.needField("the order", name, nil)
	if err != nil {
		return seek.Field{}, err
	}
	parsed, err := l.Parse(db)
	if err != nil {
		return seek.Field{}, err
	}
	return l.column(parsed, f), nil
}

// Values returns a node's values for some of its fields, as a driver takes them.
func (l *List) Values(node any, names []string) ([]any, error) {
	fields, err := l.needColumns("the key", names)
	if err != nil {
		return nil, err
	}
	return valuesOf(nil, node, fields)
}

// Inspection writes and runs single statements for a list in one order.
type Inspection struct{ t *table }

// Inspect checks an order. If the relation is not nil, the list is its child.
func (l *List) Inspect(ctx context.Context, db *gorm.DB, relation *Relation, orderBy []Order) (Inspection, error) {
	open := l.table
	if relation != nil {
		open = relation.table
	}
	t, err := open(ctx, db, orderBy)
	if err == nil && l.Offsets {
		t.base.ByOffset, t.base.OwnOrder = true, len(t.chosen) == 0
	}
	return Inspection{t}, err
}

// Request returns what every statement of the list has in common: its keys, and a relation's link and filter.
func (i Inspection) Request() seek.Request { return i.t.base }

func (i Inspection) dryRun(ctx context.Context, request seek.Request) (*run, error) {
	r := &run{list: i.t.list, parsed: i.t.parsed, request: &request, dry: true}
	return r, r.find(ctx, i.t.db)
}

// Write returns a request's statement without running it.
func (i Inspection) Write(ctx context.Context, request seek.Request) (Statement, error) {
	r, err := i.dryRun(ctx, request)
	return r.traced, err
}

// Forget drops what is remembered of a request's columns, so that its next statement knows of an index just made.
func (i Inspection) Forget(ctx context.Context, request seek.Request) error {
	r, err := i.dryRun(ctx, request)
	if err == nil {
		r.written.Forget()
	}
	return err
}

// MatchesUnlike reports whether a relation's two sides differ in a type or a collation that changes what is equal.
func (i Inspection) MatchesUnlike(ctx context.Context, parent []any) (bool, error) {
	request := i.t.base
	request.Parents, request.Limit = [][]any{parent}, 1
	r, err := i.dryRun(ctx, request)
	return err == nil && r.written.MatchesUnlike(), err
}

// Read runs a request.
func (i Inspection) Read(ctx context.Context, request seek.Request) ([]Row, error) {
	return (&run{list: i.t.list, parsed: i.t.parsed, request: &request}).rows(ctx, i.t.db)
}
