package problem

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
)

// Presenter shows errors to clients, and logs the causes that it keeps from them.
type Presenter struct{ Log *slog.Logger }

// Present is the one place where an error becomes what a client sees.
func (p Presenter) Present(ctx context.Context, err error) *gqlerror.Error {
	located, ok := errors.AsType[*gqlerror.Error](err)
	if !ok {
		located = gqlerror.Wrap(err)
	}
	code, message := relay.Public(err)
	path, argument := splitArgumentPath(ctx, located.Path)

	var shown *gqlerror.Error
	switch {
	case !wrapsOnly(located): // written for clients
		if argument != "" && code == relay.ErrInternal {
			code = relay.ErrInvalidArgument
		}
		shown = WithCode(located, code)
	case argument != "" && code != relay.ErrUnavailable:
		if code == relay.ErrInternal { // a scalar's own complaint about the client's value
			code, message = relay.ErrInvalidArgument, located.Message
		}
		shown = At(graphql.GetFieldContext(ctx).Field.Position, New(code, "%s: %s", argument, message))
	default:
		if (code == relay.ErrInternal || code == relay.ErrUnavailable) && !errors.Is(err, context.Canceled) {
			p.logCause(ctx, "field failed", "code", string(code), "path", path.String(), "error", located.Message)
		}
		shown = WithCode(located, code)
		shown.Message = message
	}
	shown.Path = path
	return shown
}

// splitArgumentPath parts the path of an error that arose while a field's arguments were read into the field's path
// and the argument's name. Of any other error, the name is empty.
func splitArgumentPath(ctx context.Context, path ast.Path) (field ast.Path, argument string) {
	fc := graphql.GetFieldContext(ctx)
	if fc == nil || fc.Args != nil || fc.Field.Field == nil || fc.Field.Definition == nil {
		return path, ""
	}
	depth := len(fc.Path())
	if len(path) <= depth {
		return path, ""
	}
	if name, _ := path[depth].(ast.PathName); fc.Field.Definition.Arguments.ForName(string(name)) == nil {
		return path, ""
	}
	return path[:depth], path[depth:].String()
}

// Recovered logs a panic, and returns the error to show for it.
func (p Presenter) Recovered(ctx context.Context, cause any) error {
	p.logCause(ctx, "panic", "path", graphql.GetPath(ctx).String(), "error", fmt.Sprint(cause), "stack", string(debug.Stack()))
	return New(relay.ErrInternal, "internal error")
}

type loggedKey struct{}

// StartRequest returns a context under which failures count as one request's.
func StartRequest(ctx context.Context) context.Context {
	return context.WithValue(ctx, loggedKey{}, new(atomic.Int32))
}

// logCause logs only a request's first few failures: one fault can repeat for every row of a page.
func (p Presenter) logCause(ctx context.Context, message string, attributes ...any) {
	const most = 3
	if logged, ok := ctx.Value(loggedKey{}).(*atomic.Int32); !ok || logged.Add(1) <= most {
		p.Log.Log(ctx, slog.LevelError, message, attributes...)
	}
}
