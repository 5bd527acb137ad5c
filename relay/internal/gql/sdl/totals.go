package sdl

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

// This file reads the arguments totals and groupBy of @paginate, and supplies what they ask for.

// totalled is what the connections over one type can total, and group by.
type totalled struct {
	Sums, Averages, Extremes, Keys []totalField
	Orders                         []string // the values of the order's enum, after KEY and COUNT
}

// totalField is a field of one of the supplied types.
type totalField struct {
	Name, Type string
	path       string // what it stands for, as @paginate spells it
}

// Value is the field's name as an enum has it.
func (f totalField) Value() string { return enumValue(f.Name) }

// sumTypes has the type of the sum of each type of number.
var sumTypes = map[string]string{"Int": "BigInt", "BigInt": "BigInt", "BigUint": "BigInt", "Decimal": "Decimal", "Float": "Float"}

func (x *expander) readTotals(key string, paged *pagedType, d *ast.Directive, args map[string][]*ast.Value) {
	if d.Arguments.ForName("totals") == nil && d.Arguments.ForName("groupBy") == nil {
		return
	} else if paged.node.Kind != ast.Object {
		x.mistakes.InSchema(d.Position, "%s lists several types, so it has no totals or groups; ask for those of each type's own list", key)
		return
	}
	paged.totals = cmp.Or(paged.totals, new(totalled))
	x.keys = append(x.keys, func() {
		for _, name := range args["totals"] {
			x.addTotal(paged, name)
		}
		for _, name := range args["groupBy"] {
			x.addGroupKey(paged, name)
		}
	})
}

// isComparable reports whether a field holds one value that a database can compare.
func (x *expander) isComparable(f *ast.FieldDefinition) bool {
	return f.Type.Elem == nil && x.isLeaf(f.Type.Name()) && f.Type.Name() != "JSON" && f.Name != "id"
}

func (x *expander) addTotal(paged *pagedType, given *ast.Value) {
	name, number := given.Raw, ""
	if typed := typedName.FindStringSubmatch(name); typed != nil && typed[2] != "" {
		name, number = typed[1], typed[2]
	}
	field := FindField(paged.node.Fields, name)
	if field == nil && number == "" {
		x.lacks(paged.node, name, given.Position, `. For a value that only the list defines, give its type, as in "score: Int"`)
		return
	}
	field = cmp.Or(field, &ast.FieldDefinition{Name: name, Type: ast.NamedType(number, nil)})
	number = cmp.Or(number, field.Type.Name())
	t, extreme := paged.totals, totalField{field.Name, field.Type.Name(), field.Name}
	if !x.isComparable(field) || !x.isLeaf(number) {
		x.mistakes.InSchema(given.Position, "%s.%s is of type %s, which has no totals; take it out of totals", paged.node.Name, field.Name, field.Type)
		return
	} else if !x.addTotalField(paged, &t.Extremes, extreme, given.Position) {
		return
	}
	functions := []string{"MIN_", "MAX_"}
	if sum := sumTypes[number]; sum != "" {
		t.Sums, t.Averages = append(t.Sums, totalField{Name: field.Name, Type: sum}), append(t.Averages, totalField{Name: field.Name, Type: "Float"})
		functions = append([]string{"SUM_", "AVG_"}, functions...)
	} else if number != "Time" && number != "Date" {
		return
	}
	for _, function := range functions {
		t.Orders = append(t.Orders, function+extreme.Value())
	}
}

