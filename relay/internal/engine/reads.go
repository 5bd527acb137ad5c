package engine

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Read is one place where a list's statements read other rows than the list's own.
type Read struct {
	// One of these three is set.
	Source    *gorm.Statement // a related list's query
	JoinTable string
	Expr      string // a field's SQL, which may have a subquery

	// Equalities hold of every row that makes a difference there.
	Equalities []Equality
	// UsesClock is set if the rule for those rows does.
	UsesClock bool
}

// Equality says that a column has one of some values.
type Equality struct {
	Column string
	Values []any
}

// EqualitiesOf returns those that a row must meet to pass all the filters.
func EqualitiesOf(filters ...*seek.Filter) (all []Equality) {
	for _, f := range filters {
		for _, c := range seek.Conjuncts(f) {
			if (c.Op == model.Eq || c.Op == model.In) && c.Field.Expr == "" {
				all = append(all, Equality{c.Field.Column, c.Values})
			}
		}
	}
	return all
}

// ReadsOfFilter returns what a filter reads, for rows that are known to meet some equalities.
func ReadsOfFilter(f *seek.Filter, known []Equality) (all []Read) {
	switch {
	case f == nil:
	case f.Related != nil:
		return readsOfRelated(f.Related, known)
	case f.Field.Expr != "":
		return []Read{{Expr: f.Field.Expr}}
	default:
		for i := range f.Terms {
			all = append(all, ReadsOfFilter(&f.Terms[i], known)...)
		}
	}
	return all
}

// ReadsOfOrder is [ReadsOfFilter] for sort keys.
func ReadsOfOrder(keys []seek.Key, known []Equality) (all []Read) {
	for _, k := range keys {
		if k.Related != nil {
			all = append(all, readsOfRelated(k.Related, known)...)
		} else if k.Expr != "" {
			all = append(all, Read{Expr: k.Expr})
		}
	}
	return all
}

// Reads returns what the view's conditions read.
func (v *View) Reads(known []Equality) (all []Read) {
	if v == nil {
		return nil
	}
	for _, f := range v.conditions() {
		all = append(all, ReadsOfFilter(f, known)...)
	}
	return all
}

func readsOfRelated(r *seek.Related, known []Equality) (all []Read) {
	theirs := EqualitiesOf(r.Filter, r.Rule)
	if link := r.Link; link.Through == "" {
		theirs = append(theirs, carried(known, seek.ColumnsOf(r.From), seek.ColumnsOf(link.To))...)
	} else {
		all = []Read{{JoinTable: link.Through, Equalities: slices.Concat(
			carried(known, seek.ColumnsOf(r.From), link.ThroughFrom), carried(theirs, seek.ColumnsOf(link.To), link.ThroughTo))}}
	}
	return slices.Concat(all, []Read{{Source: r.Source, Equalities: theirs, UsesClock: r.UsesClock}},
		ReadsOfFilter(r.Filter, theirs), ReadsOfFilter(r.Rule, theirs), ReadsOfOrder([]seek.Key{r.Value}, theirs))
}

// carried returns what holds of one side of a relation, given what holds of the other.
func carried(known []Equality, from, to []string) (all []Equality) {
	for _, e := range known {
		if i := slices.Index(from, e.Column); i >= 0 {
			all = append(all, Equality{to[i], e.Values})
		}
	}
	return all
}

// ReadsOfJoinTable returns the join table that leads to the query's rows, if it has one, and what the caller's rule for that reads.
func (q *Query) ReadsOfJoinTable(ctx context.Context) ([]Read, error) {
	link := q.Request.Link
	if link == nil || link.Through == "" {
		return nil, nil
	}
	pairs := Read{JoinTable: link.Through}
	for _, parent := range q.Request.Parents { // there is one at most
		for i, column := range link.ThroughFrom {
			pairs.Equalities = append(pairs.Equalities, Equality{column, parent[i : i+1]})
		}
	}
	rule := seek.Request{Link: link}
	if guardOf(ctx, q) != nil {
		if err := q.restrictJoinTable(ctx, &rule); err != nil {
			return nil, err
		}
	}
	all := []Read{pairs}
	for _, c := range seek.Conjuncts(rule.Rule) {
		all = append(all, Read{Source: c.Related.Source, Equalities: pairs.Equalities, UsesClock: c.Related.UsesClock})
		all = append(all, ReadsOfFilter(c.Related.Rule, pairs.Equalities)...)
	}
	return all, nil
}
