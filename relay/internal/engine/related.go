package engine

import (
	"context"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// relate returns a relation's children both as a query of their own, and as a part of this query's statements.
func (q *Query) relate(ctx context.Context, r *model.Relation) (*Query, *seek.Related, error) {
	ctx, end, err := gormrun.TakeTurn(ctx, q.DB.Statement.ConnPool) // a scope may run a statement of its own
	if err != nil {
		return nil, nil, fault.Of(err)
	}
	defer end()
	child, err := q.children(ctx, r)
	if err != nil {
		return nil, nil, err
	}
	source, err := q.related.source(child.DB, r.Child)
	return child, &seek.Related{
		Name: r.Name, Source: source, From: seek.FieldsOf(q.List, q.Parsed, r.From), Link: child.Request.Link, Filter: child.Request.Filter,
		List: r.Child, DB: child.DB,
	}, err
}

// children returns the query for the rows at the end of a relation.
func (q *Query) children(ctx context.Context, r *model.Relation) (*Query, error) {
	ctx, end, err := gormrun.TakeTurn(ctx, q.DB.Statement.ConnPool)
	if err != nil {
		return nil, fault.Of(err)
	}
	defer end()
	if q.related == nil {
		q.related = &relatedLists{paged: q}
	}
	db, err := gormrun.RelatedDB(ctx, q.related.paged.List, q.related.paged.DB)
	if err != nil {
		return nil, fault.Of(err)
	}
	child, err := ChildrenByKey(r, db)
	if err != nil {
		return nil, err
	}
	child.related, child.isPart, child.seesAll = q.related, true, q.seesAll
	child.guard, child.Pin = guardOf(ctx, q), q.Pin
	return child, nil
}

// relatedLists is what a query's filter and order read of other lists.
type relatedLists struct {
	paged *Query // the outermost query, whose database they are all read from
	// signature holds each related list's SQL and values, since parents may share a statement only if those are the same.
	signature []any
}

// source returns a list's query as it stands after callbacks.
func (r *relatedLists) source(db *gorm.DB, l *model.List) (*gorm.Statement, error) {
	source, text, vars, err := gormrun.AfterCallbacks(l, db)
	r.signature = gormrun.AppendSQL(r.signature, text, vars)
	return source, err
}

// keyAt returns the sort key for a field of the list, or for a path such as "author.name" to a field of a related row.
func (q *Query) keyAt(ctx context.Context, path string) (seek.Key, error) {
	f, r, rest, err := q.List.FirstStep(path)
	if err != nil {
		return seek.Key{}, &fault.Error{Code: fault.Internal, Message: err.Error()}
	} else if f != nil {
		return seek.Key{Field: seek.FieldOf(q.List, q.Parsed, f)}, nil
	}
	child, related, err := q.relate(ctx, r)
	if err != nil {
		return seek.Key{}, err
	}
	related.Unique = seek.FieldsOf(r.Child, child.Parsed, r.Child.UniqueFields)
	related.Value, err = child.keyAt(ctx, rest)
	if err == nil {
		err = child.restrictRelated(ctx, related)
	}
	return seek.Key{Field: seek.Field{Label: path, Kind: related.Value.Kind}, Related: related}, err
}
