package engine

import (
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// keySide says which side of a relation is a unique key, as the child sees it. If both are, or neither is, the answer is
// seek.Unknown.
func keySide(r *model.Relation) seek.Side {
	switch here, there := r.Child.IsKey(r.To), r.Parent.IsKey(r.From); {
	case r.Link.Through != "" || there && !here:
		return seek.There
	case here && !there:
		return seek.Here
	}
	return seek.Unknown
}

// partnersOf names fields as the other side of a relation sees them.
func partnersOf(l *model.List, db *gorm.DB, fields []*model.Field, key seek.Side) ([]seek.Partner, error) {
	parsed, err := gormrun.Parse(l, db)
	if err != nil {
		return nil, err
	}
	partners := make([]seek.Partner, len(fields))
	for i, f := range fields {
		partners[i] = seek.Partner{Table: parsed.Table, Column: parsed.FieldsByBindName[f.BindName].DBName, Key: key}
	}
	return partners, nil
}

// ChildrenByKey returns the query for a relation's children, in the order of their unique key. It names no parent yet.
func ChildrenByKey(r *model.Relation, db *gorm.DB) (*Query, error) {
	q, err := queryByKey(r.Child, db)
	if err != nil {
		return nil, err
	}
	from, err := partnersOf(r.Parent, db, r.From, keySide(r))
	if err != nil {
		return nil, err
	}
	link := r.Link
	var throughWhere clause.Expression
	if r.Association != "" && !r.IsPlain {
		parent, err := gormrun.Parse(r.Parent, db)
		if err != nil {
			return nil, err
		}
		association := parent.Relationships.Relations[r.Association]
		link = model.LinkOf(association)
		if association.JoinTable != nil && len(association.JoinTable.QueryClauses) > 0 {
			throughWhere = gormrun.JoinTableConditions{Schema: association.JoinTable}
		}
		if p := association.Polymorphic; p != nil {
			column := seek.FieldOf(r.Child, q.Parsed, r.Child.Field(p.PolymorphicType.BindName()))
			q.Request.Filter = &seek.Filter{Op: model.Eq, Field: column, Values: []any{p.Value}}
		}
	}
	q.Request.Link = &seek.Link{
		From: from, To: seek.FieldsOf(r.Child, q.Parsed, r.To), Through: link.Through,
		ThroughFrom: link.ThroughFrom, ThroughTo: link.ThroughTo, ThroughWhere: throughWhere,
	}
	return q, nil
}
