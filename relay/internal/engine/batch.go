package engine

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"sync"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
)

// Batching needs no timer, because a page knows its own nodes: when one of them is asked for a relation, the
// relation is loaded for all. What that loads is in turn one group, so the same holds at any depth.

type batchingKey struct{}

// batching holds the groups of one operation.
type batching struct {
	mu        sync.Mutex
	unindexed []*group // most groups are never asked about, and are spared the map
	groupOf   map[any]*group
}

// group is nodes that were loaded together.
type group struct {
	nodes []any

	mu      sync.Mutex
	batches map[batchKey]func() (any, error)
	asked   map[any]int // how many loads each node has asked for
}

type batchKey struct {
	relation *Relation
	query    signature
	request  string
}

// WithBatching starts a span in which loads are batched.
func WithBatching(ctx context.Context) context.Context {
	return context.WithValue(ctx, batchingKey{}, &batching{})
}

// gather makes nodes a group.
func gather(ctx context.Context, nodes []any) {
	if b, ok := ctx.Value(batchingKey{}).(*batching); ok && len(nodes) > 1 {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.unindexed = append(b.unindexed, &group{nodes: nodes})
	}
}

func groupOf(ctx context.Context, node any) *group {
	b, ok := ctx.Value(batchingKey{}).(*batching)
	if !ok {
		return nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, g := range b.unindexed {
		if b.groupOf == nil {
			b.groupOf = make(map[any]*group, len(g.nodes))
		}
		for _, member := range g.nodes {
			b.groupOf[member] = g
		}
	}
	b.unindexed = nil
	return b.groupOf[node]
}

// member is a node that may share loads with its group.
type member struct {
	relation *Relation
	node     any
	group    *group // nil if it loads alone
	query    signature
}

func (r *Relation) member(ctx context.Context, db *gorm.DB, node any) member {
	m := member{relation: r, node: node, group: groupOf(ctx, node)}
	if m.group != nil {
		var ok bool
		if m.query, ok = r.Child.signature(ctx, db); !ok {
			m.group = nil
		}
	}
	return m
}

// loadShared returns the node's part of a load, which runs once for its whole group. The load returns a value for
// each of the parents that it is given.
func loadShared[V any](m member, request string, load func(parents []any) ([]V, error)) (V, error) {
	byParent, err := loadGroup(m, request, load)
	return byParent[m.node], err
}

func loadGroup[V any](m member, request string, load func(parents []any) ([]V, error)) (map[any]V, error) {
	parents := []any{m.node}
	loadAll := func() (any, error) {
		values, err := load(parents)
		byParent := make(map[any]V, len(values))
		for i, value := range values {
			byParent[parents[i]] = value
		}
		return byParent, err
	}
	if g := m.group; g != nil {
		g.mu.Lock()
		if g.batches == nil {
			g.batches, g.asked = map[batchKey]func() (any, error){}, map[any]int{}
		}
		g.asked[m.node]++
		key := batchKey{m.relation, m.query, request}
		// If each node asks something of its own, loading every answer for all would cost the square.
		const loadsPerAsk = 16
		if _, exists := g.batches[key]; !exists && len(g.batches) < loadsPerAsk*g.asked[m.node] {
			parents = slices.DeleteFunc(slices.Clone(g.nodes), func(n any) bool { return reflect.TypeOf(n) != reflect.TypeOf(m.node) })
			g.batches[key] = sync.OnceValues(loadAll)
		}
		if batch, ok := g.batches[key]; ok {
			loadAll = batch
		}
		g.mu.Unlock()
	}
	byParent, err := loadAll()
	return byParent.(map[any]V), err
}

// signature is the same for two handles only if they would load the same rows.
type signature struct {
	text   string
	handle *gorm.DB
	pool   gorm.ConnPool
	names  *schema.Schema // for a bare handle, whose naming strategy is all that decides its SQL
}

// signature goes by the SQL that GORM would write, since scopes and callbacks may read the context.
func (l *List) signature(ctx context.Context, db *gorm.DB) (signature, bool) {
	pool := db.Statement.ConnPool
	if reflect.ValueOf(pool).Kind() != reflect.Pointer {
		return signature{}, false
	}
	if l.scope == nil && len(l.Schema.QueryClauses) == 0 && isBare(db) {
		parsed, err := l.Parse(db)
		return signature{pool: pool, names: parsed}, err == nil
	}
	var pinned *gorm.DB
	tx := (&run{list: l}).find(ctx, db, true)
	if tx.Error != nil {
		return signature{}, false
	}
	stmt := tx.Statement
	b := append(make([]byte, 0, 256), stmt.SQL.String()...)
	b = strconv.AppendBool(strconv.AppendBool(append(b, 0), stmt.SkipHooks), stmt.Unscoped)
	for _, v := range stmt.Vars {
		value, err := driverValue(v)
		if err == nil {
			b, err = cursor.AppendValues(b, []any{value})
		}
		if err != nil {
			return signature{}, false
		}
	}
	for _, name := range slices.Sorted(maps.Keys(stmt.Preloads)) {
		b = append(append(b, 0), name...)
		for _, condition := range stmt.Preloads[name] {
			if value, err := driverValue(condition); err == nil {
				b = fmt.Appendf(b, "\x00%#v", value)
			} else { // a function or a struct: only the very same handle is known to mean the same
				pinned = db
			}
		}
	}
	return signature{text: string(b), handle: pinned, pool: pool}, true
}

// isBare reports whether nothing has been added to a handle, so that it selects the whole table under any context.
func isBare(db *gorm.DB) bool {
	s := db.Statement
	return len(s.Clauses)+len(s.Joins)+len(s.Preloads)+len(s.Selects)+len(s.Omits)+s.SQL.Len() == 0 &&
		s.TableExpr == nil && s.Table == "" && s.Model == nil && !s.Distinct && !s.SkipHooks && !s.Unscoped && db.Error == nil &&
		!hasScopes(db) && !hasCallbacks(db, func(string) bool { return true })
}