func (x *expander) addGroupKey(paged *pagedType, given *ast.Value) {
	if typed := typedName.FindStringSubmatch(given.Raw); typed != nil && x.isLeaf(typed[2]) {
		x.addTotalField(paged, &paged.totals.Keys, totalField{typed[1], typed[2], typed[1]}, given.Position)
		return
	}
	var key totalField
	node, path := paged.node, strings.Split(given.Raw, ".")
	for i, step := range path {
		field := FindField(node.Fields, step)
		if field == nil {
			x.lacks(node, step, given.Position, `. For a key that only the list defines, give its type, as in "score: Int"`)
			return
		}
		child, many := x.childOf(field)
		if leadsToRow := child != nil && child.Kind == ast.Object && !many; !leadsToRow && (i < len(path)-1 || !x.isComparable(field)) {
			x.mistakes.InSchema(given.Position, "%s.%s is of type %s, so %s is no key; take it out of groupBy", node.Name, field.Name, field.Type, given.Raw)
			return
		}
		node, path[i], key.Type = child, field.Name, field.Type.Name()
		key.Name += strings.ToUpper(field.Name[:min(i, 1)]) + field.Name[min(i, 1):]
	}
	key.path = strings.Join(path, ".")
	if namesake := FindField(paged.node.Fields, key.Name); len(path) > 1 && namesake != nil {
		x.mistakes.InSchema(given.Position, "the key %s would be taken for %s.%s; take it out of groupBy, or rename that field", key.path, paged.node.Name, namesake.Name)
		return
	}
	x.addTotalField(paged, &paged.totals.Keys, key, given.Position)
}

// addTotalField reports whether the field is new.
func (x *expander) addTotalField(paged *pagedType, fields *[]totalField, f totalField, at *ast.Position) bool {
	twin := slices.IndexFunc(*fields, func(other totalField) bool { return SameName(other.Name, f.Name) })
	if twin < 0 {
		*fields = append(*fields, f)
	} else if (*fields)[twin].path != f.path {
		x.mistakes.InSchema(at, "%s and %s would both be %s in the totals of %s; keep one", (*fields)[twin].path, f.path, f.Value(), paged.node.Name)
	}
	return twin < 0
}

// totalsEndings follow the name of a type's totals in the names of the types that go with that.
var totalsEndings = []string{
	"", "Sum", "Avg", "Extreme", "Group", "GroupKey", "GroupEdge", "GroupConnection", "GroupBy", "GroupField", "GroupOrder", "GroupOrderField",
}

// freeName returns a name that makes none of the schema's own with any of these endings, so that totals never displace a type.
func (x *expander) freeName(usual string, endings ...string) string {
	declared := slices.Collect(maps.Keys(x.types))
	for name, n := usual, 2; ; name, n = usual+strconv.Itoa(n), n+1 {
		if !slices.ContainsFunc(declared, func(taken string) bool {
			return slices.ContainsFunc(endings, func(ending string) bool { return SameName(taken, name+ending) })
		}) {
			return name
		}
	}
}

// supplyTotals comes after the type's connections and changes, which it adds to.
func (x *expander) supplyTotals(paged *pagedType) {
	stem, period := x.freeName(paged.node.Name+"Totals", totalsEndings...), x.freeName("TotalsPeriod", "")
	data := map[string]any{"Node": paged.node.Name, "Stem": stem, "Period": period, "Of": paged.totals}
	x.supply(paged.at, stem, render("totals", data))
	if len(paged.totals.Keys) > 0 {
		x.supply(paged.at, stem+"Group", render("groups", data))
		x.supply(paged.at, period, render("period", period))
	}
	extended := map[string]bool{}
	extend := func(template, name string, at *ast.Position) {
		if x.declares(name, "totals") || x.declares(name, "groups") && len(paged.totals.Keys) > 0 {
			x.mistakes.InSchema(at, "totals need the fields totals and groups of %s, and the schema has one; rename it, or write the totals in plain SDL", name)
		} else if !extended[name] {
			extended[name], data["Extended"] = true, name
			x.add(at, render(template, data))
		}
	}
	for _, field := range paged.fields {
		extend("totalsOfConnection", field.prefix+"Connection", field.Position)
	}
	for _, field := range paged.live {
		extend("totalsOfChanges", paged.stemOfChanges(field.prefix)+"Changes", field.Position)
	}
}
