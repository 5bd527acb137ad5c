package relaygen

import (
	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/config"
	"github.com/99designs/gqlgen/codegen/templates"
	"github.com/vektah/gqlparser/v2/ast"
)

// A struct's field may hold a stand-in, or be left nil on purpose. So the plugin loads a to-one field only where it is
// told to, or where gqlgen finds nothing to read and would ask for a resolver.

// toOne is a field that leads from one table to a row of another.
type toOne struct {
	parent *boundType
	field  *ast.FieldDefinition
	child  *boundType
}

func (t toOne) key() string { return t.parent.def.Name + "." + t.field.Name }

// isMarked reports whether a field has @relate.
func (p *plan) isMarked(def *ast.Definition, f *ast.FieldDefinition) bool {
	_, ok := p.expansion.Links[def.Name+"."+f.Name]
	return ok
}

// planToOne returns nil for a field that is not served, or not yet known to be.
func (p *plan) planToOne(t toOne) *field {
	// Two structs with IDs need not be GORM's: something else must say that one of them is.
	switch isClaimed := p.isClaimed(t.parent.def, t.field); {
	case p.isMarked(t.parent.def, t.field):
		planned := p.loadToOne(t)
		if planned == nil {
			p.mistakes.InSchema(t.field.Position, "nothing says which %s belongs to %s; add a GORM association called %s to %s, "+
				`or name the fields that are equal, as in @relate(from: ["%sID"], to: ["ID"])`,
				t.child.def.Name, t.key(), p.goName(t.parent.def, t.field), t.parent.model, t.child.model.Type.Obj().Name())
			return &field{kind: toOneField}
		}
		return planned
	case isClaimed && t.child.core:
		return p.loadToOne(t) // for the user's resolver to call
	case !isClaimed && (t.child.core || t.parent.core):
		p.unmarked, t.parent.mayBeServed, t.child.mayBeServed = append(p.unmarked, t), true, true
	}
	return nil
}

func (p *plan) loadToOne(t toOne) *field {
	if r := p.relate(t.parent, t.field, t.child, false); r != nil {
		return &field{kind: toOneField, boundTypes: []*boundType{t.child}, relation: r}
	}
	return nil
}

// settleToOnes decides on the unmarked fields, now that gqlgen has bound all that it can.
func (p *plan) settleToOnes(data *codegen.Data) {
	for _, t := range p.unmarked {
		f := fieldNamed(data, t.parent.def.Name, t.field.Name)
		isKept := !f.IsResolver && p.keeps(t)
		if !f.IsResolver && !isKept {
			continue
		}
		planned := p.loadToOne(t)
		if planned == nil {
			continue
		}
		if isKept {
			p.keptToOnes = append(p.keptToOnes, t)
			f.GoFieldName, f.GoFieldType, f.HasHaser = templates.ToGo(t.field.Name), codegen.GoFieldVariable, false
		}
		planned.owned, f.IsResolver, f.Batch = true, true, false // Relations batch by themselves.
		p.fields[t.key()] = planned
	}
}

// keeps reports whether a field stays served for having been so, unless `resolver: false` says otherwise.
func (p *plan) keeps(t toOne) bool {
	settings, isListed := p.cfg.Models[t.parent.def.Name].Fields[t.field.Name]
	settings.Batch = nil // gqlgen fills it in
	return p.kept[methodName(p.cfg, t.parent.def.Name, t.field.Name)] && (!isListed || settings != config.TypeMapField{})
}
