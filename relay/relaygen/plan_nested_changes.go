package relaygen

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// linkNested reports whether a field gives the changes of a nested connection, and if so plans it as that.
func (p *plan) linkNested(f *ast.FieldDefinition, planned *field, method *gocode.Method) bool {
	followed, isSupplied := p.expansion.Followed[f.Name]
	// A field in plain SDL whose resolver finds its rows in another way stays what it was.
	if !isSupplied && (method == nil || !method.HasReturn || method.Mentions("relaygql.Parent")) {
		followed = p.namesake(f, planned.boundTypes[0])
	}
	def := p.schema.Types[followed.Type]
	if def == nil || def == p.schema.Query {
		return false
	}
	planned.followed, planned.followedOn, planned.isNested = def.Fields.ForName(followed.Field), def, true
	if parent := p.boundTypes[def.Name]; parent != nil && parent.isFoundByID() && takesParent(f) {
		planned.parent = parent
		planned.extra = slices.DeleteFunc(planned.extra, func(name string) bool { return name == sdl.ParentArgument })
	}
	return true
}

// namesake returns the nested connection for which the shorthand would have supplied a field, or the zero value.
func (p *plan) namesake(changes *ast.FieldDefinition, rows *boundType) sdl.Followed {
	for _, def := range p.objects() {
		for _, f := range def.Fields {
			c := p.connections[f.Type.Name()]
			if c != nil && c.Node == rows.def && !p.cfg.IsRoot(def) && sdl.NestedChanges(def.Name, f.Name) == changes.Name {
				return sdl.Followed{Type: def.Name, Field: f.Name}
			}
		}
	}
	return sdl.Followed{}
}

func takesParent(changes *ast.FieldDefinition) bool {
	id := changes.Arguments.ForName(sdl.ParentArgument)
	return id != nil && id.Type.String() == "ID!"
}

// isFoundByID reports whether the type's list takes the ids that clients hold.
func (t *boundType) isFoundByID() bool {
	return t.list != nil && (t.takesIDs() || t.list.users != nil && t.list.users.Config["RawIDs"].IsTrue)
}
