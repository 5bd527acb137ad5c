package engine

import (
	"context"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/witness"
)

// Rows that are asked for one by one, where all the keys are known in advance, are batched as a relation is: each key
// becomes a node that holds nothing else, and the relation leads from that node to its row.

// Values name a row by some of its fields, as a client spells them. As in a filter, "id" takes an id.
type Values = map[string]any

type peersKey struct {
	asker any
	list  *List
	names string
}

// peers are the keys that one asker wants from one list by the same fields.
type peers struct {
	once     sync.Once
	relation *Relation
	group    group
	hasMore  bool // some keys come with other values, which the asker will write into their rows
}

// FindAmong returns the row that has these values, or nil. Under batching, the calls that have the same asker share one
// load, of all the keys that others returns.
func (l *List) FindAmong(ctx context.Context, db *gorm.DB, key Values, asker any, others func() []Values) (any, error) {
	names := slices.Sorted(maps.Keys(key))
	fields, node, err := l.readValues(names, key)
	if node == nil {
		return nil, err
	}
	p := peersOf(ctx, peersKey{asker, l, strings.Join(names, ",")})
	p.once.Do(func() {
		p.relation = &Relation{Parent: l, Child: l, Name: "key", from: fields, to: fields, isPlain: true}
		for _, other := range others() {
			if _, node, _ := l.readValues(names, other); node != nil { // a bad key is reported by its own call
				p.group.nodes = append(p.group.nodes, node)
			}
			p.hasMore = p.hasMore || len(other) > len(names)
		}
	})
	keys, _, err := p.relation.keysOf([]any{node})
	if err != nil {
		return nil, err
	}
	m := &member{relation: p.relation, node: node}
	if _, isBatching := ctx.Value(batchingKey{}).(*batching); isBatching {
		m.join(ctx, db, &p.group)
	}
	row, err := only(loadShared(ctx, m, "", keys, func(keys [][]any, record *witness.Record) ([]any, error) {
		return p.relation.childrenOf(ctx, db, keys, nil, record)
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

// readValues returns a node that holds the values, or nil if no row could.
func (l *List) readValues(names []string, given Values) (fields []*field, node any, err error) {
	var values []any
	for _, name := range names {
		value := given[name]
		if number, ok := value.(json.Number); ok {
			value = number.String()
		}
		if value, _ = driverValue(value); value == nil { // no column equals it
			return nil, nil, nil
		}
		text, isText := value.(string)
		f := l.exact[name]
		if f == nil && name == "id" {
			key, err := l.parseID(name, text)
			if err != nil {
				return nil, nil, err
			}
			fields, values = append(fields, l.unique...), append(values, key...)
			continue
		}
		if f = l.field(name); f == nil || f.model == nil {
			return nil, nil, fault.New(fault.Internal, "%s has no column %s to be found by", l.Name, fault.Quote(name))
		}
		if isText {
			value = f.fromText(text)
		}
		if unfit(value) != "" {
			return nil, nil, nil
		}
		fields, values = append(fields, f), append(values, value)
	}
	return fields, l.nodeWith(fields, values), nil
}
