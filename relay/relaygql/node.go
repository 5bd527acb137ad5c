package relaygql

import (
	"context"
	"reflect"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Node resolves Query.node: it finds a global id in whichever of the lists made it. N is the Go type of the Node
// interface. The result is nil if the row is gone, is outside its type's scope, or belongs to none of the lists.
// A raw id does not say its type, so it is sought in each list that has those, and refused if two have it.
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
	if err := gormrun.SettingsOf(db).CheckIDs(ids); err != nil {
		return nil, err
	}
	places := make([][]int, len(lists))
	for i, id := range ids {
		owners, isID := ownersOf(id, lists)
		if !isID {
			return nil, model.NotAnID(argument, id)
		}
		for _, owner := range owners {
			places[owner] = append(places[owner], i)
		}
	}
	nodes, foundIn := make([]N, len(ids)), make([]relay.AnyList, len(ids))
	for owner, list := range lists {
		var own []string
		for _, i := range places[owner] {
			own = append(own, ids[i])
		}
		if own == nil {
			continue
		}
		found, err := engine.Get(ctx, model.ListOf(list), db, argument, own)
		if err != nil {
			return nil, err
		}
		for j, node := range found {
			typed, ok := node.(N)
			switch i := places[owner][j]; {
			case node == nil:
			case !ok:
				return nil, relay.ErrInternal.Errorf("%T does not implement %s", node, reflect.TypeFor[N]())
			case foundIn[i] != nil && foundIn[i].Name() != list.Name():
				return nil, relay.ErrInvalidArgument.Errorf("%s: %s is an id in both %s and %s; ask for it by a field of its type",
					argument, fault.Quote(ids[i]), foundIn[i].Name(), list.Name())
			default:
				nodes[i], foundIn[i] = typed, list
			}
		}
	}
	return nodes, nil
}

// ownersOf returns the indexes of the lists that could have made an id: the one that it names, or else those with raw ids.
func ownersOf(id string, lists []relay.AnyList) (owners []int, isID bool) {
	typeName, _, isGlobal := cursor.DecodeID(id)
	var raw []int
	for i, list := range lists {
		if list := model.ListOf(list); list.IsRawID(id) {
			raw = append(raw, i)
		} else if isGlobal && !list.RawIDs && list.Name == typeName {
			owners = append(owners, i)
		}
	}
	if owners == nil {
		owners = raw
	}
	return owners, isGlobal || raw != nil
}
