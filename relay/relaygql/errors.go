package relaygql

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"runtime/debug"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
)

// coded makes an error for clients.
func coded(code relay.Code, format string, args ...any) *gqlerror.Error {
	return &gqlerror.Error{Message: clip(fmt.Sprintf(format, args...)), Extensions: map[string]any{"code": string(code)}}
}

// clip shortens a message that quotes a client's text.
func clip(message string) string {
	const most = 400
	if len(message) <= most {
		return message
	}
	return strings.ToValidUTF8(message[:most], "") + "…"
}

// withCode returns a copy of err that has a code: its own, or else this one.
func withCode(err *gqlerror.Error, code relay.Code) *gqlerror.Error {
	shown := *err
	shown.Extensions = map[string]any{"code": string(code)}
	maps.Copy(shown.Extensions, err.Extensions)
	return &shown
}

func at(position *ast.Position, err *gqlerror.Error) *gqlerror.Error {
	if position != nil {
		err.Locations = []gqlerror.Location{{Line: position.Line, Column: position.Column}}
	}
	return err
}

// wrapsOnly reports whether err adds no words of its own to its cause, as when gqlgen adds a path.
func wrapsOnly(err *gqlerror.Error) bool {
	return err.Err != nil && err.Extensions["code"] == nil && err.Message == err.Err.Error()
}

// requestError codes a reason why an operation did not start.
func requestError(err *gqlerror.Error) *gqlerror.Error {
	if wrapsOnly(err) {
		return err // an extension's failure, which the presenter will vet
	}
	if err.Extensions["code"] != errcode.ValidationFailed || len(err.Path) < 2 {
		return withCode(err, relay.ErrInvalidArgument)
	}
	// gqlparser names a bad variable by a path, which clients take for a place in the data.
	return coded(relay.ErrInvalidArgument, "variable $%s: %s", err.Path[1:], err.Message)
}

// present is the one place where an error becomes what a client sees.
func (h *handler) present(ctx context.Context, err error) *gqlerror.Error {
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
		shown = withCode(located, code)
	case argument != "" && code != relay.ErrUnavailable:
		if code == relay.ErrInternal { // a scalar's own complaint about the client's value
			code, message = relay.ErrInvalidArgument, located.Message
		}
		shown = at(graphql.GetFieldContext(ctx).Field.Position, coded(code, "%s: %s", argument, message))
	default:
		if (code == relay.ErrInternal || code == relay.ErrUnavailable) && !errors.Is(err, context.Canceled) {
			h.logCause(ctx, "field failed", "code", string(code), "path", path.String(), "error", located.Message)
		}
		shown = withCode(located, code)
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

func (h *handler) recovered(ctx context.Context, cause any) error {
	h.logCause(ctx, "panic", "path", graphql.GetPath(ctx).String(), "error", fmt.Sprint(cause), "stack", string(debug.Stack()))
	return coded(relay.ErrInternal, "internal error")
}

// logCause logs only a request's first few failures: one fault can repeat for every row of a page.
func (h *handler) logCause(ctx context.Context, message string, attributes ...any) {
	const most = 3
	if x := exchangeOf(ctx); x == nil || x.logged.Add(1) <= most {
		h.log.Log(ctx, slog.LevelError, message, attributes...)
	}
}
