package relaytest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/advisor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// keysOnly is a request for these keys of any parent's rows.
func keysOnly(list engine.Inspection, keys []seek.Key) seek.Request {
	request := list.Request()
	request.Result, request.Keys, request.ByOffset = seek.Keys, keys, false
	if link := request.Link; link != nil && link.Through != "" {
		request.Link = &seek.Link{To: link.To, From: link.From, Through: link.Through, ThroughTo: link.ThroughTo}
	} else {
		request.Link = nil
	}
	return request
}

// position returns keys with no NULL among them: a row's, if one comes quickly to hand.
func position(ctx context.Context, list engine.Inspection) ([]any, error) {
	request := keysOnly(list, list.Request().Keys)
	request.Unordered, request.Limit = true, 200
	rows, err := list.Read(ctx, request)
	if err != nil {
		return nil, err
	}
	rows = slices.DeleteFunc(rows, func(row pager.Row) bool { return slices.Contains(row.Keys, nil) })
	if len(rows) > 0 {
		return rows[len(rows)/2].Keys, nil
	}
	return madeUpPosition(ctx, list, request.Keys)
}

// parentKeys returns the columns that hold a parent's values. The parent is always made up: for a real one that
// has most of a small table's rows, a planner rightly does without the index that the others need.
func parentKeys(db *gorm.DB, link *seek.Link) (keys []seek.Key) {
	for _, name := range link.ThroughFrom {
		keys = append(keys, seek.Key{Field: seek.Field{Label: name, Expr: db.Statement.Quote(link.Through) + "." + quote(db, name)}})
	}
	if link.Through == "" {
		for _, f := range link.To {
			keys = append(keys, seek.Key{Field: f})
		}
	}
	return keys
}

// madeUpPosition gives each key the first value that a cursor could hold for it.
func madeUpPosition(ctx context.Context, list engine.Inspection, keys []seek.Key) ([]any, error) {
	candidates := []any{time.Date(2001, 2, 3, 0, 0, 0, 0, time.UTC), int64(1), 1.5, true, "1", []byte{1}}
	values := make([]any, len(keys))
	for i := range keys {
		request := keysOnly(list, keys[i:i+1])
		var statement gormrun.Statement
		var err error
		for _, values[i] = range candidates {
			request.After = &pager.Bound{Values: values[i : i+1]}
			statement, err = list.Write(ctx, request)
			if !errors.Is(err, relay.ErrInvalidCursor) {
				break
			}
		}
		if err == nil && statement.Dialect == "postgres" {
			values[i], err = postgresValue(ctx, list, keys[i:i+1], values[i])
		}
		// No row can tie with a value of the wrong length for a BINARY column, and the plan would show that.
		if b, ok := values[i].([]byte); ok && err == nil && statement.Dialect == "mysql" {
			var length int
			length, err = advisor.ColumnBytes(ctx, statement.Pool, statement.SQL, cmp.Or(keys[i].Column, keys[i].Label))
			values[i] = slices.Repeat(b, min(max(length, 1), 255))
		}
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// postgresLiterals has a value for the types that do not read "1".
var postgresLiterals = map[string]string{
	"uuid": "00000000-0000-4000-8000-000000000001", "time with time zone": "12:00+00",
	"time without time zone": "12:00", "inet": "192.0.2.1", "cidr": "192.0.2.0/24",
	"macaddr": "02:00:00:00:00:01", "macaddr8": "02:00:00:00:00:01", "pg_lsn": "0/1", "hstore": "",
}

// postgresValue turns a made-up value into one that the key's type reads, and that few rows are likely to have.
func postgresValue(ctx context.Context, list engine.Inspection, key []seek.Key, value any) (any, error) {
	if value == int64(1) {
		return int64(-1), nil
	}
	if _, isText := value.(string); !isText {
		return value, nil
	}
	request := keysOnly(list, key)
	request.Unordered = true
	statement, err := list.Write(ctx, request)
	if err != nil {
		return nil, err
	}
	var name, kind, category, label string
	err = statement.Pool.QueryRowContext(ctx, fmt.Sprintf(`SELECT format_type(t.oid, NULL), t.typtype::text, t.typcategory::text,
			coalesce((SELECT min(enumlabel::text) FROM pg_enum WHERE enumtypid = t.oid), '')
		FROM pg_type d JOIN pg_type t ON t.oid = coalesce(nullif(d.typbasetype, 0), d.oid)
		WHERE d.oid = pg_typeof((SELECT %s FROM (%s) relay_k LIMIT 0))`, seek.KeyColumn(0), statement.SQL),
		statement.Vars...).Scan(&name, &kind, &category, &label)
	switch literal, isKnown := postgresLiterals[name]; {
	case isKnown:
		return literal, err
	case kind == "e":
		return label, err
	case kind == "r":
		return "empty", err
	case kind == "m", category == "A":
		return "{}", err
	}
	return value, err
}
