package engine

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/timetext"
)

// Filter is relay.Filter: a client's condition, not yet checked.
type Filter struct {
	Op    seek.Op
	Terms []*Filter
	Field string
	Value any
	// Argument is what errors call a comparison that the client did not write in a where.
	Argument string
}

// filterReader checks a filter against a list and the limits, and gives it one database's column names.
type filterReader struct {
	*table
	ctx   context.Context
	terms *int
	path  string // the relations that lead here, each followed by a dot
}

// TermsPerRelation is what going through a relation counts for. Planners are slow to order many subqueries.
const TermsPerRelation = 10

// filter narrows the table by a client's filter, unless that is nil.
func (t *table) filter(ctx context.Context, where *Filter) error {
	if where == nil {
		return nil
	}
	filter, err := (&filterReader{table: t, ctx: ctx, terms: new(0)}).read(where, 1)
	t.base.Filter = both(t.base.Filter, filter)
	return err
}

func (r *filterReader) read(f *Filter, depth int) (seek.Filter, error) {
	if !f.Op.IsQuantifier() && (f.Op != seek.And && f.Op != seek.Or && f.Op != seek.Not || f.Field != "") {
		if err := r.count(1); err != nil {
			return seek.Filter{}, err
		}
		return r.comparison(f)
	}
	if f.Op != seek.And {
		depth++
	}
	if depth > r.settings.MaxFilterDepth && len(f.Terms) > 0 {
		return seek.Filter{}, fault.New(fault.LimitExceeded, "where is nested more than %d deep; flatten it", r.settings.MaxFilterDepth)
	}
	if f.Op.IsQuantifier() {
		return r.quantified(f, depth)
	}
	joined := seek.Filter{Op: f.Op}
	for _, term := range f.Terms {
		read, err := r.read(term, depth)
		if err != nil {
			return seek.Filter{}, err
		}
		joined.Terms = append(joined.Terms, read)
	}
	return joined, nil
}

func (r *filterReader) count(terms int) error {
	if *r.terms += terms; *r.terms > r.settings.MaxFilterTerms {
		return fault.New(fault.LimitExceeded, "where has more than %d conditions, counting a relation as %d; use fewer, or an `in`",
			r.settings.MaxFilterTerms, TermsPerRelation)
	}
	return nil
}

// quantified reads a condition on a relation's rows.
func (r *filterReader) quantified(f *Filter, depth int) (seek.Filter, error) {
	relation := r.list.Relation(f.Field)
	if relation == nil {
		return seek.Filter{}, fault.New(fault.InvalidArgument, "where: %s has no relation %s to filter by", r.list.Name, fault.Quote(f.Field))
	} else if len(f.Terms) != 1 {
		return seek.Filter{}, fault.New(fault.InvalidArgument, "where.%s.%s takes a filter", f.Field, f.Op)
	} else if err := r.count(TermsPerRelation); err != nil {
		return seek.Filter{}, err
	}
	child, related, err := r.relate(r.ctx, relation)
	if err != nil {
		return seek.Filter{}, err
	}
	inner, err := (&filterReader{table: child, ctx: r.ctx, terms: r.terms, path: r.path + f.Field + "."}).read(f.Terms[0], depth)
	if f.Op == seek.Every {
		inner = seek.Filter{Op: seek.Fails, Terms: []seek.Filter{inner}}
	}
	related.Filter = both(related.Filter, inner)
	return negated(f.Op != seek.Some, seek.Filter{Op: seek.Some, Related: related}), err
}

func (r *filterReader) comparison(f *Filter) (seek.Filter, error) {
	name := cmp.Or(f.Argument, "where."+r.path+f.Field+"."+string(f.Op))
	fields, target, relation := r.resolve(f.Field)
	if len(fields) == 0 || fields[0].related != "" {
		return seek.Filter{}, fault.New(fault.InvalidArgument, "where: %s has no field %s to filter by", r.list.Name, fault.Quote(f.Field))
	}
	var stored *field
	if target == nil && f.Op != seek.IsNull && !f.Op.IsSearch() && f.Op != seek.Has && f.Op != seek.HasAny {
		stored = fields[0]
	}
	values, err := r.values(name, f, stored)
	if err != nil {
		return seek.Filter{}, err
	}
	columns := r.list.columns(r.parsed, fields)
	if relation != nil {
		partners, err := relation.Child.partners(r.db, relation.to, relation.keySide().Flipped())
		if err != nil {
			return seek.Filter{}, err
		}
		for i := range columns {
			columns[i].Meets = partners[i]
		}
	}

	switch f.Op {
	case seek.IsNull:
		isNull, ok := values[0].(bool)
		if !ok {
			return seek.Filter{}, fault.New(fault.InvalidArgument, "%s takes true or false", name)
		}
		return negated(!isNull, seek.Filter{Op: seek.IsNull, Field: columns[0]}), nil
	case seek.Eq, seek.Neq, seek.In:
		if target != nil {
			return byID(name, f.Op, columns, target, values)
		}
	case seek.Lt, seek.Lte, seek.Gt, seek.Gte, seek.Contains, seek.StartsWith, seek.EndsWith, seek.Has, seek.HasAny:
		if target != nil {
			return seek.Filter{}, fault.New(fault.InvalidArgument, "%s: ids take only eq, neq, in and isNull", name)
		}
	default:
		return seek.Filter{}, fault.New(fault.InvalidArgument,
			"where: %s is not an operator; use eq, neq, lt, lte, gt, gte, in, isNull, contains, startsWith, endsWith, "+
				"has, hasAny, some, every or none", fault.Quote(string(f.Op)))
	}
	if f.Op.IsSearch() {
		if _, isText := values[0].(string); !isText || fields[0].kind != seek.Text && fields[0].kind != seek.Other {
			return seek.Filter{}, fault.New(fault.InvalidArgument, "%s works only on text", name)
		}
	}
	op := f.Op
	if op == seek.Has {
		op = seek.HasAny
	}
	return seek.Filter{Op: op, Field: columns[0], Values: values, Name: name}, nil
}

