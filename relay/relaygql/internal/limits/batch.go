package limits

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// Batch admits the operations of one request, and sums what they cost.
type Batch struct {
	gate                     *Gate
	operations, tokens, work int
	extent                   extent
	cost                     cost
}

// NewBatch starts a request of so many operations.
func (g *Gate) NewBatch(operations int) *Batch { return &Batch{gate: g, operations: operations} }

// Permit has its say once the kind of an operation is known.
type Permit = func(ast.Operation) *gqlerror.Error

// Admit parses and validates in gqlgen's place. It returns the document, or else the reasons for a refusal, and even then
// counts the work that it did. The variables may be respelt in place.
func (b *Batch) Admit(ctx context.Context, params *graphql.RawParams, permit Permit) (_ *ast.QueryDocument, problems gqlerror.List) {
	g := b.gate
	doc, cached := g.documents.Get(ctx, params.Query)
	if !cached {
		doc, problems = compile(g.schema, params.Query, g.limits)
		if problems == nil {
			g.documents.Add(ctx, params.Query, doc)
		}
	}
	b.tokens, b.work = b.tokens+doc.tokens, plus(b.work, doc.work)
	if problems != nil {
		return nil, problems
	}
	if err := b.add(doc, params, permit); err != nil {
		return nil, gqlerror.List{err}
	}
	return doc.QueryDocument, nil
}

func (b *Batch) add(doc *document, params *graphql.RawParams, permit Permit) *gqlerror.Error {
	op, err := doc.operation(params.OperationName)
	if err != nil {
		return err
	}
	if err := b.gate.checkIntrospection(op); err != nil {
		return err
	}
	if err := permit(op.Operation); err != nil {
		return err
	}
	own, err := op.checkCost(params.Variables, b.gate.limits)
	if err != nil {
		return err
	}
	b.extent.add(op.extent)
	b.cost = cost{connections: b.cost.connections + own.connections, nodes: plus(b.cost.nodes, own.nodes), fields: plus(b.cost.fields, own.fields)}
	return op.prepareVariables(b.gate.schema, params.Variables)
}

// Check refuses the operations so far, if together they are past a limit.
func (b *Batch) Check() *gqlerror.Error {
	l := b.gate.limits
	for _, limit := range []struct {
		spent, most int
		unit        string
	}{
		{b.tokens, l.MaxTokens, "tokens"},
		{b.work / workPerToken, l.MaxTokens, "steps of validation"},
		{b.extent.selections, l.MaxTokens, "selections"},
		{b.extent.aliases + b.operations - 1, l.MaxAliases, "aliases and further operations"}, // either repeats a field
		{b.extent.directives, l.MaxDirectives, "directives"},
		{b.cost.connections, l.MaxConnections, "connection fields"},
		{b.cost.nodes, l.MaxNodes, "nodes"},
		{b.cost.fields, l.MaxFields, "fields and argument values"},
	} {
		if limit.spent > limit.most {
			return problem.New(relay.ErrLimitExceeded, "the batch as a whole is over the limit of %d %s; send fewer operations at once", limit.most, limit.unit)
		}
	}
	return nil
}
