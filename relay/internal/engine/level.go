package engine

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// Level is the pages of one nested connection under many parents.
type Level struct {
	// Pages has one page for each distinct key. Only one goroutine may use them, and their [Origin] names no parent.
	Pages []*pager.Page
	// PageOf is each parent's place in Pages.
	PageOf []int
}

// OpenLevel is [OpenChildren] for parents that would all be given the same handle and arguments, so those are checked once.
// A parent may be nil. The fields are as for [pager.Page.Narrowed]. The children's list must not be paged by offset.
func OpenLevel(ctx context.Context, r *model.Relation, db *gorm.DB, parents []any, args Args, fields []string) (Level, error) {
	q, err := ChildrenByKey(r, db)
	if err != nil {
		return Level{}, err
	}
	if err := q.apply(ctx, args.OrderBy, args.Where); err != nil {
		return Level{}, err
	}
	keys, keyOf, err := r.KeysOf(parents)
	if err != nil {
		return Level{}, err
	}
	origin := &Origin{Query: q}
	list := pager.List{Cursors: q.Cursors(), IDs: q.List, Origin: origin}
	sources := make([]pager.Source, 0, len(keys)+1)
	if len(keys) > 0 {
		m := memberOf(ctx, r, db, parents[slices.Index(keyOf, 0)])
		if len(keys) == 1 && m.group == nil { // alone, a page has cheaper ways to skip and to look behind itself
			q.Request.Parents, sources, list.Peeks = keys, append(sources, q), true
		} else {
			origin.batched = newBatchedChildren(q, m, keys)
			sources = origin.batched.appendEach(sources)
		}
	}

	// The parents whose key has a NULL share a last page.
	for i, at := range keyOf {
		if at < 0 {
			keyOf[i] = len(keys)
		}
	}
	if slices.Contains(keyOf, len(keys)) {
		sources = append(sources, noChildren{})
	}
	pages, err := pager.OpenEach(ctx, list, sources, args.Paging(), fields)
	return Level{Pages: pages, PageOf: keyOf}, err
}

// appendEach appends a source for each of the keys. They share what they load.
func (s *batchedChildren) appendEach(sources []pager.Source) []pager.Source {
	s.loaded = map[string]any{}
	each := make([]batchedChildren, len(s.keys))
	for i := range each {
		each[i] = *s
		each[i].at = i
		sources = append(sources, &each[i])
	}
	return sources
}
