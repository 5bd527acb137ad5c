// Package limits decides whether an operation is small enough to run. It parses and validates in gqlgen's place, so that
// a limit comes before each step whose time a client could inflate: parsing, validation, coercing variables, and
// resolving.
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

// NewGate returns a gate. It is also a gqlgen extension, which turns introspection on or off.
func NewGate(schema *ast.Schema, l Limits) *Gate {
	return &Gate{schema, &l, cache.New(l.CacheBytes, func(d *document) int { return d.bytes })}
}

// Admit returns the valid document without @defer, and with it if it has any, or else the reasons for a refusal. Once
// the kind of operation is known, permit has its say. The variables may be respelt in place.
func (g *Gate) Admit(ctx context.Context, params *graphql.RawParams, permit func(ast.Operation) *gqlerror.Error) (
	whole, deferred *ast.QueryDocument, problems gqlerror.List,
) {
	doc, cached := g.documents.Get(ctx, params.Query)
	if !cached {
		if doc, problems = compile(g.schema, params.Query, g.limits); problems != nil {
			return nil, nil, problems
		}
		g.documents.Add(ctx, params.Query, doc)
	}
	if err := g.check(doc, params, permit); err != nil {
		return nil, nil, gqlerror.List{err}
	}
	return doc.whole, doc.deferred, nil
}

func (g *Gate) check(doc *document, params *graphql.RawParams, permit func(ast.Operation) *gqlerror.Error) *gqlerror.Error {
	op, err := doc.operation(params.OperationName)
	if err != nil {
		return err
	}
	if op.introspects && g.limits.NoIntrospection {
		return problem.New(relay.ErrInvalidArgument, "introspection is turned off")
	}
	if err := permit(op.Operation); err != nil {
		return err
	}
	if err := op.checkCost(params.Variables, g.limits); err != nil {
		return err
	}
	return op.prepareVariables(g.schema, params.Variables)
}

// ExtensionName is for gqlgen.
func (*Gate) ExtensionName() string { return "Limits" }

// Validate is for gqlgen.
func (*Gate) Validate(graphql.ExecutableSchema) error { return nil }

// MutateOperationContext is for gqlgen.
func (g *Gate) MutateOperationContext(_ context.Context, op *graphql.OperationContext) *gqlerror.Error {
	op.DisableIntrospection = g.limits.NoIntrospection
	return nil
}
