package database_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaywrite"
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

// eachWriter tests the workspace's way of writing, and the library's.
func eachWriter(t *testing.T, test func(t *testing.T, write func(*database.DB) error)) {
	t.Run("Write", func(t *testing.T) {
		test(t, func(db *database.DB) error { return db.Write(t.Context(), addNote) })
	})
	t.Run("Transaction", func(t *testing.T) {
		test(t, func(db *database.DB) error {
			return relaywrite.Transaction(t.Context(), db.DB, func(ctx context.Context) error { return addNote(relaywrite.DB(ctx, db.DB)) })
		})
	})
}

func TestAWriteMendsATriggerThatMariaDBHasMisread(t *testing.T) {
	eachWriter(t, func(t *testing.T, write func(*database.DB) error) {
		db := withMisreadTrigger(t, dbtest.MySQL.Address(t))
		var before, after int64
		// A mending that needed the table to itself would have to wait for this transaction.
		reader := db.Begin()
		defer reader.Rollback()
		check(t, reader.Model(&note{}).Where("text = 'by the trigger'").Count(&before).Error)

		check(t, write(db))
		check(t, db.Model(&note{}).Where("text = 'by the trigger'").Count(&after).Error)
		if after != before+1 {
			t.Errorf("the trigger wrote %d notes, want 1", after-before)
		}
	})
}

func TestAWriteOutlastsAFewMisreadingsButNotABrokenTrigger(t *testing.T) {
	eachWriter(t, func(t *testing.T, write func(*database.DB) error) {
		db := withNote(t, dbtest.MySQL.Address(t), "first")
		// No server accepts a trigger that it cannot parse, so this one raises that error. MyISAM keeps the count in a rollback.
		check(t, db.Exec("CREATE TABLE failures (remaining integer) ENGINE = MyISAM").Exec("INSERT INTO failures VALUES (1000)").Error)
		check(t, db.Exec(`CREATE TRIGGER broken BEFORE INSERT ON notes FOR EACH ROW IF (SELECT remaining FROM failures) > 0 THEN
			UPDATE failures SET remaining = remaining - 1;
			SIGNAL SQLSTATE '42000' SET MYSQL_ERRNO = 1064, MESSAGE_TEXT = 'Unknown trigger has an error in its body: none';
		END IF`).Error)
		wantError(t, write(db), relay.ErrUnavailable, "FLUSH TABLES")

		if !dbtest.IsOracleMySQL(t, db.DB) {
			check(t, db.Exec("UPDATE failures SET remaining = 5").Error)
			check(t, write(db))
		}
	})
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
