package relay

import (
	"reflect"

	"github.com/edgewise-go/edgewise/relay/internal/live"
)

func init() { live.UpsertsOf = upsertsOf }

// anyUpsert is an *Upsert of any type of node.
type anyUpsert interface{ engine() live.Upsert }

func (u *Upsert[N]) engine() live.Upsert {
	if u.Edge == nil {
		return live.Upsert{}
	}
	return live.Upsert{Node: u.Edge.Node, Cursor: u.Edge.Cursor, Previous: u.PreviousCursor}
}

func upsertsOf(slice any) []live.Upsert {
	given := reflect.ValueOf(slice)
	if given.Kind() != reflect.Slice || !given.Type().Elem().Implements(reflect.TypeFor[anyUpsert]()) {
		return nil
	}
	upserts := make([]live.Upsert, given.Len())
	for i := range upserts {
		if item := given.Index(i); item.Kind() == reflect.Pointer && !item.IsNil() {
			upserts[i] = item.Interface().(anyUpsert).engine()
		}
	}
	return upserts
}
