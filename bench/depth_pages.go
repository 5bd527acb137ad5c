package main

import (
	"context"
	"fmt"
)

const bothFlags = edges + " pageInfo { hasNextPage hasPreviousPage }"

// cellsOf returns an order's pages, checked, with the one that the others are measured against first.
func (b *bench) cellsOf(ctx context.Context, s *server, o order) ([]*cell, error) {
	if o.orderBy == "" {
		return b.nestedCells(ctx, s)
	}
	const forward, backward = "first: 100, after", "last: 100, before"
	first, _, err := s.pageAt(ctx, o, "first page", forward, "")
	if err != nil {
		return nil, err
	}
	cells := []*cell{first}
	for _, percent := range []int{10, 50, 90} {
		cursor, err := b.cursors.at(ctx, s, o.orderBy, s.db.rows*percent/100)
		if err != nil {
			return nil, err
		}
		after, following, err := s.pageAt(ctx, o, fmt.Sprintf("%d%% forward", percent), forward, cursor)
		if err != nil {
			return nil, err
		}
		before, preceding, err := s.pageAt(ctx, o, fmt.Sprintf("%d%% backward", percent), backward, cursor)
		if err != nil {
			return nil, err
		}
		// The cursor's row must be the only one between the two pages.
		for _, arguments := range []string{
			fmt.Sprintf("first: 1, after: %q", preceding.endCursor()), fmt.Sprintf("last: 1, before: %q", following.startCursor()),
		} {
			between, err := s.neighbour(ctx, o.orderBy, arguments)
			if err != nil {
				return nil, err
			}
			if between != cursor {
				return nil, fmt.Errorf("%s: the pages at %d%% do not meet at their cursor", s, percent)
			}
		}
		cells = append(cells, after, before)
	}
	return cells, nil
}

func (s *server) pageAt(ctx context.Context, o order, name, direction, cursor string) (*cell, page, error) {
	r := request{Query: fmt.Sprintf("query($cursor: String) { messages(%s: $cursor, orderBy: %s) { %s } }", direction, o.orderBy, bothFlags)}
	if cursor != "" {
		r.Variables = map[string]any{"cursor": cursor}
	}
	p, found, err := s.ask(ctx, r)
	if err != nil {
		return nil, page{}, err
	}
	if _, err := found.rows(pageSize); err != nil {
		return nil, page{}, fmt.Errorf("%s, %s: %w", s, name, err)
	}
	if info := found.Messages.PageInfo; info == nil || !info.HasNextPage || info.HasPreviousPage != (cursor != "") {
		return nil, page{}, fmt.Errorf("%s, %s: the flags are wrong: %+v", s, name, info)
	}
	return &cell{name: name, probe: p}, found.Messages, nil
}

func (b *bench) nestedCells(ctx context.Context, s *server) ([]*cell, error) {
	size := nestedCase.messages()
	flat, found, err := s.ask(ctx, request{Query: fmt.Sprintf("{ messages(first: %d, orderBy: %s) { %s } }", size, oldestFirst, edges)})
	if err != nil {
		return nil, err
	}
	if _, err := found.rows(size); err != nil {
		return nil, fmt.Errorf("%s: %w", s, err)
	}
	nested, err := b.enter(ctx, s, nestedCase, 0)
	return []*cell{{name: "flat", probe: flat}, {name: "nested", probe: nested.probe}}, err
}
