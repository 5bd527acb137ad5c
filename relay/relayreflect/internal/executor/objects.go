package executor

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
)

// recoversPanics has gqlgen turn a field's panic into its error.
const recoversPanics = true

// object runs a selection on one value.
func (r *run) object(ctx context.Context, o *object, selections ast.SelectionSet, value any) graphql.Marshaler {
	deferred := graphql.NewDeferredGroup(ctx)
	result := r.fieldSet(ctx, o, selections, func(out *graphql.FieldSet, i int, f *field, selected graphql.CollectedField) graphql.Marshaler {
		if !f.IsConcurrent {
			return r.field(ctx, f, selected, value)
		}
		out.ResolveConcurrently(r.OperationContext, &deferred, i, recoversPanics, f.Type.NonNull,
			func(ctx context.Context) graphql.Marshaler { return r.field(ctx, f, selected, value) })
		return nil
	})
	if result != graphql.Null && len(deferred.Defers) > 0 {
		atomic.AddInt32(&r.Deferred, 1)
		r.ProcessDeferredGroup(deferred)
	}
	return result
}

// A starter runs a field and returns its value, or else schedules it in the set and returns nil.
type starter func(out *graphql.FieldSet, i int, f *field, selected graphql.CollectedField) graphql.Marshaler

// fieldSet returns an object's fields once all have run, or null if one has failed that cannot be null.
func (r *run) fieldSet(ctx context.Context, o *object, selections ast.SelectionSet, start starter) graphql.Marshaler {
	fields := graphql.CollectFields(r.OperationContext, selections, o.satisfies)
	out := graphql.NewFieldSet(fields)
	for i, selected := range fields {
		if selected.Name == "__typename" {
			out.Values[i] = graphql.MarshalString(o.name)
			continue
		}
		f := o.fields[selected.Name]
		value := start(out, i, f, selected)
		if value == nil {
			continue
		}
		out.Values[i] = value
		if f.Type.NonNull && value == graphql.Null || value == graphql.RequiredNull {
			out.Invalids++
		}
	}
	out.Dispatch(ctx)
	if out.Invalids > 0 {
		return graphql.Null
	}
	return out
}

// field runs one field through the operation's middleware.
func (r *run) field(ctx context.Context, f *field, selected graphql.CollectedField, of any) graphql.Marshaler {
	return graphql.ResolveField(ctx, r.OperationContext, selected, r.contextMaker(f), getter(f, of), nil,
		func(ctx context.Context, selections ast.SelectionSet, value any) graphql.Marshaler {
			if written, ok := value.(graphql.Marshaler); ok { // by middleware
				return written
			}
			return r.marshal(ctx, f.Type, selections, value)
		}, recoversPanics, f.Type.NonNull)
}

func getter(f *field, of any) func(context.Context) (any, error) {
	return func(ctx context.Context) (any, error) {
		var args Args
		if len(f.Arguments) > 0 {
			args = graphql.GetFieldContext(ctx).Args
		}
		return f.get(ctx, of, args)
	}
}

// contextMaker returns the function that makes a field's context, and reads its arguments.
func (r *run) contextMaker(f *field) func(context.Context, graphql.CollectedField) (*graphql.FieldContext, error) {
	return func(ctx context.Context, selected graphql.CollectedField) (at *graphql.FieldContext, err error) {
		at = &graphql.FieldContext{Object: f.of.name, Field: selected, IsMethod: f.isMethod, IsResolver: f.isResolver}
		at.Child = func(ctx context.Context, child graphql.CollectedField) (*graphql.FieldContext, error) {
			o := r.schema.objects[f.Type.Name()]
			if o == nil || o.fields[child.Name] == nil {
				return nil, fmt.Errorf("no field named %q was found under type %s", child.Name, f.Type.Name())
			}
			return r.contextMaker(o.fields[child.Name])(ctx, child)
		}
		if len(f.Arguments) == 0 {
			return at, nil
		}
		defer func() {
			if cause := recover(); cause != nil {
				err = r.Recover(ctx, cause)
			}
			if err != nil {
				r.Error(ctx, err)
			}
		}()
		ctx = graphql.WithFieldContext(ctx, at)
		at.Args, err = r.schema.arguments(ctx, f.Arguments, selected.ArgumentMap(r.Variables))
		return at, err
	}
}
