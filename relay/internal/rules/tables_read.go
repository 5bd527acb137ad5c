package rules

import (
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// TablesRead names the tables that the rules look at to tell who may read a type's rows.
func (t *Type) TablesRead() (tables []string) {
	relation := func(r *model.Relation) { tables = append(tables, r.Child.Table, r.Link.Through) }
	var condition func(model.Condition)
	condition = func(c model.Condition) {
		if c.Relation != nil {
			relation(c.Relation)
		} else if c.Op == model.Exists {
			tables = append(tables, c.List.Table)
		}
		for _, term := range c.Terms {
			condition(term)
		}
	}
	for types, i := []*Type{t}, 0; i < len(types); i++ {
		for _, g := range types[i].Grants[Read] {
			if g.where != nil {
				condition(*g.where)
			}
			for _, c := range g.exists {
				condition(c)
			}
			if g.through == nil {
				continue
			}
			if relation(g.through.relation); g.through.to != nil && !slices.Contains(types, g.through.to) {
				types = append(types, g.through.to)
			}
		}
	}
	slices.Sort(tables)
	return slices.DeleteFunc(slices.Compact(tables), func(table string) bool { return table == "" })
}
