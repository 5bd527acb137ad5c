package mapping

import (
	"regexp"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
)

// This file decides what can be asked of a type: its orders, its filters, and the keys that find one row.

// Key is an entry of orderBy or where in @paginate.
type Key struct {
	Text  string
	IsNew bool
}

// LookUp is a root field that finds a row by a unique key.
type LookUp struct {
	Name   string
	Fields []*Field
}

// OrderBy is what the type's lists can be sorted by.
func (t *Type) OrderBy() []string { return texts(t.Orders) }

// Where is what they can be filtered by.
func (t *Type) Where() []string { return texts(t.Filters) }

// NewKeys returns the entries that an existing project lacks.
func NewKeys(keys []Key) []string {
	return texts(slices.DeleteFunc(slices.Clone(keys), func(k Key) bool { return !k.IsNew }))
}

func texts(keys []Key) (names []string) {
	for _, k := range keys {
		names = append(names, k.Text)
	}
	return names
}

// Sortable is the fields that can order.
func (t *Type) Sortable() []*Field {
	return slices.DeleteFunc(slices.Clone(t.Fields), func(f *Field) bool { return f.NoOrder != "" })
}

func (t *Type) chooseOrders() {
	for _, r := range t.Relations {
		// Its value in the enum must be no field's.
		if label := r.Target.label(); !r.Many && label != nil && t.names.reserve(r.Name+label.GraphQL) {
			r.OrderBy = label
		}
	}
}

// label returns the field that people would know a row by, or nil.
func (t *Type) label() *Field {
	noun := t.noun.fold()
	for _, isLabel := range []func(words) bool{
		func(w words) bool { return w.fold() == "name" },
		func(w words) bool { return slices.Contains([]string{"displayname", "fullname", "lastname"}, w.fold()) },
		func(w words) bool { return slices.Contains([]string{"title", noun + "title"}, w.fold()) },
		func(w words) bool { return slices.Contains([]string{noun, noun + "name"}, w.fold()) },
		func(w words) bool { return strings.HasSuffix(w.fold(), "name") || w.last() == "title" },
	} {
		for _, f := range t.Sortable() {
			if w, _ := split(f.Name); f.Kind == catalog.String && f.GraphQL != "" && len(w) > 0 && isLabel(w) {
				return f
			}
		}
	}
	return nil
}

var (
	timeOfMaking = regexp.MustCompile(`^(creat|insert|post|sent|publish|add|occur|record)`)
	timeOfLater  = regexp.MustCompile(`^(updat|modif|edit|chang|delet|expir|last|birth)`)
)

// Timeline returns the time by which the type's rows are likely to be listed, or nil.
func (t *Type) Timeline() (likely *Field) {
	for _, f := range t.Sortable() {
		switch w, _ := split(f.Name); {
		case f.Kind != catalog.Time && f.Kind != catalog.Date, slices.ContainsFunc(w, timeOfLater.MatchString):
		case slices.ContainsFunc(w, timeOfMaking.MatchString):
			return f
		case likely == nil:
			likely = f
		}
	}
	return likely
}

func (p *Plan) chooseFilters(t *Type) {
	for _, f := range t.Fields {
		f.CanFilter = f.Element == "" && f.NoFilter == "" || f.Element != "" && p.hasListFilter(string(f.Element)) ||
			f.Kind == catalog.JSON && f.Element == "" && p.hasJSONFilter()
	}
	for _, r := range t.Relations {
		r.FiltersByID = r.HoldsTargetsKey()
		switch {
		case r.Target.served != nil && !r.Target.served.HasWhere:
		case r.Many:
			r.FiltersThrough = p.hasListFilter(r.Target.Name)
		default:
			r.FiltersThrough = t.names.reserve(r.Name + "Where")
		}
	}
}

// ListKeys sets Orders and Filters from what the type's fields and relations can do.
func (t *Type) ListKeys() {
	t.Orders, t.Filters = nil, []Key{{"id", t.IsNew}}
	for _, f := range t.Sortable() {
		t.Orders = append(t.Orders, Key{f.GraphQL, f.IsNew})
	}
	for _, f := range t.Fields {
		switch {
		case !f.CanFilter:
		case f.Element != "":
			t.Filters = append(t.Filters, Key{f.GraphQL + ": [" + string(f.Element) + "]", f.IsNew})
		case f.Shape == catalog.AsList:
			t.Filters = append(t.Filters, Key{f.GraphQL + ": String", f.IsNew})
		default:
			t.Filters = append(t.Filters, Key{f.GraphQL, f.IsNew})
		}
	}
	for _, r := range t.Relations {
		if r.OrderBy != nil {
			t.Orders = append(t.Orders, Key{r.Name + "." + r.OrderBy.GraphQL, r.IsNew})
		}
		if r.FiltersByID || r.FiltersThrough && r.Many {
			t.Filters = append(t.Filters, Key{r.Name, r.IsNew})
		}
		if r.FiltersThrough && !r.Many {
			t.Filters = append(t.Filters, Key{r.Name + "Where", r.IsNew})
		}
	}
}

// hasListFilter reports whether the name that the plugin gives to the filter of a list is free for that.
func (p *Plan) hasListFilter(element string) bool {
	if _, isKnown := p.listFilters[element]; !isKnown {
		p.listFilters[element] = p.typeNames.reserve(element + "ListFilter")
	}
	return p.listFilters[element]
}

// JSONFilterTypes are the names that the plugin needs to filter by JSON. A type called JSONPath would want the first for itself.
var JSONFilterTypes = []string{"JSONPathFilter", "JSONPath", "JSONOperand"}

// hasJSONFilter reports whether those are free. A table or an enum that has one keeps it.
func (p *Plan) hasJSONFilter() bool {
	if p.jsonFilterIsFree == nil {
		p.jsonFilterIsFree = new(!slices.ContainsFunc(JSONFilterTypes, func(name string) bool { return !p.typeNames.reserve(name) }))
	}
	return *p.jsonFilterIsFree
}

func (p *Plan) addLookUps(t *Type) {
	noun, _ := split(t.Name)
	var done [][]*catalog.Column
	for _, key := range slices.Concat([][]*catalog.Column{t.key, t.Table.PrimaryKey}, t.Table.Uniques) {
		fields := t.fieldsOf(key)
		isUnfit := func(f *Field) bool { return f.NoFilter != "" || f.GraphQL == "" || strings.HasPrefix(f.Type, "[") }
		isRepeat := func(other []*catalog.Column) bool { return len(other) == len(key) && includes(key, other) }
		if fields == nil || slices.ContainsFunc(fields, isUnfit) || slices.ContainsFunc(done, isRepeat) {
			continue
		}
		by := noun
		for i, f := range fields {
			by = by.and(map[bool]string{true: "by", false: "and"}[i == 0]).and(f.words...)
		}
		choices := []words{by}
		if done = append(done, key); slices.Equal(key, t.key) {
			choices = []words{noun, by}
		}
		if p.offer(t.Table, "key "+ShowColumns(key)) && !t.served.findsBy(fields) {
			t.LookUps = append(t.LookUps, &LookUp{p.rootNames.claim(choices...).camel(), fields})
		}
	}
}

func includes(all, some []*catalog.Column) bool {
	return !slices.ContainsFunc(some, func(c *catalog.Column) bool { return !slices.Contains(all, c) })
}
