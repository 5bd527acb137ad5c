package strictjson

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Value is a part of a file. The zero Value is null, which reads as an empty object or list.
type Value struct {
	Line  int
	Key   string  // if it is a member of an object
	Items []Value // of a list or an object

	name  string     // of it or of the list that it is in, for errors
	token json.Token // its first
}

// HasKey ignores case, as encoding/json does.
func (v Value) HasKey(key string) bool { return strings.EqualFold(v.Key, key) }

// Members returns those of an object whose keys are free.
func (v Value) Members() ([]Value, error) {
	if v.token != nil && v.token != json.Delim('{') {
		return nil, v.isNot("an object in { }")
	}
	seen := map[string]Value{}
	for _, m := range v.Items {
		if first, isRepeated := seen[m.Key]; isRepeated {
			return nil, m.repeats(first)
		}
		seen[m.Key] = m
	}
	return v.Items, nil
}

// Fields returns the members of an object that may have only these keys, by key.
func (v Value) Fields(keys ...string) (map[string]Value, error) {
	members, err := v.Members()
	if err != nil {
		return nil, err
	}
	fields := map[string]Value{}
	for _, m := range members {
		at := slices.IndexFunc(keys, m.HasKey)
		if at < 0 {
			return nil, fmt.Errorf("line %d: %s is not a key of %s; its keys are %s", m.Line, m.name, v.name, strings.Join(keys, ", "))
		}
		if first, isRepeated := fields[keys[at]]; isRepeated {
			return nil, m.repeats(first)
		}
		fields[keys[at]] = m
	}
	return fields, nil
}

// Strings returns the entries of a list.
func (v Value) Strings() (texts []string, _ error) {
	if v.token != nil && v.token != json.Delim('[') {
		return nil, v.isNot(`a list of strings, as in ["a", "b"]`)
	}
	for _, item := range v.Items {
		text, isText := item.token.(string)
		if !isText {
			item.name = "each entry of " + item.name
			return nil, item.isNot("a string")
		}
		texts = append(texts, text)
	}
	return texts, nil
}

// Int returns a whole number.
func (v Value) Int() (int, error) {
	number, _ := v.token.(json.Number)
	n, err := strconv.Atoi(string(number))
	if err != nil {
		return 0, v.isNot("a whole number")
	}
	return n, nil
}

func (v Value) repeats(first Value) error {
	return fmt.Errorf("line %d: %s is also on line %d; join the two", v.Line, v.name, first.Line)
}

func (v Value) isNot(wanted string) error {
	found := fmt.Sprint(v.token)
	switch token := v.token.(type) {
	case nil:
		found = "null"
	case string:
		found = fmt.Sprintf("the string %.40q", token)
	case json.Delim:
		found = map[json.Delim]string{'{': "an object", '[': "a list"}[token]
	}
	return fmt.Errorf("line %d: %s must be %s, and not %s", v.Line, v.name, wanted, found)
}
