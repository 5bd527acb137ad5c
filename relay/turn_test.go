package relay_test

import (
	"context"
	"errors"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
)

func TestInTurn(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		manyGames(t, db)
		tx := db.Begin()
		defer tx.Rollback()
		sideBySide(t, readsAllGames(t.Context(), tx), func() error {
			return relay.InTurn(t.Context(), tx, func(tx *gorm.DB) error {
				return errors.Join(tx.Find(new([]game)).Error, readsAllGames(tx.Statement.Context, tx)())
			})
		})

		waiting, cancel := context.WithCancel(t.Context())
		err := relay.InTurn(t.Context(), tx, func(*gorm.DB) error {
			go cancel()
			return readsAllGames(waiting, tx)()
		})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("a page that was cancelled while it waited: %v", err)
		}
	})
}

// rival looks itself up when it is read.
type rival struct{ ID, Rank int }

func (rival) TableName() string { return "games" }

func (r *rival) AfterFind(tx *gorm.DB) error {
	page, err := games.Page(tx.Statement.Context, tx.Session(&gorm.Session{NewDB: true}), relay.Args{Where: relay.Where("ID", "lte", r.ID)})
	if err == nil {
		r.Rank, err = page.TotalCount()
	}
	return err
}

func TestAHookMayPageWithinItsTurn(t *testing.T) {
	rivals := relay.MustList[rival](relay.Config{})
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		manyGames(t, db)
		tx := db.Begin()
		defer tx.Rollback()
		equal(t, "rows", nodesOf(t.Context(), t, rivals, tx, relay.Args{Last: new(2)}), []*rival{{299, 299}, {300, 300}})
	})
}
