package lock

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

var (
	scalars = []catalog.Kind{
		catalog.Boolean, catalog.Int, catalog.BigInt, catalog.BigUint, catalog.Float, catalog.Decimal, catalog.String,
		catalog.Bytes, catalog.Date, catalog.Time, catalog.JSON,
	}
	elements = []catalog.Kind{catalog.Boolean, catalog.Int, catalog.BigInt, catalog.Float, catalog.Decimal, catalog.String}

	plainWord = regexp.MustCompile(`^\w*$`)
	valueName = regexp.MustCompile(`^[A-Z]\w*$`)
)

// isLocked stands in the place of the reason why a column cannot order or filter.
const isLocked = "the lock file says so"

func (p *planner) field(f *Field, inKey bool) (*mapping.Field, error) {
	typeName, isRequired := strings.CutSuffix(f.Type, "!")
	field := &mapping.Field{
		Column:  &catalog.Column{Name: f.Column, Comment: f.Comment, Tag: f.Stored, Serializer: f.Serializer, Labels: f.Labels, Nullable: !isRequired},
		GraphQL: f.Name, Go: mapping.GoName(f.Name, f.Column), Type: f.Type, InKey: inKey, IsNew: true, CanFilter: isSo(f.Filter),
	}
	if !isSo(f.Order) {
		field.NoOrder = isLocked
	}
	switch err := cmp.Or(setType(field, typeName, f), p.addEnum(field, typeName, f.Values)); {
	case err != nil:
		return nil, err
	case f.Column == "" || !plainWord.MatchString(f.Stored):
		return nil, errors.New(`"column" cannot be empty, and "stored" must be one word`)
	case isSo(f.Order) && !canOrder(field):
		return nil, fmt.Errorf(`%s cannot order; add "order": false`, f.Type)
	case field.CanFilter && field.Kind == catalog.JSON:
		return field, p.takeJSONFilter()
	case field.CanFilter && field.Element != "":
		return field, p.takeListFilter(string(field.Element))
	}
	return field, nil
}

func canOrder(f *mapping.Field) bool { return f.Kind != catalog.JSON && f.Shape != catalog.AsList }

// setType reads a field's type, which has no !, and checks that its serializer gives that.
func setType(field *mapping.Field, typeName string, f *Field) error {
	element := catalog.Kind(strings.Trim(typeName, "[]"))
	serializers := []string{""}
	switch field.Kind = catalog.String; {
	case f.Values != nil:
		field.Shape = catalog.AsEnum
	case typeName == "[String!]":
		field.Shape, serializers = catalog.AsList, []string{"set"}
	case typeName == "["+string(element)+"]" && slices.Contains(elements, element):
		field.Shape, field.Element, serializers = catalog.AsList, element, []string{"array"}
	case typeName == "String":
		field.Element, serializers = f.Elements, []string{"", "text"}
	case typeName == "Boolean":
		field.Kind, serializers = catalog.Boolean, []string{"", "bit"}
	case slices.Contains(scalars, catalog.Kind(typeName)):
		field.Kind = catalog.Kind(typeName)
	default:
		return fmt.Errorf(`%q is not a type; use one of %v, or give an enum its "values"`, f.Type, scalars)
	}
	if !slices.Contains(serializers, f.Serializer) {
		return fmt.Errorf(`%s cannot have the "serializer" %q; it takes one of %q`, f.Type, f.Serializer, serializers)
	} else if f.Elements != "" && (typeName != "String" || !slices.Contains(elements, f.Elements)) {
		return fmt.Errorf(`"elements" is for a String, and must be one of %v`, elements)
	}
	return nil
}

func (p *planner) addEnum(field *mapping.Field, name string, values []*Value) error {
	if values == nil {
		return nil
	} else if len(values) == 0 {
		return fmt.Errorf(`the enum %s has no "values"`, name)
	}
	field.Enum = &mapping.Enum{Name: name}
	for _, v := range values {
		if !valueName.MatchString(v.Name) {
			return fmt.Errorf("%q cannot be a value of an enum; start with a capital, and use only ASCII letters, digits and _", v.Name)
		} else if slices.ContainsFunc(field.Enum.Values, func(other mapping.EnumValue) bool { return other.Name == v.Name || other.Label == v.Label }) {
			return fmt.Errorf("%s has the value %s, or its label, twice", name, v.Name)
		}
		field.Enum.Values = append(field.Enum.Values, mapping.EnumValue{Name: v.Name, Label: v.Label})
	}
	return p.names.Type(name, "Filter")
}
