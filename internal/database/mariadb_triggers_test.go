package database_test

import (
	"crypto/rand"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

func addNote(tx *gorm.DB) error { return tx.Create(&note{Text: "more"}).Error }

// withMisreadTrigger interrupts statements until one has left MariaDB with half of a trigger.
func withMisreadTrigger(t *testing.T, address string) *database.DB {
	t.Helper()
	db := withNote(t, address, "first")
	if dbtest.IsOracleMySQL(t, db.DB) {
		t.Skip("only MariaDB caches a trigger that it has half read")
	}
	slowToParse := strings.Repeat("SET NEW.text = NEW.text; ", 2000)
	check(t, db.Exec("CREATE TRIGGER long_one BEFORE INSERT ON notes FOR EACH ROW BEGIN "+slowToParse+" SET NEW.text = 'by the trigger'; END").Error)
	for attempt := range 200 {
		check(t, db.Exec("FLUSH TABLES notes").Error)
		_ = db.Exec(fmt.Sprintf("SET STATEMENT max_statement_time = 0.%04d FOR DELETE FROM notes WHERE id = 0", 1+attempt%20)).Error // it may end in time
		if err := addNote(db.DB); err != nil {
			if !strings.Contains(err.Error(), "error in its body") {
				t.Fatal(err)
			}
			return db
		}
	}
	t.Skip("this MariaDB does not cache a trigger that it has half read")
	return nil
}

func TestAWriteMendsATriggerThatMariaDBHasMisread(t *testing.T) {
	db := withMisreadTrigger(t, dbtest.MySQL.Address(t))
	var before, after int64
	check(t, db.Model(&note{}).Where("text = 'by the trigger'").Count(&before).Error)
	check(t, db.Write(t.Context(), addNote))
	check(t, db.Model(&note{}).Where("text = 'by the trigger'").Count(&after).Error)
	if after != before+1 {
		t.Errorf("the trigger wrote %d notes, want 1", after-before)
	}
}

func TestAUserWhoCannotMendAMisreadTriggerIsToldHow(t *testing.T) {
	address := dbtest.MySQL.Address(t)
	admin := withMisreadTrigger(t, address)
	name, password := "user_"+rand.Text()[:12], rand.Text()
	check(t, admin.Exec(fmt.Sprintf("CREATE USER %s IDENTIFIED BY '%s'", name, password)).Error)
	t.Cleanup(func() { check(t, admin.Exec("DROP USER "+name).Error) })
	check(t, admin.Exec(fmt.Sprintf("GRANT ALL ON %s.* TO %s", admin.Name(), name)).Error)
	limited, err := url.Parse(address)
	check(t, err)
	limited.User = url.UserPassword(name, password)

	db := open(t, database.Options{Address: limited.String()})
	wantError(t, db.Write(t.Context(), addNote), relay.ErrUnavailable, "FLUSH TABLES")
	check(t, admin.Exec("FLUSH TABLES notes").Error)
	check(t, db.Write(t.Context(), addNote))
}
