package relaygql

import (
	"context"
	"errors"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/fastpath"
)

// CheckTables returns an error for each table or column that a schema's models name and the database does not give,
// joined by [errors.Join]. It reads no rows. The schema must be one that relaygen wrote, or that [Bind] gave lists.
func CheckTables(ctx context.Context, db *gorm.DB, schema graphql.ExecutableSchema) error {
	var missing []error
	for _, list := range fastpath.Lists(schema) {
		found, err := list.Missing(ctx, db)
		if err != nil {
			return err
		}
		missing = append(missing, found...)
	}
	return errors.Join(missing...)
}
