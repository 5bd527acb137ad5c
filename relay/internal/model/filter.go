package model

import (
	"cmp"
	"context"
	"reflect"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/config"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/fulltext"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// Filter is relay.Filter: a client's condition, not yet checked.
type Filter struct {
	Op    Op
	Terms []*Filter
	Field string
	Value any
	Path  []string // if it is not nil, the field holds JSON, and the value at this path is what is compared
	// Argument is what errors call a comparison that the client did not write in a where.
	Argument string
}

// Condition is a Filter that has been checked against a list and the limits. It is one of these:
//
//   - And, Or or Not, of its Terms.
//   - Some, Every or None of a Relation's rows. Its one term is a condition on those rows.
//   - Exists, of a List's rows, with one term likewise.
//   - Matches, of Words in Fields.
//   - A comparison of Fields with Values, or with IDs.
//   - InJSON, of one of Fields. Its Values are a [JSONTest].
type Condition struct {
	Op    Op
	Terms []Condition
	// Relation is also set for a comparison with the ids of a to-one relation's rows.
	Relation *Relation
	List     *List

	Fields []*Field       // only a comparison with ids has more than one
	Values []any          // as a driver takes them. For IsNull, the one value is a bool
	IDs    [][]any        // the unique key in each id. It is nil unless ids are compared, and Op is then Eq, Neq or In
	Words  fulltext.Query // for Matches
	Name   string         // what errors call the comparison
}

// TermsPerRelation is what going through a relation counts for. Planners are slow to order many subqueries.
const TermsPerRelation = 10

// CheckFilter resolves a filter's names and converts its values. parse returns a list's model as it will be queried,
// which is what a field's serializer expects to be given.
func (l *List) CheckFilter(ctx context.Context, where *Filter, settings *config.Settings, parse func(*List) (*schema.Schema, error)) (Condition, error) {
	return filterChecker{ctx: ctx, list: l, settings: settings, parse: parse, terms: new(0)}.check(where, 1)
}

type filterChecker struct {
	ctx      context.Context
	settings *config.Settings
	parse    func(*List) (*schema.Schema, error)
	terms    *int // counted so far, in the whole filter

	list *List
	path string // the relations that lead to the list, each followed by a dot
}

func (c filterChecker) check(f *Filter, depth int) (Condition, error) {
	if text, isSearch := f.Value.(typed); isSearch {
		return c.search(text)
	}
	if f.Path != nil || !f.Op.IsQuantifier() && (!f.Op.IsConnective() || f.Field != "") {
		if err := c.count(1); err != nil {
			return Condition{}, err
		} else if f.Path != nil {
			return c.jsonComparison(f)
		}
		return c.comparison(f)
	}
	if f.Op != And {
		depth++
	}
	if depth > c.settings.MaxFilterDepth && len(f.Terms) > 0 {
		return Condition{}, fault.New(fault.LimitExceeded, "where is nested more than %d deep; flatten it", c.settings.MaxFilterDepth)
	}
	if f.Op.IsQuantifier() {
		return c.quantified(f, depth)
	}
	joined := Condition{Op: f.Op}
	for _, term := range f.Terms {
		checked, err := c.check(term, depth)
		if err != nil {
			return Condition{}, err
		}
		joined.Terms = append(joined.Terms, checked)
	}
	return joined, nil
}

func (c filterChecker) count(terms int) error {
	*c.terms += terms
	if *c.terms > c.settings.MaxFilterTerms {
		return fault.New(fault.LimitExceeded, "where has more than %d conditions, counting a relation as %d; use fewer, or an `in`",
			c.settings.MaxFilterTerms, TermsPerRelation)
	}
	return nil
}

func (c filterChecker) quantified(f *Filter, depth int) (Condition, error) {
	relation := c.list.Relation(f.Field)
	if relation == nil {
		return Condition{}, fault.New(fault.InvalidArgument, "where: %s has no relation %s to filter by", c.list.Name, fault.Quote(f.Field))
	}
	if len(f.Terms) != 1 {
		return Condition{}, fault.New(fault.InvalidArgument, "where.%s.%s takes a filter", f.Field, f.Op)
	}
	if err := c.count(TermsPerRelation); err != nil {
		return Condition{}, err
	}
	c.list, c.path = relation.Child, c.path+f.Field+"."
	inner, err := c.check(f.Terms[0], depth)
	return Condition{Op: f.Op, Relation: relation, Terms: []Condition{inner}}, err
}

func (c filterChecker) comparison(f *Filter) (Condition, error) {
	name := cmp.Or(f.Argument, "where."+c.path+f.Field+"."+string(f.Op))
	fields, idsOf, relation := c.resolve(f.Field)
	if len(fields) == 0 || fields[0].RelatedPath != "" {
		return Condition{}, fault.New(fault.InvalidArgument, "where: %s has no field %s to filter by", c.list.Name, fault.Quote(f.Field))
	}
	var valuesOf *Field
	if idsOf == nil && f.Op != IsNull && !f.Op.IsSearch() && f.Op != Has && f.Op != HasAny {
		valuesOf = fields[0]
	}
	values, err := c.values(name, f, valuesOf)
	if err != nil {
		return Condition{}, err
	}

	checked := Condition{Op: f.Op, Relation: relation, Fields: fields, Values: values, Name: name}
	switch {
	case !f.Op.Compares():
		err = fault.New(fault.InvalidArgument,
			"where: %s is not an operator; use eq, neq, lt, lte, gt, gte, in, isNull, contains, startsWith, endsWith, "+
				"has, hasAny, some, every or none", fault.Quote(string(f.Op)))
	case f.Op == IsNull:
		if scalar.KindOf(values[0]) != scalar.Bool {
			err = fault.New(fault.InvalidArgument, "%s takes true or false", name)
		}
	case idsOf != nil && (f.Op == Eq || f.Op == Neq || f.Op == In):
		checked.IDs, err = idsOf.parseIDs(name, values)
	case idsOf != nil:
		err = fault.New(fault.InvalidArgument, "%s: ids take only eq, neq, in and isNull", name)
	case f.Op.IsSearch():
		if scalar.KindOf(values[0]) != scalar.Text || fields[0].Kind != scalar.Text && fields[0].Kind != scalar.Other {
			err = fault.New(fault.InvalidArgument, "%s works only on text", name)
		}
	}
	return checked, err
}

// resolve returns the fields that a name compares. If the name takes ids, it also returns the list whose ids they are,
// and any relation that leads to that list.
func (c filterChecker) resolve(name string) (_ []*Field, idsOf *List, _ *Relation) {
	if f := c.list.ExactField(name); f != nil {
		return []*Field{f}, nil, nil
	}
	if name == "id" {
		return c.list.UniqueFields, c.list, nil
	}
	if relation := c.list.ToOne(name); relation != nil {
		return relation.From, relation.Child, relation
	}
	if f := c.list.Field(name); f != nil {
		return []*Field{f}, nil, nil
	}
	return nil, nil, nil
}

// operands returns a comparison's one value, or those of its list.
func (c filterChecker) operands(name string, f *Filter) ([]any, error) {
	values := []any{f.Value}
	if f.Op == In || f.Op == HasAny {
		list := reflect.ValueOf(f.Value)
		if list.Kind() != reflect.Slice {
			return nil, fault.New(fault.InvalidArgument, "%s takes a list", name)
		}
		if list.Len() > c.settings.MaxValues {
			return nil, fault.New(fault.LimitExceeded, "%s has %d values; pass at most %d", name, list.Len(), c.settings.MaxValues)
		}
		values = make([]any, list.Len())
		for i := range values {
			values[i] = list.Index(i).Interface()
		}
	}
	return values, nil
}

// values returns a comparison's operands as a driver takes them. If they are whole values of a field, that field is given.
func (c filterChecker) values(name string, f *Filter, of *Field) ([]any, error) {
	values, err := c.operands(name, f)
	if err != nil {
		return nil, err
	}
	parsed, err := c.parse(c.list)
	if err != nil {
		return nil, err
	}
	for i, given := range values {
		value, err := DriverValue(of.asStored(c.ctx, parsed, given))
		if err != nil {
			return nil, fault.New(fault.InvalidArgument, "%s cannot compare with a %T", name, given)
		}
		// Text that is no time is left as it is, since the column may store it, as MySQL's do 0000-00-00.
		if text, isText := value.(string); isText && of != nil && of.Kind == scalar.Time {
			if t, err := scalar.ParseTime(text); err == nil {
				value = t
			}
		}
		if problem := whyUnusable(value); problem != "" {
			return nil, fault.New(fault.InvalidArgument, "%s %s", name, problem)
		}
		values[i] = value
	}
	return values, nil
}

func (l *List) parseIDs(argument string, ids []any) ([][]any, error) {
	keys := make([][]any, len(ids))
	for i, value := range ids {
		id, _ := value.(string)
		key, err := l.ParseID(argument, id)
		if err != nil {
			return nil, err
		}
		keys[i] = key
	}
	return keys, nil
}
