package engine

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/witness"
)

// Page checks the arguments, and returns a page of one parent's children that has not yet been read.
func (r *Relation) Page(ctx context.Context, db *gorm.DB, parent any, args Args) (*Page, error) {
	t, err := r.table(ctx, db, args.OrderBy)
	if err == nil {
		err = t.filter(ctx, args.Where)
	}
	if err != nil {
		return nil, err
	}
	keys, _, err := r.keysOf([]any{parent})
	if err != nil {
		return nil, err
	}
	if len(keys) == 0 {
		return t.page(ctx, nothing{}, args)
	}
	page, err := t.page(ctx, r.sourceFor(ctx, t, parent, keys), args)
	if err == nil {
		page.origin = origin{r, t.base.Link, keys[0]}
	}
	return page, err
}

// sourceFor returns a parent's share of a batch if it can have one, and else the table narrowed to that parent.
func (r *Relation) sourceFor(ctx context.Context, t *table, parent any, keys [][]any) source {
	if !r.Child.Offsets {
		if m := r.member(ctx, t.db, parent); m.group != nil {
			if t.related != nil {
				m.query.rest = append(m.query.rest, t.related.signature)
			}
			return &share{table: t, member: m, keys: keys}
		}
	}
	t.base.Parents = keys
	return t
}

// keysOf returns the parents' distinct keys, and for each parent the index of its key, or -1 if that has a NULL.
func (r *Relation) keysOf(parents []any) (keys [][]any, keyOf []int, err error) {
	keys, keyOf = make([][]any, 0, len(parents)), make([]int, len(parents))
	seen := make(map[string]int, len(parents))
	values := make([]any, 0, len(parents)*len(r.from))
	for i, parent := range parents {
		if keyOf[i] = -1; parent == nil || reflect.ValueOf(parent).IsNil() {
			continue
		}
		start := len(values)
		if values, err = valuesOf(values, parent, r.from); err != nil {
			return nil, nil, err
		}
		key := slices.Clip(values[start:])
		if slices.Contains(key, nil) {
			continue
		}
		at, ok := byIdentity(seen, key)
		if !ok {
			at, seen[identity(key)], keys = len(keys), len(keys), append(keys, key)
		}
		keyOf[i] = at
	}
	return keys, keyOf, nil
}

// share is one parent's part of a table that is read for its whole group at once.
type share struct {
	table  *table
	member *member
	keys   [][]any // the parent's, alone
	// isTracked keeps it from rows that were read before its change token was.
	isTracked bool
}

func (s *share) fetch(ctx context.Context, f fetch) ([]Row, error) {
	return only(loadShared(ctx, s.member, s.describe(f), s.keys, func(keys [][]any, record *witness.Record) ([][]Row, error) {
		lists, err := s.table.watchedBy(record).fetchFor(ctx, f, keys)
		shown := &group{nodes: make([]any, 0, min(len(keys)*f.take, 4096))}
		for i, rows := range lists {
			rows = f.shown(rows)
			for _, row := range rows {
				shown.nodes = append(shown.nodes, row.Node)
			}
			if s.table.base.Link.Through != "" {
				shown.parents = append(shown.parents, slices.Repeat(keys[i:i+1], len(rows))...)
			}
		}
		shown.join(ctx)
		return lists, err
	}))
}

func (s *share) count(ctx context.Context, upTo int) (int, error) {
	request := appendFilter(strconv.AppendInt([]byte("count"), int64(upTo), 10), s.table.base.Filter)
	return only(loadShared(ctx, s.member, string(request), s.keys, func(keys [][]any, record *witness.Record) ([]int, error) {
		return s.table.watchedBy(record).countFor(ctx, upTo, keys)
	}))
}

// alone returns the table narrowed to this parent, for what no other parent could share.
func (s *share) alone() *table {
	t := *s.table
	t.base.Parents = s.keys
	return &t
}

func only[V any](values []V, err error) (value V, _ error) {
	if err != nil {
		return value, err
	}
	return values[0], nil
}

// describe is the same for two fetches only if they ask for the same rows.
func (s *share) describe(f fetch) string {
	b := append(appendOrder(append(make([]byte, 0, 256), "rows"...), s.table.order), ';')
	b = appendAll(b, s.isTracked, f.backward, f.keysOnly, int64(f.offset), int64(f.limit), int64(f.take), int64(f.tail), int64(len(f.fields)))
	for _, name := range f.fields {
		b = append(append(b, name...), ',')
	}
	for _, bound := range []*seek.Bound{f.after, f.before} {
		if b = appendAll(b, bound != nil); bound != nil {
			b = appendAll(appendAll(b, bound.Inclusive), bound.Values...)
		}
	}
	return string(appendFilter(appendAll(b, f.only...), s.table.base.Filter))
}

