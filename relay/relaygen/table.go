package relaygen

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen/templates"
	"github.com/jinzhu/inflection"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/sdl"
)

// table is an object type that the user has bound to a struct.
type table struct {
	def      *ast.Definition
	model    *gocode.Model
	isNode   bool
	declared []gocode.Variable // the user's lists of this model
	core     bool              // something shows that the struct is a GORM model
	list     *list             // nil until something needs it
}

// list is a variable of type *relay.List.
type list struct {
	variable
	Sortable []string
	Aliases  map[string]string
}

// variable is a package-level variable: the user's, or else one to generate.
type variable struct {
	Name  string
	users *gocode.Variable
}

// String is how the file that is being rendered refers to the variable.
func (v variable) String() string {
	if v.users != nil {
		return qualifier(v.users.Pkg().Path()) + v.users.Name()
	}
	return v.Name
}

// qualifier imports a package into the file that is being rendered.
func qualifier(path string) string {
	if name := templates.CurrentImports.Lookup(path); name != "" {
		return name + "."
	}
	return ""
}

func (p *plan) findTables() error {
	binder := p.cfg.NewBinder()
	for _, def := range p.objects() {
		if p.cfg.IsRoot(def) || !p.cfg.Models.UserDefined(def.Name) {
			continue
		}
		typ, err := binder.DefaultUserObject(def.Name)
		if err != nil {
			return fmt.Errorf("%s:%d: the model of %s: %w; correct it under `models` in gqlgen.yml", def.Position.Src.Name, def.Position.Line, def.Name, err)
		}
		model := gocode.NewModel(typ)
		if model == nil {
			continue
		}
		t := &table{def: def, model: model, isNode: slices.Contains(def.Interfaces, "Node"), declared: p.variables("List", model)}
		t.core = len(t.declared) > 0 || t.isNode && t.hasKey() || gocode.HasMethod(model.Type, "RelayScope")
		p.tables[def.Name] = t
		if t.isNode && t.hasKey() {
			p.useList(t)
		}
	}
	return nil
}

func (t *table) hasKey() bool { return len(t.model.Key) > 0 || len(t.declared) > 0 }

// variables finds the user's variables of type *relay.<generic>[models…] that resolvers can refer to.
func (p *plan) variables(generic string, models ...*gocode.Model) []gocode.Variable {
	found := p.resolvers.Variables(generic, models...)
	seen := []string{p.cfg.Resolver.ImportPath()}
	for _, model := range models {
		path := model.Type.Obj().Pkg().Path()
		if slices.Contains(seen, path) {
			continue
		}
		seen = append(seen, path)
		for _, v := range (gocode.Package{Package: p.cfg.Packages.Load(path)}).Variables(generic, models...) {
			if v.Exported() {
				found = append(found, v)
			}
		}
	}
	return found
}

// useList gives t its list.
func (p *plan) useList(t *table) {
	if t.list != nil {
		return
	}
	t.list = &list{Aliases: map[string]string{}}
	switch len(t.declared) {
	case 0:
		t.list.Name = p.newName(t.def.Name + "List")
		if !t.hasKey() {
			p.mistakes.InSchema(t.def.Position, "%s has no unique key to break ties with; tag the key's fields in %s with `gorm:\"primaryKey\"`, "+
				"or declare `var %s = relay.MustList[%s](relay.Config{Unique: …})` beside it",
				t.def.Name, t.model, inflection.Plural(t.def.Name), t.model.Type.Obj().Name())
		}
	case 1:
		t.list.users = &t.declared[0]
	default:
		plural := inflection.Plural(t.def.Name)
		i := slices.IndexFunc(t.declared, func(v gocode.Variable) bool { return sdl.SameName(v.Name(), plural) })
		if i < 0 {
			p.mistakes.InCode(t.declared[1].Position, "%s and %s are both lists of %s; call the one that serves %s %s",
				t.declared[0].Name(), t.declared[1].Name(), t.model, t.def.Name, plural)
		}
		t.list.users = &t.declared[max(i, 0)]
	}
}

// goName is the Go field or method that gqlgen looks for to serve a field.
func (p *plan) goName(def *ast.Definition, f *ast.FieldDefinition) string {
	if name := p.cfg.Models[def.Name].Fields[f.Name].FieldName; name != "" {
		return name
	}
	return templates.ToGo(f.Name)
}

