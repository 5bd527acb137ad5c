package relay

import (
	"context"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
)

// InTurn runs statements of your own on a transaction that pages may be reading at the same time, as they are when
// gqlgen resolves a request's fields side by side. A connection runs one statement at a time, and this package's
// statements wait for each other and for do:
//
//	err := relay.InTurn(ctx, tx, func(tx *gorm.DB) error { return tx.First(&user, id).Error })
//
// To page within do, pass tx.Statement.Context. On a handle that is not a transaction, nothing waits.
func InTurn(ctx context.Context, db *gorm.DB, do func(tx *gorm.DB) error) error {
	return gormrun.InTurn(ctx, db, do)
}
