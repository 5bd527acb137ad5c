package engine

import (
	"context"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// One returns a parent's one child, or nil.
func One(ctx context.Context, r *model.Relation, db *gorm.DB, parent any) (any, error) {
	return only(oneEach(ctx, r, db, []any{parent}, nil, true, nil))
}

// OneEach returns the one child of each parent, or nil. The parents are the page's nodes, or an earlier result of
// OneEach. If fields is not nil, the children's other fields may be left out. If the page is one of several that
// were read together, their nodes' children are read together too. The page may be nil. The caller must not change
// the children, since other subscribers may be given the same.
func OneEach(ctx context.Context, p *pager.Page, r *model.Relation, db *gorm.DB, parents []any, fields []string) ([]any, error) {
	var audience *Audience
	if p == nil {
		audience, _ = ctx.Value(audienceKey{}).(*Audience)
	}
	return oneEach(ctx, r, db, parents, fields, p != nil && OriginOf(p).IsBatched(), audience)
}

func oneEach(ctx context.Context, r *model.Relation, db *gorm.DB, parents []any, fields []string, mayShare bool, audience *Audience) ([]any, error) {
	if _, err := gormrun.Parse(r.Child, db); err != nil {
		return nil, err
	}
	if len(r.Child.UniqueFields) == 0 {
		return nil, fault.New(fault.Internal, "%s cannot be looked up, as %s has no unique key", r, r.Child.Name)
	}
	children := make([]any, len(parents))
	keys, keyOf, err := r.KeysOf(parents)
	if len(keys) == 0 {
		return children, err
	}
	var found []any
	first, isLoaded := parents[slices.Index(keyOf, 0)], false
	if audience != nil {
		found, isLoaded, err = audience.childrenOf(ctx, r, db, first, keys, fields)
	}
	if err == nil && !isLoaded {
		m := &member{}
		if mayShare {
			m = memberOf(ctx, r, db, first)
		}
		found, err = loadShared(ctx, m, "one "+strings.Join(fields, ","), keys, func(keys [][]any, record *ctxreads.Record) ([]any, error) {
			return childrenOf(ctx, r, db, keys, fields, record)
		})
	}
	if err != nil {
		return nil, err
	}
	for i, at := range keyOf {
		if at >= 0 {
			children[i] = found[at]
		}
	}
	return children, nil
}

// childrenOf loads the one child of each key.
func childrenOf(ctx context.Context, r *model.Relation, db *gorm.DB, keys [][]any, fields []string, record *ctxreads.Record) ([]any, error) {
	q, err := ChildrenByKey(r, db)
	if err != nil {
		return nil, err
	}
	q.Record = record
	return q.oneOfEach(ctx, r, keys, fields)
}

func (q *Query) oneOfEach(ctx context.Context, r *model.Relation, keys [][]any, fields []string) ([]any, error) {
	if r.NamesOneChild() {
		return q.lookUp(ctx, "", keys, fields)
	}
	found, err := q.firstOfEach(ctx, keys, fields)
	Gather(ctx, withoutNils(found))
	return found, err
}