// findField finds a model's field as gqlgen does: by struct_tag, else by name. It returns nil if there is none.
func (p *plan) findField(fields []gocode.Field, name string) *gocode.Field {
	for _, matches := range []func(gocode.Field) bool{
		func(f gocode.Field) bool {
			return sdl.SameName(strings.TrimSuffix(f.Tag.Get(p.cfg.StructTag), ",omitempty"), name)
		},
		func(f gocode.Field) bool { return f.Name == name },
		func(f gocode.Field) bool { return sdl.SameName(f.Name, name) },
	} {
		if i := slices.IndexFunc(fields, matches); i >= 0 {
			return &fields[i]
		}
	}
	return nil
}

// expose lets clients sort or filter t's list by a name.
func (p *plan) expose(t *table, name sdl.Name) {
	isOrder := name.In.Kind == ast.Enum
	f := sdl.FindField(t.def.Fields, name.Name)
	if f == nil { // Clients can sort and filter by a column that they cannot select.
		f = &ast.FieldDefinition{Name: name.Name, Type: ast.NamedType("", nil), Position: name.Position}
	}
	goName := p.goName(t.def, f)

	var target string // the name by which package relay knows it
	switch column := p.findField(t.model.Columns, goName); {
	case name.Name == "id" && name.TakesIDs && t.isNode:
		return
	case column != nil:
		target = column.Name
	case isOrder && f.Name == "id" && len(t.model.Key) == 1:
		target = t.model.Key[0]
	case name.TakesIDs && p.exposeRelation(t, f, name):
		return
	}

	if t.list.users != nil {
		p.checkDeclared(t, name, target)
		return
	}
	if target == "" {
		p.mistakes.InSchema(name.Position, "%s.%s matches no column or to-one relation of %s; take it out, name its Go field with `fieldName` in gqlgen.yml, "+
			"or declare a relay.List whose Exprs defines it", name.In.Name, name.Name, t.model)
		return
	}
	if isOrder && !slices.Contains(t.list.Sortable, target) {
		t.list.Sortable = append(t.list.Sortable, target)
	}
	ambiguous := slices.ContainsFunc(t.model.Columns, func(c gocode.Field) bool { return c.Name != target && sdl.SameName(c.Name, name.Name) })
	if ambiguous || name.Name == "id" || !sdl.SameName(name.Name, target) {
		t.list.Aliases[name.Name] = target
	}
}

// exposeRelation reports whether a filter's name is that of a to-one relation, which it then plans.
func (p *plan) exposeRelation(t *table, f *ast.FieldDefinition, name sdl.Name) bool {
	child := p.targetOf(t, f)
	if child == nil {
		return false
	}
	r := p.relate(t, f, child, false)
	switch {
	case r == nil:
		return false
	case !r.holdsKey:
		p.mistakes.InSchema(name.Position, "%s.%s cannot filter by id, since %s does not hold the primary key of %s; take it out",
			name.In.Name, name.Name, t.model, child.model)
	case !sdl.SameName(r.Label, name.Name):
		p.mistakes.InSchema(name.Position, "%s.%s filters by the relation called %s; give them one name, or put @relate on %s.%s",
			name.In.Name, name.Name, r.Label, t.def.Name, f.Name)
	}
	return true
}

// targetOf finds the table that a to-one field leads to, even if only the model has that field.
func (p *plan) targetOf(t *table, f *ast.FieldDefinition) *table {
	if child := p.tables[f.Type.Name()]; child != nil && f.Type.Elem == nil {
		return child
	}
	if association := p.findField(t.model.Associations, p.goName(t.def, f)); association != nil {
		for _, child := range sorted(p.tables) {
			if child.model.Is(association.Target) {
				return child
			}
		}
	}
	return nil
}

// checkDeclared checks a name against the user's own list, as far as its declaration can be read.
func (p *plan) checkDeclared(t *table, name sdl.Name, target string) {
	v := t.list.users
	if !v.Literal || slices.ContainsFunc(v.Strings, func(s string) bool { return sdl.SameName(s, name.Name) }) {
		return
	}
	where := fmt.Sprintf("%s.%s", v.Pkg().Name(), v.Name())
	switch {
	case target == "":
		p.mistakes.InSchema(name.Position, "%s.%s matches no column or to-one relation of %s; take it out, or define it in Aliases or Exprs of %s",
			name.In.Name, name.Name, t.model, where)
	case !sdl.SameName(name.Name, target):
		p.mistakes.InCode(v.Position, "%s does not know %s.%s; add %q: %q to its Aliases", where, name.In.Name, name.Name, name.Name, target)
	case name.In.Kind == ast.Enum && !slices.Contains(t.model.Key, target):
		p.mistakes.InCode(v.Position, "%s does not let clients sort by %s.%s; add %q to its Sortable", where, name.In.Name, name.Name, target)
	}
}

// Type is the table's Go type, for templates.
func (t *table) Type() types.Type { return t.model.Type }
