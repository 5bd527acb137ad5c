package engine

import (
	"reflect"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

func TestAGORMWithOtherNamesTakesThePlainWay(t *testing.T) {
	type row struct{ ID int }
	list, err := NewList(reflect.TypeFor[row](), Config{})
	if err != nil {
		t.Fatal(err)
	}
	db := dbtest.SQLite.Open(t)
	if mayReadRows(db) || mayHaveScopes(db) {
		t.Fatal("this GORM has renamed a field of gormNames, which turns shortcuts off")
	}
	known := gormNames
	t.Cleanup(func() { gormNames = known })
	for _, name := range []*string{&gormNames.callbacks, &gormNames.name, &gormNames.before, &gormNames.replace} {
		gormNames = known
		if *name = "renamed"; !mayReadRows(db) {
			t.Errorf("with %+v, columns are left out", gormNames)
		}
	}

	gormNames.scopes = "renamed"
	signed := func(id int) *signature {
		s, _, _ := list.sign(t.Context(), db.Scopes(func(tx *gorm.DB) *gorm.DB { return tx.Where("id = ?", id) }))
		return &s
	}
	if signed(1).equals(signed(2)) || !signed(1).equals(signed(1)) {
		t.Error("handles are not told apart by their scopes")
	}
}
