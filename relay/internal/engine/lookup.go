package engine

import (
	"context"
	"math/bits"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Get returns the node for each global id, or nil. The argument's name is for errors.
func (l *List) Get(ctx context.Context, db *gorm.DB, argument string, ids []string) ([]any, error) {
	t, err := l.byKey(db)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	if err := t.settings.CheckIDs(ids); err != nil {
		return nil, err
	}
	keys := make([][]any, len(ids))
	for i, id := range ids {
		if keys[i], err = l.parseID(argument, id); err != nil {
			return nil, err
		}
	}
	t.base.Link = &seek.Link{From: make([]seek.Partner, len(l.unique)), To: l.columns(t.parsed, l.unique)}
	return t.lookUp(ctx, argument, keys, nil)
}

// Matching returns up to limit of the rows that pass a filter, in no order.
func (l *List) Matching(ctx context.Context, db *gorm.DB, where *Filter, limit int) ([]Row, error) {
	t, err := l.byKey(db)
	if err == nil {
		err = t.filter(ctx, where)
	}
	if err != nil {
		return nil, err
	}
	t.base.Unordered, t.base.Limit = true, limit
	rows, _, err := t.rows(ctx, &t.base, nil)
	return rows, err
}

// CheckIDs refuses too many ids.
func (s *Settings) CheckIDs(ids []string) error {
	if len(ids) > s.MaxValues {
		return fault.New(fault.LimitExceeded, "ids has %d values; pass at most %d", len(ids), s.MaxValues)
	}
	return nil
}

// lookUp returns the node for each unique key, or nil. The table is in the order of that key, and linked by it.
// The argument is where a client gave the keys, if one did.
func (t *table) lookUp(ctx context.Context, argument string, keys [][]any, fields []string) ([]any, error) {
	columns := slices.Clone(t.base.Link.To)
	for i := range columns {
		columns[i].Meets = t.base.Link.From[i]
	}
	byKey := make(map[string]any, len(keys))
	storesIntegers, isUnlike := true, false
	err := inHalves(0, len(keys), func(from, to int) error {
		request := t.base
		request.Link, request.Unordered, request.Expected = nil, true, to-from
		among := anyOfKeys(argument, columns, padded(keys[from:to]))
		among.AreKeys = true
		request.Filter = both(request.Filter, among)
		rows, written, err := t.rows(ctx, &request, fields)
		isUnlike = err == nil && written.MatchesUnlike()
		for _, row := range rows {
			byKey[identity(row.Keys)] = row.Node
			storesIntegers = storesIntegers && areIntegers(row.Keys)
		}
		return err
	})
	if err != nil {
		return nil, err
	}

	// A key that matched no row to the byte may still match one by the database's rules, as "ab" does "AB". Between
	// unlike columns the reverse can be so too: "ab " as text is not the char(3) that is sent as those bytes.
	nodes := make([]any, len(keys))
	var doubtful [][]any
	var places []int
	for i, key := range keys {
		if nodes[i], _ = byIdentity(byKey, key); isUnlike && len(keys) > 1 || nodes[i] == nil && len(byKey) > 0 && (!storesIntegers || !areIntegers(key)) {
			doubtful, places = append(doubtful, key), append(places, i)
		}
	}
	if len(doubtful) > 0 {
		found, err := t.firstOfEach(ctx, doubtful, fields)
		if err != nil {
			return nil, err
		}
		for i, node := range found {
			nodes[places[i]] = node
		}
	}
	Gather(ctx, withoutNils(nodes))
	return nodes, nil
}

func areIntegers(values []any) bool {
	return !slices.ContainsFunc(values, func(value any) bool { _, ok := value.(int64); return !ok })
}

// padded repeats the last key up to one of a few lengths, so that the statement is likely to be prepared already.
func padded(keys [][]any) [][]any {
	if len(keys) < 8 || len(keys[0]) > 1 {
		return keys
	}
	step := 1 << (bits.Len(uint(len(keys))) - 3)
	return append(slices.Clip(keys), slices.Repeat(keys[len(keys)-1:], -len(keys)&(step-1))...)
}

func (t *table) firstOfEach(ctx context.Context, keys [][]any, fields []string) ([]any, error) {
	lists, err := t.fetchFor(ctx, fetch{limit: 1, fields: fields}, keys)
	nodes := make([]any, len(keys))
	for i, rows := range lists {
		if len(rows) > 0 {
			nodes[i] = rows[0].Node
		}
	}
	return nodes, err
}

func withoutNils(nodes []any) []any {
	return slices.DeleteFunc(slices.Clone(nodes), func(node any) bool { return node == nil })
}

// Edge reads one row and its cursor back from the database. The argument's name is for errors.
func (l *List) Edge(ctx context.Context, db *gorm.DB, argument, id string, orderBy []Order) (node any, text string, err error) {
	t, err := l.table(ctx, db, orderBy)
	if err != nil {
		return nil, "", err
	}
	key, err := l.locate(argument, id)
	if err != nil {
		return nil, "", err
	}
	rows, err := t.fetch(ctx, fetch{only: key, argument: argument, limit: 1})
	if err != nil {
		return nil, "", err
	}
	if len(rows) == 0 {
		return nil, "", fault.New(fault.NotFound, "%s: there is no %s with the id %s", argument, l.Name, fault.Quote(id))
	}
	cursors := t.cursors()
	encoded, err := cursors.append(nil, new(cursor.Encoder), rows[0])
	return rows[0].Node, string(encoded), err
}
