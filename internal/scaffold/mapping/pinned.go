package mapping

import (
	"fmt"
	"regexp"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
)

// This file is for a plan that is not made from tables, but given whole, with names that a person may have chosen.

// PinnedType returns a type that has no fields yet.
func PinnedType(table *catalog.Table, name, root string, key []*catalog.Column) *Type {
	return &Type{Table: table, Name: name, Root: root, key: key, IsNew: true}
}

// GoName returns the name of the struct's field for a field of the schema.
func GoName(field, column string) string {
	w, _ := split(column) // camel case loses the breaks between words of one letter
	if len(w) == 0 || w.camel() != field {
		w, _ = split(field)
	}
	return w.goName()
}

// Names checks that given names are valid, and that no two stand in each other's way.
type Names struct{ types, roots *namespace }

// NewNames returns names of which none is given yet.
func NewNames() Names { return Names{typeNames(), rootNames()} }

var (
	validTypeName  = regexp.MustCompile(`^[A-Z][A-Za-z0-9]*$`) // it names a struct too
	validFieldName = regexp.MustCompile(`^[A-Za-z]\w*$`)
)

// Type takes the name of a type, and the names that these endings make of it.
func (n Names) Type(name string, endings ...string) error {
	if !validTypeName.MatchString(name) {
		return fmt.Errorf("%q cannot name a type; start with a capital, and use only ASCII letters and digits", name)
	}
	for _, ending := range append([]string{""}, endings...) {
		if !n.types.reserve(name + ending) {
			return inUse(name + ending)
		}
	}
	return nil
}

// RowType is Type for a table's type.
func (n Names) RowType(name string) error { return n.Type(name, rowTypeEndings...) }

// Root takes the name of a field of Query.
func (n Names) Root(name string) error { return n.roots.takeField(name) }

// Fields returns a function that takes the names of one type's fields, filters and orders.
func (Names) Fields() func(name string) error { return fieldNames().takeField }

func (n *namespace) takeField(name string) error {
	if !validFieldName.MatchString(name) {
		return fmt.Errorf("%q cannot be a name in GraphQL; start with a letter, and use only ASCII letters, digits and _", name)
	} else if !n.reserve(name) {
		return inUse(name)
	}
	return nil
}

func inUse(name string) error {
	return fmt.Errorf("the name %s is in use, if case and underscores are ignored; choose another", name)
}
