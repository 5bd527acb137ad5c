package engine

import (
	"context"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Batching needs no timer, because a page knows its own nodes: when one of them is asked for a relation, the
// relation is loaded for all. What that loads is in turn one group, so the same holds at any depth.
//
// Another node uses that load only if its own load would have gone the same way. Its request must be the same, its handle
// must have the same signature, and its context must give the same values for all the keys that the load read.

type batchingKey struct{ ctxreads.Ignored }

// batching holds the groups of one operation.
type batching struct {
	mu        sync.Mutex
	unindexed []*group // most groups are never asked about, and are spared the map
	groupOf   map[any]*group
	peers     map[peersKey]*peers
	kept      sync.Map // by type: what KeptFor returns
	onPrimary atomic.Bool
}

// group is nodes that were loaded together.
type group struct {
	nodes   []any
	parents [][]any // the key of each node's parent, if they came through a join table and from a batch
	isLoose bool    // it gives way to any other group that has the same node

	mu      sync.Mutex
	batches map[batchKey][]*batch
	loads   int
	asked   map[any]int // how many loads each node has asked for
}

type batchKey struct {
	relation *model.Relation
	request  string
}

// batch is one load for a whole group.
type batch struct {
	signature gormrun.Signature
	record    ctxreads.Record

	done   chan struct{}
	values any // a map from the identity of a parent's key
	err    error
	isOwn  bool // the failure may be of one parent's rows, or of the first caller's context
}

// WithBatching starts a span in which loads are batched.
func WithBatching(ctx context.Context) context.Context {
	return context.WithValue(ctx, batchingKey{}, &batching{})
}

// WithoutBatching returns a context under which nothing is batched, and so no node is kept.
func WithoutBatching(ctx context.Context) context.Context {
	return context.WithValue(ctx, batchingKey{}, nil)
}

// KeptFor returns the one T that lasts as long as the context's batching, or nil if nothing is being batched.
func KeptFor[T any](ctx context.Context) *T {
	b, ok := ctx.Value(batchingKey{}).(*batching)
	if !ok {
		return nil
	}
	kept, _ := b.kept.LoadOrStore(reflect.TypeFor[T](), new(T))
	return kept.(*T)
}

// KeepToPrimary keeps replicas out of all that is yet to be read under the context's batching. A change is told of once,
// so what is shown with it must not come from before it.
func KeepToPrimary(ctx context.Context) {
	if b, ok := ctx.Value(batchingKey{}).(*batching); ok {
		b.onPrimary.Store(true)
	}
}

func keepsToPrimary(ctx context.Context) bool {
	b, ok := ctx.Value(batchingKey{}).(*batching)
	return ok && b.onPrimary.Load()
}

// Gather makes nodes a group. A group of one is still useful if many parents lead to that node, since each of them will
// ask for its relations.
func Gather(ctx context.Context, nodes []any) { (&group{nodes: nodes}).join(ctx) }

func (g *group) join(ctx context.Context) {
	if b, ok := ctx.Value(batchingKey{}).(*batching); ok && len(g.nodes) > 0 {
		b.add(g)
	}
}

func (b *batching) add(g *group) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.unindexed = append(b.unindexed, g)
}

// GatherSlice makes a group of rows that the user's code has loaded, if the value is a slice of pointers.
func GatherSlice(ctx context.Context, slice any) {
	b, ok := ctx.Value(batchingKey{}).(*batching)
	rows := reflect.ValueOf(slice)
	if !ok || rows.Kind() != reflect.Slice || rows.Len() < 2 {
		return
	}
	g := &group{isLoose: true}
	for _, row := range rows.Seq2() {
		if row.Kind() == reflect.Interface {
			row = row.Elem()
		}
		if row.Kind() == reflect.Pointer && !row.IsNil() {
			g.nodes = append(g.nodes, row.Interface())
		}
	}
	b.add(g)
}

