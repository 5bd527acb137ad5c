package relaygen

import (
	"fmt"
	"strings"

	"github.com/99designs/gqlgen/codegen"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// planByKey plans a root field whose arguments are a unique key of the row that it returns.
func (p *plan) planByKey(f *ast.FieldDefinition, t *boundType) *field {
	p.useList(t)
	t.core = true
	planned := &field{kind: byKeyField, boundTypes: []*boundType{t}}
	for _, arg := range f.Arguments {
		switch column := p.findField(t.model.Columns, p.goName(t.def, t.field(arg.Name, arg.Position))); {
		case !arg.Type.NonNull || arg.Type.Elem != nil || !p.schema.Types[arg.Type.Name()].IsLeafType():
			p.mistakes.InSchema(arg.Position, "%s finds one row, so its argument %s must be a scalar that cannot be null", f.Name, arg.Name)
		case arg.Name == "id" && arg.Type.Name() == "ID" && t.takesIDs():
			planned.columns = append(planned.columns, "id")
		case column != nil:
			planned.columns = append(planned.columns, column.Name)
		default:
			p.mistakes.InSchema(arg.Position, "%s finds a row by %s, which is no column of %s; name each argument after a field of a unique key", f.Name, arg.Name, t.model)
		}
	}
	return planned
}

func byKeyBody(f *codegen.Field, planned *field, db string) string {
	values := make([]string, len(f.Args))
	for i, arg := range f.Args {
		values[i] = fmt.Sprintf("%q: %s", planned.columns[i], arg.VarName)
	}
	return fmt.Sprintf("return %sFind(ctx, %s, %s, map[string]any{%s})", qualifier(relaygqlPath), db, planned.boundTypes[0].list, strings.Join(values, ", "))
}

// planThrough plans a field of an edge that shows the join table's field of the same name.
func (p *plan) planThrough(edge *ast.Definition, f *ast.FieldDefinition, typeName string) *field {
	var column *gocode.Field
	t := p.boundTypes[typeName]
	if t != nil {
		if own := t.def.Fields.ForName(f.Name); own != nil && own.Type.String() == f.Type.String() && !p.isClaimed(t.def, own) {
			column = p.findField(t.model.Columns, p.goName(t.def, own))
		}
	}
	if column == nil || f.Name == "id" || len(f.Arguments) > 0 || p.relayTypes()[edge.Name] != "Edge" {
		p.mistakes.InSchema(f.Position, "%s.%s is read through %s, which must be the type of a join table's model, with a column `%s: %s`; "+
			"and %[1]s must be a connection's edge", edge.Name, f.Name, typeName, f.Name, f.Type)
		return nil
	}
	p.useList(t)
	return &field{kind: throughField, boundTypes: []*boundType{t}, columns: []string{column.Name}}
}

func throughBody(f *codegen.Field, planned *field, db string) string {
	return fmt.Sprintf("row, err := %sThrough(ctx, %s, %s, obj.Node)\nif err != nil {\nvar none %s\nreturn none, err\n}\nreturn row.%s, nil",
		qualifier(relaygqlPath), db, planned.boundTypes[0].list, typeName(f.TypeReference.GO), planned.columns[0])
}
