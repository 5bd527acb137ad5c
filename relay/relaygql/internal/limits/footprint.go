package limits

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

// Footprint estimates the bytes that an operation keeps for as long as it lasts, apart from its rows and its answer.
type Footprint struct {
	Document int // which a cache may share with other operations
	Own      int // its text, its variables, and the fields that gqlgen has collected
}

// Footprint is for an operation that has been admitted.
func (g *Gate) Footprint(ctx context.Context, operation *graphql.OperationContext) Footprint {
	const bytesPerSelection = 128
	own := len(operation.RawQuery) + bytesOf(operation.Variables) + bytesOf(operation.Extensions)
	op, err := g.validated(ctx, operation)
	if err != nil {
		return Footprint{Own: own}
	}
	return Footprint{Document: op.document.bytes, Own: own + op.extent.selections*bytesPerSelection}
}

// bytesOf counts a value twice: as it was decoded, and as a resolver's argument.
func bytesOf(value any) int {
	const perValue = 64
	size := perValue
	switch v := value.(type) {
	case []any:
		for _, item := range v {
			size += bytesOf(item)
		}
	case map[string]any:
		for key, item := range v {
			size += len(key) + perValue + bytesOf(item)
		}
	case string:
		size += 2 * len(v)
	}
	return size
}

// InParts returns the bytes that it could take to answer an operation in parts. gqlgen starts all that is deferred at
// once, and holds it until the first part has been made, so that work cannot be paced.
//
// It reports false if the operation would be past a limit were each deferred fragment to repeat all that the rest selects.
func (g *Gate) InParts(ctx context.Context, operation *graphql.OperationContext) (bytes int, fits bool) {
	const bytesPerField = 400 // in the tree that parts are written from
	op, err := g.validated(ctx, operation)
	if err != nil {
		return 0, false
	}
	whole, err := op.checkCost(operation.Variables, g.limits)
	bytes = plus(times(whole.fields, bytesPerField), times(whole.deferred, budget.StackBytes))
	return bytes, err == nil && times(whole.fields, 1+op.extent.defers) <= g.limits.MaxFields
}

// deferredWidth returns the goroutines that the deferred fragments of one object may have.
func deferredWidth(selections ast.SelectionSet) (width int) {
	for _, selection := range selections {
		var directives ast.DirectiveList
		var inner ast.SelectionSet
		switch s := selection.(type) {
		case *ast.InlineFragment:
			directives, inner = s.Directives, s.SelectionSet
		case *ast.FragmentSpread:
			if s.Definition != nil {
				directives, inner = s.Directives, s.Definition.SelectionSet
			}
		}
		if directives.ForName("defer") != nil {
			width += pacing.Width(inner)
		}
		width += deferredWidth(inner)
	}
	return width
}
