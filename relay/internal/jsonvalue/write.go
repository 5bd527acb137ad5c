package jsonvalue

import (
	"math"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Statement is where a condition is written.
type Statement interface {
	Put(sql ...string)
	Bind(value any)
	// Search writes a condition that an expression holds a needle, as a text column's contains does.
	Search(text, needle string)
}

// Write writes a condition that is true where the test holds, and false or NULL elsewhere. For IsNull it writes whether there is
// a value, and leaves negating that to the caller.
func (v Value) Write(s Statement, t model.JSONTest) {
	s.Put("(")
	switch t.Op {
	case model.IsNull:
		s.Put(v.exists)
	case model.Eq, model.In:
		v.among(s, t.Operands)
	case model.Neq:
		s.Put(v.comparedWith(t.Operands[0]), " IS NOT NULL AND NOT (")
		v.among(s, t.Operands)
		s.Put(")")
	case model.Contains:
		if needle, isText := t.Operands[0].(string); isText {
			s.Search(v.text, needle)
			s.Put(" OR ")
		}
		// MySQL can turn an EXISTS into a join in which JSON_TABLE comes before the row that it reads.
		s.Put("(SELECT COUNT(*) FROM ", v.elements, " WHERE ")
		v.element.among(s, t.Operands)
		s.Put(") > 0")
	default:
		v.order(s, t.Op, t.Operands[0])
	}
	s.Put(")")
}

// Indexed returns the expression whose index would serve a test, or else why none would.
func (v Value) Indexed(t model.JSONTest) (expression, whyNot string) {
	switch {
	case !v.canBeIndexed:
		return "", "This database can use no index for a value in this column. Copy it into a generated column, and index that and filter by it."
	case t.Op != model.Eq && t.Op != model.In && !t.Op.Orders() || len(t.Operands) == 0:
		return "", "An index serves only eq, in, lt, lte, gt and gte on a value in JSON. Narrow the list by another condition."
	}
	expression = v.comparedWith(t.Operands[0])
	if isLong(t.Operands[0]) && v.text != v.short {
		return "", "An index holds only the start of a text in JSON, and serves an operand of up to 254 bytes."
	}
	return expression, ""
}

func isLong(operand any) bool {
	text, _ := operand.(string)
	return len(text) >= shortText
}

// isLarge reports whether an operand is an integer that shares its nearest float with others.
func isLarge(operand any) bool {
	n, _ := operand.(int64)
	return n >= 1<<53 || n <= -1<<53
}

// comparedWith returns the expression for an operand's type.
func (v Value) comparedWith(operand any) string {
	switch operand.(type) {
	case string:
		if isLong(operand) {
			return v.text
		}
		return v.short
	case bool:
		return v.truth
	}
	return v.number
}

// bind writes an operand for the expression that it is compared with.
func (v Value) bind(s Statement, operand any) {
	around := v.bindFloat
	switch value := operand.(type) {
	case bool:
		s.Put(map[bool]string{true: "1", false: "0"}[value])
		return
	case string:
		around = v.bindText
	case int64:
		operand = float64(value)
	}
	s.Put(around[0])
	s.Bind(operand)
	s.Put(around[1])
}

// among writes one list for each expression, so that the SQL of a path is not repeated for each operand.
func (v Value) among(s Statement, operands []any) {
	type group struct {
		expression string
		areLarge   bool
	}
	var groups []group
	members := map[group][]any{}
	for _, operand := range operands {
		g := group{v.comparedWith(operand), isLarge(operand)}
		if members[g] == nil {
			groups = append(groups, g)
		}
		members[g] = append(members[g], operand)
	}
	if groups == nil {
		s.Put("1 = 0")
	}
	rounded := func(operand any) { v.bind(s, operand) }
	for i, g := range groups {
		if i > 0 {
			s.Put(" OR ")
		}
		list(s, g.expression, members[g], rounded)
		if g.areLarge { // the floats have narrowed it down, by an index if there is one
			s.Put(" AND COALESCE(")
			list(s, v.integer, members[g], s.Bind)
			s.Put(", ")
			list(s, v.number, slices.DeleteFunc(members[g], func(n any) bool { return roundingOf(n.(int64)) != 0 }), rounded)
			s.Put(")")
		}
	}
}

func list(s Statement, expression string, operands []any, bind func(any)) {
	switch len(operands) {
	case 0:
		s.Put("1 = 0")
	case 1:
		s.Put(expression, " = ")
		bind(operands[0])
	default:
		before := expression + " IN ("
		for _, operand := range operands {
			s.Put(before)
			bind(operand)
			before = ", "
		}
		s.Put(")")
	}
}

func (v Value) order(s Statement, op model.Op, operand any) {
	strict, loose := " < ", " <= "
	isUpward := op == model.Gt || op == model.Gte
	if isUpward {
		strict, loose = " > ", " >= "
	}
	asked := loose
	if op == model.Lt || op == model.Gt {
		asked = strict
	}
	if !isLarge(operand) {
		s.Put(v.comparedWith(operand), asked)
		v.bind(s, operand)
		return
	}
	// A stored float that is the operand's nearest passes if the rounding went the way that is asked for.
	forFloat := asked
	if rounding := roundingOf(operand.(int64)); rounding != 0 {
		forFloat = map[bool]string{true: loose, false: strict}[rounding > 0 == isUpward]
	}
	s.Put(v.number, loose)
	v.bind(s, operand)
	s.Put(" AND COALESCE(", v.integer, asked)
	s.Bind(operand)
	s.Put(", ", v.number, forFloat)
	v.bind(s, operand)
	s.Put(")")
}

// roundingOf returns how far an integer's nearest float is above it.
func roundingOf(n int64) int64 {
	if float64(n) >= 1<<63 {
		return math.MaxInt64 - n + 1
	}
	return int64(float64(n)) - n
}
