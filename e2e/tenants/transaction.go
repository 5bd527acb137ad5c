package tenants

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/e2e/tenants/model"
)

// Transaction is a gqlgen extension that runs each operation in one transaction, with a setting that holds the tenant.
type Transaction struct {
	DB      *gorm.DB
	Setting string
}

// ExtensionName is for gqlgen.
func (Transaction) ExtensionName() string { return "Transaction" }

// Validate is for gqlgen.
func (Transaction) Validate(graphql.ExecutableSchema) error { return nil }

// InterceptOperation commits before the last part of the answer is sent.
func (t Transaction) InterceptOperation(ctx context.Context, next graphql.OperationHandler) graphql.ResponseHandler {
	tx := t.DB.WithContext(ctx).Begin() // it is rolled back if the request ends first
	// This is SET LOCAL, with the tenant bound as a value.
	if err := tx.Exec("SELECT set_config(?, ?, true)", t.Setting, model.ViewerOf(ctx).Tenant).Error; err != nil {
		tx.Rollback()
		return graphql.OneShot(graphql.ErrorResponse(ctx, "the database is unavailable"))
	}
	parts := next(WithDB(ctx, tx))
	return func(ctx context.Context) *graphql.Response {
		part := parts(ctx)
		if part != nil && (part.HasNext == nil || !*part.HasNext) && tx.Commit().Error != nil {
			part.Errors = append(part.Errors, graphql.ErrorResponse(ctx, "the transaction was rolled back").Errors...)
		}
		return part
	}
}
