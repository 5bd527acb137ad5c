package gormrun

import (
	"reflect"
	"testing"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/shortcut"
)

// Package e2e/insides has the GORMs on which they are not.
func TestEveryShortcutIsSafeOnThisGORM(t *testing.T) {
	for i, s := range []*shortcut.Shortcut{scopesApart, knownHandles, fillingFields, standInScan, directScan} {
		if !s.IsSafe() {
			t.Errorf("shortcut %d is off, for the reason in the log", i)
		}
	}
}

func TestACallbackUnderGORMsOwnNameMayReadRows(t *testing.T) {
	for _, name := range []string{"gorm:query", "gorm:preload", "gorm:after_query", "gorm:db_resolver"} {
		db := dbtest.SQLite.Open(t)
		if mayReadRows(db) {
			t.Fatal("a new database has a late callback")
		}
		if err := db.Callback().Query().Register(name, func(tx *gorm.DB) { callbacks.AfterQuery(tx) }); err != nil || !mayReadRows(db) {
			t.Errorf("a callback called %s is taken for GORM's own (%v)", name, err)
		}
	}
}

func TestHandlesDifferByWhatTheirPreloadsWouldSee(t *testing.T) {
	list, err := model.NewList(reflect.TypeFor[specimen](), model.Config{})
	if err != nil {
		t.Fatal(err)
	}
	db := dbtest.SQLite.Open(t)
	signed := func(propagates bool) *Signature {
		s, _, _ := Sign(t.Context(), list, db.Session(&gorm.Session{PropagateUnscoped: propagates}).Unscoped())
		return &s
	}
	if signed(true).Equals(signed(false)) || !signed(true).Equals(signed(true)) {
		t.Error("handles are not told apart by PropagateUnscoped")
	}
}
