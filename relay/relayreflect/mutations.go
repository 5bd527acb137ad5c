package relayreflect

import (
	"context"
	"errors"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/caller"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gql/mutation"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/rules"
	"github.com/edgewise-go/edgewise/relay/internal/write"
	"github.com/edgewise-go/edgewise/relay/relayreflect/internal/executor"
)

func (b *builder) planMutations() (err error) {
	subject := mutation.Subject{Whole: b.whole, Served: b.schema, Lists: map[string]*model.List{}, Writable: b.Writable, Policy: b.policy}
	for name, l := range b.lists {
		subject.Lists[name] = l.model()
	}
	for _, name := range b.Writable {
		if b.lists[name] == nil {
			return errors.New(name + " is to be writable, and has no table")
		}
	}
	if b.Rules != nil {
		subject.RulesFile = b.Rules.Name
	}
	b.mutations, err = mutation.NewPlan(caller.With(context.Background(), &caller.Caller{IsOperator: true}), b.db, subject)
	return err
}

// addMutations comes after all else is bound, and binds what it adds.
func (b *builder) addMutations() (err error) {
	if len(b.mutations.Types) == 0 {
		return nil
	}
	added := &ast.Source{Name: "the mutations", Input: b.mutations.SDL() + b.mutations.Restored()}
	if b.schema, err = gqlparser.LoadSchema(b.schema.Query.Position.Src, added); err != nil {
		return err
	} else if b.schema.Mutation == nil {
		return errors.New("a schema that names its root types cannot be given mutations")
	}
	root := executor.Fields{}
	b.objects[b.schema.Mutation.Name] = root
	for _, t := range b.mutations.Types {
		w := writer{b.handle, t.List}
		if t.Create != nil {
			root[t.Create.Name] = executor.Resolver(w.create)
		}
		if t.Update != nil {
			root[t.Update.Name] = executor.Resolver(w.update)
		}
		for _, m := range t.GivingRows() {
			b.objects[m.Payload] = executor.Fields{t.Row: executor.StructField(rowOf), "edge": executor.Resolver(w.edge)}
		}
		if t.Delete != nil {
			root[t.Delete.Name] = executor.Resolver(w.delete)
			b.objects[t.Delete.Payload] = executor.Fields{"deletedId": executor.StructField(func(id any) any { return id })}
		}
		b.objects[t.Name][t.CanUpdate], b.objects[t.Name][t.CanDelete] = w.can(rules.Update, t.Update), w.can(rules.Delete, t.Delete)
	}
	return nil
}

// writer resolves one table's mutations.
type writer struct {
	db   handleFunc
	list *model.List
}

// payload has a nil row if the caller cannot read it.
type payload struct{ row any }

func rowOf(of any) any { return of.(payload).row }

func (w writer) create(ctx context.Context, _ any, args executor.Args) (any, error) {
	input, err := mutation.Read(ctx, w.list, args["input"])
	if err != nil {
		return nil, err
	}
	onConflict, _ := args["onConflict"].(string)
	row, err := write.Create(ctx, w.db(ctx), w.list, input, write.OnConflict(onConflict))
	return payload{row}, err
}

func (w writer) update(ctx context.Context, _ any, args executor.Args) (any, error) {
	input, err := mutation.Read(ctx, w.list, args["input"])
	if err != nil {
		return nil, err
	}
	row, err := write.Update(ctx, w.db(ctx), w.list, mutation.CutID(input), input)
	return payload{row}, err
}

func (w writer) delete(ctx context.Context, _ any, args executor.Args) (any, error) {
	input, err := mutation.Read(ctx, w.list, args["input"])
	if err != nil {
		return nil, err
	}
	return write.Delete(ctx, w.db(ctx), w.list, mutation.CutID(input))
}

func (w writer) edge(ctx context.Context, of any, args executor.Args) (any, error) {
	if rowOf(of) == nil {
		return nil, nil
	}
	id, err := w.list.ID(rowOf(of))
	if err != nil {
		return nil, err
	}
	node, cursor, err := engine.Edge(ctx, w.list, w.db(ctx), "id", id, pageArgs(args))
	if errors.Is(err, relay.ErrNotFound) {
		return nil, nil
	}
	return &anyEdge{Node: node, Cursor: cursor}, err
}

// can is false for all if the schema lacks the mutation.
func (w writer) can(action rules.Action, m *mutation.Mutation) executor.Field {
	return executor.Resolver(func(ctx context.Context, row any, _ executor.Args) (any, error) {
		if m == nil {
			return false, nil
		}
		return write.Can(ctx, w.db(ctx), w.list, action, row)
	})
}
