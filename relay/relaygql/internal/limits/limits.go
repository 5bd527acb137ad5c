// Package limits decides whether an operation is small enough to run. A limit comes before each step whose time a client
// could inflate: parsing, validation and resolving, and, where it parses in gqlgen's place, coercing variables.
//
// It imports none of fastpath, incremental and transport. Start with this file, and then read document.go and cost.go.
package limits

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/cache"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// Limits are those of relaygql.Limits that bound an operation, and relay's own. None is zero.
type Limits struct {
	relay.Settings
	MaxTokens, MaxDepth, MaxAliases, MaxDirectives int
	MaxConnections, MaxNodes, MaxFields            int
	CacheBytes                                     int
	NoIntrospection                                bool
}

// Gate admits the operations of one schema.
type Gate struct {
	schema    *ast.Schema
	limits    *Limits
	documents *cache.Cache[*document]
}

// NewGate returns a gate. It serves either through a Batch for each request, or by Screen and Check.
func NewGate(schema *ast.Schema, l Limits) *Gate {
	return &Gate{schema, &l, cache.New(l.CacheBytes, func(d *document) int { return d.bytes })}
}

// Screen bounds a text that gqlgen is about to parse and validate. Whatever else is wrong with it is left for gqlgen to
// say, under the server's own rules.
func (g *Gate) Screen(ctx context.Context, query string) *gqlerror.Error {
	if _, passed := g.documents.Get(ctx, query); passed {
		return nil
	}
	doc, err := read(query, nil, g.limits)
	if err != nil && doc.QueryDocument == nil && err.Extensions["code"] != string(relay.ErrLimitExceeded) {
		return nil
	}
	return err
}

// Check bounds an operation that gqlgen has validated. Its text need not be the one that was screened: another
// extension may have supplied it since.
func (g *Gate) Check(ctx context.Context, operation *graphql.OperationContext) *gqlerror.Error {
	op, err := g.validated(ctx, operation)
	if err == nil {
		err = g.checkIntrospection(op)
	}
	if err == nil {
		_, err = op.checkCost(operation.Variables, g.limits)
	}
	return err
}

func (g *Gate) validated(ctx context.Context, operation *graphql.OperationContext) (_ *operation, err *gqlerror.Error) {
	doc, cached := g.documents.Get(ctx, operation.RawQuery)
	if !cached {
		if doc, err = read(operation.RawQuery, operation.Doc, g.limits); err != nil {
			return nil, err
		}
		doc.plan(g.schema)
		g.documents.Add(ctx, operation.RawQuery, doc)
	}
	return doc.operation(operation.Operation.Name)
}

func (g *Gate) checkIntrospection(op *operation) *gqlerror.Error {
	if op.introspects && g.limits.NoIntrospection {
		return problem.New(relay.ErrInvalidArgument, "introspection is turned off")
	}
	return nil
}
