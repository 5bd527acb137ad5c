package serve

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// checkTables logs what the models name and the database lacks, holds otherwise or hides. It runs beside the first
// requests, since all the rest can be served, and a large schema on a distant server takes a while.
func (s *Server) checkTables(ctx context.Context, db *gorm.DB, schema graphql.ExecutableSchema) {
	// Any other error is of the database as a whole, which /readyz tells of.
	if missing, ok := relaygql.CheckTables(ctx, db, schema).(interface{ Unwrap() []error }); ok && ctx.Err() == nil {
		for _, err := range missing.Unwrap() {
			s.log.Error("the database does not match the models", "error", err)
		}
	}
	if warnings := relaygql.TableWarnings(ctx, db, schema); ctx.Err() == nil {
		for _, warning := range warnings {
			s.log.Warn("a list may fail or be empty", "cause", warning)
		}
	}
}
