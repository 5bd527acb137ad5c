package lock

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

// planner turns a lock into a plan. Its tables and columns are its own, and say only what the lock does.
type planner struct {
	catalog *catalog.Catalog
	names   mapping.Names
	types   map[string]*pinnedType // by table

	hasJSONFilter bool
	hasListFilter map[string]bool // by the name of the elements' type
}

type pinnedType struct {
	*mapping.Type
	takeName func(string) error // of a field, a filter or an order
}

// Plan returns the API that the lock pins, whatever the database now has. An error gives the line of what does not fit.
func (f *File) Plan(c *catalog.Catalog) (*mapping.Plan, error) {
	if len(f.Types) == 0 {
		return nil, errors.New(`its "types" are empty, so there is nothing to serve; delete the file to have it written again`)
	}
	p := &planner{catalog: c, names: mapping.NewNames(), types: map[string]*pinnedType{}, hasListFilter: map[string]bool{}}
	plan := &mapping.Plan{Offered: f.Offered}
	for _, t := range f.Types {
		if err := p.addType(t); err != nil {
			return nil, err
		}
		plan.Types = append(plan.Types, p.types[t.Table].Type)
	}
	for _, t := range f.Types {
		pinned := p.types[t.Table]
		for _, r := range t.Relations {
			if err := p.addRelation(pinned, r); err != nil {
				return nil, onLine(r.Line, err)
			}
		}
		for _, l := range t.LookUps {
			if err := p.addLookUp(pinned, l); err != nil {
				return nil, onLine(l.Line, err)
			}
		}
		pinned.ListKeys()
	}
	return plan, nil
}

func onLine(line int, err error) error {
	if err == nil || line == 0 {
		return err
	}
	return fmt.Errorf("line %d: %w", line, err)
}

func (p *planner) addType(t *Type) error {
	if p.types[t.Table] != nil || t.Table == "" {
		return onLine(t.Line, fmt.Errorf("each type needs a table of its own, and %s has %q", t.Name, t.Table))
	}
	err := cmp.Or(p.names.RowType(t.Name), p.names.Root(t.List))
	if err == nil && t.Changes {
		err = cmp.Or(p.names.Type(t.Name+"Changes"), p.names.Type(t.Name+"Upsert"), p.names.Root(t.Name+"Changes"))
	}
	if err != nil {
		return onLine(t.Line, err)
	}
	table, takeName := p.catalog.Outline(t.Table), p.names.Fields()
	var fields []*mapping.Field
	for _, f := range t.Fields {
		field, err := p.field(f, slices.Contains(t.Key, f.Column))
		if err == nil && slices.Contains(namesOf(table.Columns), f.Column) {
			err = fmt.Errorf("the column %q has two fields; keep one", f.Column)
		}
		if err := cmp.Or(err, takeName(f.Name)); err != nil {
			return onLine(f.Line, err)
		}
		fields, table.Columns = append(fields, field), append(table.Columns, field.Column)
	}
	key, err := fieldsFor(t.Name, fields, t.Key)
	if err == nil && slices.ContainsFunc(key, func(f *mapping.Field) bool { return f.Nullable || !canOrder(f) }) {
		err = fmt.Errorf("the key of %s must be of non-null types that can order", t.Name)
	}
	if err != nil {
		return onLine(t.Line, err)
	}
	table.Comment = t.Comment
	p.catalog.LendKeys(table)
	pinned := mapping.PinnedType(table, t.Name, t.List, mapping.Columns(key))
	pinned.Fields, pinned.GainsChanges, pinned.GainsTotals = fields, t.Changes, t.Totals
	if len(t.Search) > 0 {
		search, err := fieldsFor(t.Name, fields, t.Search)
		if err := cmp.Or(err, pinned.SearchIn(search)); err != nil {
			return onLine(t.Line, err)
		}
	}
	p.types[t.Table] = &pinnedType{pinned, takeName}
	return nil
}

// fieldsFor finds the fields of one or more different columns.
func fieldsFor(typeName string, fields []*mapping.Field, columns []string) (found []*mapping.Field, _ error) {
	for _, column := range columns {
		f := find(fields, func(f *mapping.Field) bool { return f.Name == column })
		if f == nil {
			return nil, fmt.Errorf("this needs the column %q, and %s has no field for it; put that back, or take this out too", column, typeName)
		} else if slices.Contains(found, f) {
			return nil, fmt.Errorf("the column %q is named twice", column)
		}
		found = append(found, f)
	}
	if found == nil {
		return nil, fmt.Errorf("a list of the columns of %s is empty", typeName)
	}
	return found, nil
}

// takeListFilter takes the name of the input that filters a list of some type.
func (p *planner) takeListFilter(element string) error {
	if p.hasListFilter[element] {
		return nil
	}
	p.hasListFilter[element] = true
	return p.names.Type(element + "ListFilter")
}

// takeJSONFilter takes the names of the types that filter by JSON.
func (p *planner) takeJSONFilter() (err error) {
	for _, name := range mapping.JSONFilterTypes {
		if err == nil && !p.hasJSONFilter {
			err = p.names.Type(name)
		}
	}
	p.hasJSONFilter = true
	return err
}

func (p *planner) typeOf(table string) (*pinnedType, error) {
	if t := p.types[table]; t != nil {
		return t, nil
	}
	return nil, fmt.Errorf("this needs the table %q, which has no type; put that back, or take this out too", table)
}

