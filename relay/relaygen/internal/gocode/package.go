package gocode

import (
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// RelayPath is the import path of the connection builder.
const RelayPath = "github.com/edgewise-go/edgewise/relay"

// Package is one of the user's packages. It may have type errors, or no files yet.
type Package struct{ *packages.Package }

// Lookup finds a package-level name, or returns nil.
func (p Package) Lookup(name string) types.Object {
	if p.Package == nil || p.Types == nil {
		return nil
	}
	return p.Types.Scope().Lookup(name)
}

func (p Package) declarations() (all []ast.Decl) {
	if p.Package != nil {
		for _, file := range p.Syntax {
			all = append(all, file.Decls...)
		}
	}
	return all
}

// Method is a method that the user has written.
type Method struct {
	Position token.Position
	// Parameters and Result are its types as they are written, with what each stands for if that is known.
	Parameters []string
	Result     string
	// Returns holds the type of the first value of each return statement, where that is known.
	Returns   []types.Type
	HasReturn bool // a stub has none
	// Statements counts those of its body, and Calls names each function that it calls, as it is written.
	Statements int
	Calls      []string
	mentions   map[string]bool
}

// Mentions reports whether the method's body holds this identifier, or this selector, such as "relay.Args".
func (m *Method) Mentions(name string) bool { return m.mentions[name] }

// Methods returns the package's methods, by "receiverType.Name".
func (p Package) Methods() map[string]*Method {
	methods := map[string]*Method{}
	for _, decl := range p.declarations() {
		name := MethodName(decl)
		if name == "" {
			continue
		}
		fn := decl.(*ast.FuncDecl)
		method := &Method{Position: p.Fset.Position(fn.Pos()), Statements: len(fn.Body.List), mentions: map[string]bool{}}
		for node := range ast.Preorder(fn.Body) {
			switch node := node.(type) {
			case *ast.CallExpr:
				method.Calls = append(method.Calls, types.ExprString(node.Fun))
			case *ast.Ident, *ast.SelectorExpr:
				method.mentions[types.ExprString(node.(ast.Expr))] = true
			}
		}
		p.readSignature(method, fn)
		methods[name] = method
	}
	return methods
}

func (p Package) readSignature(method *Method, fn *ast.FuncDecl) {
	spell := func(expr ast.Expr) string {
		if typ := p.TypesInfo.TypeOf(expr); typ != nil {
			return types.ExprString(expr) + " " + pointee(typ).String()
		}
		return types.ExprString(expr)
	}
	for _, group := range fn.Type.Params.List {
		method.Parameters = append(method.Parameters, slices.Repeat([]string{spell(group.Type)}, max(1, len(group.Names)))...)
	}
	if fn.Type.Results.NumFields() > 0 {
		method.Result = spell(fn.Type.Results.List[0].Type)
	}
	ast.Inspect(fn.Body, func(node ast.Node) bool {
		statement, isReturn := node.(*ast.ReturnStmt)
		if method.HasReturn = method.HasReturn || isReturn; isReturn && len(statement.Results) > 0 {
			typ := p.TypesInfo.TypeOf(statement.Results[0])
			if values, ok := typ.(*types.Tuple); ok && values.Len() > 0 {
				typ = values.At(0).Type()
			}
			if typ != nil {
				method.Returns = append(method.Returns, typ)
			}
		}
		_, isClosure := node.(*ast.FuncLit)
		return !isClosure
	})
}

// MethodName returns "receiverType.Name", or "" if the declaration is not of a method.
func MethodName(decl ast.Decl) string {
	fn, ok := decl.(*ast.FuncDecl)
	if !ok || fn.Recv == nil || len(fn.Recv.List) == 0 || fn.Body == nil {
		return ""
	}
	receiver := fn.Recv.List[0].Type
	if pointer, ok := receiver.(*ast.StarExpr); ok {
		receiver = pointer.X
	}
	return types.ExprString(receiver) + "." + fn.Name.Name
}

// ParseDir parses a package's files, apart from its tests, by their names.
func ParseDir(dir string) (map[string]*ast.File, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	files := map[string]*ast.File{}
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
			if files[name], err = parser.ParseFile(token.NewFileSet(), filepath.Join(dir, name), nil, parser.SkipObjectResolution); err != nil {
				return nil, err
			}
		}
	}
	return files, nil
}

// Variable is a package-level *relay.List or *relay.Relation.
type Variable struct {
	*types.Var
	Position token.Position
	// Strings are the constant strings in its initial value, in order: a relation's name comes first.
	Strings []string
	// Literal is true when the initial value is a call to package relay that names no other variable,
	// so that Strings holds every name that its Config could.
	Literal bool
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
	v.Literal = true
	ast.Inspect(value, func(node ast.Node) bool {
		if expr, ok := node.(ast.Expr); ok {
			if c := p.TypesInfo.Types[expr].Value; c != nil && c.Kind() == constant.String {
				v.Strings = append(v.Strings, constant.StringVal(c))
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
