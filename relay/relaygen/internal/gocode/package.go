package gocode

import (
	"go/ast"
	"go/parser"
	"go/printer"
	"go/scanner"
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
	// Code is its statements, with no comments or spaces.
	Code string
	// Comments is the text of those in its body.
	Comments string
	// Orders holds the text that it gives to each call of a method Order, or "" where that is no constant.
	Orders   []string
	mentions map[string]bool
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
		method := &Method{Position: p.Fset.Position(fn.Pos()), Code: codeOf(fn.Body), Comments: p.commentsIn(fn.Body), mentions: map[string]bool{}}
		for node := range ast.Preorder(fn.Body) {
			switch node := node.(type) {
			case *ast.CallExpr:
				if selector, ok := node.Fun.(*ast.SelectorExpr); ok && selector.Sel.Name == "Order" && len(node.Args) == 1 {
					text, _ := p.constantString(node.Args[0])
					method.Orders = slices.Insert(method.Orders, 0, text) // The last call of a chain is met first.
				}
			case *ast.Ident, *ast.SelectorExpr:
				method.mentions[types.ExprString(node.(ast.Expr))] = true
			}
		}
		p.readSignature(method, fn)
		methods[name] = method
	}
	return methods
}

func (p Package) commentsIn(body *ast.BlockStmt) (text string) {
	for _, file := range p.Syntax {
		for _, group := range file.Comments {
			if body.Pos() < group.Pos() && group.End() < body.End() {
				text += group.Text()
			}
		}
	}
	return text
}

func codeOf(body *ast.BlockStmt) string {
	var code strings.Builder
	_ = printer.Fprint(&code, token.NewFileSet(), body.List) // which fails only for another kind of node
	return Compact(code.String())
}

// Compact takes the spaces out of code, so that it can be compared however it is laid out.
func Compact(code string) string { return strings.Join(strings.Fields(code), "") }

// Comments returns the comments in some code, each on its own line.
func Comments(code string) (comments string) {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(code)), []byte(code), nil, scanner.ScanComments)
	for {
		if _, kind, text := s.Scan(); kind == token.EOF {
			return comments
		} else if kind == token.COMMENT {
			comments += text + "\n"
		}
	}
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
		method.HasReturn = method.HasReturn || isReturn
		if isReturn && len(statement.Results) > 0 {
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
			files[name], err = parser.ParseFile(token.NewFileSet(), filepath.Join(dir, name), nil, parser.SkipObjectResolution)
			if err != nil {
				return nil, err
			}
		}
	}
	return files, nil
}
