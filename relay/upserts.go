package relay

import (
	"reflect"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
)

func init() { engine.UpsertsOf = upsertsOf }

// anyUpsert is an *Upsert of any type of node.
type anyUpsert interface{ engine() engine.Upsert }

func (u *Upsert[N]) engine() engine.Upsert {
	if u.Edge == nil {
		return engine.Upsert{}
	}
	return engine.Upsert{Node: u.Edge.Node, Cursor: u.Edge.Cursor, Previous: u.PreviousCursor}
}

func upsertsOf(slice any) []engine.Upsert {
	given := reflect.ValueOf(slice)
	if given.Kind() != reflect.Slice || !given.Type().Elem().Implements(reflect.TypeFor[anyUpsert]()) {
		return nil
	}
	upserts := make([]engine.Upsert, given.Len())
	for i := range upserts {
		if item := given.Index(i); item.Kind() == reflect.Pointer && !item.IsNil() {
			upserts[i] = item.Interface().(anyUpsert).engine()
		}
	}
	return upserts
}
