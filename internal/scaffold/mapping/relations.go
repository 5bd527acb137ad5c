package mapping

import (
	"slices"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
)

// Relation is a field that leads to one row, or to a connection, of another type.
type Relation struct {
	Name     string
	Target   *Type
	Many     bool
	HoldsKey bool     // From is a foreign key
	From, To []*Field // of this type and of Target
	IsNew    bool

	OrderBy        *Field // of Target, if this type's lists can be ordered by one
	FiltersByID    bool   // by the id of its row
	FiltersThrough bool   // by the fields of its rows

	// For many-to-many: the join table, and its columns that equal From and To.
	Through                *catalog.Table
	ThroughFrom, ThroughTo []*catalog.Column
	Edge                   *Edge // set if the join table has more to show

	Changes
	// GainsChanges is set if its changes are served, and were not before.
	GainsChanges bool
}

func (r *Relation) link() Link {
	return Link{r.Many, Columns(r.From), Columns(r.To), r.Target.Table, r.Through, r.ThroughFrom}
}

// HoldsTargetsKey reports whether the row holds what a global id of its target would.
func (r *Relation) HoldsTargetsKey() bool {
	return r.HoldsKey && len(r.To) == len(r.Target.key) && !slices.ContainsFunc(r.To, func(f *Field) bool { return !f.InKey })
}

// Edge is the edge type of a many-to-many relation, with fields of the join table's type.
type Edge struct {
	Name   string
	Of     *Type
	Fields []*Field
}

// A reference is a foreign key whose target is served.
type reference struct {
	*catalog.ForeignKey
	from   *catalog.Table
	target *Type
	to     []*Field
	role   words // what the row it leads to is called: "support rep", for the column SupportRepId
}

func (r reference) isLate() bool { return r.IsGiven || isLate(r.from) || isLate(r.Target) }

// addRelations adds each kind of relation in its turn to choose names. A kind that is added to this list goes last.
func (p *Plan) addRelations(tables []*catalog.Table) {
	types := map[*catalog.Table]*Type{}
	for _, t := range p.Types {
		types[t.Table] = t
	}
	references := p.references(tables, types)
	each := func(late bool, add func(t *Type, ref reference, siblings []reference)) {
		for _, t := range p.Types {
			siblings := slices.DeleteFunc(slices.Clone(references[t.Table]), func(r reference) bool { return r.isLate() && !late })
			for _, ref := range siblings {
				if ref.isLate() == late {
					add(t, ref, siblings)
				}
			}
		}
	}
	eachPair := func(first bool) {
		for _, t := range tables {
			for i, a := range references[t] {
				for _, b := range references[t][i+1:] {
					if joins(t, a, b) && first == (saysNoMore(t, a, b) && !a.isLate() && !b.isLate()) {
						p.addManyToMany(types[t], a, b)
						p.addManyToMany(types[t], b, a)
					}
				}
			}
		}
	}
	each(false, p.addToOne)
	each(false, p.addConnection)
	eachPair(true)
	each(true, p.addToOne)
	each(true, p.addConnection)
	eachPair(false)
	each(false, p.addInverse)
	each(true, p.addInverse)
}

func (p *Plan) references(tables []*catalog.Table, types map[*catalog.Table]*Type) map[*catalog.Table][]reference {
	references := map[*catalog.Table][]reference{}
	for _, t := range tables {
		if t.Omitted != "" {
			continue
		}
		for _, key := range t.ForeignKeys {
			ref, whyNot := resolve(key, types[key.Target])
			if ref.from = t; whyNot == "" {
				references[t] = append(references[t], ref)
			} else if types[t] != nil {
				p.LeftOut = append(p.LeftOut, Note{"the foreign key " + showColumns(t, key.Columns...), whyNot})
			}
		}
	}
	return references
}

const isLeftOut = " is left out"

func resolve(key *catalog.ForeignKey, target *Type) (ref reference, whyNot string) {
	switch {
	case key.Target == nil:
		return ref, "what it refers to is not in this database"
	case target == nil:
		return ref, "the table " + showTable(key.Target) + isLeftOut
	case !key.Target.IsUnique(key.TargetColumns):
		return ref, showColumns(key.Target, key.TargetColumns...) + " is not unique"
	}
	for _, c := range slices.Concat(key.Columns, key.TargetColumns) {
		if omitted(c) != "" {
			return ref, "the column " + Show(c.Name) + isLeftOut
		}
		if c.NoOrder != "" && c.NoFilter != "" {
			return ref, "the column " + Show(c.Name) + " cannot be compared"
		}
	}
	return reference{ForeignKey: key, target: target, to: target.fieldsOf(key.TargetColumns), role: role(key, target)}, ""
}

