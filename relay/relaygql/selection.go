package relaygql

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/summary"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/fastpath"
)

func init() { live.SelectionOf = selectionOf }

// selectionReader finds what a client holds of other tables than a list's own. Where the bindings do not say, as on a
// server that has none, a type and a field are taken for the list and the relation of the same name.
type selectionReader struct {
	operation *graphql.OperationContext
	bindings  map[string]fastpath.Binding
	list      *model.List

	live.Selection
	isOfOtherList bool
}

func selectionOf(ctx context.Context, list *model.List) live.Selection {
	at := graphql.GetFieldContext(ctx)
	if at == nil || at.Field.Field == nil || at.Field.Definition == nil || !graphql.HasOperationContext(ctx) {
		return live.Selection{}
	}
	// gqlgen keeps the fields that it collects in the operation, which for a subscription lasts.
	op := graphql.GetOperationContext(ctx)
	op = &graphql.OperationContext{Variables: op.Variables, Doc: op.Doc, Operation: op.Operation}
	r := &selectionReader{operation: op, bindings: fastpath.BindingsIn(ctx), list: list}
	for f := range r.fieldsOf(at.Field) {
		switch {
		case isOfChanges(f):
			r.readOfChanges(ctx, at, f)
		case f.Name == "edges":
			r.readEdge(f)
		case f.Name == "nodes":
			r.readNode(f)
		}
	}
	if r.isOfOtherList {
		return live.Selection{}
	}
	return r.Selection
}

// fieldsOf gives what is selected of a field's own type, whether or not that is deferred.
func (r *selectionReader) fieldsOf(parent graphql.CollectedField) iter.Seq[graphql.CollectedField] {
	return func(yield func(graphql.CollectedField) bool) {
		for _, f := range graphql.CollectFields(r.operation, parent.Selections, nil) {
			of := f.ObjectDefinition
			if of != nil && f.Definition != nil && (of.Kind != ast.Object || of.Name == typeOf(parent)) && !yield(f) {
				return
			}
		}
	}
}

func typeOf(f graphql.CollectedField) string { return f.Definition.Type.Name() }

func (r *selectionReader) readOfChanges(ctx context.Context, changes *graphql.FieldContext, f graphql.CollectedField) {
	switch f.Name {
	case "totalCount":
		r.Count = r.Count || isReadFromStruct(ctx, changes, f)
	case "totals":
		if summary.SelectsTotals(r.operation, f) && isReadFromStruct(ctx, changes, f) {
			r.Totals = cmp.Or(r.Totals, new(totals.Args))
			summary.Select(r.Totals, r.operation, f)
		}
	case "replaces":
		r.MayReplace = r.MayReplace || isReadFromStruct(ctx, changes, f)
	case "upserts":
		for ofUpsert := range r.fieldsOf(f) {
			if ofUpsert.Name == "edge" {
				r.readEdge(ofUpsert)
			}
		}
	}
}

// isReadFromStruct reports false for a field that has a resolver of the user's, and so a meaning of theirs.
func isReadFromStruct(ctx context.Context, parent *graphql.FieldContext, f graphql.CollectedField) bool {
	if parent.Child == nil || len(f.Definition.Arguments) > 0 {
		return false
	}
	child, err := parent.Child(ctx, f)
	return err == nil && !child.IsResolver
}

func (r *selectionReader) readEdge(edge graphql.CollectedField) {
	for f := range r.fieldsOf(edge) {
		if f.Name == "node" {
			r.readNode(f)
		} else if pairs := model.ListOf(r.bindings[typeOf(edge)].Related[f.Name]); pairs != nil {
			r.Pairs = pairs
		}
	}
}

func (r *selectionReader) readNode(node graphql.CollectedField) {
	if r.givesRowOf(node, r.list) {
		r.ToOne = r.addRelations(r.ToOne, node, r.list)
	} else {
		r.isOfOtherList = true
	}
}

// givesRowOf goes by the model, since a resolver may page a type through any list of that.
func (r *selectionReader) givesRowOf(f graphql.CollectedField, list *model.List) bool {
	if bound := model.ListOf(r.bindings[typeOf(f)].List); bound != nil {
		return bound.Schema.ModelType == list.Schema.ModelType
	}
	return slices.Contains([]string{model.Fold(list.Name), model.Fold(list.Schema.Name)}, model.Fold(typeOf(f)))
}

// addRelations adds those that are selected of a row to those that another alias has selected.
func (r *selectionReader) addRelations(selected []model.Selected, row graphql.CollectedField, list *model.List) []model.Selected {
	binding := r.bindings[typeOf(row)]
	for f := range r.fieldsOf(row) {
		if len(f.Selections) == 0 || f.Definition.Type.Elem != nil {
			continue
		}
		relation := cmp.Or(model.RelationOf(binding.ToOne[f.Name]), model.RelationOf(binding.Related[f.Name]), list.Relation(f.Name))
		if relation == nil || !r.givesRowOf(f, relation.Child) {
			continue
		}
		i, isKnown := slices.BinarySearchFunc(selected, relation.Name, func(s model.Selected, name string) int { return cmp.Compare(s.Relation.Name, name) })
		if !isKnown {
			selected = slices.Insert(selected, i, model.Selected{Relation: relation})
		}
		selected[i].Within = r.addRelations(selected[i].Within, f, relation.Child)
	}
	return selected
}