func groupOf(ctx context.Context, node any) *group {
	b, ok := ctx.Value(batchingKey{}).(*batching)
	if !ok {
		return nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if g := b.groupOf[node]; g != nil && !g.isLoose { // its siblings' children may never be asked about
		return g
	}
	for _, g := range b.unindexed {
		if b.groupOf == nil {
			b.groupOf = make(map[any]*group, len(g.nodes))
		}
		for _, member := range g.nodes {
			if !g.isLoose || b.groupOf[member] == nil {
				b.groupOf[member] = g
			}
		}
	}
	b.unindexed = nil
	return b.groupOf[node]
}

// member is a node that may share loads with its group.
type member struct {
	relation  *model.Relation
	node      any
	group     *group // nil if it loads alone
	signature gormrun.Signature
	scoped    context.Context // as the handle's scopes leave it
}

func memberOf(ctx context.Context, r *model.Relation, db *gorm.DB, node any) *member {
	m := &member{relation: r, node: node}
	if g := groupOf(ctx, node); g != nil {
		m.join(ctx, db, g)
	}
	return m
}

func (m *member) join(ctx context.Context, db *gorm.DB, g *group) {
	var ok bool
	m.signature, m.scoped, ok = gormrun.Sign(ctx, m.relation.Child, db)
	if guard := GuardOf(ctx, m.relation.Child, db); guard != nil {
		m.signature.Add([]any{guard})
	}
	if ok {
		m.group = g
	}
}

// loader returns a value for each key. If the record is not nil, it is told what the statements read from their context.
type loader[V any] func(keys [][]any, record *ctxreads.Record) ([]V, error)

// loadShared returns a value for each of some parents' keys, from a load that runs once for the member's whole group.
func loadShared[V any](ctx context.Context, m *member, request string, keys [][]any, load loader[V]) ([]V, error) {
	// A caller that holds the connection's turn must not wait for a load that is itself waiting for that connection.
	if m.group == nil || gormrun.HasTurn(ctx) {
		return load(keys, nil)
	}
	var b *batch
	for tried, isNew := 0, false; !isNew; tried++ {
		b, isNew = m.nextBatch(request, &tried)
		if b == nil {
			return load(keys, nil)
		}
		if isNew {
			runBatch(ctx, b, m, load)
		}
		select {
		case <-b.done:
		case <-ctx.Done():
			return nil, fault.Of(ctx.Err())
		}
		if b.record.Agrees(m.scoped) {
			break
		}
	}
	if b.err != nil && !b.isOwn {
		return nil, b.err
	}
	byKey, _ := b.values.(map[string]V)
	values := make([]V, len(keys))
	for i, key := range keys {
		var ok bool
		values[i], ok = model.ByIdentity(byKey, key)
		if !ok { // the load failed, or the parent has been changed since
			values, err := load(keys, nil)
			if b.err != nil && fault.SQLState(err) == inFailedTransaction {
				err = b.err
			}
			return values, err
		}
	}
	return values, nil
}

const inFailedTransaction = "25P02"

// nextBatch returns the next batch that has the member's request and handle, after those that were tried. If there is
// none, it adds a new batch, or returns nil if the group has too many already.
func (m *member) nextBatch(request string, at *int) (b *batch, isNew bool) {
	g, key := m.group, batchKey{m.relation, request}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.batches == nil {
		g.batches, g.asked = map[batchKey][]*batch{}, map[any]int{}
	}
	if *at == 0 {
		g.asked[m.node]++
	}
	for batches := g.batches[key]; *at < len(batches); *at++ {
		if batches[*at].signature.Equals(&m.signature) {
			return batches[*at], false
		}
	}
	// If every node asked something different, loading each answer for the whole group would cost the square of its size.
	const loadsPerAsk = 16
	if g.loads >= loadsPerAsk*g.asked[m.node] {
		return nil, false
	}
	b = &batch{signature: m.signature, done: make(chan struct{}), isOwn: true}
	g.batches[key], g.loads = append(g.batches[key], b), g.loads+1
	return b, true
}

// bytesPerParent is about what one parent's entry in a batch takes.
const bytesPerParent = 96

func runBatch[V any](ctx context.Context, b *batch, m *member, load loader[V]) {
	defer close(b.done) // after a panic, the others find no values, and load alone
	parents := slices.DeleteFunc(slices.Clone(m.group.nodes), func(n any) bool { return reflect.TypeOf(n) != reflect.TypeOf(m.node) })
	keys, _, err := m.relation.KeysOf(parents)
	var values []V
	if err == nil && len(keys) > 0 {
		values, err = load(keys, &b.record)
	}
	if err == nil {
		err = budget.From(ctx).Charge(len(values) * bytesPerParent)
	}
	if err != nil {
		b.err, b.isOwn = err, ctx.Err() != nil || fault.Of(err).Code == fault.Internal
		return
	}
	byKey := make(map[string]V, len(values))
	for i, value := range values {
		byKey[model.Identity(keys[i])] = value
	}
	b.values = byKey
}
