package input

import (
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Term is one thing that a where object says. All of an object's terms must hold.
type Term struct {
	Op model.Op
	// Field is a field or a relation. It is empty for and, or and not.
	Field string
	// Value is what the operator takes: where objects for and and or, one for not and for a relation, and else an operand.
	Value reflect.Value
	// Path is not nil if the field holds JSON, and the value at this path is what is compared.
	Path []string
	// Name is the key under which the client wrote the value.
	Name string
}

// IsRelation reports whether the term is a condition on a relation's rows.
func (t Term) IsRelation() bool { return t.Op.IsQuantifier() && IsObject(t.Value) }

// Terms yields the terms of a where object. A null counts as not given.
func Terms(where reflect.Value) iter.Seq[Term] {
	return func(yield func(Term) bool) {
		for name, value := range Members(where) {
			goesOn := true
			switch {
			case model.Op(name).IsConnective():
				goesOn = yield(Term{Op: model.Op(name), Value: value, Name: name})
			case !IsObject(value):
				goesOn = yield(Term{Op: model.Eq, Field: name, Value: value, Name: name})
			case strings.HasSuffix(name, "Where") && !isComparison(value):
				goesOn = yield(Term{Op: model.Some, Field: strings.TrimSuffix(name, "Where"), Value: value, Name: name})
			default:
				path := pathIn(value)
				for operator, operand := range Members(value) {
					if operator != PathName {
						goesOn = goesOn && yield(Term{Op: model.Op(operator), Field: name, Path: path, Value: operand, Name: operator})
					}
				}
			}
			if !goesOn {
				return
			}
		}
	}
}

// PathName is the member that makes a filter one of JSON.
const PathName = "path"

// pathIn returns nil unless a filter is one of JSON.
func pathIn(filter reflect.Value) (path []string) {
	if filter.Kind() == reflect.Struct && slices.Contains(memberNames(filter.Type()), PathName) {
		path = []string{}
	}
	for name, keys := range Members(filter) {
		if name == PathName {
			path = []string{}
			for key := range Elements(keys) {
				path = append(path, key.String())
			}
		}
	}
	return path
}

// isComparison tells the filter of a field that happens to be called usedWhere from a condition on a related row.
func isComparison(object reflect.Value) bool {
	if read, ok := reflect.TypeAssert[Object](object); ok {
		return read.Compares
	}
	if object.Kind() == reflect.Struct {
		operator, ok := object.Type().FieldByName("Eq")
		if !ok {
			operator, ok = object.Type().FieldByName("Has")
		}
		if !ok {
			return false
		}
		operand := operator.Type
		if operand.Kind() == reflect.Pointer {
			operand = operand.Elem()
		}
		return !IsObject(reflect.Zero(operand))
	}
	hasOperator := false
	for name, value := range Members(object) {
		if IsObject(value) || !model.Op(name).Compares() && name != PathName {
			return false
		}
		hasOperator = true
	}
	return hasOperator
}
