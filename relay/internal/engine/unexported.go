package engine

import (
	"reflect"
	"slices"
	"strings"

	"gorm.io/gorm"
)

// GORM has no exported way to ask for its callbacks or a statement's pending scopes, so they are read by reflection.
// Check the fields' names here when GORM is upgraded.

// hasCallbacks reports whether a plugin has a query callback that passes the test.
func hasCallbacks(db *gorm.DB, test func(before string) bool) bool {
	callbacks := reflect.ValueOf(db.Callback().Query()).Elem().FieldByName("callbacks")
	if callbacks.Kind() != reflect.Slice {
		return true
	}
	for i := range callbacks.Len() {
		callback := reflect.Indirect(callbacks.Index(i))
		name := callback.FieldByName("name").String()
		if !slices.Contains(harmlessCallbacks, name) && test(callback.FieldByName("before").String()) {
			return true
		}
	}
	return false
}

var harmlessCallbacks = []string{"gorm:query", "gorm:preload", "gorm:after_query", "gorm:db_resolver"}

// runsLate reports whether a callback that was placed before another may still run after the rows are read.
func runsLate(before string) bool {
	return before != "*" && before != "gorm:query" && !strings.HasPrefix(before, "gorm:db_resolver")
}

func hasScopes(db *gorm.DB) bool {
	scopes := reflect.ValueOf(db.Statement).Elem().FieldByName("scopes")
	return scopes.IsValid() && scopes.Len() > 0
}
