package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Link is relay.Link.
type Link struct {
	From, To               []string
	Through                string
	ThroughFrom, ThroughTo []string
}

// Relation leads from the rows of one list to those of another.
type Relation struct {
	Parent, Child *List
	Name          string

	link        Link
	from, to    []*field
	association string // GORM's, if the link is taken from one: each database names its join table and polymorphic type
	isPlain     bool   // no join table and no polymorphic type
}

// NewRelation checks a link, or finds one by convention if it is nil.
func NewRelation(parent *List, name string, child *List, link *Link) (*Relation, error) {
	r := &Relation{Parent: parent, Child: child, Name: name}
	if err := r.define(link); err != nil {
		return nil, fmt.Errorf("relay: relation %s: %w", r, err)
	}
	parent.relations.Store(Fold(name), r)
	if err := r.checkPaths(); err != nil {
		parent.relations.Delete(Fold(name))
		return nil, fmt.Errorf("relay: relation %s: %w", r, err)
	}
	if r.namesOneChild() {
		parent.toOne.Store(Fold(name), r)
	}
	return r, nil
}

func (r *Relation) define(link *Link) (err error) {
	if link != nil {
		r.link, r.isPlain = *link, link.Through == ""
	} else if err := r.guess(); err != nil {
		return err
	}
	l := r.link
	direct := l.Through == "" && len(l.From) == len(l.To) && len(l.ThroughFrom)+len(l.ThroughTo) == 0
	joined := l.Through != "" && len(l.From) == len(l.ThroughFrom) && len(l.To) == len(l.ThroughTo)
	if len(l.From) == 0 || len(l.To) == 0 || !direct && !joined {
		return errors.New("its Link must pair each field of From with one of To, or, with Through, " +
			"From with ThroughFrom and To with ThroughTo")
	}
	if r.from, err = r.Parent.needColumns("Link.From", l.From); err != nil {
		return err
	}
	if r.to, err = r.Child.needColumns("Link.To", l.To); err != nil {
		return err
	}
	// A foreign key may list the child's key in another order.
	if direct && r.Child.isKey(r.to) {
		from := make([]*field, len(r.from))
		for i, f := range r.Child.unique {
			from[i] = r.from[slices.Index(r.to, f)]
		}
		r.from, r.to = from, r.Child.unique
	}
	return nil
}

func (r *Relation) guess() error {
	for name, association := range r.Parent.Schema.Relationships.Relations {
		// GORM also files, under a leading underscore, the other side of associations that point here.
		if Fold(name) == Fold(r.Name) && !strings.HasPrefix(name, "_") && association.FieldSchema.ModelType == r.Child.Schema.ModelType {
			r.association, r.link = name, linkOf(association)
			r.isPlain = association.JoinTable == nil && association.Polymorphic == nil
			return nil
		}
	}
	r.isPlain = true
	if f := r.Parent.field(r.Name + "ID"); f != nil {
		r.link = Link{From: []string{f.name}, To: r.Child.UniqueNames()}
		return nil
	}
	var inverses []Link
	for _, association := range r.Child.Schema.Relationships.BelongsTo {
		if association.FieldSchema.ModelType == r.Parent.Schema.ModelType {
			inverses = append(inverses, linkOf(association))
		}
	}
	f := r.Child.field(r.Parent.Schema.Name + "ID")
	switch {
	case len(inverses) == 1:
		r.link = Link{From: inverses[0].To, To: inverses[0].From}
	case len(inverses) == 0 && f != nil:
		r.link = Link{From: r.Parent.UniqueNames(), To: []string{f.name}}
	default:
		return fmt.Errorf("cannot tell which fields tie %s to %s; give %[1]s a GORM association of that name, or pass a relay.Link",
			r.Parent.Schema.Name, r.Child.Schema.Name)
	}
	return nil
}

func linkOf(association *schema.Relationship) (link Link) {
	for _, ref := range association.References {
		switch {
		case ref.PrimaryValue != "":
		case association.JoinTable != nil && ref.OwnPrimaryKey:
			link.From = append(link.From, ref.PrimaryKey.BindName())
			link.Through, link.ThroughFrom = association.JoinTable.Table, append(link.ThroughFrom, ref.ForeignKey.DBName)
		case association.JoinTable != nil:
			link.To, link.ThroughTo = append(link.To, ref.PrimaryKey.BindName()), append(link.ThroughTo, ref.ForeignKey.DBName)
		case ref.OwnPrimaryKey:
			link.From, link.To = append(link.From, ref.PrimaryKey.BindName()), append(link.To, ref.ForeignKey.BindName())
		default:
			link.From, link.To = append(link.From, ref.ForeignKey.BindName()), append(link.To, ref.PrimaryKey.BindName())
		}
	}
	return link
}

