package gocode

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

// Variable is a package-level *relay.List or *relay.Relation.
type Variable struct {
	*types.Var
	Position token.Position
	// Strings are the constant strings in its initial value, in order: a relation's name comes first.
	Strings []string
	// Literal is true when the initial value is a call to package relay that names no other variable,
	// so that Strings holds every name that its Config could.
	Literal bool
	// Config holds the fields of a list's relay.Config. It is nil unless that is written out in the call.
	Config map[string]Setting
}

// Setting is a field of a relay.Config, as far as it is made of constants.
type Setting struct {
	IsTrue bool
	Keys   []string // of a map
	Values []string // the strings of a slice or a map, or of the structs in one
	IsOpen bool     // some part of it is no constant
}

// Variables finds the variables of type *relay.<generic>[models…].
func (p Package) Variables(generic string, models ...*Model) (found []Variable) {
	for _, decl := range p.declarations() {
		group, ok := decl.(*ast.GenDecl)
		if !ok || group.Tok != token.VAR {
			continue
		}
		for _, spec := range group.Specs {
			spec := spec.(*ast.ValueSpec)
			for i, name := range spec.Names {
				v, ok := p.TypesInfo.Defs[name].(*types.Var)
				if !ok || name.Name == "_" || !isInstance(v.Type(), generic, models) {
					continue
				}
				variable := Variable{Var: v, Position: p.Fset.Position(name.Pos())}
				if len(spec.Values) > 0 {
					p.readValue(&variable, spec.Values[min(i, len(spec.Values)-1)])
				}
				found = append(found, variable)
			}
		}
	}
	return found
}

func isInstance(typ types.Type, generic string, models []*Model) bool {
	named, ok := pointee(typ).(*types.Named)
	if !ok || named.Obj().Pkg() == nil || named.Obj().Pkg().Path() != RelayPath || named.Obj().Name() != generic {
		return false
	}
	return slices.EqualFunc(models, slices.Collect(named.TypeArgs().Types()), func(m *Model, arg types.Type) bool {
		named, _ := types.Unalias(arg).(*types.Named)
		return m.Is(named)
	})
}

func (p Package) readValue(v *Variable, value ast.Expr) {
	v.Literal, v.Config = true, p.readConfig(value)
	ast.Inspect(value, func(node ast.Node) bool {
		if expr, ok := node.(ast.Expr); ok {
			if text, ok := p.constantString(expr); ok {
				v.Strings = append(v.Strings, text)
				return false
			}
		}
		if name, ok := node.(*ast.Ident); ok {
			switch used := p.TypesInfo.Uses[name].(type) {
			case *types.Var, *types.Func:
				v.Literal = v.Literal && used.Pkg() != nil && used.Pkg().Path() == RelayPath
			}
		}
		return true
	})
}

func (p Package) constantString(expr ast.Expr) (string, bool) {
	if c := p.TypesInfo.Types[expr].Value; c != nil && c.Kind() == constant.String {
		return constant.StringVal(c), true
	}
	return "", false
}

func (p Package) readConfig(value ast.Expr) map[string]Setting {
	call, ok := value.(*ast.CallExpr)
	if !ok || len(call.Args) != 1 {
		return nil
	}
	function := typeutil.Callee(p.TypesInfo, call)
	config, ok := call.Args[0].(*ast.CompositeLit)
	if !ok || function == nil || function.Pkg() == nil || function.Pkg().Path() != RelayPath {
		return nil
	}
	settings := map[string]Setting{}
	for _, element := range config.Elts {
		field, ok := element.(*ast.KeyValueExpr)
		if !ok {
			return nil
		}
		var setting Setting
		p.readSetting(&setting, field.Value)
		settings[types.ExprString(field.Key)] = setting
	}
	return settings
}

func (p Package) readSetting(setting *Setting, value ast.Expr) {
	literal, isComposite := value.(*ast.CompositeLit)
	switch c := p.TypesInfo.Types[value].Value; {
	case c != nil && c.Kind() == constant.String:
		setting.Values = append(setting.Values, constant.StringVal(c))
	case c != nil && c.Kind() == constant.Bool:
		setting.IsTrue = constant.BoolVal(c)
	case !isComposite:
		setting.IsOpen = true
	default:
		for _, element := range literal.Elts {
			if pair, ok := element.(*ast.KeyValueExpr); ok {
				element = pair.Value
				if key, isConstant := p.constantString(pair.Key); isConstant {
					setting.Keys = append(setting.Keys, key)
				} else if _, isMap := p.TypesInfo.TypeOf(literal).(*types.Map); isMap {
					setting.IsOpen = true
				}
			}
			p.readSetting(setting, element)
		}
	}
}
