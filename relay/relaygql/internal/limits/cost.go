package limits

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/gql/summary"
	"github.com/edgewise-go/edgewise/relay/internal/member"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// plus and times are for counts, which are not negative. They stop at the largest int.
func plus(a, b int) int { return min(a, math.MaxInt-b) + b }

func times(a, b int) int {
	if b != 0 && a > math.MaxInt/b {
		return math.MaxInt
	}
	return a * b
}

// operation is a valid operation, reduced to what decides its cost.
type operation struct {
	*ast.OperationDefinition
	document    *document
	extent      extent
	root        costedField
	introspects bool
	notNull     []string // variables whose type allows null, but which are used where it is not allowed
	planned     int      // how many costedFields it holds
}

// costedField is a place in the response whose field has arguments or selections.
type costedField struct {
	name       string
	variants   []variant // more than one only where the parent may be of several types
	connection bool      // every variant is one
	countOnly  bool      // it selects nothing that needs a connection's rows
	leaves     int       // how many of its selections have neither arguments nor selections
	deferred   int       // the goroutines that its deferred fragments may have, for one object
	children   []costedField
}

type variant struct {
	*ast.Field
	connection bool // it takes first or last, and its type has edges or nodes; or it gives changes
	isEvent    bool // it gives changes, and each time as many as the largest page
}

// needsNoRows reports whether a field of a connection can be answered without reading the page.
func needsNoRows(field *ast.Field) bool {
	m := member.Find(field.Name, "Connection")
	return field.Name == "__typename" || m != nil && m.ReadsWholeList || isTotals(field) || summary.IsGroups(field.Definition)
}

// isTotals reports whether a field gives those of a whole list, which cost a pass over it, and not those of one group.
func isTotals(field *ast.Field) bool {
	return summary.IsTotals(field.Definition) && (hasRows(field.ObjectDefinition) || field.ObjectDefinition.Fields.ForName("upserts") != nil)
}

// isUnbatched reports whether an argument is that of a member which passes over each parent's list by itself.
func isUnbatched(field *ast.Field, argument string) bool {
	m := member.Find(field.Name, "Connection")
	return m != nil && m.IsUnbatched && m.Argument.Name == argument && hasRows(field.ObjectDefinition)
}

func newOperation(schema *ast.Schema, definition *ast.OperationDefinition, s shape) *operation {
	op := &operation{OperationDefinition: definition, extent: s.extent}
	op.plan(schema, &op.root, s.fields)
	return op
}

func (op *operation) plan(schema *ast.Schema, parent *costedField, groups []*fieldGroup) {
	for _, group := range groups {
		child := costedField{name: group.fields[0].Name, connection: true, countOnly: true}
		for _, field := range group.fields {
			op.introspects = op.introspects || isIntrospection(field)
			parent.countOnly = parent.countOnly && needsNoRows(field)
			if op.extent.defers > 0 {
				child.deferred += deferredWidth(field.SelectionSet)
			}
			sameParent := func(v variant) bool { return v.ObjectDefinition == field.ObjectDefinition }
			if len(field.Arguments)+len(field.SelectionSet) > 0 && !slices.ContainsFunc(child.variants, sameParent) {
				givesChanges := field.Definition.Arguments.ForName("since") != nil && schema.Types[field.Definition.Type.Name()].Fields.ForName("upserts") != nil
				v := variant{field, givesChanges || isConnectionField(schema, field.Definition), givesChanges && field.ObjectDefinition == schema.Subscription}
				child.variants = append(child.variants, v)
				child.connection = child.connection && v.connection
				child.countOnly = child.countOnly && !givesChanges // their rows are read whatever is selected
			}
		}
		if child.variants == nil {
			parent.leaves++
			continue
		}
		op.planned++
		op.plan(schema, &child, group.children)
		parent.children = append(parent.children, child)
	}
}

func isConnectionField(schema *ast.Schema, field *ast.FieldDefinition) bool {
	if field.Arguments.ForName("first") == nil && field.Arguments.ForName("last") == nil {
		return false
	}
	return hasRows(schema.Types[field.Type.Name()])
}

func hasRows(t *ast.Definition) bool {
	return t.Fields.ForName("edges") != nil || t.Fields.ForName("nodes") != nil
}

// checkCost refuses an operation that is too large with these variables. They are as the client sent them: coercion
// takes long on a large value, so it comes later, and a value of the wrong type is left for it to report.
func (op *operation) checkCost(variables map[string]any, l *Limits) (cost, *gqlerror.Error) {
	t := tally{Limits: l, variables: op.withDefaults(variables)}
	err := t.add(&op.root, 1, 1)
	return t.cost, err
}

func (op *operation) withDefaults(sent map[string]any) map[string]any {
	variables := make(map[string]any, len(op.VariableDefinitions))
	maps.Copy(variables, sent)
	for _, definition := range op.VariableDefinitions {
		if _, ok := sent[definition.Variable]; !ok && definition.DefaultValue != nil {
			variables[definition.Variable], _ = definition.DefaultValue.Value(nil) // validation has evaluated it
		}
	}
	return variables
}

