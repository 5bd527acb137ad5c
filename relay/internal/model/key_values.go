package model

import (
	"encoding/json"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Values returns a node's values for some of its fields, as a driver takes them.
func (l *List) Values(node any, names []string) ([]any, error) {
	fields, err := l.NeedColumns("the key", names)
	if err != nil {
		return nil, err
	}
	return ValuesOf(nil, node, fields)
}

// Values name a row by some of its fields, as a client spells them. As in a filter, "id" takes an id.
type Values = map[string]any

// ReadValues returns a node that holds the values, or nil if no row could.
func (l *List) ReadValues(names []string, given Values) (fields []*Field, node any, err error) {
	var values []any
	for _, name := range names {
		value := given[name]
		if number, ok := value.(json.Number); ok {
			value = number.String()
		}
		value, _ = DriverValue(value)
		if value == nil { // no column equals it
			return nil, nil, nil
		}
		text, isText := value.(string)
		f := l.exact[name]
		if f == nil && name == "id" {
			key, err := l.ParseID(name, text)
			if err != nil {
				return nil, nil, err
			}
			fields, values = append(fields, l.UniqueFields...), append(values, key...)
			continue
		}
		f = l.Field(name)
		if f == nil || f.Struct == nil {
			return nil, nil, fault.New(fault.Internal, "%s has no column %s to be found by", l.Name, fault.Quote(name))
		}
		if isText {
			value = f.fromText(text)
		}
		if whyUnusable(value) != "" {
			return nil, nil, nil
		}
		fields, values = append(fields, f), append(values, value)
	}
	return fields, l.NodeWith(fields, values), nil
}
