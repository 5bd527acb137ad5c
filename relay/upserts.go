package relay

import (
	"reflect"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
)

func init() { engine.UpsertNodes = upsertNodes }

// anyUpsert is an *Upsert of any type of node.
type anyUpsert interface{ appendNode(to []any) []any }

func (u *Upsert[N]) appendNode(to []any) []any {
	if u.Edge == nil {
		return to
	}
	return append(to, u.Edge.Node)
}

func upsertNodes(slice any) (nodes []any) {
	upserts := reflect.ValueOf(slice)
	if upserts.Kind() != reflect.Slice || !upserts.Type().Elem().Implements(reflect.TypeFor[anyUpsert]()) {
		return nil
	}
	for _, u := range upserts.Seq2() {
		if !u.IsZero() {
			nodes = u.Interface().(anyUpsert).appendNode(nodes)
		}
	}
	return nodes
}
