package fastpath

import (
	"context"
	"reflect"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
)

// Code that runs within a page may ask where it is, and look at the fields and objects above. It finds what it would
// have under gqlgen.

// makeParents makes the connection's edges, nodes and pageInfo, where they lie above a gap.
func (w *pageWriter) makeParents(plan *objectPlan) bool {
	w.parents = map[*fieldPlan]*graphql.FieldContext{}
	for i := range plan.fields {
		f := &plan.fields[i]
		if f.object == nil || !f.object.hasHoles {
			continue
		}
		results := reflect.ValueOf(w.connection).MethodByName(f.goName).Call(nil)
		if len(results) > 1 && !results[1].IsNil() {
			return false
		}
		field := new(*f.shown)
		field.Parent, field.Result = graphql.GetFieldContext(w.ctx), results[0].Interface()
		w.parents[f] = field
	}
	return true
}

// contextAt returns the context of a field's value in a row, and that value if there is a gap below it.
func (w *pageWriter) contextAt(f *fieldPlan, row int) (context.Context, any) {
	field, value := w.fieldAt(f, row)
	if field == w.parents[f] {
		field = new(*field)
	}
	parent := field.Parent
	ctx := graphql.WithFieldContext(w.ctx, field)
	field.Parent = parent // the steps between need no context of their own
	return ctx, value
}

func (w *pageWriter) fieldAt(f *fieldPlan, row int) (field *graphql.FieldContext, value any) {
	field = w.parents[f]
	if field == nil {
		field = new(*f.shown)
		if f.parent == nil {
			field.Parent = graphql.GetFieldContext(w.ctx)
		} else {
			field.Parent, _ = w.fieldAt(f.parent, row)
		}
		if children := w.children[f]; children != nil {
			field.Result = children[row]
		} else if f.goName == "Node" && f.object.hasHoles {
			field.Result = w.nodes[row]
		}
	}
	if f.field.Definition.Type.Elem == nil {
		return field, field.Result
	}
	item := &struct {
		graphql.FieldContext
		index int
	}{index: row}
	item.Parent, item.Index = field, &item.index
	if field.Result != nil {
		element := reflect.ValueOf(field.Result).Index(row)
		item.Result, value = element.Addr().Interface(), element.Interface()
	}
	return &item.FieldContext, value
}

// standInContext stands in for the context of a field that loads a relation. It differs only in which field it says it is, so it
// notes if anything asks.
type standInContext struct {
	context.Context
	askedWhere atomic.Bool
}

func (c *standInContext) Value(key any) any {
	value := c.Context.Value(key)
	if _, ok := value.(*graphql.FieldContext); ok {
		c.askedWhere.Store(true)
	}
	return value
}
