package relaygen

import (
	"fmt"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen/templates"
	"github.com/jinzhu/inflection"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// boundType is an object type that the user has bound to a struct, or whose generated struct is taken for a model.
type boundType struct {
	def      *ast.Definition
	model    *gocode.Model
	isNode   bool
	declared []gocode.Variable // the user's lists of this model
	core     bool              // something shows that the struct is a GORM model
	list     *list             // nil until something needs it

	isGenerated bool // gqlgen writes the struct
	mayBeServed bool // it is at one end of a to-one field that is not yet settled
}

// list is a variable of type *relay.List.
type list struct {
	variable
	RawIDs   bool
	Sortable []string
	Order    []sdl.OrderKey // by the names of Go fields
	Search   []string       // likewise
	Aliases  map[string]string
}

// variable is a package-level variable: the user's, or else one to generate.
type variable struct {
	Name  string
	users *gocode.Variable
}

// String is how the file that is being rendered refers to the variable.
func (v variable) String() string { return v.in(qualifier) }

func (v variable) in(qualify func(path string) string) string {
	if v.users != nil {
		return qualify(v.users.Pkg().Path()) + v.users.Name()
	}
	return v.Name
}

// goName is the variable's name without its package.
func (v variable) goName() string {
	if v.users != nil {
		return v.users.Name()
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

func (p *plan) findBoundTypes(generated map[string]bool) error {
	binder := p.cfg.NewBinder()
	for _, def := range p.objects() {
		if p.cfg.IsRoot(def) || !p.cfg.Models.UserDefined(def.Name) && !generated[def.Name] {
			continue
		}
		var typ types.Type
		var err error
		if generated[def.Name] {
			typ, err = binder.FindType(p.cfg.Model.ImportPath(), templates.ToGoModelName(def.Name))
		} else {
			typ, err = binder.DefaultUserObject(def.Name)
		}
		if err != nil {
			return fmt.Errorf("%s:%d: the model of %s: %w; correct it under `models` in gqlgen.yml", def.Position.Src.Name, def.Position.Line, def.Name, err)
		}
		model := gocode.NewModel(typ)
		if model == nil {
			continue
		}
		t := &boundType{def: def, model: model, isNode: slices.Contains(def.Interfaces, "Node"), declared: p.variables("List", model)}
		t.isGenerated = generated[def.Name]
		t.core = len(t.declared) > 0 || t.isNode && t.hasKey() || t.isScoped()
		p.boundTypes[def.Name] = t
		for _, v := range t.declared {
			p.checkDeclaration(t, v)
		}
		if t.isNode && t.hasKey() || p.expansion.RawIDs[def.Name] {
			p.useList(t)
		}
	}
	p.checkRawIDs()
	return nil
}

// idColumn returns the column that gqlgen would read for a table's id, or nil.
func (p *plan) idColumn(t *boundType) *gocode.Field {
	return p.findField(t.model.Columns, p.goName(t.def, t.def.Fields.ForName("id")))
}

func (p *plan) checkRawIDs() {
	for _, name := range slices.Sorted(maps.Keys(p.expansion.RawIDs)) {
		switch t, at := p.boundTypes[name], p.schema.Types[name].Fields.ForName("id").Position; {
		case t == nil:
			p.mistakes.InSchema(at, "@rawId is on %s, which has no GORM model; remove it", name)
		case t.list.users != nil && !mayHaveRawIDs(t.list.users):
			p.mistakes.InSchema(at, "@rawId is on %s, whose list is yours; set `RawIDs: true` in %s", name, t.list.users.Name())
		case t.list.users != nil:
			p.checkDeclaredKey(t)
		case len(t.model.Key) > 1 || t.hasKey() && p.idColumn(t) != nil && p.idColumn(t).Name != t.model.Key[0]:
			p.mistakes.InSchema(at, "%s.id is not the primary key of %s; in place of @rawId, declare `var %s = relay.MustList[%s](relay.Config{Unique: …, RawIDs: true})`",
				name, t.model, inflection.Plural(name), t.model.Type.Obj().Name())
		}
	}
}

// takesIDs reports whether the table's id field gives what its list takes for an id.
func (t *boundType) takesIDs() bool { return t.isNode || t.list != nil && t.list.RawIDs }

// field returns the field of that name, or a stand-in: clients can sort and filter by what they cannot select.
func (t *boundType) field(name string, at *ast.Position) *ast.FieldDefinition {
	if f := sdl.FindField(t.def.Fields, name); f != nil {
		return f
	}
	return &ast.FieldDefinition{Name: name, Type: ast.NamedType("__None", nil), Position: at}
}

func (t *boundType) isScoped() bool { return gocode.HasMethod(t.model.Type, "RelayScope") }

func (t *boundType) hasKey() bool { return len(t.model.Key) > 0 || len(t.declared) > 0 }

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
func (p *plan) useList(t *boundType) {
	if t.list != nil {
		return
	}
	t.list = &list{Aliases: map[string]string{}, RawIDs: p.expansion.RawIDs[t.def.Name]}
	switch len(t.declared) {
	case 0:
		t.list.Name = p.newName(t.def.Name + "List")
		if !t.hasKey() && t.isGenerated {
			p.mistakes.InSchema(t.def.Position, "%s has no unique key to break ties with; give it a field called id, or mark the key's fields "+
				`@goTag(key: "gorm", value: "primaryKey"). If it has a struct of yours, name that package under `+"`autobind` in gqlgen.yml", t.def.Name)
		} else if !t.hasKey() {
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
