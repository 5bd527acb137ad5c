package engine

import (
	"context"

	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Filter checks a filter, and returns it as a request takes it.
func (i Inspection) Filter(ctx context.Context, where *model.Filter) (seek.Filter, error) {
	own := i.q.Request.Filter
	defer func() { i.q.Request.Filter = own }()
	i.q.Request.Filter = nil
	if err := i.q.narrow(ctx, where); err != nil {
		return seek.Filter{}, err
	}
	return *i.q.Request.Filter, nil
}

// WriteWithJSON is Write, and also gives [seek.Written.JSONIndexTerm] for one of the request's conditions.
func (i Inspection) WriteWithJSON(ctx context.Context, request seek.Request, condition seek.Filter) (_ gormrun.Statement, term, whyNot string, _ error) {
	r := i.q.newRun(&request, nil)
	statement, err := r.Write(ctx, i.q.DB)
	if err == nil {
		term, whyNot, err = r.Written().JSONIndexTerm(condition)
	}
	return statement, term, whyNot, err
}
