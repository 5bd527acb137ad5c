package mapping

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
)

// This file decides what a type totals, and groups by. It goes only by what a lock file says too, so that both give one API.

const totalsPart = "totals" // in Plan.Offered

// addTotals takes no names, since the plugin finds free ones for what it supplies.
func (p *Plan) addTotals(t *Type) {
	t.GainsTotals = t.Table.IsTotalled && t.Root != "" && p.offer(t.Table, totalsPart) && !t.HasTotals()
}

// HasTotals reports whether the type's totals and groups are served, newly or not.
func (t *Type) HasTotals() bool { return t.GainsTotals || t.served != nil && t.served.HasTotals }

// comparable returns the fields that hold one value which can order.
func (t *Type) comparable() []*Field {
	return slices.DeleteFunc(t.Sortable(), func(f *Field) bool { return f.GraphQL == "" || f.Kind == catalog.JSON || f.Shape == catalog.AsList })
}

func (t *Type) isForeignKey(f *Field) bool {
	return slices.ContainsFunc(t.Relations, func(r *Relation) bool { return r.HoldsKey && slices.Contains(r.From, f) })
}

// IsSummed reports whether a field is a number that measures something, and is no name for a row.
func (t *Type) IsSummed(f *Field) bool {
	isNumber := slices.Contains([]catalog.Kind{catalog.Int, catalog.BigInt, catalog.BigUint, catalog.Float, catalog.Decimal}, f.Kind)
	return (isNumber || f.Tag == "money") && !t.namesRow(f)
}

func (t *Type) namesRow(f *Field) bool {
	w, _ := split(f.Name)
	return f.InKey || t.isForeignKey(f) || len(w) > 0 && w.last() == "id"
}

// Totalled returns the entries of totals in @paginate: the numbers, the times and the plain text.
func (t *Type) Totalled() (keys []Key) {
	for _, f := range t.comparable() {
		isText := f.Kind == catalog.String && f.Tag == "" && f.Enum == nil && f.Labels == nil && !t.namesRow(f)
		switch {
		case t.IsSummed(f) && f.Kind == catalog.String:
			keys = append(keys, Key{f.GraphQL + ": Decimal", f.IsNew})
		case t.IsSummed(f), isText, f.Kind == catalog.Time, f.Kind == catalog.Date:
			keys = append(keys, Key{f.GraphQL, f.IsNew})
		}
	}
	return keys
}

// GroupedFields returns the type's own fields that it can be grouped by. A relation stands for its foreign key.
func (t *Type) GroupedFields() []*Field {
	return slices.DeleteFunc(t.comparable(), func(f *Field) bool { return f.InKey && len(t.key) == 1 || t.isForeignKey(f) })
}

// Owners returns the relations to the rows that the type's foreign keys name.
func (t *Type) Owners() []*Relation {
	return slices.DeleteFunc(slices.Clone(t.Relations), func(r *Relation) bool { return !r.HoldsKey || r.Many })
}

// GroupedBy returns the entries of groupBy in @paginate: fields, owners, and each owner's own owners and time.
func (t *Type) GroupedBy() (keys []Key) {
	for _, f := range t.GroupedFields() {
		keys = append(keys, Key{f.GraphQL, f.IsNew})
	}
	var paths []Key
	for _, r := range t.Owners() {
		keys = append(keys, Key{r.Name, r.IsNew})
		for _, next := range r.Target.Owners() {
			paths = append(paths, Key{r.Name + "." + next.Name, r.IsNew || next.IsNew})
		}
		if when := r.Target.Timeline(); when != nil && when.GraphQL != "" {
			paths = append(paths, Key{r.Name + "." + when.GraphQL, r.IsNew || when.IsNew})
		}
	}
	meanings := t.meanings()
	return append(keys, slices.DeleteFunc(paths, func(k Key) bool { return meanings[Fold(strings.ReplaceAll(k.Text, ".", ""))] > 1 })...)
}

// meanings counts the fields, and the paths of two, that each folded name could stand for.
func (t *Type) meanings() map[string]int {
	counts := map[string]int{}
	add := func(prefix string, of *Type) {
		for _, f := range of.Fields {
			counts[Fold(prefix+f.Go)]++
		}
		for _, r := range of.Relations {
			counts[Fold(prefix+r.Name)]++
		}
	}
	add("", t)
	for _, r := range t.Relations {
		add(r.Name, r.Target)
	}
	return counts
}

// Totals is what the type's lists can total.
func (t *Type) Totals() []string { return texts(t.Totalled()) }

// GroupBy is what they can be grouped by.
func (t *Type) GroupBy() []string { return texts(t.GroupedBy()) }
