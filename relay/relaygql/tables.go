package relaygql

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/tablecheck"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/fastpath"
)

// CheckTables returns an error for each table or column that a schema's models name and the database does not give,
// joined by [errors.Join]. It reads no rows. The schema must be one that relaygen wrote, or that [Bind] gave lists.
func CheckTables(ctx context.Context, db *gorm.DB, schema graphql.ExecutableSchema) error {
	var missing []error
	for _, list := range fastpath.Lists(schema) {
		found, err := tablecheck.Missing(ctx, list, db)
		if err != nil {
			return err
		}
		missing = append(missing, found...)
	}
	return errors.Join(missing...)
}

// TableWarnings describes what is likely to be a mistake, though it need not be: each column whose type does not suit its
// model's field, and the tables of which PostgreSQL's row-level security shows db's role no row. It reads a few rows. The
// wording is not promised, and what [CheckTables] reports is not repeated.
func TableWarnings(ctx context.Context, db *gorm.DB, schema graphql.ExecutableSchema) (warnings []string) {
	var hidden []string
	for _, list := range fastpath.Lists(schema) {
		warnings = append(warnings, tablecheck.Misfits(ctx, list, db)...)
		if table := tablecheck.HiddenTable(ctx, list, db); table != "" && !slices.Contains(hidden, table) {
			hidden = append(hidden, table)
		}
	}
	if hidden != nil {
		warnings = append(warnings, "row-level security shows this role no row of "+strings.Join(hidden, ", ")+
			"; unless a request sets what their policies read, add a policy for the role or connect as another")
	}
	return warnings
}
