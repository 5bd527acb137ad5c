// Package problem makes the errors that GraphQL clients see: each has a code, and none has a cause that is not theirs.
//
// It may import fault. Start with this file.
package problem

import (
	"fmt"
	"maps"
	"strings"

	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
)

// New makes an error for clients.
func New(code relay.Code, format string, args ...any) *gqlerror.Error {
	return &gqlerror.Error{Message: Clip(fmt.Sprintf(format, args...)), Extensions: map[string]any{"code": string(code)}}
}

// Clip shortens a message that quotes a client's text.
func Clip(message string) string {
	const most = 400
	if len(message) <= most {
		return message
	}
	return strings.ToValidUTF8(message[:most], "") + "…"
}

// WithCode returns a copy of err that has a code: its own, or else this one.
func WithCode(err *gqlerror.Error, code relay.Code) *gqlerror.Error {
	shown := *err
	shown.Extensions = map[string]any{"code": string(code)}
	maps.Copy(shown.Extensions, err.Extensions)
	return &shown
}

// At places an error in the document.
func At(position *ast.Position, err *gqlerror.Error) *gqlerror.Error {
	if position != nil {
		err.Locations = []gqlerror.Location{{Line: position.Line, Column: position.Column}}
	}
	return err
}

// wrapsOnly reports whether err adds no words of its own to its cause, as when gqlgen adds a path.
func wrapsOnly(err *gqlerror.Error) bool {
	return err.Err != nil && err.Extensions["code"] == nil && err.Message == err.Err.Error()
}

// OfRequest codes a reason why an operation did not start.
func OfRequest(err *gqlerror.Error) *gqlerror.Error {
	if wrapsOnly(err) {
		return err // an extension's failure, which the presenter will vet
	}
	if err.Extensions["code"] != errcode.ValidationFailed || len(err.Path) < 2 {
		return WithCode(err, relay.ErrInvalidArgument)
	}
	// gqlparser names a bad variable by a path, which clients take for a place in the data.
	return New(relay.ErrInvalidArgument, "variable $%s: %s", err.Path[1:], err.Message)
}
