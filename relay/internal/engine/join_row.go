package engine

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// Paired is a page of a many-to-many relation. Each upsert of its changes holds one, for [JoinRow].
type Paired struct{ Page *pager.Page }

// PairedOf returns nil for any other page.
func PairedOf(p *pager.Page) *Paired {
	if origin := OriginOf(p); origin == nil || origin.Relation == nil || origin.Request.Link.Through == "" {
		return nil
	}
	return &Paired{p}
}

// JoinRow returns the row of a many-to-many relation's join table that put a node on the page, or nil if it is gone.
// The rows for all the nodes that were loaded together are loaded together too.
func JoinRow(ctx context.Context, p *pager.Page, db *gorm.DB, pairs *model.List, node any) (any, error) {
	origin := OriginOf(p)
	if PairedOf(p) == nil {
		return nil, fault.New(fault.Internal, "this edge has no row of %s, as it is not from a many-to-many relation", pairs.Name)
	}
	names, err := fieldNames(pairs, db, slices.Concat(origin.Request.Link.ThroughFrom, origin.Request.Link.ThroughTo))
	if err != nil {
		return nil, err
	}
	keyOf := func(parent []any, node any) (model.Values, error) {
		values, err := model.ValuesOf(slices.Clone(parent), node, origin.Relation.To)
		key := model.Values{}
		for i, value := range values {
			key[names[i]] = value
		}
		return key, err
	}
	key, err := keyOf(origin.Parent, node)
	if err != nil {
		return nil, err
	}
	g := groupOf(ctx, node)
	return FindAmong(ctx, pairs, db, key, g, func() (others []model.Values) {
		for i := 0; g != nil && i < len(g.nodes); i++ {
			parent := origin.Parent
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
func fieldNames(l *model.List, db *gorm.DB, columns []string) ([]string, error) {
	parsed, err := gormrun.Parse(l, db)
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
