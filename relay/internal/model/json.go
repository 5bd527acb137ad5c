package model

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// JSONTest compares the value at a path in a JSON document. It is true or false, and never unknown.
//
// A condition holds it whole in its Values, under the operator InJSON. So whatever describes a filter by its values tells
// two paths apart, and nothing that looks for a column's own Eq or In can take it for one.
type JSONTest struct {
	Op       Op
	Path     []string // each is the key of an object
	Operands []any    // each is a string, a bool, an int64, or a float64 that no int64 equals
}

// JSONOperators are the operators of a JSONTest.
var JSONOperators = []Op{Eq, Neq, Lt, Lte, Gt, Gte, In, Contains, IsNull}

// A path is written into the statement several times over, since an index cannot be matched with a bound one.
const (
	mostJSONKeys    = 16
	longestJSONPath = 500 // bytes, in all its keys
)

// Values returns the test as a condition holds it. The operands come last.
func (t JSONTest) Values() []any {
	values := []any{string(t.Op), int64(len(t.Path))}
	for _, key := range t.Path {
		values = append(values, key)
	}
	return append(values, t.Operands...)
}

// JSONTestOf undoes [JSONTest.Values].
func JSONTestOf(values []any) JSONTest {
	end := 2 + values[1].(int64)
	t := JSONTest{Op: Op(values[0].(string)), Operands: values[end:]}
	for _, key := range values[2:end] {
		t.Path = append(t.Path, key.(string))
	}
	return t
}

// CheckJSONPath is given what its error should call the path.
func CheckJSONPath(name string, path []string) error {
	if len(path) > mostJSONKeys {
		return fault.New(fault.LimitExceeded, "%s has %d keys; pass at most %d", name, len(path), mostJSONKeys)
	}
	bytes := 0
	for _, key := range path {
		if problem := whyUnusable(key); problem != "" {
			return fault.New(fault.InvalidArgument, "%s %s", name, problem)
		}
		bytes += len(key)
	}
	if bytes > longestJSONPath {
		return fault.New(fault.LimitExceeded, "%s has %d bytes; pass at most %d", name, bytes, longestJSONPath)
	}
	return nil
}

// JSONOperand returns a value as a JSONTest with this operator holds it, or else the problem with it.
func JSONOperand(op Op, given any) (operand any, problem string) {
	operand, problem = jsonScalar(given)
	switch isBool := scalar.KindOf(operand) == scalar.Bool; {
	case op == IsNull && !isBool:
		return nil, "takes true or false"
	case op.Orders() && isBool:
		return nil, "takes text or a number, since true and false have no order"
	}
	return operand, problem
}

func jsonScalar(given any) (_ any, problem string) {
	switch v := reflect.Indirect(reflect.ValueOf(given)); {
	case !v.IsValid():
		return nil, whyUnusable(nil)
	case v.Type() == reflect.TypeFor[json.Number]():
	case v.Kind() == reflect.String:
		return v.String(), whyUnusable(v.String())
	case v.Kind() == reflect.Bool:
		return v.Bool(), ""
	case v.CanInt():
		return v.Int(), ""
	case v.CanUint():
		given = strconv.FormatUint(v.Uint(), 10)
	case v.CanFloat():
		given = strconv.FormatFloat(v.Float(), 'e', -1, v.Type().Bits())
	default:
		return nil, "takes text, a number, true or false; to look inside an object use path, and inside an array contains"
	}
	number := JSONNumber(fmt.Sprint(reflect.Indirect(reflect.ValueOf(given))))
	if f, isFloat := number.(float64); isFloat && (math.IsNaN(f) || math.IsInf(f, 0)) {
		return nil, "takes a number that a 64-bit float can hold"
	}
	return number, ""
}

// JSONNumber reads an integer that fits an int64 exactly, and any other number as the nearest float64. A float that an int64
// equals is returned as that. What is no number is NaN.
func JSONNumber(text string) any {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n
	}
	f, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil && !math.IsInf(f, 0):
		return math.NaN()
	case f == math.Trunc(f) && f >= -1<<63 && f < 1<<63:
		return int64(f)
	}
	return f
}

func (c filterChecker) jsonComparison(f *Filter) (Condition, error) {
	prefix, field := "where."+c.path+f.Field+".", c.list.Field(f.Field)
	name := prefix + string(f.Op)
	switch {
	case field == nil || field.RelatedPath != "":
		return Condition{}, fault.New(fault.InvalidArgument, "where: %s has no field %s to filter by", c.list.Name, fault.Quote(f.Field))
	case field.Kind != scalar.Text && field.Kind != scalar.Other:
		return Condition{}, fault.New(fault.InvalidArgument, "%spath works only on JSON", prefix)
	case !slices.Contains(JSONOperators, f.Op):
		return Condition{}, fault.New(fault.InvalidArgument,
			"where: %s is not an operator for JSON; use eq, neq, lt, lte, gt, gte, in, contains or isNull", fault.Quote(string(f.Op)))
	}
	if err := CheckJSONPath(prefix+"path", f.Path); err != nil {
		return Condition{}, err
	}
	operands, err := c.operands(name, f)
	if err != nil {
		return Condition{}, err
	}
	for i, given := range operands {
		var problem string
		if operands[i], problem = JSONOperand(f.Op, given); problem != "" {
			return Condition{}, fault.New(fault.InvalidArgument, "%s %s", name, problem)
		}
	}
	return Condition{Op: InJSON, Fields: []*Field{field}, Values: JSONTest{f.Op, f.Path, operands}.Values(), Name: name}, nil
}