func appendFilter(b []byte, f *seek.Filter) []byte {
	if f == nil {
		return b
	}
	b = appendAll(appendAll(b, string(f.Op), f.Field.Label, int64(len(f.Terms))), f.Values...)
	for i := range f.Terms {
		b = appendFilter(b, &f.Terms[i])
	}
	if f.Related != nil {
		b = append(appendFilter(appendAll(b, f.Related.Name), f.Related.Filter), ';')
	}
	return b
}

// appendAll appends values that a cursor can hold, and their number.
func appendAll(b []byte, values ...any) []byte {
	b, _ = cursor.AppendValues(append(strconv.AppendInt(b, int64(len(values)), 10), ':'), values)
	return b
}

// nothing is the children of a parent whose key is NULL.
type nothing struct{}

func (nothing) fetch(context.Context, fetch) ([]Row, error) { return nil, nil }
func (nothing) count(context.Context, int) (int, error)     { return 0, nil }
func (nothing) estimate(context.Context) (estimate, error)  { return exactly(0, nil) }
func (nothing) split(context.Context, int) ([]Row, error)   { return nil, nil }

// One returns a parent's one child, or nil.
func (r *Relation) One(ctx context.Context, db *gorm.DB, parent any) (any, error) {
	return only(r.oneEach(ctx, db, []any{parent}, nil, true))
}

// OneEach returns the one child of each parent, or nil. The parents are the page's nodes, or an earlier result of
// OneEach. If fields is not nil, the children's other fields may be left out.
func (p *Page) OneEach(ctx context.Context, r *Relation, db *gorm.DB, parents []any, fields []string) ([]any, error) {
	// If the page is one of many that were read together, their children are too.
	return r.oneEach(ctx, db, parents, fields, p.isBatched)
}

func (r *Relation) oneEach(ctx context.Context, db *gorm.DB, parents []any, fields []string, mayShare bool) ([]any, error) {
	if _, err := r.Child.Parse(db); err != nil {
		return nil, err
	}
	if len(r.Child.unique) == 0 {
		return nil, fault.New(fault.Internal, "%s cannot be looked up, as %s has no unique key", r, r.Child.Name)
	}
	children := make([]any, len(parents))
	keys, keyOf, err := r.keysOf(parents)
	if len(keys) == 0 {
		return children, err
	}
	m := &member{}
	if mayShare {
		m = r.member(ctx, db, parents[slices.Index(keyOf, 0)])
	}
	found, err := loadShared(ctx, m, "one "+strings.Join(fields, ","), keys, func(keys [][]any, record *witness.Record) ([]any, error) {
		return r.childrenOf(ctx, db, keys, fields, record)
	})
	if err != nil {
		return nil, err
	}
	for i, at := range keyOf {
		if at >= 0 {
			children[i] = found[at]
		}
	}
	return children, nil
}

// childrenOf loads the one child of each key.
func (r *Relation) childrenOf(ctx context.Context, db *gorm.DB, keys [][]any, fields []string, record *witness.Record) ([]any, error) {
	t, err := r.children(db)
	if err != nil {
		return nil, err
	}
	t.record = record
	if r.namesOneChild() {
		return t.lookUp(ctx, "", keys, fields)
	}
	found, err := t.firstOfEach(ctx, keys, fields)
	Gather(ctx, withoutNils(found))
	return found, err
}

// FromFields returns the names of the parent's fields that the relation reads.
func (r *Relation) FromFields() []string {
	names := make([]string, len(r.from))
	for i, f := range r.from {
		names[i] = f.name
	}
	return names
}

// AppendChildID appends the id of a parent's child as JSON, or null, for a relation that ToOne returned.
func (r *Relation) AppendChildID(dst []byte, parent any) ([]byte, error) {
	key, err := valuesOf(nil, parent, r.from)
	if err != nil || slices.Contains(key, nil) {
		return append(dst, "null"...), err
	}
	return r.Child.appendQuotedID(dst, key)
}

func (r *Relation) String() string { return fmt.Sprintf("%s.%s", r.Parent.Name, r.Name) }
