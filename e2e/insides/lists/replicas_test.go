//go:build e2e

package lists_test

import (
	"os"
	"strings"
	"testing"

	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/plugin/dbresolver"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

// The replica is the same database, through a pool that is closed before the changes are read.
func TestChangesAreReadOnThePrimary(t *testing.T) {
	address := dbtest.Postgres.Address(t)
	db := dbtest.Postgres.Connect(t, address)
	check(t, db.AutoMigrate(author{}))
	check(t, relayfeed.Table{Name: "authors"}.Install(t.Context(), db))
	pool, err := dbtest.Postgres.Connect(t, address).DB()
	check(t, err)
	replica := postgres.New(postgres.Config{Conn: pool})
	check(t, db.Use(dbresolver.Register(dbresolver.Config{Replicas: []gorm.Dialector{replica}})))

	page, err := authors.Page(t.Context(), db, relay.Args{})
	check(t, err)
	token, err := page.ChangeToken()
	if strings.Contains(os.Getenv("OFF"), "dbresolver") {
		equal(t, "it is refused", err != nil && strings.Contains(err.Error(), "dbresolver"), true)
		return
	}
	check(t, err)
	check(t, db.Create(&author{ID: 1}).Error)
	check(t, pool.Close())
	changes, err := authors.Changes(t.Context(), db, relay.ChangeArgs{Since: token})
	check(t, err)
	equal(t, "upserts", len(changes.Upserts), 1)
}
