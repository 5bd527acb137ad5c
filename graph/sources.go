package graph

import (
	"context"
	"maps"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

func byCreation(direction OrderDirection) []relay.Order {
	return []relay.Order{{Field: "CreatedAt", Desc: direction == OrderDirectionDesc}}
}

// shard leaves out a user's team, since a shard's team ids mean nothing in the main database.
func (r *Resolver) shard(key string) *gorm.DB { return r.Shards[key].Omit("TeamID") }

func (r *Resolver) userSources() []relay.Source {
	sources := []relay.Source{model.Users.Source("main", r.DB)}
	for _, key := range slices.Sorted(maps.Keys(r.Shards)) {
		sources = append(sources, model.Users.Source("shard:"+key, r.shard(key)))
	}
	return sources
}

// findInShards fills in the users that the main database lacks. Ids of other types cost no query.
func (r *Resolver) findInShards(ctx context.Context, ids []string, nodes []model.Node) ([]model.Node, error) {
	for _, key := range slices.Sorted(maps.Keys(r.Shards)) {
		var missing []string
		var places []int
		for i, node := range nodes {
			if node == nil {
				missing, places = append(missing, ids[i]), append(places, i)
			}
		}
		users, err := relaygql.Nodes[model.Node](ctx, r.shard(key), missing, model.Users)
		if err != nil {
			return nil, err
		}
		for i, user := range users {
			nodes[places[i]] = user
		}
	}
	return nodes, nil
}
