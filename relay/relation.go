package relay

import (
	"context"
	"fmt"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/handle"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Relation leads from a row of P to its rows of C: has-many, many-to-many, belongs-to or has-one.
//
// Under [WithBatching], the first node of a page to be asked for a relation loads it for the whole page in one
// statement, with a limited seek for each parent. Calls share a statement only if their queries and arguments are
// the same, and their contexts agree in every value that the statement read, so batching never changes an answer.
//
// Rows belong together if a join of the two tables would say so, whatever the columns' types and collations.
type Relation[P, C any] struct{ relationHandle }

type relationHandle = handle.Handle[model.Relation]

// Link says which rows of a [Relation] belong together, where convention cannot.
type Link struct {
	// From names fields of the parent, and To the fields of the child that equal them.
	From, To []string

	// Through is the join table of a many-to-many relation. ThroughFrom then names its columns that equal From,
	// and ThroughTo those that equal To. The table is joined under its own name, for Select and [Config.Exprs].
	Through                string
	ThroughFrom, ThroughTo []string
}

// NewRelation defines a relation. With no link, it takes the first of these that exists:
//
//   - P's GORM association of that name
//   - P's field of that name followed by ID, as "author" finds AuthorID
//   - C's only belongs-to association with P
//   - C's field named after P and followed by ID, as Channel finds ChannelID
//
// From then on the parent's list can be filtered and ordered through the relation, by its name: see [Where] and
// [Config.Sortable].
func NewRelation[P, C any](parent *List[P], name string, child *List[C], link ...Link) (*Relation[P, C], error) {
	var given *model.Link
	if len(link) > 1 {
		return nil, fmt.Errorf("relay: relation %s.%s: pass one Link at most", parent.Name(), name)
	} else if len(link) == 1 {
		given = (*model.Link)(&link[0])
	}
	relation, err := model.NewRelation(parent.engine(), name, child.engine(), given)
	if err != nil {
		return nil, err
	}
	return &Relation[P, C]{handle.Hold(relation)}, nil
}

// MustRelate is [NewRelation] for a package-level variable. It panics if the definition is wrong.
func MustRelate[P, C any](parent *List[P], name string, child *List[C], link ...Link) *Relation[P, C] {
	return must(NewRelation(parent, name, child, link...))
}

// Page is [List.Page] over one parent's children among the rows that db selects. A row has the same cursor here
// as in the whole list.
func (r *Relation[P, C]) Page(ctx context.Context, db *gorm.DB, parent *P, args Args) (*Connection[*C], error) {
	return newConnection[*C](engine.OpenChildren(ctx, handle.Held(r.relationHandle), db, parent, args.engine()))
}

// One returns the parent's child among the rows that db selects, or nil if it has none. Of several, it returns the
// one with the least unique key. Parents that have the same child may be given the same pointer.
func (r *Relation[P, C]) One(ctx context.Context, db *gorm.DB, parent *P) (*C, error) {
	child, err := engine.One(ctx, handle.Held(r.relationHandle), db, parent)
	typed, _ := child.(*C)
	return typed, err
}

// WithBatching returns a context under which relations are loaded for whole pages at once. It keeps every node
// that is read under it, so make one for each request. The handler in relaygql does.
func WithBatching(ctx context.Context) context.Context { return engine.WithBatching(ctx) }