func (p *planner) addRelation(t *pinnedType, r *Relation) error {
	target, err := p.typeOf(r.Table)
	if err != nil {
		return err
	}
	from, fromErr := fieldsFor(t.Name, t.Fields, r.From)
	to, toErr := fieldsFor(target.Name, target.Fields, r.To)
	if err := cmp.Or(t.takeName(r.Name), fromErr, toErr); err != nil {
		return err
	}
	relation := &mapping.Relation{
		Name: r.Name, Target: target.Type, From: from, To: to, Many: r.Kind == hasMany, HoldsKey: r.Kind == belongsTo, IsNew: true,
		FiltersByID: r.FilterByID, FiltersThrough: isSo(r.Filter),
	}
	t.Relations = append(t.Relations, relation)
	switch {
	case !slices.Contains([]string{belongsTo, hasOne, hasMany}, r.Kind):
		return fmt.Errorf(`"kind" must be %q, %q or %q`, belongsTo, hasOne, hasMany)
	case r.Through == nil && len(from) != len(to):
		return errors.New(`"from" and "to" must have as many columns`)
	case r.FilterByID && !relation.HoldsTargetsKey():
		return fmt.Errorf(`"filterById" is for a %q whose "to" is the key of %s`, belongsTo, target.Name)
	}
	return cmp.Or(p.addThrough(relation, r.Through), p.addQuestions(t, relation, r.OrderBy), p.addChanges(t, relation, r))
}

// addChanges takes the names of a nested connection's changes.
func (p *planner) addChanges(t *pinnedType, r *mapping.Relation, given *Relation) error {
	switch {
	case !given.Changes && given.ChangesAs == "":
		return nil
	case !given.Changes || !r.Many || !r.Target.HasChanges():
		return fmt.Errorf(`a relation has changes only if it is a %q, and both it and the type %s have "changes": true`, hasMany, r.Target.Name)
	case given.ChangesAs != "" && !strings.HasSuffix(given.ChangesAs[1:], "Changes"):
		return errors.New(`"changesAs" must be a name that ends in Changes`)
	}
	r.Changes, r.GainsChanges = mapping.Changes{HasChanges: true, ChangesAs: given.ChangesAs}, true
	if err := p.names.Root(r.NameIn(t.Name, r.Name)); err != nil {
		return fmt.Errorf(`%w, in "changesAs"`, err)
	} else if r.Edge == nil {
		return nil
	}
	names := mapping.TypesOfChanges(strings.TrimSuffix(r.Edge.Name, "Edge"))
	return cmp.Or(p.names.Type(names[0]), p.names.Type(names[1]))
}

// addQuestions takes the names of a relation's filter and order.
func (p *planner) addQuestions(t *pinnedType, r *mapping.Relation, orderBy string) (err error) {
	if r.FiltersThrough && r.Many {
		err = p.takeListFilter(r.Target.Name)
	} else if r.FiltersThrough {
		err = t.takeName(r.Name + "Where")
	}
	if err != nil || orderBy == "" {
		return err
	}
	label, err := fieldsFor(r.Target.Name, r.Target.Fields, []string{orderBy})
	if err != nil {
		return err
	} else if r.Many || !canOrder(label[0]) {
		return errors.New(`"orderBy" is for a relation to one row, and a column that can order`)
	}
	r.OrderBy = label[0]
	return t.takeName(r.Name + r.OrderBy.GraphQL)
}

func (p *planner) addThrough(r *mapping.Relation, through *Through) error {
	if through == nil {
		return nil
	} else if !r.Many || through.Table == "" || len(through.From) != len(r.From) || len(through.To) != len(r.To) {
		return fmt.Errorf(`"through" is for a %q, and needs a table, and a column for each in "from" and in "to"`, hasMany)
	}
	outlines := func(names []string) (columns []*catalog.Column) {
		for _, name := range names {
			columns = append(columns, &catalog.Column{Name: name})
		}
		return columns
	}
	r.Through, r.ThroughFrom, r.ThroughTo = p.catalog.Outline(through.Table), outlines(through.From), outlines(through.To)
	if through.Edge == "" && len(through.Shows) == 0 {
		return nil
	}
	join, err := p.typeOf(through.Table)
	if err != nil {
		return err
	}
	_, pairErr := fieldsFor(join.Name, join.Fields, slices.Compact(slices.Sorted(slices.Values(slices.Concat(through.From, through.To)))))
	shown, err := fieldsFor(join.Name, join.Fields, through.Shows)
	stem, isEdge := strings.CutSuffix(through.Edge, "Edge")
	switch {
	case err != nil || pairErr != nil:
		return cmp.Or(err, pairErr)
	case !isEdge:
		return errors.New(`"edge" must be a name that ends in Edge`)
	case slices.ContainsFunc(shown, func(f *mapping.Field) bool {
		return slices.Contains([]string{"node", "cursor"}, mapping.Fold(f.GraphQL))
	}):
		return fmt.Errorf("%s cannot show a field called node or cursor", through.Edge)
	}
	r.Edge = &mapping.Edge{Name: through.Edge, Of: join.Type, Fields: shown}
	return cmp.Or(p.names.Type(through.Edge), p.names.Type(stem+"Connection"))
}

func (p *planner) addLookUp(t *pinnedType, l *LookUp) error {
	by, err := fieldsFor(t.Name, t.Fields, l.By)
	if err == nil && slices.ContainsFunc(by, func(f *mapping.Field) bool { return !canOrder(f) }) {
		err = errors.New("a row cannot be found by JSON or by a list")
	}
	t.LookUps = append(t.LookUps, &mapping.LookUp{Name: l.Name, Fields: by})
	return cmp.Or(err, p.names.Root(l.Name))
}
