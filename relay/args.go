package relay

import (
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/handle"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Args says which page is wanted. A nil field is absent, and so is an empty cursor or id.
//
// The list is cut by After and Before, then Skip drops rows, then First keeps the first rows and Last the last of
// those. With neither size the page has 20 rows: the last 20 if only Before is given, and otherwise the first.
type Args struct {
	First  *int
	After  *string
	Last   *int
	Before *string

	// Skip drops rows at the end where paging starts. Its cost grows with the number, but the page's edges have
	// ordinary cursors, so a walk from there costs no more than any other.
	Skip *int

	// Around is the global id of a row to centre a page of First rows on. It cannot be used with Last, Skip or
	// a cursor. If the row is not in the list, reading the page gives [ErrNotFound].
	Around *string

	// OrderBy replaces the list's default order. The unique key is appended, in the direction of the last key.
	OrderBy []Order

	// Where is a client's filter. A server's own conditions can simply go on the *gorm.DB.
	Where Filter
	// Search keeps the rows that have some words in the fields of [Config.Search]. It takes a person's text as it is: words,
	// "phrases", -word and a trailing *. With it, OrderBy may name "relevance". With no words in it, it keeps every row.
	Search *string
}

func (a Args) engine() engine.Args {
	return engine.Args{
		First: a.First, After: a.After, Last: a.Last, Before: a.Before, Skip: a.Skip, Around: a.Around,
		OrderBy: engineOrder(a.OrderBy), Where: model.Searching(handle.Held(a.Where.filterHandle), a.Search),
	}
}

func engineOrder(order []Order) []model.Order {
	converted := make([]model.Order, len(order))
	for i, o := range order {
		converted[i] = model.Order(o)
	}
	return converted
}

// Filter is a condition that means the same on every database, and is safe to build from a client's values.
// The zero Filter lets every row through. A filter is checked when it is used.
//
// As in SQL, a comparison with a NULL column is neither true nor false: both it and its [Not] leave the row out.
type Filter struct{ filterHandle }

type filterHandle = handle.Handle[model.Filter]

// Where compares a field with a value. The operator is one of
//
//	eq neq lt lte gt gte            a value of the field's type. A time may be text, such as "2024-05-01" in UTC
//	in                              a slice of them
//	isNull                          a bool
//	contains startsWith endsWith    literal text, matched in any case, with its accents composed or not
//	has hasAny                      an element of a PostgreSQL array, or a slice of them
//
// The field may also be "id", or the name of a [Relation] whose parent holds its child's key. The values are then
// global ids.
//
// With the name of any relation, the operator may be some, every or none, and the value a Filter of the child:
//
//	relay.Where("author", "some", relay.Where("Name", "eq", "Ann"))
//
// That is true or false, never unknown, and every is true of no children. It sees only the children that their
// RelayScope, soft delete and GORM's callbacks let through. The conditions of the query that is paged do not reach them.
//
// Any field or relation can be named, so do not let a client choose one freely.
func Where(field, operator string, value any) Filter {
	f := &model.Filter{Field: field, Op: model.Op(operator), Value: value}
	if ofChild, ok := value.(Filter); ok {
		f.Terms = []*model.Filter{ofChild.term()}
	}
	return Filter{handle.Hold(f)}
}

// WhereJSON compares the value at a path in a field that holds JSON. Each step of the path is an object's key, whatever
// text it holds. With no steps, the whole document is compared.
//
//	relay.WhereJSON("Meta", []string{"priority"}, "eq", "high")
//
// The operator is one of
//
//	eq neq           a string, a bool, a number or a json.Number. Text is compared exactly, and 1 equals 1.0
//	lt lte gt gte    a string or a number. Text is in the order of its code points
//	in               a slice of what eq takes
//	contains         text that holds this string, as for [Where], or an array with an element that equals this
//	isNull           a bool. The column may be NULL or not JSON, a key may be missing, or the value may be null
//
// A value of another JSON type than the operand's does not match, not even neq. The condition is true or false, never
// unknown, so its [Not] lets through all the other rows.
func WhereJSON(field string, path []string, operator string, value any) Filter {
	return Filter{handle.Hold(&model.Filter{Field: field, Path: append([]string{}, path...), Op: model.Op(operator), Value: value})}
}

// And lets through the rows that pass every filter. With none, that is all rows.
func And(filters ...Filter) Filter {
	var terms []*model.Filter
	for _, f := range filters {
		if term := f.term(); term.Op == model.And && term.Field == "" {
			terms = append(terms, term.Terms...)
		} else {
			terms = append(terms, term)
		}
	}
	switch len(terms) {
	case 0:
		return Filter{}
	case 1:
		return Filter{handle.Hold(terms[0])}
	}
	return Filter{handle.Hold(&model.Filter{Op: model.And, Terms: terms})}
}

// Or lets through the rows that pass any filter. With none, that is no rows.
func Or(filters ...Filter) Filter { return combine(model.Or, filters...) }

// Not lets through the rows for which the filter is false.
func Not(filter Filter) Filter { return combine(model.Not, filter) }

func combine(op model.Op, filters ...Filter) Filter {
	combined := &model.Filter{Op: op}
	for _, f := range filters {
		combined.Terms = append(combined.Terms, f.term())
	}
	return Filter{handle.Hold(combined)}
}

func (f Filter) term() *model.Filter {
	if term := handle.Held(f.filterHandle); term != nil {
		return term
	}
	return &model.Filter{Op: model.And}
}
