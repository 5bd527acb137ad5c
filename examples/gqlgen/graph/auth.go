package graph

import (
	"context"
	"errors"
	"strings"

	"github.com/99designs/gqlgen/graphql"

	"example.com/app/store"
)

type userKey struct{}

// SignIn returns a context that holds the user with this bearer token, if there is one.
func (r *Resolver) SignIn(ctx context.Context, authorization string) context.Context {
	var user store.User
	if r.DB.WithContext(ctx).Limit(1).Find(&user, "token = ?", strings.TrimPrefix(authorization, "Bearer ")).RowsAffected == 0 {
		return ctx
	}
	return context.WithValue(ctx, userKey{}, &user)
}

func userOf(ctx context.Context) *store.User {
	user, _ := ctx.Value(userKey{}).(*store.User)
	return user
}

// Auth is the @auth directive.
func Auth(ctx context.Context, _ any, next graphql.Resolver) (any, error) {
	if userOf(ctx) == nil {
		return nil, errors.New("unauthorized")
	}
	return next(ctx)
}
