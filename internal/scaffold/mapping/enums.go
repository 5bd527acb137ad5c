package mapping

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
)

// Enum is the type of a column that was asked for as one.
type Enum struct {
	Name   string
	Values []EnumValue
}

// EnumValue is a label as GraphQL spells it.
type EnumValue struct{ Name, Label string }

// Labels returns what is stored for each value, by its name.
func (e *Enum) Labels() map[string]string {
	labels := map[string]string{}
	for _, v := range e.Values {
		labels[v.Name] = v.Label
	}
	return labels
}

// typeOf returns a field's GraphQL type, but for the mark that it is never null.
func (p *Plan) typeOf(t *Type, f *Field) string {
	switch {
	case f.Shape == catalog.AsList && f.Element != "":
		return "[" + string(f.Element) + "]"
	case f.Shape == catalog.AsList:
		return "[String!]"
	case f.Shape != catalog.AsEnum:
		return string(f.Kind)
	case !f.IsNew:
		return strings.TrimSuffix(f.declared, "!")
	}
	name, _ := split(t.Name)
	if len(f.words) > len(name) && slices.Equal(f.words[:len(name)], name) {
		name = nil // post_status says whose it is
	}
	for name = name.and(f.words...); !p.typeNames.free(name) || !p.typeNames.reserve(name.fold()+"filter") || name.last() == "list"; {
		name = name.and("enum")
	}
	f.Enum = &Enum{Name: p.typeNames.claim(name).pascal()}
	var choices [][]words
	for i, label := range f.Labels {
		choices = append(choices, []words{wordsOf(label, "value", i+1)})
	}
	for i, w := range newNamespace("", "").claimAll(choices) {
		f.Enum.Values = append(f.Enum.Values, EnumValue{strings.ToUpper(strings.Join(w, "_")), f.Labels[i]})
	}
	return f.Enum.Name
}
