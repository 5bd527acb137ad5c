package lock

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

// Of returns the lock of a plan that was made with these flags.
func Of(plan *mapping.Plan, flags mapping.Choice) *File {
	f := new(File)
	f.Add(plan, flags)
	return f
}

// Add takes in what is new in a plan that extends [File.Existing], and says what that was.
func (f *File) Add(plan *mapping.Plan, flags mapping.Choice) (added []mapping.Note) {
	f.Flags, f.Offered = flags, plan.Offered
	for _, t := range plan.Types {
		if t.IsNew {
			f.Types = append(f.Types, &Type{
				Name: t.Name, List: t.Root, Table: t.Table.GORMName(), Key: columnsOf(t.Key()), Comment: t.Table.Comment,
			})
		}
		names := f.typeOf(t.Table.GORMName()).add(t)
		if t.IsNew {
			names = []string{"the type " + t.Name}
		}
		if names != nil {
			added = append(added, mapping.Note{Subject: mapping.Show(t.Table.FullName()), Text: strings.Join(names, ", ")})
		}
	}
	return added
}

func (f *File) typeOf(table string) *Type {
	return find(f.Types, func(t *Type) bool { return t.Table == table })
}

func find[T any](items []*T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(items, matches); i >= 0 {
		return items[i]
	}
	return nil
}

func (t *Type) add(planned *mapping.Type) (added []string) {
	for _, f := range planned.Fields {
		if f.IsNew {
			t.Fields, added = append(t.Fields, recordField(f)), append(added, t.Name+"."+f.GraphQL)
		}
	}
	for _, r := range planned.Relations {
		if r.IsNew {
			t.Relations, added = append(t.Relations, recordRelation(r)), append(added, t.Name+"."+r.Name)
		} else if r.GainsChanges {
			recorded := find(t.Relations, func(recorded *Relation) bool { return recorded.Name == r.Name })
			recorded.Changes, recorded.ChangesAs, added = true, r.ChangesAs, append(added, r.NameIn(t.Name, r.Name))
		}
	}
	for _, l := range planned.LookUps {
		t.LookUps, added = append(t.LookUps, &LookUp{Name: l.Name, By: columnsOf(l.Fields)}), append(added, l.Name)
	}
	if planned.GainsSearch {
		t.Search, added = columnsOf(planned.Search), append(added, "its search")
	}
	if planned.GainsTotals {
		t.Totals, added = true, append(added, "its totals")
	}
	if planned.GainsChanges {
		t.Changes, added = true, append(added, "its changes")
	}
	return added
}

func recordField(f *mapping.Field) *Field {
	recorded := &Field{
		Name: f.GraphQL, Type: f.Type, Column: f.Name, Order: unlessSo(f.NoOrder == ""), Filter: unlessSo(f.CanFilter),
		Stored: f.Tag, Serializer: f.Serializer, Labels: f.Labels, Comment: f.Comment,
	}
	if f.Shape != catalog.AsList {
		recorded.Elements = f.Element
	}
	if f.Enum != nil {
		recorded.Labels = nil
		for _, v := range f.Enum.Values {
			recorded.Values = append(recorded.Values, &Value{v.Name, v.Label})
		}
	}
	return recorded
}

func recordRelation(r *mapping.Relation) *Relation {
	recorded := &Relation{
		Name: r.Name, Kind: hasOne, Table: r.Target.Table.GORMName(), From: columnsOf(r.From), To: columnsOf(r.To),
		FilterByID: r.FiltersByID, Filter: unlessSo(r.FiltersThrough), Changes: r.HasChanges, ChangesAs: r.ChangesAs,
	}
	if r.Many {
		recorded.Kind = hasMany
	} else if r.HoldsKey {
		recorded.Kind = belongsTo
	}
	if r.OrderBy != nil {
		recorded.OrderBy = r.OrderBy.Name
	}
	if r.Through != nil {
		recorded.Through = &Through{Table: r.Through.GORMName(), From: namesOf(r.ThroughFrom), To: namesOf(r.ThroughTo)}
	}
	if r.Edge != nil {
		recorded.Through.Edge, recorded.Through.Shows = r.Edge.Name, columnsOf(r.Edge.Fields)
	}
	return recorded
}

// unlessSo returns the value of a key that is written only to say false.
func unlessSo(isSo bool) *bool {
	if isSo {
		return nil
	}
	return new(false)
}

func isSo(key *bool) bool { return key == nil || *key }

func columnsOf(fields []*mapping.Field) []string { return namesOf(mapping.Columns(fields)) }

func namesOf(columns []*catalog.Column) (names []string) {
	for _, c := range columns {
		names = append(names, c.Name)
	}
	return names
}
