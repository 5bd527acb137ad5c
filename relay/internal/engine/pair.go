package engine

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Pair returns the row of a many-to-many relation's join table that put a node on the page, or nil if it is gone.
// The rows for all the nodes that were loaded together are loaded together too.
func (p *Page) Pair(ctx context.Context, db *gorm.DB, pairs *List, node any) (any, error) {
	if p.link == nil || p.link.Through == "" {
		return nil, fault.New(fault.Internal, "this edge has no row of %s, as it is not from a many-to-many relation", pairs.Name)
	}
	names, err := pairs.fieldNames(db, slices.Concat(p.link.ThroughFrom, p.link.ThroughTo))
	if err != nil {
		return nil, err
	}
	keyOf := func(parent []any, node any) (Values, error) {
		values, err := valuesOf(slices.Clone(parent), node, p.relation.to)
		key := Values{}
		for i, value := range values {
			key[names[i]] = value
		}
		return key, err
	}
	key, err := keyOf(p.parent, node)
	if err != nil {
		return nil, err
	}
	g := groupOf(ctx, node)
	return pairs.FindAmong(ctx, db, key, g, func() (others []Values) {
		for i := 0; g != nil && i < len(g.nodes); i++ {
			parent := p.parent
			if g.parents != nil {
				parent = g.parents[i]
			}
			if key, err := keyOf(parent, g.nodes[i]); err == nil { // otherwise that node's own call reports it
				others = append(others, key)
			}
		}
		return others
	})
}

// fieldNames returns the names of the fields that hold some columns.
func (l *List) fieldNames(db *gorm.DB, columns []string) ([]string, error) {
	parsed, err := l.Parse(db)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(columns))
	for i, column := range columns {
		f := parsed.FieldsByDBName[column]
		if f == nil {
			return nil, fault.New(fault.Internal, "%s has no field for the join table's column %s", l.Name, fault.Quote(column))
		}
		names[i] = f.BindName()
	}
	return names, nil
}
