package glebarez_test

import (
	"path/filepath"
	"testing"

	"github.com/glebarez/sqlite"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/e2e/drivers"
)

func TestGlebarez(t *testing.T) {
	db, err := gorm.Open(sqlite.Open(filepath.Join(t.TempDir(), "test.db")))
	drivers.Must(t, err)
	drivers.Check(t, db)
}
