package relaygql

import (
	"context"
	"reflect"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
)

// Node resolves Query.node: it finds a global id in whichever of the lists made it. N is the Go type of the Node
// interface. The result is nil if the row is gone, is outside its type's scope, or belongs to none of the lists.
func Node[N any](ctx context.Context, db *gorm.DB, id string, lists ...relay.AnyList) (node N, err error) {
	nodes, err := findNodes[N](ctx, db, "id", []string{id}, lists)
	if err != nil {
		return node, err
	}
	return nodes[0], nil
}

// Nodes resolves Query.nodes as [Node] does, with one statement for each type.
func Nodes[N any](ctx context.Context, db *gorm.DB, ids []string, lists ...relay.AnyList) ([]N, error) {
	return findNodes[N](ctx, db, "ids", ids, lists)
}

func findNodes[N any](ctx context.Context, db *gorm.DB, argument string, ids []string, lists []relay.AnyList) ([]N, error) {
	if db == nil {
		return nil, relay.ErrInternal.Errorf("%s was given no database to look in", argument)
	}
	if err := engine.SettingsOf(db).CheckIDs(ids); err != nil {
		return nil, err
	}
	places := map[string][]int{}
	for i, id := range ids {
		typeName, _, ok := cursor.DecodeID(id)
		if !ok {
			return nil, engine.NotAnID(argument, id)
		}
		places[typeName] = append(places[typeName], i)
	}
	nodes := make([]N, len(ids))
	for _, list := range lists {
		var own []string
		for _, i := range places[list.Name()] {
			own = append(own, ids[i])
		}
		if own == nil {
			continue
		}
		found, err := engine.ListOf(list).Get(ctx, db, own)
		if err != nil {
			return nil, err
		}
		for j, node := range found {
			var ok bool
			if nodes[places[list.Name()][j]], ok = node.(N); !ok && node != nil {
				return nil, relay.ErrInternal.Errorf("%T does not implement %s", node, reflect.TypeFor[N]())
			}
		}
	}
	return nodes, nil
}
