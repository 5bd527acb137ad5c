package engine

import (
	"context"
	"slices"
	"strconv"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// OpenChildren checks the arguments, and returns a page of one parent's children that has not yet been read.
func OpenChildren(ctx context.Context, r *model.Relation, db *gorm.DB, parent any, args Args) (*pager.Page, error) {
	q, err := ChildrenByKey(r, db)
	if err != nil {
		return nil, err
	}
	if err := q.apply(ctx, args.OrderBy, args.Where); err != nil {
		return nil, err
	}
	keys, _, err := r.KeysOf([]any{parent})
	if err != nil {
		return nil, err
	}
	if len(keys) == 0 {
		return (&Origin{Query: q}).open(ctx, noChildren{}, args)
	}
	origin := &Origin{Query: q, Relation: r, Parent: keys[0], batched: joinBatch(ctx, r, q, parent, keys)}
	if origin.batched != nil {
		return origin.open(ctx, origin.batched, args)
	}
	q.Request.Parents = keys
	return origin.open(ctx, q, args)
}

// joinBatch returns nil if the parent's children have to be read alone.
func joinBatch(ctx context.Context, r *model.Relation, q *Query, parent any, keys [][]any) *batchedChildren {
	if r.Child.Offsets {
		return nil
	}
	m := memberOf(ctx, r, q.DB, parent)
	if m.group == nil {
		return nil
	}
	return newBatchedChildren(q, m, keys)
}

func newBatchedChildren(q *Query, m *member, keys [][]any) *batchedChildren {
	if q.related != nil {
		m.signature.Add(q.related.signature)
	}
	return &batchedChildren{query: q, member: m, keys: keys}
}

// batchedChildren is one parent's children, as a [pager.Source] that reads those of the parent's whole group at once.
type batchedChildren struct {
	query  *Query
	member *member
	keys   [][]any // of this parent alone, or of all the parents of a level
	at     int     // which of those this is
	// loaded holds what the pages of a level have asked for so far, by request. It is nil for a parent alone.
	loaded map[string]any
	// followsToken keeps the page from sharing a load that ran before its change token was taken.
	followsToken bool
}

func (s *batchedChildren) Fetch(ctx context.Context, f pager.Fetch) ([]pager.Row, error) {
	return loadOwn(ctx, s, s.describe(f), func(keys [][]any, record *ctxreads.Record) ([][]pager.Row, error) {
		lists, err := s.query.RecordedBy(record).fetchFor(ctx, f, keys)
		shown := &group{nodes: make([]any, 0, min(len(keys)*f.Take, 4096))}
		for i, rows := range lists {
			rows = f.Shown(rows)
			for _, row := range rows {
				shown.nodes = append(shown.nodes, row.Node)
			}
			if s.query.Request.Link.Through != "" {
				shown.parents = append(shown.parents, slices.Repeat(keys[i:i+1], len(rows))...)
			}
		}
		shown.join(ctx)
		return lists, err
	})
}

func (s *batchedChildren) Count(ctx context.Context, upTo int) (int, error) {
	request := AppendFilter(strconv.AppendInt([]byte("count"), int64(upTo), 10), s.query.Request.Filter)
	return loadOwn(ctx, s, string(request), func(keys [][]any, record *ctxreads.Record) ([]int, error) {
		return s.query.RecordedBy(record).countFor(ctx, upTo, keys)
	})
}

// loadOwn returns this parent's part of a load.
func loadOwn[V any](ctx context.Context, s *batchedChildren, request string, load loader[V]) (own V, err error) {
	values, isLoaded := s.loaded[request].([]V)
	if !isLoaded {
		values, err = loadShared(ctx, s.member, request, s.keys, load)
		if err != nil {
			return own, err
		}
		if s.loaded != nil {
			s.loaded[request] = values
		}
	}
	return values[s.at], nil
}

// alone returns the query narrowed to this parent, for work that no other parent could share.
func (s *batchedChildren) alone() *Query {
	q := *s.query
	q.Request.Parents = s.keys[s.at : s.at+1]
	return &q
}

func only[V any](values []V, err error) (value V, _ error) {
	if err != nil {
		return value, err
	}
	return values[0], nil
}

// noChildren is the children of a parent whose key is NULL.
type noChildren struct{}

func (noChildren) Fetch(context.Context, pager.Fetch) ([]pager.Row, error) { return nil, nil }

func (noChildren) Count(context.Context, int) (int, error) { return 0, nil }

func (noChildren) Estimate(context.Context) (pager.Estimate, error) { return pager.Exactly(0, nil) }

func (noChildren) Split(context.Context, int) ([]pager.Row, error) { return nil, nil }
