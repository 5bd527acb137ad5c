package gormrun

import (
	"reflect"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
)

// GORM has no exported way to ask for its callbacks or a statement's pending scopes, so they are read by reflection.
// Each answer only allows a shortcut, whose proof in proofs.go has tried the question first.

// mayReadRows reports whether a query's last steps are anything but GORM's own, and so could look at the rows.
// It goes by their code, since a plugin can register a callback under one of GORM's names.
func mayReadRows(db *gorm.DB) bool {
	own := [...]func(*gorm.DB){callbacks.Query, callbacks.Preload, callbacks.AfterQuery}
	steps := reflect.ValueOf(db.Callback().Query()).Elem().FieldByName("fns")
	if steps.Kind() != reflect.Slice || steps.Len() < len(own) {
		return true
	}
	for i, step := range own {
		if steps.Index(steps.Len()-len(own)+i).Pointer() != reflect.ValueOf(step).Pointer() {
			return true
		}
	}
	return false
}

func mayHaveScopes(db *gorm.DB) bool {
	scopes := reflect.ValueOf(db.Statement).Elem().FieldByName("scopes")
	return scopes.Kind() != reflect.Slice || scopes.Len() > 0
}
