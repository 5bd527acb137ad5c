package engine

import (
	"context"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"weak"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// pagesOfUpserts is a table apart, since a field that users cannot see would stop their tests from comparing upserts.
var pagesOfUpserts sync.Map // from the upsert's address

// NotePageOf remembers which page an upsert is from for as long as the upsert lasts. The page is from [IfPaired].
func NotePageOf[U any](upsert *U, p *pager.Page) {
	if p != nil {
		key := weak.Make((*byte)(reflect.ValueOf(upsert).UnsafePointer()))
		pagesOfUpserts.Store(key, p)
		runtime.AddCleanup(upsert, pagesOfUpserts.Delete, any(key))
	}
}

// PageOfUpsert returns what [NotePageOf] was told, or nil.
func PageOfUpsert(upsert reflect.Value) *pager.Page {
	if upsert.Kind() != reflect.Pointer {
		return nil
	}
	noted, _ := pagesOfUpserts.Load(weak.Make((*byte)(upsert.UnsafePointer())))
	p, _ := noted.(*pager.Page)
	return p
}

// IfPaired returns a page of a many-to-many relation, and nil for any other.
func IfPaired(p *pager.Page) *pager.Page {
	if origin := OriginOf(p); origin == nil || origin.Relation == nil || origin.Request.Link.Through == "" {
		return nil
	}
	return p
}

// JoinRow returns the row of a many-to-many relation's join table that put a node on the page, or nil if it is gone.
// The rows for all the nodes that were loaded together are loaded together too.
func JoinRow(ctx context.Context, p *pager.Page, db *gorm.DB, pairs *model.List, node any) (any, error) {
	origin := OriginOf(p)
	if IfPaired(p) == nil {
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
