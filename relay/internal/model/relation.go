package model

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/handle"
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

	Link     Link
	From, To []*Field // the fields that Link names
	// Association names GORM's association, if the link was taken from one. Its join table and polymorphic type must be
	// looked up for each database, which may have its own names for them.
	Association string
	IsPlain     bool // no join table and no polymorphic type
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
	if r.NamesOneChild() {
		parent.toOne.Store(Fold(name), r)
	}
	return r, nil
}

func (r *Relation) define(link *Link) (err error) {
	if link != nil {
		r.Link, r.IsPlain = *link, link.Through == ""
	} else if err := r.guess(); err != nil {
		return err
	}
	l := r.Link
	direct := l.Through == "" && len(l.From) == len(l.To) && len(l.ThroughFrom)+len(l.ThroughTo) == 0
	joined := l.Through != "" && len(l.From) == len(l.ThroughFrom) && len(l.To) == len(l.ThroughTo)
	if len(l.From) == 0 || len(l.To) == 0 || !direct && !joined {
		return errors.New("its Link must pair each field of From with one of To, or, with Through, " +
			"From with ThroughFrom and To with ThroughTo")
	}
	r.From, err = r.Parent.NeedColumns("Link.From", l.From)
	if err != nil {
		return err
	}
	r.To, err = r.Child.NeedColumns("Link.To", l.To)
	if err != nil {
		return err
	}
	// A foreign key may list the child's key in another order.
	if direct && r.Child.IsKey(r.To) {
		from := make([]*Field, len(r.From))
		for i, f := range r.Child.UniqueFields {
			from[i] = r.From[slices.Index(r.To, f)]
		}
		r.From, r.To = from, r.Child.UniqueFields
	}
	return nil
}

func (r *Relation) guess() error {
	for name, association := range r.Parent.Schema.Relationships.Relations {
		// GORM also files, under a leading underscore, the other side of associations that point here.
		if Fold(name) == Fold(r.Name) && !strings.HasPrefix(name, "_") && association.FieldSchema.ModelType == r.Child.Schema.ModelType {
			r.Association, r.Link = name, LinkOf(association)
			r.IsPlain = association.JoinTable == nil && association.Polymorphic == nil
			return nil
		}
	}
	r.IsPlain = true
	if f := r.Parent.Field(r.Name + "ID"); f != nil {
		r.Link = Link{From: []string{f.Name}, To: r.Child.UniqueNames()}
		return nil
	}
	var inverses []Link
	for _, association := range r.Child.Schema.Relationships.BelongsTo {
		if association.FieldSchema.ModelType == r.Parent.Schema.ModelType {
			inverses = append(inverses, LinkOf(association))
		}
	}
	f := r.Child.Field(r.Parent.Schema.Name + "ID")
	switch {
	case len(inverses) == 1:
		r.Link = Link{From: inverses[0].To, To: inverses[0].From}
	case len(inverses) == 0 && f != nil:
		r.Link = Link{From: r.Parent.UniqueNames(), To: []string{f.Name}}
	default:
		return fmt.Errorf("cannot tell which fields tie %s to %s; give %[1]s a GORM association of that name, or pass a relay.Link",
			r.Parent.Schema.Name, r.Child.Schema.Name)
	}
	return nil
}

// LinkOf returns the link that a GORM association describes.
func LinkOf(association *schema.Relationship) (link Link) {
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

// NamesOneChild reports whether the parent holds the child's unique key.
func (r *Relation) NamesOneChild() bool { return r.IsPlain && slices.Equal(r.To, r.Child.UniqueFields) }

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

// Relations returns all of the list's relations, in the order of their names.
func (l *List) Relations() []*Relation { return sortedRelations(&l.relations) }

// ToOnes returns the relations that ToOne finds, in the order of their names.
func (l *List) ToOnes() []*Relation { return sortedRelations(&l.toOne) }

func sortedRelations(byName *sync.Map) []*Relation {
	var all []*Relation
	for _, relation := range byName.Range {
		all = append(all, relation.(*Relation))
	}
	slices.SortFunc(all, func(a, b *Relation) int { return strings.Compare(a.Name, b.Name) })
	return all
}

// IsKey reports whether fields are the unique key, in any order.
func (l *List) IsKey(fields []*Field) bool {
	return len(fields) == len(l.UniqueFields) && !slices.ContainsFunc(fields, func(f *Field) bool { return !slices.Contains(l.UniqueFields, f) })
}

// KeysOf returns the parents' distinct keys, and for each parent the index of its key, or -1 if that has a NULL.
func (r *Relation) KeysOf(parents []any) (keys [][]any, keyOf []int, err error) {
	keys, keyOf = make([][]any, 0, len(parents)), make([]int, len(parents))
	seen := make(map[string]int, len(parents))
	values := make([]any, 0, len(parents)*len(r.From))
	for i, parent := range parents {
		keyOf[i] = -1
		if parent == nil || reflect.ValueOf(parent).IsNil() {
			continue
		}
		start := len(values)
		values, err = ValuesOf(values, parent, r.From)
		if err != nil {
			return nil, nil, err
		}
		key := slices.Clip(values[start:])
		if slices.Contains(key, nil) {
			continue
		}
		at, ok := ByIdentity(seen, key)
		if !ok {
			at, seen[Identity(key)], keys = len(keys), len(keys), append(keys, key)
		}
		keyOf[i] = at
	}
	return keys, keyOf, nil
}

// FromFields returns the names of the parent's fields that the relation reads.
func (r *Relation) FromFields() []string {
	names := make([]string, len(r.From))
	for i, f := range r.From {
		names[i] = f.Name
	}
	return names
}

// AppendChildID appends the id of a parent's child as JSON, or null, for a relation that ToOne returned.
func (r *Relation) AppendChildID(dst []byte, parent any) ([]byte, error) {
	key, err := ValuesOf(nil, parent, r.From)
	if err != nil || slices.Contains(key, nil) {
		return append(dst, "null"...), err
	}
	return r.Child.appendQuotedID(dst, key)
}

func (r *Relation) String() string { return fmt.Sprintf("%s.%s", r.Parent.Name, r.Name) }

// RelationOf returns the relation inside a *relay.Relation, and nil for any other value.
func RelationOf(relation any) *Relation { return handle.Of[Relation](relation) }
