package fastpath

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay/internal/shortcut"
)

// knownGqlgen covers all that the fast path assumes of gqlgen. Without it, all middleware runs for every field.
var knownGqlgen = shortcut.New("the fast path", func() error {
	return cmp.Or(proveHooks(reflect.TypeFor[graphql.OperationContext]()), proveMiddleware(), proveScalars(), proveFields())
})

// proveHooks looks for a new kind of middleware, which might have to see the fields that are skipped.
func proveHooks(operation reflect.Type) error {
	for field := range operation.Fields() {
		held := field.Type
		if held.Kind() == reflect.Slice {
			held = held.Elem()
		}
		isKnown := field.Name == "RecoverFunc" || field.Name == "ResolverMiddleware" || field.Name == "RootResolverMiddleware"
		if !isKnown && (held.Kind() == reflect.Func || held.Kind() == reflect.Interface) {
			return fmt.Errorf("gqlgen's operations have the unknown hook %s", field.Name)
		}
	}
	return nil
}

// emptyMiddleware is the code of gqlgen's field middleware when it was given none. proveMiddleware sets it.
var emptyMiddleware uintptr

// proveMiddleware shows that an operation's field middleware has that code only if the server has none.
func proveMiddleware() error {
	codeWith := func(interceptors int, extensions ...graphql.HandlerExtension) uintptr {
		exec := executor.New(nil)
		exec.Use(refusal{})
		for range interceptors {
			exec.AroundFields(passThrough{}.InterceptField)
		}
		for _, extension := range extensions {
			exec.Use(extension)
		}
		operation, _ := exec.CreateOperationContext(graphql.StartOperationTrace(context.Background()), &graphql.RawParams{})
		return codeOf(operation.ResolverMiddleware)
	}
	emptyMiddleware = codeWith(0)
	if codeWith(0, refusal{}) != emptyMiddleware || codeWith(1) == emptyMiddleware || codeWith(2, refusal{}) == emptyMiddleware ||
		codeWith(0, passThrough{}) == emptyMiddleware {
		return errors.New("gqlgen does not show whether a server has field middleware")
	}
	return nil
}

// refusal stops an operation before it needs a schema.
type refusal struct{}

func (refusal) ExtensionName() string                   { return "Refusal" }
func (refusal) Validate(graphql.ExecutableSchema) error { return nil }

func (refusal) MutateOperationParameters(context.Context, *graphql.RawParams) *gqlerror.Error {
	return new(gqlerror.Error)
}

type passThrough struct{ refusal }

func (passThrough) InterceptField(ctx context.Context, next graphql.Resolver) (any, error) {
	return next(ctx)
}

// proveScalars compares what the fast path writes with gqlgen's own marshalers.
func proveScalars() error {
	const text = "a\"\\/<&>\t\n\r\x01é\u2028"
	inContext := func(f float64) graphql.Marshaler {
		return graphql.WrapContextMarshaler(context.Background(), graphql.MarshalFloatContext(f))
	}
	for _, c := range []struct {
		scalar, form string
		value        any
		stock        graphql.Marshaler
	}{
		{"String", "", text, graphql.MarshalString(text)},
		{"ID", "", text, graphql.MarshalID(text)},
		{"ID", "string", -1, graphql.MarshalIntID(-1)},
		{"ID", "string", uint(1), graphql.MarshalUintID(1)},
		{"ID", "number", uint64(math.MaxUint64), graphql.MarshalUint64(math.MaxUint64)},
		{"Int", "", math.MinInt, graphql.MarshalInt(math.MinInt)},
		{"Int", "", int32(-1), graphql.MarshalInt32(-1)},
		{"Int", "", int64(math.MaxInt64), graphql.MarshalInt64(math.MaxInt64)},
		{"Float", "", 1e21, graphql.MarshalFloat(1e21)},
		{"Float", "", 1234567.125, inContext(1234567.125)},
		{"Boolean", "", true, graphql.MarshalBoolean(true)},
	} {
		var want bytes.Buffer
		c.stock.MarshalGQL(&want)
		value := reflect.ValueOf(c.value)
		if got, _ := scalarWriterFor(c.scalar, c.form, value.Type())(nil, value); !bytes.Equal(got, want.Bytes()) {
			return fmt.Errorf("gqlgen writes the %s %s as %s", c.scalar, got, &want)
		}
	}
	return nil
}

// fieldResolver is what gqlgen's generated code calls for each field.
type fieldResolver = func(context.Context, *graphql.OperationContext, graphql.CollectedField,
	func(context.Context, graphql.CollectedField) (*graphql.FieldContext, error), func(context.Context) (any, error),
	func(context.Context, graphql.Resolver) graphql.Resolver, func(context.Context, ast.SelectionSet, string) graphql.Marshaler,
	bool, bool) graphql.Marshaler

// proveFields shows that generated code takes a written page from middleware, that a field which fails says so as gaps
// expect, and that standInContext notices when it is asked for a field.
func proveFields() error {
	resolveField, ok := any(graphql.ResolveField[string]).(fieldResolver)
	if !ok {
		return errors.New("gqlgen's generated code runs fields in another way")
	}
	resultOf := func(middleware graphql.FieldMiddleware, nonNull bool) graphql.Marshaler {
		operation, field := &graphql.OperationContext{ResolverMiddleware: middleware}, graphql.CollectedField{Field: new(ast.Field)}
		ctx := graphql.WithOperationContext(context.Background(), operation)
		return resolveField(graphql.WithResponseContext(ctx, graphql.DefaultErrorPresenter, graphql.DefaultRecover), operation, field,
			func(context.Context, graphql.CollectedField) (*graphql.FieldContext, error) {
				return &graphql.FieldContext{Field: field}, nil
			}, nil, nil, nil, false, nonNull)
	}
	page, standIn := new(writtenPage), new(standInContext)
	writes := func(ctx context.Context, _ graphql.Resolver) (any, error) {
		standIn.Context = ctx
		graphql.GetFieldContext(standIn)
		return page, nil
	}
	fails := func(context.Context, graphql.Resolver) (any, error) { return nil, errors.ErrUnsupported }
	failsIfRequired := func(ctx context.Context, next graphql.Resolver) (any, error) {
		graphql.GetFieldContext(ctx).NonNull = true
		return fails(ctx, next)
	}
	switch {
	case resultOf(writes, true) != page:
		return errors.New("gqlgen does not let middleware write a field")
	case !standIn.askedWhere.Load():
		return errors.New("gqlgen keeps a field's context in another way")
	case resultOf(fails, true) != graphql.Null, resultOf(fails, false) == graphql.RequiredNull, resultOf(failsIfRequired, false) != graphql.RequiredNull:
		return errors.New("gqlgen reports a field's failure in another way")
	}
	return nil
}
