package engine

import (
	"context"
	"math/bits"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Get returns the node for each global id, or nil. The argument's name is for errors.
func Get(ctx context.Context, l *model.List, db *gorm.DB, argument string, ids []string) ([]any, error) {
	q, err := queryByKey(l, db)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	if err := q.Settings.CheckIDs(ids); err != nil {
		return nil, err
	}
	keys := make([][]any, len(ids))
	for i, id := range ids {
		keys[i], err = l.ParseID(argument, id)
		if err != nil {
			return nil, err
		}
	}
	q.Request.Link = &seek.Link{From: make([]seek.Partner, len(l.UniqueFields)), To: seek.FieldsOf(l, q.Parsed, l.UniqueFields)}
	return q.lookUp(ctx, argument, keys, nil)
}

// Matching returns up to limit of the rows that pass a filter, in no order.
func Matching(ctx context.Context, l *model.List, db *gorm.DB, where *model.Filter, limit int) ([]pager.Row, error) {
	q, err := queryByKey(l, db)
	if err == nil {
		err = q.narrow(ctx, where)
	}
	if err != nil {
		return nil, err
	}
	q.Request.Unordered, q.Request.Limit = true, limit
	rows, _, err := q.rows(ctx, &q.Request, nil)
	return rows, err
}

// Only returns the row that meets a condition, or nil. It is an error if several do.
func Only(ctx context.Context, l *model.List, db *gorm.DB, c *model.Condition) (any, error) {
	q, err := queryByKey(l, db)
	if err != nil {
		return nil, err
	}
	filter, err := q.filterFor(ctx, c)
	if err != nil {
		return nil, err
	}
	q.Request.Filter, q.Request.Unordered, q.Request.Limit = &filter, true, 2
	rows, _, err := q.rows(ctx, &q.Request, nil)
	if len(rows) > 1 {
		return nil, fault.New(fault.Internal, "several %s rows have the values that should name one", l.Name)
	} else if len(rows) == 0 {
		return nil, err
	}
	return rows[0].Node, nil
}

// lookUp returns the node for each unique key, or nil. The query must be in the order of that key, and linked by it. The
// argument names where a client gave the keys, for errors.
func (q *Query) lookUp(ctx context.Context, argument string, keys [][]any, fields []string) ([]any, error) {
	columns := slices.Clone(q.Request.Link.To)
	for i := range columns {
		columns[i].Meets = q.Request.Link.From[i]
	}
	byKey := make(map[string]any, len(keys))
	storesIntegers, isUnlike := true, false
	err := gormrun.InHalves(0, len(keys), func(from, to int) error {
		request := q.Request
		request.Link, request.Unordered, request.Expected = nil, true, to-from
		among := seek.AnyOfKeys(argument, columns, Padded(keys[from:to]))
		among.AreKeys = true
		request.Filter = seek.Both(request.Filter, among)
		rows, written, err := q.rows(ctx, &request, fields)
		isUnlike = err == nil && written.MatchesUnlike()
		for _, row := range rows {
			byKey[model.Identity(row.Keys)] = row.Node
			storesIntegers = storesIntegers && scalar.AreIntegers(row.Keys)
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
		nodes[i], _ = model.ByIdentity(byKey, key)
		if isUnlike && len(keys) > 1 || nodes[i] == nil && len(byKey) > 0 && (!storesIntegers || !scalar.AreIntegers(key)) {
			doubtful, places = append(doubtful, key), append(places, i)
		}
	}
	if len(doubtful) > 0 {
		found, err := q.firstOfEach(ctx, doubtful, fields)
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

// Padded repeats the last key up to one of a few lengths, so that the statement is likely to be prepared already.
func Padded(keys [][]any) [][]any {
	if len(keys) < 8 || len(keys[0]) > 1 {
		return keys
	}
	step := 1 << (bits.Len(uint(len(keys))) - 3)
	return append(slices.Clip(keys), slices.Repeat(keys[len(keys)-1:], -len(keys)&(step-1))...)
}

func (q *Query) firstOfEach(ctx context.Context, keys [][]any, fields []string) ([]any, error) {
	lists, err := q.fetchFor(ctx, pager.Fetch{Limit: 1, Fields: fields}, keys)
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
func Edge(ctx context.Context, l *model.List, db *gorm.DB, argument, id string, args Args) (node any, text string, err error) {
	q, err := NewQuery(ctx, l, db, args.OrderBy, args.Where)
	if err != nil {
		return nil, "", err
	}
	key, err := l.Locate(argument, id)
	if err != nil {
		return nil, "", err
	}
	rows, err := q.Fetch(ctx, pager.Fetch{Only: key, Argument: argument, Limit: 1})
	if err != nil {
		return nil, "", err
	}
	if len(rows) == 0 {
		return nil, "", fault.New(fault.NotFound, "%s: there is no %s with the id %s", argument, l.Name, fault.Quote(id))
	}
	cursors := q.Cursors()
	encoded, err := cursors.Append(nil, new(cursor.Encoder), rows[0])
	return rows[0].Node, string(encoded), err
}
