package store_test

import (
	"crypto/rand"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

var messagesFeed = relayfeed.Table{Name: "messages"}

func changeToken(t *testing.T, s *store.Store) error {
	page, err := model.Messages.Page(t.Context(), s.DB.DB, relay.Args{})
	check(t, err)
	_, err = page.ChangeToken()
	return err
}

func TestVersion1ServesWhereTriggersCannotBeMade(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, server dbtest.Server) {
		address := version1(t, server)
		readOnly, err := store.Open(t.Context(), database.Options{Address: address, ReadOnly: true})
		check(t, err)
		defer readOnly.Close()
		wantError(t, changeToken(t, readOnly), relay.ErrUnavailable, "edgewise feed install messages")

		if server != dbtest.SQLite {
			owner, name, password := server.Connect(t, address), "r"+strings.ToLower(rand.Text()), rand.Text()
			create, on, drop := "CREATE USER %s PASSWORD '%s'", "ALL TABLES IN SCHEMA public", "DROP OWNED BY "+name+"; DROP USER "+name
			if server == dbtest.MySQL {
				create, on, drop = "CREATE USER %s IDENTIFIED BY '%s'", "*", "DROP USER "+name
			}
			check(t, owner.Exec(fmt.Sprintf(create, name, password)).Exec("GRANT SELECT, INSERT, UPDATE, DELETE ON "+on+" TO "+name).Error)
			t.Cleanup(func() { check(t, owner.Exec(drop).Error) })
			u, err := url.Parse(address)
			check(t, err)
			u.User = url.UserPassword(name, password)
			limited := open(t, u.String())
			_, err = limited.CreateTeam(t.Context(), "Still writing")
			check(t, err)
			wantError(t, changeToken(t, limited), relay.ErrUnavailable, "edgewise feed install messages")
		}

		check(t, changeToken(t, open(t, address)))
	})
}

func TestASeedLeavesTheFeedAsItWasAndEmpty(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		s := open(t, address)
		check(t, s.Seed(t.Context(), small))
		check(t, messagesFeed.Check(t.Context(), s.DB.DB))
		if n := query[int](t, s.DB.DB, "SELECT count(id) FROM edgewise_log_messages"); n > 0 {
			t.Errorf("the seed has logged %d entries", n)
		}
		check(t, messagesFeed.Remove(t.Context(), s.DB.DB))
		wantError(t, changeToken(t, open(t, address)), relay.ErrUnavailable, "it has no feed")
	})
}