// namesOneChild reports whether the parent holds the child's unique key.
func (r *Relation) namesOneChild() bool { return r.isPlain && slices.Equal(r.to, r.Child.unique) }

// Relation returns the list's relation of that name, or nil.
func (l *List) Relation(name string) *Relation {
	found, _ := l.relations.Load(Fold(name))
	relation, _ := found.(*Relation)
	return relation
}

// ToOne returns the list's relation of that name, if each row holds its child's unique key.
func (l *List) ToOne(name string) *Relation {
	found, _ := l.toOne.Load(Fold(name))
	relation, _ := found.(*Relation)
	return relation
}

// ToOnes returns every relation that ToOne finds, by name.
func (l *List) ToOnes() []*Relation {
	var all []*Relation
	for _, relation := range l.toOne.Range {
		all = append(all, relation.(*Relation))
	}
	slices.SortFunc(all, func(a, b *Relation) int { return strings.Compare(a.Name, b.Name) })
	return all
}

// isKey reports whether fields are the unique key, in any order.
func (l *List) isKey(fields []*field) bool {
	return len(fields) == len(l.unique) && !slices.ContainsFunc(fields, func(f *field) bool { return !slices.Contains(l.unique, f) })
}

// keySide says which side, seen from the child's, is a unique key. It cannot tell if both are, or neither.
func (r *Relation) keySide() seek.Side {
	switch here, there := r.Child.isKey(r.to), r.Parent.isKey(r.from); {
	case r.link.Through != "" || there && !here:
		return seek.There
	case here && !there:
		return seek.Here
	}
	return seek.Unknown
}

// partners names fields as the other side of a relation sees them.
func (l *List) partners(db *gorm.DB, fields []*field, key seek.Side) ([]seek.Partner, error) {
	parsed, err := l.Parse(db)
	if err != nil {
		return nil, err
	}
	partners := make([]seek.Partner, len(fields))
	for i, f := range fields {
		partners[i] = seek.Partner{Table: parsed.Table, Column: parsed.FieldsByBindName[f.path].DBName, Key: key}
	}
	return partners, nil
}

// table returns the children of no parent in particular.
func (r *Relation) table(ctx context.Context, db *gorm.DB, orderBy []Order) (*table, error) {
	t, err := r.children(db)
	if err != nil {
		return nil, err
	}
	return t, t.orderBy(ctx, orderBy)
}

// children is table, in the order of the unique key.
func (r *Relation) children(db *gorm.DB) (*table, error) {
	t, err := r.Child.byKey(db)
	if err != nil {
		return nil, err
	}
	from, err := r.Parent.partners(db, r.from, r.keySide())
	if err != nil {
		return nil, err
	}
	link := r.link
	var throughWhere clause.Expression
	if r.association != "" && !r.isPlain {
		parent, err := r.Parent.Parse(db)
		if err != nil {
			return nil, err
		}
		association := parent.Relationships.Relations[r.association]
		if link = linkOf(association); association.JoinTable != nil && len(association.JoinTable.QueryClauses) > 0 {
			throughWhere = joinTableConditions{association.JoinTable}
		}
		if p := association.Polymorphic; p != nil {
			column := r.Child.column(t.parsed, r.Child.field(p.PolymorphicType.BindName()))
			t.base.Filter = &seek.Filter{Op: seek.Eq, Field: column, Values: []any{p.Value}}
		}
	}
	t.base.Link = &seek.Link{
		From: from, To: r.Child.columns(t.parsed, r.to), Through: link.Through,
		ThroughFrom: link.ThroughFrom, ThroughTo: link.ThroughTo, ThroughWhere: throughWhere,
	}
	return t, nil
}

// joinTableConditions writes what a join table's own model adds to queries, such as a soft delete. Those clauses see
// the context of the statement that they become part of.
type joinTableConditions struct{ model *schema.Schema }

func (j joinTableConditions) Build(builder clause.Builder) {
	outer := builder.(*gorm.Statement)
	tx := outer.Session(&gorm.Session{NewDB: true, Initialized: true})
	stmt := tx.Statement
	stmt.Table, stmt.Schema, stmt.Context, stmt.Unscoped = j.model.Table, j.model, outer.Context, outer.Statement.Unscoped
	for _, c := range j.model.QueryClauses {
		stmt.AddClause(c)
	}
	if where := stmt.Clauses["WHERE"].Expression; seek.IsEmpty(where) {
		_, _ = builder.WriteString("1 = 1")
	} else {
		where.Build(builder)
	}
	_ = outer.AddError(tx.Error)
}
