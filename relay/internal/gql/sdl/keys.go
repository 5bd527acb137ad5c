package sdl

import (
	"regexp"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

// This file reads the names in the arguments orderBy and where of @paginate.

// sortKey is a value of an order enum.
type sortKey struct {
	Value, path            string
	IsRelated, IsRelevance bool
}

// filter is a field of a where input.
type filter struct {
	Name, Type, About string

	at    *ast.Position
	child string // the type that it leads to, if it does
}

var (
	plainName = regexp.MustCompile(`^[A-Za-z]\w*$`)
	typedName = regexp.MustCompile(`^([A-Za-z]\w*)\s*:\s*(?:(\w+)|\[(\w+)!?\])!?$`)
)

// fieldsOf takes a union for its first member. The others are checked against their models.
func (x *expander) fieldsOf(node *ast.Definition) ast.FieldList {
	if len(node.Types) > 0 && x.types[node.Types[0]] != nil {
		return x.types[node.Types[0]].Fields
	}
	return node.Fields
}

func (x *expander) lacks(node *ast.Definition, name string, at *ast.Position, otherwise string) {
	var names []string
	for _, field := range x.fieldsOf(node) {
		names = append(names, field.Name)
	}
	x.mistakes.InSchema(at, "%s has no field %q; use one of %s%s", node.Name, name, strings.Join(names, ", "), otherwise)
}

// childOf returns the type whose rows a field gives, or nil, and whether it gives many.
func (x *expander) childOf(field *ast.FieldDefinition) (child *ast.Definition, many bool) {
	child = x.types[field.Type.Name()]
	if child == nil || !child.IsCompositeType() {
		return nil, false
	}
	// AsConnection would miss one whose PageInfo is yet to be supplied.
	if strings.HasSuffix(child.Name, "Connection") && x.declares(child.Name, "pageInfo") {
		if nodes := child.Fields.ForName("nodes"); nodes != nil {
			return x.types[nodes.Type.Name()], true
		} else if edges := child.Fields.ForName("edges"); edges != nil && x.declares(edges.Type.Name(), "node") {
			return x.types[x.types[edges.Type.Name()].Fields.ForName("node").Type.Name()], true
		}
	}
	return child, field.Type.Elem != nil
}

// addOrder takes a name that is no field for one that the list defines, and leaves it to be checked against that.
func (x *expander) addOrder(paged *pagedType, name *ast.Value) {
	node, path := paged.node, strings.Split(name.Raw, ".")
	values := make([]string, len(path))
	for i, step := range path {
		field, isLast := FindField(x.fieldsOf(node), step), i == len(path)-1
		if field == nil && (!isLast || !plainName.MatchString(step)) {
			x.lacks(node, step, name.Position, "")
			return
		} else if field != nil {
			child, many := x.childOf(field)
			if isLast && (field.Type.Elem != nil || child != nil || field.Type.Name() == "JSON") {
				x.mistakes.InSchema(name.Position, "%s.%s is of type %s, which has no order; take it out of orderBy", node.Name, field.Name, field.Type)
				return
			} else if !isLast && (child == nil || many) {
				x.mistakes.InSchema(name.Position, "%s.%s does not lead to one row, so %s is no order; take it out of orderBy", node.Name, field.Name, name.Raw)
				return
			}
			node, path[i] = child, field.Name
		}
		values[i] = enumValue(path[i])
	}
	key := sortKey{Value: strings.Join(values, "_"), path: strings.Join(path, "."), IsRelated: len(path) > 1}
	switch twin := slices.IndexFunc(paged.orderBy, func(k sortKey) bool { return k.Value == key.Value }); {
	case twin < 0:
		paged.orderBy = append(paged.orderBy, key)
		if key.IsRelated {
			x.Paths[paged.node.Name+"OrderField."+key.Value] = path
		}
	case paged.orderBy[twin] != key:
		x.mistakes.InSchema(name.Position, "%s and %s would both be %s in %sOrderField; rename one of them", paged.orderBy[twin].path, key.path, key.Value, paged.node.Name)
	}
}

func (x *expander) addFilter(paged *pagedType, name string, at *ast.Position) {
	f, ok := x.readFilter(paged.node, name, at)
	switch twin := slices.IndexFunc(paged.where, func(other filter) bool { return other.Name == f.Name }); {
	case !ok:
	case slices.Contains(connectives, f.Name):
		x.mistakes.InSchema(at, "%q joins conditions in %sWhere, so it cannot name a field there; rename the field", f.Name, paged.node.Name)
	case twin < 0:
		paged.where = append(paged.where, f)
	case paged.where[twin].Type != f.Type:
		x.mistakes.InSchema(at, "%sWhere.%s would be both a %s and a %s; keep one", paged.node.Name, f.Name, paged.where[twin].Type, f.Type)
	}
}

func (x *expander) readFilter(node *ast.Definition, name string, at *ast.Position) (_ filter, ok bool) {
	if typed := typedName.FindStringSubmatch(name); typed != nil {
		return x.leafFilter(node, typed[1], typed[2]+typed[3], typed[3] != "", at)
	}
	head, rest, isRelated := strings.Cut(name, ".")
	field := FindField(x.fieldsOf(node), head)
	if relation, hasSuffix := strings.CutSuffix(head, "Where"); field == nil && hasSuffix {
		field, isRelated = FindField(x.fieldsOf(node), relation), true
	}
	if field == nil {
		x.lacks(node, head, at, `. For a key that only the list defines, give its type, as in "score: Int"`)
		return filter{}, false
	}
	child, many := x.childOf(field)
	switch {
	case child == nil && !isRelated && (field.Type.Elem == nil || field.Type.Elem.Elem == nil):
		return x.leafFilter(node, field.Name, field.Type.Name(), field.Type.Elem != nil, at)
	case child != nil && !many && !isRelated:
		return filter{Name: field.Name, Type: "IDFilter", at: at}, true
	case child == nil || child.Kind != ast.Object:
		x.mistakes.InSchema(at, "%s.%s is of type %s, which has no such filter; take %s out of where", node.Name, field.Name, field.Type, name)
		return filter{}, false
	case rest != "":
		x.addFilter(x.pagedType(child, at), rest, at)
	}
	if many {
		return filter{Name: field.Name, Type: child.Name + "ListFilter", at: at, child: child.Name}, true
	}
	return filter{field.Name + "Where", child.Name + "Where", "The " + field.Name + " exists, and matches this.", at, child.Name}, true
}

func (x *expander) leafFilter(node *ast.Definition, name, operand string, isList bool, at *ast.Position) (_ filter, ok bool) {
	if operand == "JSON" && !isList {
		if x.isLeaf(strings.TrimSuffix(jsonFilter, "Filter")) {
			x.mistakes.InSchema(at, "%s.%s needs the name %s, which is that of your JSONPath's filter; rename JSONPath", node.Name, name, jsonFilter)
		}
		return filter{Name: name, Type: jsonFilter, at: at}, true
	}
	if operand == "JSON" || !x.isLeaf(operand) {
		x.mistakes.InSchema(at, "%s.%s is of type %s, which has no filter; take it out of where", node.Name, name, operand)
		return filter{}, false
	}
	if isList {
		operand += "List"
	}
	return filter{Name: name, Type: operand + "Filter", at: at}, true
}

// supplyFilter adds the filter of a relation. Those of scalars are supplied for being used.
func (x *expander) supplyFilter(paged *pagedType, f filter) {
	switch {
	case f.child == "":
	case !x.hasWhere(f.child):
		x.mistakes.InSchema(f.at, `%sWhere.%s needs %sWhere, which has no fields; give a @paginate over %[3]s a where, or name a field here, as in "%s.name"`,
			paged.node.Name, f.Name, f.child, strings.TrimSuffix(f.Name, "Where"))
	case strings.HasSuffix(f.Type, "ListFilter") && !x.declares(f.Type, "some"):
		x.claim(f.at, f.Type, render("listFilter", f.child))
	}
}
