package engine

import (
	"reflect"
	"strings"

	"gorm.io/gorm"
)

// GORM has no exported way to ask for its callbacks or a statement's pending scopes, so they are read by reflection.
// Both answers only allow a shortcut, and a GORM that has renamed these fields gets the answer that allows none.
var gormNames = struct{ scopes, callbacks, name, before, replace string }{"scopes", "callbacks", "name", "before", "replace"}

// mayReadRows reports whether a plugin has a query callback that could look at the rows once they are read.
func mayReadRows(db *gorm.DB) bool {
	callbacks := reflect.ValueOf(db.Callback().Query()).Elem().FieldByName(gormNames.callbacks)
	if callbacks.Kind() != reflect.Slice {
		return true
	}
	for i := range callbacks.Len() {
		callback := reflect.Indirect(callbacks.Index(i))
		if callback.Kind() != reflect.Struct {
			return true
		}
		name, before, replace := callback.FieldByName(gormNames.name), callback.FieldByName(gormNames.before), callback.FieldByName(gormNames.replace)
		if name.Kind() != reflect.String || before.Kind() != reflect.String || replace.Kind() != reflect.Bool || replace.Bool() {
			return true
		}
		if !isGORMs[name.String()] && runsLate(before.String()) {
			return true
		}
	}
	return false
}

var isGORMs = map[string]bool{"gorm:query": true, "gorm:preload": true, "gorm:after_query": true, "gorm:db_resolver": true}

// runsLate reports whether a callback that was placed before another may still run after the rows are read.
func runsLate(before string) bool {
	return before != "*" && before != "gorm:query" && !strings.HasPrefix(before, "gorm:db_resolver")
}

func mayHaveScopes(db *gorm.DB) bool {
	scopes := reflect.ValueOf(db.Statement).Elem().FieldByName(gormNames.scopes)
	return scopes.Kind() != reflect.Slice || scopes.Len() > 0
}
