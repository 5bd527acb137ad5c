package relayreflect

import (
	"context"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gql/lookup"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayreflect/internal/executor"
)

// bindRoot binds the fields of Query or of Subscription.
func (b *builder) bindRoot(def *ast.Definition) {
	b.objects[def.Name] = executor.Fields{}
	for _, f := range def.Fields {
		if resolve := b.rootResolver(def, f); resolve != nil {
			b.objects[def.Name][f.Name] = executor.Resolver(resolve)
		}
	}
}

// rootResolver returns nil for a field of no known kind.
func (b *builder) rootResolver(def *ast.Definition, f *ast.FieldDefinition) executor.Func {
	db, lists, l, key := b.handle, b.nodeLists, b.listBehind(f), def.Name+"."+f.Name
	_, isLookUp := b.expansion.Links[key]
	switch changes := sdl.AsChanges(b.schema, b.schema.Types[f.Type.Name()]); {
	case changes != nil:
		if open := b.opener(changes.Node.Name, b.expansion.Followed[f.Name]); open != nil && def == b.schema.Subscription {
			return open.subscribe
		} else if open != nil {
			return open.read
		}
	case def != b.schema.Query:
	case b.viewerResolver(f) != nil:
		return b.viewerResolver(f)
	case f.Name == "node" && takesOnly(f, "id", "ID!") && f.Type.String() == "Node":
		return func(ctx context.Context, _ any, args executor.Args) (any, error) {
			return relaygql.Node[any](ctx, db(ctx), args["id"].(string), lists...)
		}
	case f.Name == "nodes" && takesOnly(f, "ids", "[ID!]!") && f.Type.String() == "[Node]!":
		return func(ctx context.Context, _ any, args executor.Args) (any, error) {
			var ids []string
			for _, id := range args["ids"].([]any) {
				ids = append(ids, id.(string))
			}
			return relaygql.Nodes[any](ctx, db(ctx), ids, lists...)
		}
	case l != nil && b.expansion.Paginated[key] != nil:
		return func(ctx context.Context, _ any, args executor.Args) (any, error) {
			return connectionOf(engine.OpenPage(ctx, l.model(), db(ctx), pageArgs(args)))
		}
	case l != nil && isLookUp && len(f.Arguments) > 0:
		return func(ctx context.Context, _ any, args executor.Args) (any, error) {
			return lookup.ByKey(ctx, db(ctx), l.model(), args)
		}
	}
	return nil
}

func takesOnly(f *ast.FieldDefinition, name, typeName string) bool {
	return len(f.Arguments) == 1 && f.Arguments[0].Name == name && f.Arguments[0].Type.String() == typeName
}
