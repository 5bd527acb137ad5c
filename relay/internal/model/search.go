package model

import (
	"fmt"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/fulltext"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// The names by which an order goes by how well rows match a search. The second is for a list that has a field of the first.
const (
	RelevanceName      = "relevance"
	OtherRelevanceName = "searchRelevance"
)

// Relevance stands in a chosen order for the rank, until the search is known.
var Relevance = &Field{Name: RelevanceName, Kind: scalar.Int}

// RelevanceTo returns the rank for one search. Its cursors are good for no other.
func RelevanceTo(words fulltext.Query) *Field {
	return &Field{Name: RelevanceName, Identity: "\x00" + words.String(), Search: words.String(), Kind: scalar.Int}
}

// IsRelevance reports whether a name is one of those two, however it is spelt.
func IsRelevance(name string) bool {
	return Fold(name) == Fold(RelevanceName) || Fold(name) == Fold(OtherRelevanceName)
}

func (l *List) defineSearch() (err error) {
	if l.SearchFields, err = l.NeedColumns("Config.Search", l.Search); err != nil {
		return err
	}
	for _, f := range l.SearchFields {
		if f.Kind != scalar.Text && f.Kind != scalar.Other {
			return fmt.Errorf("Config.Search names %s, which is not text", f.Name)
		}
	}
	return nil
}

// Searching returns a filter that also has a client's search, unless that is nil. Either may be.
func Searching(where *Filter, text *string) *Filter {
	if text == nil {
		return where
	}
	both := &Filter{Op: And, Terms: []*Filter{{Op: Matches, Value: typed(*text)}}}
	if where != nil {
		both.Terms = append(both.Terms, where)
	}
	return both
}

// typed is a type that only [Searching] can give a filter, so that a search is never under a not or a relation.
type typed string

func (c filterChecker) search(text typed) (Condition, error) {
	if len(c.list.SearchFields) == 0 {
		return Condition{}, fault.New(fault.InvalidArgument, "search: %s has no fields to search; filter it with where", c.list.Name)
	}
	words, err := fulltext.Parse(string(text))
	return Condition{Op: Matches, Fields: c.list.SearchFields, Words: words, Name: "search"}, err
}
