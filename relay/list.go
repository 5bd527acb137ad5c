package relay

import (
	"context"
	"iter"
	"reflect"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/budget"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/handle"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// Config defines a [List]. Its zero value pages a model by its primary key.
//
// Wherever a field is named, here or in [Args], the name is that of an alias, an expression or a Go field. If none
// matches exactly, case and underscores are ignored, so CREATED_AT, created_at and createdAt all mean CreatedAt.
type Config struct {
	// Name is the type's name in global ids and cursors. The default is the Go type's name.
	// Changing it makes the ids and cursors that clients hold invalid.
	Name string

	// Sortable lists what clients may order by, besides the fields of Order and Unique.
	// A plain cursor shows the values of its order's fields to whoever holds it.
	//
	// "author.name" is a field of the row that [Relation.One] gives for the relation called author, and NULL where
	// it gives none. AUTHOR_NAME then means the same. No index serves such an order.
	Sortable []string

	// Order is the order when a client gives none. The default is by Unique.
	Order []Order

	// Unique lists the fields that together tell any two rows apart and are never NULL. They break ties and make up
	// global ids. The default is the primary key. A view, or a query with Group or Distinct, needs its own.
	Unique []string

	// Aliases gives fields other names, for where a client's name is not the Go field's.
	Aliases map[string]string

	// Exprs names SQL expressions to order or filter by, such as "LOWER(posts.title)", "COUNT(*)" or a joined
	// table's column. They are written into statements as they are, so they must never hold a client's text.
	Exprs map[string]string

	// Offsets makes cursors count rows, for a query that has no usable key. Such a list gets slower with depth,
	// and repeats or loses rows when earlier ones are added or removed. With no Order here, the query may have
	// its own. If Offsets is later turned off, the cursors that clients hold go on working.
	Offsets bool

	// RawIDs makes the list's ids its key's own value, such as "42", for clients that already hold those. They then
	// stand wherever a global id would. The key must be one field: an integer, a string, or a type such as a UUID.
	RawIDs bool

	// Search lists the fields of text that [Args.Search] looks in, those that count most for relevance first. Their columns
	// need a full-text index: see package relaysearch.
	Search []string
}

// Order is one key of an order. NULLs come last in both directions, on every database, unless NullsFirst is set.
type Order struct {
	Field      string
	Desc       bool
	NullsFirst bool
}

// List is the definition of a connection over the GORM model T. Make one for each model when the program starts.
// It holds no database and is safe for concurrent use.
//
// If T has the method
//
//	RelayScope(db *gorm.DB) *gorm.DB
//
// it is applied to every statement for T: pages, flags, counts, relations and look-ups by id. That makes it the one
// place to hold a type to a tenant. The request's context is db.Statement.Context.
type List[T any] struct{ listHandle }

type listHandle = handle.Handle[model.List]

// AnyList is a [*List] of any model.
type AnyList interface {
	// Name returns the type's name in global ids.
	Name() string

	listHolder
}

type listHolder = handle.Holder[model.List]

// NewList checks the definition against T. Its errors say what to change.
func NewList[T any](config Config) (*List[T], error) {
	list, err := model.NewList(reflect.TypeFor[T](), model.Config{
		Name: config.Name, Sortable: slices.Clone(config.Sortable), Order: engineOrder(config.Order),
		Unique: config.Unique, Aliases: config.Aliases, Exprs: config.Exprs, Offsets: config.Offsets, RawIDs: config.RawIDs,
		Search: slices.Clone(config.Search),
	})
	if err != nil {
		return nil, err
	}
	return &List[T]{handle.Hold(list)}, nil
}

// MustList is [NewList] for a package-level variable. It panics if the definition is wrong.
func MustList[T any](config Config) *List[T] { return must(NewList[T](config)) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (l *List[T]) engine() *model.List { return handle.Held(l.listHandle) }

// Name returns the type's name in global ids.
func (l *List[T]) Name() string { return l.engine().Name }

// Page returns one page of the rows that db selects. It checks the arguments at once, and leaves the SQL until a
// part of the connection is asked for, so ctx and any transaction must last until then.
//
// The query may have conditions, joins, scopes, preloads, a select list, Group or Distinct. It may not have its
// own Order, Limit or Offset. It is not changed.
func (l *List[T]) Page(ctx context.Context, db *gorm.DB, args Args) (*Connection[*T], error) {
	return newConnection[*T](engine.OpenPage(ctx, l.engine(), db, args.engine()))
}

// All walks the whole window between After and Before, a page at a time, holding nothing open between pages.
// First sets the size of those pages. Last does too, and walks from the end to the start.
// After an error the sequence ends.
func (l *List[T]) All(ctx context.Context, db *gorm.DB, args Args) iter.Seq2[*Edge[*T], error] {
	// Batching would keep every page of the walk in memory, and a budget would count them all as kept.
	ctx, converted := budget.Without(engine.WithoutBatching(ctx)), args.engine()
	open := func() (*pager.Page, error) { return engine.OpenPage(ctx, l.engine(), db, converted) }
	return func(yield func(*Edge[*T], error) bool) {
		for page, err := range pager.Walk(converted.Paging(), open) {
			var edges []*Edge[*T]
			if err == nil {
				edges, err = edgesOf[*T](page)
			}
			if err != nil {
				yield(nil, err)
				return
			}
			if page.IsBackward() {
				slices.Reverse(edges)
			}
			for _, edge := range edges {
				if !yield(edge, nil) {
					return
				}
			}
		}
	}
}

// ID returns a node's global id: an opaque string made of the list's name and the node's unique fields.
// It panics if one of those is a driver.Valuer that fails, or has a type that no driver takes.
func (l *List[T]) ID(node *T) string { return must(l.engine().ID(node)) }

// Key is the inverse of [List.ID]: it returns a T whose unique fields are those in the id, and whose others are zero.
// It runs no SQL, so the row may be gone, or outside the caller's scope. A string that is not one of this list's ids is
// [ErrInvalidArgument].
func (l *List[T]) Key(id string) (*T, error) {
	node, err := l.engine().Key("id", id)
	typed, _ := node.(*T)
	return typed, err
}

// Get returns the node for each global id, or nil where db selects no such row.
// A string that is not one of this list's ids is [ErrInvalidArgument].
func (l *List[T]) Get(ctx context.Context, db *gorm.DB, ids ...string) ([]*T, error) {
	found, err := engine.Get(ctx, l.engine(), db, "id", ids)
	if err != nil {
		return nil, err
	}
	nodes := make([]*T, len(found))
	for i, node := range found {
		nodes[i], _ = node.(*T)
	}
	return nodes, nil
}

// Edge returns the edge that a page in that order would have for the row with that global id, as a mutation's
// payload needs. It reads the row, since a database may not store quite what it was given.
// If db selects no such row, the error is [ErrNotFound].
func (l *List[T]) Edge(ctx context.Context, db *gorm.DB, id string, orderBy []Order) (*Edge[*T], error) {
	return l.EdgeIn(ctx, db, id, Args{OrderBy: orderBy})
}

// EdgeIn is [List.Edge] for the list that some arguments' OrderBy, Where and Search make. An order by relevance needs it.
func (l *List[T]) EdgeIn(ctx context.Context, db *gorm.DB, id string, args Args) (*Edge[*T], error) {
	node, cursor, err := engine.Edge(ctx, l.engine(), db, "id", id, args.engine())
	if err != nil {
		return nil, err
	}
	return &Edge[*T]{Node: node.(*T), Cursor: cursor}, nil
}
