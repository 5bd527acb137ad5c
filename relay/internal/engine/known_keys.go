package engine

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Rows that are asked for one by one, where all the keys are known in advance, are batched as a relation is: each key
// becomes a node that holds nothing else, and the relation leads from that node to its row.

type peersKey struct {
	asker any
	list  *model.List
	names string
}

// peers are the keys that one caller wants from one list, by the same fields.
type peers struct {
	once     sync.Once
	relation *model.Relation
	group    group
	hasMore  bool // some keys come with other values, which the asker will write into their rows
}

// FindAmong returns the row that has these values, or nil. Under batching, the calls that have the same asker share one
// load, of all the keys that others returns.
func FindAmong(ctx context.Context, l *model.List, db *gorm.DB, key model.Values, asker any, others func() []model.Values) (any, error) {
	names := slices.Sorted(maps.Keys(key))
	fields, node, err := l.ReadValues(names, key)
	if node == nil {
		return nil, err
	}
	p := peersOf(ctx, peersKey{asker, l, strings.Join(names, ",")})
	p.once.Do(func() {
		p.relation = &model.Relation{Parent: l, Child: l, Name: "key", From: fields, To: fields, IsPlain: true}
		for _, other := range others() {
			if _, node, _ := l.ReadValues(names, other); node != nil { // a bad key is reported by its own call
				p.group.nodes = append(p.group.nodes, node)
			}
			p.hasMore = p.hasMore || len(other) > len(names)
		}
	})
	keys, _, err := p.relation.KeysOf([]any{node})
	if err != nil {
		return nil, err
	}
	m := &member{relation: p.relation, node: node}
	if _, isBatching := ctx.Value(batchingKey{}).(*batching); isBatching {
		m.join(ctx, db, &p.group)
	}
	row, err := only(loadShared(ctx, m, "", keys, func(keys [][]any, record *ctxreads.Record) ([]any, error) {
		return childrenOf(ctx, p.relation, db, keys, nil, record)
	}))
	if seek.IsUnreadableValue(err) {
		return nil, seek.Unfit(strings.Join(names, " or "), err)
	}
	if row != nil && p.hasMore { // a key can be asked for twice
		own := reflect.New(l.Schema.ModelType)
		own.Elem().Set(reflect.ValueOf(row).Elem())
		row = own.Interface()
	}
	return row, err
}

func peersOf(ctx context.Context, key peersKey) *peers {
	b, ok := ctx.Value(batchingKey{}).(*batching)
	if !ok {
		return new(peers)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.peers[key] == nil {
		if b.peers == nil {
			b.peers = map[peersKey]*peers{}
		}
		b.peers[key] = new(peers)
	}
	return b.peers[key]
}
