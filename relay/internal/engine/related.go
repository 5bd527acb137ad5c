package engine

import (
	"context"
	"fmt"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/witness"
)

// A filter or an order that goes through a relation must see no row that the relation itself would not give. So the
// child's query is made as any other is, by a Find through its scopes and callbacks, which stops short of running.

type handleKey struct{ witness.Ignored }

// WithHandle says which handle an application reads every model through. Its conditions hold for related rows too,
// where those on a page's own query cannot.
func WithHandle(ctx context.Context, handle func(context.Context) *gorm.DB) context.Context {
	return context.WithValue(ctx, handleKey{}, handle)
}

// relatedDB returns the table's database without its query. As GORM's Preload does, it keeps the context and the
// values of Set, by which a callback may know the tenant.
func (t *table) relatedDB(ctx context.Context) (*gorm.DB, error) {
	own := scoped(ctx, t.db, t.list.newNodes().Interface(), nil)
	db := own.Session(&gorm.Session{NewDB: true})
	if choose, ok := ctx.Value(handleKey{}).(func(context.Context) *gorm.DB); ok {
		if handle := choose(ctx); handle != nil && handle.Error != nil {
			return nil, handle.Error
		} else if handle != nil && sameDatabase(handle, db) {
			db = handle
		}
	}
	db = instance(own.Statement.Context, db)
	for key, value := range own.Statement.Settings.Range {
		db.Statement.Settings.Store(key, value)
	}
	return db.Session(&gorm.Session{}), own.Error
}

// relate returns a relation's children as a table of their own, and as part of this one's statements.
func (t *table) relate(ctx context.Context, r *Relation) (*table, *seek.Related, error) {
	ctx, end, err := takeTurn(ctx, t.db.Statement.ConnPool) // a scope may run a statement of its own
	if err != nil {
		return nil, nil, fault.Of(err)
	}
	defer end()
	if t.related == nil {
		t.related = &related{paged: t}
	}
	db, err := t.related.paged.relatedDB(ctx)
	if err != nil {
		return nil, nil, fault.Of(err)
	}
	child, err := r.children(db)
	if err != nil {
		return nil, nil, err
	}
	child.related = t.related
	source, err := t.related.source(db, r.Child)
	return child, &seek.Related{
		Name: r.Name, Source: source, From: t.list.columns(t.parsed, r.from), Link: child.base.Link, Filter: child.base.Filter,
	}, err
}

// related is what a table's filter and order read of other lists.
type related struct {
	paged *table
	// signature holds each one's SQL and values, since parents may share a statement only if those are the same.
	signature []any
}

// source returns a list's query as it stands after callbacks.
func (r *related) source(db *gorm.DB, l *List) (*gorm.Statement, error) {
	source, text, vars, err := l.afterCallbacks(db)
	r.signature = appendSQL(r.signature, text, vars)
	return source, err
}

// key returns a field of the table, or one such as "author.name" of a row that it leads to.
func (t *table) key(ctx context.Context, path string) (seek.Key, error) {
	f, r, rest, err := t.list.follow(path)
	if err != nil {
		return seek.Key{}, &fault.Error{Code: fault.Internal, Message: err.Error()}
	} else if f != nil {
		return seek.Key{Field: t.list.column(t.parsed, f)}, nil
	}
	child, related, err := t.relate(ctx, r)
	if err != nil {
		return seek.Key{}, err
	}
	related.Unique = r.Child.columns(child.parsed, r.Child.unique)
	related.Value, err = child.key(ctx, rest)
	return seek.Key{Field: seek.Field{Label: path, Kind: related.Value.Kind}, Related: related}, err
}

// follow takes the first step of a path. That is to a field of the list, or else along a relation.
func (l *List) follow(path string) (_ *field, _ *Relation, rest string, _ error) {
	if f := l.field(path); f != nil && f.related == "" {
		return f, nil, "", nil
	}
	name, rest, isPath := strings.Cut(path, ".")
	switch r := l.Relation(name); {
	case !isPath:
		return nil, nil, "", fmt.Errorf("%s has no field %q to order by", l.Name, path)
	case r == nil:
		return nil, nil, "", fmt.Errorf("%s has no relation %q for the order by %s; define it with relay.MustRelate", l.Name, name, path)
	case r.link.Through != "" || len(r.Child.unique) == 0:
		return nil, nil, "", fmt.Errorf("%s cannot be ordered by %s, since %s does not lead to one row with a unique key", l.Name, path, r)
	default:
		return nil, r, rest, nil
	}
}

// IsRelated reports whether a name stands for a field of a related row.
func (l *List) IsRelated(name string) bool {
	return l.field(name) != nil && l.field(name).related != ""
}

// defineRelated makes a field of each path in the definition. Relations are defined later than their lists.
func (l *List) defineRelated(names ...string) {
	for _, name := range names {
		if strings.Contains(name, ".") && l.field(name) == nil {
			f := &field{name: name, identity: Fold(name), related: name}
			l.addName(name, f)
			if joined := Fold(strings.ReplaceAll(name, ".", "")); l.folded[joined] == nil {
				l.folded[joined] = f
			}
		}
	}
}

// checkPaths refuses a relation that the parent's orders cannot follow, as far as can be told yet.
func (r *Relation) checkPaths() error {
	for _, f := range r.Parent.exact {
		if name, rest, _ := strings.Cut(f.related, "."); rest == "" || Fold(name) != Fold(r.Name) {
			continue
		} else if _, _, _, err := r.Parent.follow(f.related); err != nil {
			return err
		} else if !strings.Contains(rest, ".") {
			if _, err := r.Child.needField("the order by "+f.related, rest, nil); err != nil {
				return err
			}
		}
	}
	return nil
}