// resolve returns the fields that a name compares. If it takes global ids, it also returns their list, and any relation
// that leads there.
func (r *filterReader) resolve(name string) ([]*field, *List, *Relation) {
	if f, ok := r.list.exact[name]; ok {
		return []*field{f}, nil, nil
	}
	if name == "id" {
		return r.list.unique, r.list, nil
	}
	if relation := r.list.ToOne(name); relation != nil {
		return relation.from, relation.Child, relation
	}
	if f := r.list.field(name); f != nil {
		return []*field{f}, nil, nil
	}
	return nil, nil, nil
}

// values returns a comparison's operands as the driver takes them. If they are values of a field, that is given.
func (r *filterReader) values(name string, f *Filter, of *field) ([]any, error) {
	values := []any{f.Value}
	if f.Op == seek.In || f.Op == seek.HasAny {
		list := reflect.ValueOf(f.Value)
		if list.Kind() != reflect.Slice {
			return nil, fault.New(fault.InvalidArgument, "%s takes a list", name)
		}
		if list.Len() > r.settings.MaxValues {
			return nil, fault.New(fault.LimitExceeded, "%s has %d values; pass at most %d", name, list.Len(), r.settings.MaxValues)
		}
		values = make([]any, list.Len())
		for i := range values {
			values[i] = list.Index(i).Interface()
		}
	}
	for i, given := range values {
		value, err := driverValue(of.asStored(r.ctx, r.parsed, given))
		if err != nil {
			return nil, fault.New(fault.InvalidArgument, "%s cannot compare with a %T", name, given)
		}
		// Other text may be what the column stores, as MySQL's 0000-00-00 is.
		if text, isText := value.(string); isText && of != nil && of.kind == seek.Time {
			if t, err := timetext.Parse(text); err == nil {
				value = t
			}
		}
		if problem := unfit(value); problem != "" {
			return nil, fault.New(fault.InvalidArgument, "%s %s", name, problem)
		}
		values[i] = value
	}
	return values, nil
}

// unfit refuses on every database what any of them would.
func unfit(value any) string {
	switch v := value.(type) {
	case nil:
		return "cannot compare with null; use isNull"
	case string:
		if !utf8.ValidString(v) || strings.ContainsRune(v, 0) {
			return "must be UTF-8 text with no NUL character"
		}
	case time.Time:
		if !isStorableYear(v) {
			return "must be a time in the years 1 to 9999"
		}
	}
	return ""
}

func byID(name string, op seek.Op, columns []seek.Field, target *List, ids []any) (seek.Filter, error) {
	keys := make([][]any, len(ids))
	for i, value := range ids {
		id, _ := value.(string)
		var err error
		if keys[i], err = target.parseID(name, id); err != nil {
			return seek.Filter{}, err
		}
	}
	return negated(op == seek.Neq, anyOfKeys(name, columns, keys)), nil
}

func anyOfKeys(argument string, columns []seek.Field, keys [][]any) seek.Filter {
	if len(columns) == 1 && len(keys) > 1 {
		return seek.Filter{Op: seek.In, Field: columns[0], Values: slices.Concat(keys...), Name: argument}
	}
	anyKey := seek.Filter{Op: seek.Or}
	for _, key := range keys {
		whole := seek.Filter{Op: seek.And}
		for i, column := range columns {
			whole.Terms = append(whole.Terms, seek.Filter{Op: seek.Eq, Field: column, Values: key[i : i+1], Name: argument})
		}
		anyKey.Terms = append(anyKey.Terms, whole)
	}
	return anyKey
}

func negated(negate bool, f seek.Filter) seek.Filter {
	if negate {
		return seek.Filter{Op: seek.Not, Terms: []seek.Filter{f}}
	}
	return f
}

func both(a *seek.Filter, b seek.Filter) *seek.Filter {
	if a == nil {
		return &b
	}
	return &seek.Filter{Op: seek.And, Terms: []seek.Filter{*a, b}}
}

func (l *List) columns(parsed *schema.Schema, fields []*field) []seek.Field {
	columns := make([]seek.Field, len(fields))
	for i, f := range fields {
		columns[i] = l.column(parsed, f)
	}
	return columns
}