// role names a foreign key after its column, less any ending such as "id", and failing that after its target.
func role(key *catalog.ForeignKey, target *Type) words {
	// The first columns of a composite key, such as a tenant, tend to be shared with others; the last tells it apart.
	last := len(key.Columns) - 1
	w, whole := split(key.Columns[last].Name)
	referenced, _ := split(key.TargetColumns[last].Name)
	if !whole || len(w) == 0 || w[0][0] <= '9' || w.fold() == "id" || w.fold() == referenced.fold() && (last > 0 || len(w) == 1) {
		return target.noun
	}
	if len(w) > 1 && (slices.Contains([]string{"id", "uuid", "key", "fk"}, w.last()) || w.last() == referenced.fold()) {
		return w[:len(w)-1]
	}
	if len(w) > 1 && (w[0] == "id" || w[0] == "fk") && w[1][0] > '9' {
		return w[1:]
	}
	if w.fold() == target.noun.fold()+"id" {
		return target.noun
	}
	return w
}

// relate adds a relation, unless the user has taken it out of the project.
func (p *Plan) relate(t *Type, r *Relation, choices ...words) {
	id := r.link().ID()
	if t.served != nil {
		r.Name, r.Changes = t.served.Relations[id].Name, t.served.Relations[id].Changes
	}
	if r.IsNew = p.offer(t.Table, id) && r.Name == ""; r.IsNew {
		r.Name = t.names.claim(choices...).camel()
	}
	if r.Name != "" {
		t.Relations = append(t.Relations, r)
	}
}

// Columns returns the fields' columns.
func Columns(fields []*Field) (columns []*catalog.Column) {
	for _, f := range fields {
		columns = append(columns, f.Column)
	}
	return columns
}

func (p *Plan) addToOne(t *Type, ref reference, _ []reference) {
	// A column with no ending such as "id" has taken the first choice.
	second := ref.role.and(ref.target.noun...)
	if ref.role.last() == ref.target.noun.last() {
		second = ref.role.and("ref")
	}
	p.relate(t, &Relation{Target: ref.target, HoldsKey: true, From: t.fieldsOf(ref.Columns), To: ref.to}, ref.role, second)
}

// addConnection gives a foreign key's target the rows that refer to it.
func (p *Plan) addConnection(t *Type, ref reference, siblings []reference) {
	p.relate(ref.target, &Relation{Target: t, Many: true, From: ref.to, To: t.fieldsOf(ref.Columns)}, inverseNames(t.noun.plural(), ref, siblings)...)
}

// addInverse gives a unique foreign key's target the one row that refers to it.
func (p *Plan) addInverse(t *Type, ref reference, siblings []reference) {
	if t.Table.IsUnique(ref.Columns) {
		p.relate(ref.target, &Relation{Target: t, From: ref.to, To: t.fieldsOf(ref.Columns)}, inverseNames(t.noun, ref, siblings)...)
	}
}

func inverseNames(noun words, ref reference, siblings []reference) []words {
	choices := []words{noun, noun.and("by").and(ref.role...)}
	ambiguous := slices.ContainsFunc(siblings, func(r reference) bool { return r.target == ref.target && r.ForeignKey != ref.ForeignKey })
	if ambiguous || ref.Target == ref.from {
		return choices[1:]
	}
	return choices
}

// joins reports whether two of a table's foreign keys pair rows. A pair that can repeat would list a row twice, and a
// side that is unique by itself relates a row to one other at most.
func joins(t *catalog.Table, a, b reference) bool {
	return t.IsUnique(slices.Concat(a.Columns, b.Columns)) && !t.IsUnique(a.Columns) && !t.IsUnique(b.Columns)
}

// saysNoMore reports whether a table says nothing but that two rows belong together.
func saysNoMore(t *catalog.Table, a, b reference) bool {
	declared := slices.DeleteFunc(slices.Clone(t.ForeignKeys), func(key *catalog.ForeignKey) bool { return key.IsGiven })
	return len(declared) == 2 && !slices.ContainsFunc(t.Columns, func(c *catalog.Column) bool { return isExtra(t, c, a, b) })
}

// isExtra reports whether a column of a join table is neither in the pair nor the row's own id.
func isExtra(t *catalog.Table, c *catalog.Column, a, b reference) bool {
	return !slices.Equal(t.PrimaryKey, []*catalog.Column{c}) && !slices.Contains(a.Columns, c) && !slices.Contains(b.Columns, c)
}

// addManyToMany is given the join table's type, if it has one.
func (p *Plan) addManyToMany(join *Type, from, to reference) {
	name := to.role.plural()
	r := &Relation{
		Target: to.target, Many: true, From: from.to, To: to.to,
		Through: from.from, ThroughFrom: from.Columns, ThroughTo: to.Columns,
	}
	if p.relate(from.target, r, name, name.and("via").and(wordsOf(stem(r.Through), "table", 1)...)); join == nil || !r.IsNew {
		return
	}
	shown := slices.DeleteFunc(slices.Clone(join.Fields), func(f *Field) bool {
		return !isExtra(r.Through, f.Column, from, to) || slices.Contains([]string{"", "node", "cursor"}, f.GraphQL)
	})
	if len(shown) > 0 {
		owner, _ := split(from.target.Name)
		name, _ = split(r.Name)
		r.Edge = &Edge{p.typeNames.claim(owner.and(name...)).pascal() + "Edge", join, shown}
	}
}
