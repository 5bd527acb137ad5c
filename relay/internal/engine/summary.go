package engine

import (
	"context"
	"sync"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// This file is what package totals needs of a list.

// Summarizer is a query whose rows are to be totalled. It is for one goroutine.
type Summarizer struct{ q *Query }

// Summarizer leaves the query as it is.
func (q *Query) Summarizer() Summarizer {
	own := *q
	own.related, own.Request.ByOffset = nil, false
	return Summarizer{&own}
}

// Key returns a field of the list, or of a row that a path such as "author.name" leads to.
func (s Summarizer) Key(ctx context.Context, path string) (seek.Key, error) {
	return s.q.keyAt(s.q.recorded(ctx), path)
}

// Related returns a context and a handle by which to read the rows that the list's relations lead to.
func (s Summarizer) Related(ctx context.Context) (context.Context, *gorm.DB, error) {
	ctx = s.q.recorded(ctx)
	inTurn, end, err := gormrun.TakeTurn(ctx, s.q.DB.Statement.ConnPool) // a scope may run a statement of its own
	if err != nil {
		return nil, nil, err
	}
	defer end()
	db, err := gormrun.RelatedDB(inTurn, s.q.List, s.q.DB)
	return ctx, db, err
}

// Fetch returns a window of each parent's groups, or with no parents one list of them. Each node is a [*seek.Group].
// If it also returns a bound, a list that is shorter than the limit may go on from there.
func (s Summarizer) Fetch(ctx context.Context, summary seek.Summary, keys []seek.Key, f pager.Fetch, parents [][]any) ([][]pager.Row, *pager.Bound, error) {
	request := s.q.Request
	request.Result, request.Summary, request.Keys = seek.Groups, &summary, keys
	request.After, request.Before, request.Backward, request.Limit = f.After, f.Before, f.Backward, f.Limit
	lists, written, err := s.q.runFor(ctx, request, nil, parents)
	if seek.NeedsWideSums(err) {
		summary.IsWide = true
		lists, written, err = s.q.runFor(ctx, request, nil, parents)
	}
	if err != nil {
		return nil, nil, err
	}
	return lists, written.Rest(), nil
}

// LoadFor returns what a load gives for a page's list. The load gives a value for each parent, or with no parents one. It
// runs once for all the pages of a batch that make the same request. A parent whose key is NULL gets the zero V.
func LoadFor[V any](ctx context.Context, o *Origin, request string, load func(q *Query, parents [][]any) ([]V, error)) (none V, _ error) {
	switch s := o.batched; {
	case o.Request.Link != nil && o.Parent == nil:
		return none, nil
	case s == nil:
		return only(load(o.Query, o.Request.Parents))
	default:
		described := AppendFilter(AppendAll([]byte("summary"), request, s.followsToken), s.query.Request.Filter)
		return only(loadShared(ctx, s.member, string(described), s.keys, func(keys [][]any, record *ctxreads.Record) ([]V, error) {
			return load(s.query.RecordedBy(record), keys)
		}))
	}
}

// Once returns what was first loaded for a page under some description.
func Once[V any](o *Origin, description string, load func() (V, error)) (V, error) {
	kept, _ := o.kept.LoadOrStore(description, sync.OnceValues(load))
	return kept.(func() (V, error))()
}
