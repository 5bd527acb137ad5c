package modernc_test

import (
	"path/filepath"
	"testing"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	_ "modernc.org/sqlite"

	"github.com/edgewise-go/edgewise/e2e/drivers"
)

func TestModernc(t *testing.T) {
	for name, parameters := range map[string]string{"times as Go prints them": "", "times as SQLite does": "?_time_format=sqlite"} {
		t.Run(name, func(t *testing.T) {
			db, err := gorm.Open(sqlite.Dialector{DriverName: "sqlite", DSN: filepath.Join(t.TempDir(), "test.db") + parameters})
			drivers.Must(t, err)
			drivers.Check(t, db)
		})
	}
}
