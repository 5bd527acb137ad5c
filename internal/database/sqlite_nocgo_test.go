//go:build !cgo

package database_test

import (
	"path/filepath"
	"testing"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/relay"
)

func TestSQLiteWithoutCgo(t *testing.T) {
	_, err := database.Open(t.Context(), database.Options{Address: filepath.Join(t.TempDir(), "new.db"), Create: true})
	wantError(t, err, relay.ErrUnavailable, "SQLite needs a C compiler")
}
