package engine

import (
	"context"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Audience is the subscribers who are sent copies of the same rows. They share loads of those rows' to-one relations as the
// members of a group do, but by what each caller may read of them, and not by who the caller is.
type Audience struct{ group group }

// NewAudience takes the rows that each subscriber is given a copy of.
func NewAudience(nodes []any) *Audience { return &Audience{group{nodes: nodes}} }

type audienceKey struct{ ctxreads.Ignored }

// WithAudience returns the context in which one subscriber's event is rendered. The audience may be nil.
func WithAudience(ctx context.Context, a *Audience) context.Context {
	return context.WithValue(ctx, audienceKey{}, a)
}

// childrenOf is for a caller who only reads the children. It reports false if they must be loaded the plain way.
func (a *Audience) childrenOf(ctx context.Context, r *model.Relation, db *gorm.DB, parent any, keys [][]any, fields []string) (_ []any, ok bool, _ error) {
	q, err := ChildrenByKey(r, db)
	if err != nil {
		return nil, false, err
	}
	view, err := q.StandingView(ctx)
	if err != nil || view.ReadsOtherLists() { // whose scopes its description does not cover
		return nil, false, err
	}
	m := &member{relation: r, node: parent}
	m.join(ctx, db, &a.group)
	found, err := loadShared(ctx, m, strings.Join(fields, ",")+" "+view.Describe(), keys, func(keys [][]any, record *ctxreads.Record) ([]any, error) {
		return q.Under(view).RecordedBy(record).oneOfEach(ctx, r, keys, fields)
	})
	return found, true, err
}
