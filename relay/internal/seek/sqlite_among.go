package seek

import (
	"database/sql"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// Given "channel IN (…) ORDER BY time LIMIT n" and an index on (channel, time), SQLite leaves each channel once its rows
// can no longer be among the first n. But it does not count on that when it plans. It takes any index on the channel and
// sorts all that it finds, or takes one on the time and may read the whole table. So it is told which index to use.

// sqliteIndexForList returns the name of that index, if there is one and no other condition could be a better way in.
func sqliteIndexForList(q *query) (string, error) {
	if q.Limit == 0 || len(q.keys) == 0 || q.Unordered || q.ByOffset || q.Result == Count || !q.readsOneTable() {
		return "", nil
	}
	var list *column
	for _, term := range slices.Concat(conjuncts(q.Rule), conjuncts(q.Filter)) {
		if list == nil && term.Op == model.In && len(term.Values) > 1 && !term.AreKeys && term.Field.Column != "" {
			list = q.column(term.Field, false)
		} else if term.Uses(func(f Field) bool { return f != q.keys[0].Field && q.column(f, false).leadsIndex }) {
			return "", nil
		}
	}
	if list == nil || list.kind == scalar.Time || !list.leadsIndex {
		return "", nil
	}
	indexes, err := known(q, aboutIndexes, func() ([]sqliteIndex, error) { return readSQLiteIndexes(q) })
	for _, index := range indexes {
		if index.columns[0].name == list.Column && index.givesOrder(q.keys) {
			return index.name, err
		}
	}
	return "", err
}

// readsOneTable reports whether the statement is of a plain table, with no conditions but the rule's and the filter's.
func (q *query) readsOneTable() bool {
	return q.tableName != "" && q.stmt.TableExpr == nil && !q.joined && !q.derived && !q.joinsRelated() && !q.hasLeadingClauses() &&
		q.Link == nil && IsEmpty(q.stmt.Clauses["WHERE"].Expression)
}

const aboutIndexes = "indexes"

type sqliteIndex struct {
	name    string
	columns []indexedColumn // which end with the rowid or the primary key
}

type indexedColumn struct {
	name string
	desc bool
}

// givesOrder reports whether the keys follow its first column, all forward or all backward.
func (x sqliteIndex) givesOrder(keys []key) bool {
	rest := x.columns[1:]
	return len(rest) >= len(keys) && slices.EqualFunc(rest[:len(keys)], keys, func(c indexedColumn, k key) bool {
		return c.name == k.Column && (c.desc == k.desc) == (rest[0].desc == keys[0].desc)
	})
}

func readSQLiteIndexes(q *query) (indexes []sqliteIndex, err error) {
	table := bare(q.tableName)
	// A collation of the index's own could differ from the column's, and the index would then serve nothing.
	err = q.ask(`SELECT l.name, coalesce(CASE WHEN i.cid = -1 THEN (SELECT name FROM pragma_table_xinfo(?) WHERE pk
			AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?) WHERE origin = 'pk')) ELSE i.name END, ''), i."desc"
		FROM pragma_index_list(?) l, pragma_index_xinfo(l.name) i
		WHERE NOT l.partial AND NOT EXISTS (SELECT 1 FROM sqlite_master WHERE name = l.name AND sql LIKE '%COLLATE%')
		ORDER BY l.name, i.seqno`, []any{table, table, table}, func(rows *sql.Rows) error {
		for rows.Next() {
			var name string
			var c indexedColumn
			if err := rows.Scan(&name, &c.name, &c.desc); err != nil {
				return err
			}
			if len(indexes) == 0 || indexes[len(indexes)-1].name != name {
				indexes = append(indexes, sqliteIndex{name: name})
			}
			last := &indexes[len(indexes)-1]
			last.columns = append(last.columns, c)
		}
		return nil
	})
	return indexes, err
}

// HasLostItsIndex reports whether the statement has failed because an index that it names has been dropped.
func (w Written) HasLostItsIndex(err error) bool {
	return w.q != nil && (w.q.index != "" && strings.Contains(err.Error(), "no such index") || w.q.hasLostItsSearchIndex(err))
}
