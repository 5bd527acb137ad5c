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
	From, To []*Field // of this type and of Target

	// For many-to-many: the join table, and its columns that equal From and To.
	Through                *catalog.Table
	ThroughFrom, ThroughTo []*catalog.Column
}

// A reference is a foreign key whose target is served.
type reference struct {
	*catalog.ForeignKey
	target *Type
	to     []*Field
	role   words // what the row it leads to is called: "support rep", for the column SupportRepId
}

// addRelations adds to-one fields, then connections, then many-to-many ones: the order in which they choose names.
func (p *Plan) addRelations(tables []*catalog.Table) {
	types := map[*catalog.Table]*Type{}
	for _, t := range p.Types {
		types[t.Table] = t
	}
	references := map[*catalog.Table][]reference{}
	for _, t := range tables {
		if t.Omitted != "" {
			continue
		}
		for _, key := range t.ForeignKeys {
			ref, whyNot := resolve(key, types[key.Target])
			if whyNot == "" {
				references[t] = append(references[t], ref)
			} else if types[t] != nil {
				p.LeftOut = append(p.LeftOut, Note{"the foreign key " + showColumns(t, key.Columns...), whyNot})
			}
		}
	}
	for _, t := range p.Types {
		for _, ref := range references[t.Table] {
			addToOne(t, ref)
		}
	}
	for _, t := range p.Types {
		for _, ref := range references[t.Table] {
			addConnection(t, ref, references[t.Table])
		}
	}
	for _, t := range tables {
		if refs := references[t]; isJoinTable(t, refs) {
			addManyToMany(t, refs[0], refs[1])
			addManyToMany(t, refs[1], refs[0])
		}
	}
}

func resolve(key *catalog.ForeignKey, target *Type) (ref reference, whyNot string) {
	switch {
	case key.Target == nil:
		return ref, "what it refers to is not in this database"
	case target == nil:
		return ref, "the table " + showTable(key.Target) + " is left out"
	case !key.Target.IsUnique(key.TargetColumns):
		return ref, showColumns(key.Target, key.TargetColumns...) + " is not unique"
	}
	for _, c := range slices.Concat(key.Columns, key.TargetColumns) {
		if omitted(c) != "" {
			return ref, "the column " + Show(c.Name) + " is left out"
		}
		if c.NoOrder != "" && c.NoFilter != "" {
			return ref, "the column " + Show(c.Name) + " cannot be compared"
		}
	}
	return reference{key, target, target.fieldsOf(key.TargetColumns), role(key, target)}, ""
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

func (t *Type) relate(r *Relation, choices ...words) {
	r.Name = t.names.claim(choices...).camel()
	t.Relations = append(t.Relations, r)
}

func addToOne(t *Type, ref reference) {
	// A column with no ending such as "id" has taken the first choice.
	second := ref.role.and(ref.target.noun...)
	if ref.role.last() == ref.target.noun.last() {
		second = ref.role.and("ref")
	}
	t.relate(&Relation{Target: ref.target, From: t.fieldsOf(ref.Columns), To: ref.to}, ref.role, second)
}

// addConnection gives a foreign key's target the rows that refer to it.
func addConnection(t *Type, ref reference, siblings []reference) {
	choices := []words{t.noun.plural(), t.noun.plural().and("by").and(ref.role...)}
	ambiguous := slices.ContainsFunc(siblings, func(r reference) bool { return r.target == ref.target && r.ForeignKey != ref.ForeignKey })
	if ambiguous || ref.target == t {
		choices = choices[1:]
	}
	ref.target.relate(&Relation{Target: t, Many: true, From: ref.to, To: t.fieldsOf(ref.Columns)}, choices...)
}

// isJoinTable reports whether a table says nothing but that two rows belong together. It may have an id of its own.
func isJoinTable(t *catalog.Table, refs []reference) bool {
	if len(t.ForeignKeys) != 2 || len(refs) != 2 {
		return false
	}
	a, b := refs[0].Columns, refs[1].Columns
	// A pair that can repeat would list a row twice. A side that is unique by itself relates a row to one other at most.
	if !t.IsUnique(slices.Concat(a, b)) || t.IsUnique(a) || t.IsUnique(b) {
		return false
	}
	return !slices.ContainsFunc(t.Columns, func(c *catalog.Column) bool {
		ownID := len(t.PrimaryKey) == 1 && t.PrimaryKey[0] == c
		return !ownID && !slices.Contains(a, c) && !slices.Contains(b, c)
	})
}

func addManyToMany(join *catalog.Table, from, to reference) {
	name := to.role.plural()
	via := name.and("via").and(wordsOf(join.Name, "table", 1)...)
	from.target.relate(&Relation{
		Target: to.target, Many: true, From: from.to, To: to.to,
		Through: join, ThroughFrom: from.Columns, ThroughTo: to.Columns,
	}, name, via)
}
