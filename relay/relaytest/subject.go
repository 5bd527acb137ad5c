package relaytest

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/handle"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// TB is the part of [testing.TB] that the checks report to.
type TB interface {
	Helper()
	Errorf(format string, args ...any)
	Logf(format string, args ...any)
}

// subject is one thing to check: a list, or a relation's share of one.
type subject struct {
	name       string
	list       *model.List
	relation   *model.Relation
	within     string // names the parent, if the name does not
	table      string // set for a list with no model of its own
	order      []model.Order
	where      *model.Filter // of JSON
	isOneOrder bool
	isGrouped  bool
	mayBeEmpty bool
	err        error // from defining it
}

// selection is subjects in the guise of a list.
type selection struct {
	handle.Handle[model.List]
	subjects []subject
}

func (s selection) Name() string { return s.subjects[0].name }

func selected(subjects ...subject) relay.AnyList {
	return selection{handle.Hold(subjects[0].list), subjects}
}

func subjectsOf(lists ...relay.AnyList) (subjects []subject) {
	for _, list := range lists {
		if s, ok := list.(selection); ok {
			subjects = append(subjects, s.subjects...)
		} else if l := model.ListOf(list); l != nil {
			subjects = append(subjects, subject{name: l.Name, list: l})
		} else {
			subjects = append(subjects, subject{name: "a list", err: errors.New("it is nil")})
		}
	}
	return subjects
}

// Ordered stands for a list in just this order, or with none in its default order. Use it for an order of several
// keys, or to leave out orders that you have chosen not to index.
func Ordered(list relay.AnyList, order ...relay.Order) relay.AnyList {
	s := subjectsOf(list)[0]
	s.order, s.isOneOrder = nil, true
	for _, o := range order {
		s.order = append(s.order, model.Order(o))
	}
	return selected(s)
}

// Nested stands for a parent's children in this order, or with none in their default order.
// The query that is checked with it is the children's.
func Nested[P, C any](relation *relay.Relation[P, C], order ...relay.Order) relay.AnyList {
	r := model.RelationOf(relation)
	if r == nil {
		return selected(subject{name: "a relation", err: errors.New("it is nil")})
	}
	return Ordered(selected(subject{name: r.String(), list: r.Child, relation: r}), order...)
}

// MayBeEmpty returns lists that [Walk] passes with a note, and does not fail, if they have too few rows to page.
// It is for a database whose rows are not the test's to choose.
func MayBeEmpty(lists ...relay.AnyList) []relay.AnyList {
	var lenient []relay.AnyList
	for _, s := range subjectsOf(lists...) {
		s.mayBeEmpty = true
		lenient = append(lenient, selected(s))
	}
	return lenient
}

// Table stands for a table that has no Go model. Its name is as a TableName method would give it, and the rest are
// names of columns. The orders are by its unique key, by each sortable column, and, among the rows that share a
// value of one of the foreign keys, by the unique key.
func Table(name string, key, sortable []string, foreignKeys ...[]string) relay.AnyList {
	config := model.Config{Name: "Row", Unique: key, Sortable: sortable, Aliases: map[string]string{}}
	var fields []reflect.StructField
	for _, column := range slices.Concat(key, sortable, slices.Concat(foreignKeys...)) {
		if _, isKnown := config.Aliases[column]; !isKnown {
			config.Aliases[column] = fmt.Sprintf("Column_%d_", len(fields))
			fields = append(fields, reflect.StructField{
				Name: config.Aliases[column], Type: reflect.TypeFor[*string](),
				Tag: reflect.StructTag("gorm:" + strconv.Quote("column:"+tagEscaper.Replace(column))),
			})
		}
	}
	whole := subject{name: name, table: name}
	if whole.list, whole.err = model.NewList(reflect.StructOf(fields), config); whole.err != nil {
		return selected(whole)
	}
	subjects := []subject{whole}
	for _, columns := range foreignKeys {
		s := whole
		s.within, s.isOneOrder = strings.Join(columns, ", "), true
		s.relation, s.err = model.NewRelation(s.list, s.within, s.list, &model.Link{From: columns, To: columns})
		subjects = append(subjects, s)
	}
	return selected(subjects...)
}

// Within is [Nested] for a [Table]: it stands for the rows that share a value of one of the table's foreign keys, in
// this order.
func Within(table relay.AnyList, foreignKey []string, order ...relay.Order) relay.AnyList {
	subjects, within := subjectsOf(table), strings.Join(foreignKey, ", ")
	at := slices.IndexFunc(subjects, func(s subject) bool { return s.relation != nil && s.within == within })
	if at < 0 {
		return selected(subject{name: subjects[0].name, err: cmp.Or(subjects[0].err, fmt.Errorf("it was not given the foreign key %q", foreignKey))})
	}
	return Ordered(selected(subjects[at]), order...)
}

var tagEscaper = strings.NewReplacer(`;`, `\;`, `\"`, `\\"`)

// query returns a handle that can be used again and again.
func (s subject) query(db *gorm.DB) *gorm.DB {
	if s.table != "" {
		db = db.Session(&gorm.Session{}).Table("t") // its own parsing would take a space for an alias
		db.Statement.Table, db.Statement.TableExpr = s.table, nil
		if _, name, _ := strings.Cut(s.table, "."); name != "" && !strings.Contains(name, ".") {
			db.Statement.Table, db.Statement.TableExpr = name, &clause.Expr{SQL: db.Statement.Quote(s.table)}
		}
	}
	return db.Session(&gorm.Session{})
}

// describe names an order as a person would write it.
func (s subject) describe(order []model.Order) string {
	if len(order) == 0 {
		order = s.list.Order
	}
	var keys []string
	for _, o := range order {
		key := o.Field
		if o.Desc {
			key += " DESC"
		}
		if o.NullsFirst {
			key += " NULLS FIRST"
		}
		keys = append(keys, key)
	}
	if len(keys) == 0 {
		keys = s.list.Unique
		if len(keys) == 0 {
			keys = s.list.UniqueNames()
		}
	}
	text := strings.Join(keys, ", ")
	if text == "" {
		text = "its query's order"
	}
	if s.isGrouped {
		text += ", in groups"
	}
	if s.within != "" {
		text += " within " + s.within
	}
	return text
}