// tally sums an operation's cost as if every page were full and no field were skipped.
type tally struct {
	*Limits
	variables map[string]any
	cost
}

type cost struct{ connections, nodes, fields, deferred int }

// add counts a field's selections, given how often the field is resolved and how many objects it gives in all.
func (t *tally) add(parent *costedField, calls, objects int) *gqlerror.Error {
	once := objects
	if parent.connection { // its objects are rows, which only edges and nodes repeat for
		once = calls
	}
	t.fields = plus(t.fields, times(once, parent.leaves))
	t.deferred = plus(t.deferred, times(once, parent.deferred))
	for i := range parent.children {
		field, repeats := &parent.children[i], once
		if field.name == "edges" || field.name == "nodes" || field.name == "upserts" && parent.connection {
			repeats = objects
		}
		t.fields = plus(t.fields, repeats)
		each := 0
		for _, v := range field.variants {
			size, err := t.addArguments(v, repeats, field.countOnly)
			if err == nil {
				err = t.check()
			}
			if err != nil {
				return problem.At(v.Position, err)
			}
			each = max(each, size)
		}
		if err := t.add(field, repeats, times(repeats, each)); err != nil {
			return err
		}
	}
	return t.check()
}

func (t *tally) check() *gqlerror.Error {
	switch {
	case t.connections > t.MaxConnections:
		return problem.New(relay.ErrLimitExceeded, "the operation is over the limit of %d connection fields; split it", t.MaxConnections)
	case t.nodes > t.MaxNodes:
		return problem.New(relay.ErrLimitExceeded, "the operation could return %d nodes or more, and the limit is %d; lower first or last",
			t.nodes, t.MaxNodes)
	case t.fields > t.MaxFields:
		return problem.New(relay.ErrLimitExceeded, "the operation could hold %d fields and argument values or more, and the limit is %d; "+
			"lower first or last, or select less", t.fields, t.MaxFields)
	}
	return nil
}

// addArguments checks and counts the arguments of a field that is resolved so many times, and returns how many
// objects it can give each time.
func (t *tally) addArguments(field variant, calls int, countOnly bool) (each int, _ *gqlerror.Error) {
	each = 1
	if field.ObjectDefinition.BuiltIn && field.Definition.Type.Elem != nil {
		each = 10 // a guess at a list in introspection
	}
	first, last := -1, -1
	for _, definition := range field.Definition.Arguments {
		name, value := definition.Name, t.argument(field, definition)
		if value == nil {
			continue
		}
		if err := t.checkArgument(field, name, value); err != nil {
			return 0, err
		}
		t.fields = plus(t.fields, times(calls, countValues(value))) // gqlgen coerces them again at every call
		switch ids, isList := value.([]any); {
		case name == "first":
			first = countIn(value)
		case name == "last":
			last = countIn(value)
		case isUnbatched(field.Field, name):
			t.connections = plus(t.connections, calls)
		case (name == "ids" || field.Name == "_entities") && isList && !field.connection:
			each = len(ids)
			t.nodes = plus(t.nodes, times(calls, each))
		}
	}
	if isTotals(field.Field) {
		t.connections++
	}
	if !field.connection {
		return each, nil
	}
	read := t.DefaultPageSize
	if first >= 0 {
		read = first
	} else if last >= 0 {
		read = last
	} else if field.isEvent {
		read = t.MaxPageSize
	}
	each = read
	if last >= 0 {
		each = min(read, last)
	}
	t.connections++
	if !countOnly {
		t.nodes = plus(t.nodes, times(calls, read))
	}
	return each, nil
}

// argument returns the value that a field's argument takes, or nil.
func (t *tally) argument(field variant, definition *ast.ArgumentDefinition) any {
	literal := definition.DefaultValue
	if given := field.Arguments.ForName(definition.Name); given != nil {
		if given.Value.Kind != ast.Variable {
			literal = given.Value
		} else if value, sent := t.variables[given.Value.Raw]; sent {
			return value
		} else if variable := given.Value.VariableDefinition; variable != nil && variable.DefaultValue != nil {
			literal = variable.DefaultValue // of another operation that shares the fragment, which gqlgen may use
		}
	}
	value, _ := literal.Value(t.variables) // validation has evaluated it
	return value
}

// countIn reads a count in any form that gqlgen takes for an Int. One that is negative or no number is 0.
func countIn(value any) int {
	var number float64
	switch v := value.(type) {
	case int:
		number = float64(v)
	case int64:
		number = float64(v)
	case float64:
		number = v
	case json.Number:
		number, _ = v.Float64()
	case string:
		number, _ = strconv.ParseFloat(v, 64)
	}
	if number >= math.MaxInt {
		return math.MaxInt
	} else if number > 0 {
		return int(number)
	}
	return 0
}

func countValues(value any) int {
	count := 1
	switch v := value.(type) {
	case []any:
		for _, item := range v {
			count += countValues(item)
		}
	case map[string]any:
		for _, item := range v {
			count += countValues(item)
		}
	case string:
		count += len(v) / 1024
	}
	return count
}
