package gocode

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/imports"
)

// Resolvers is a file that holds gqlgen's resolvers, and perhaps more.
type Resolvers struct {
	name, text string
	file       *ast.File
}

// ParseResolvers reads a file's text.
func ParseResolvers(name string, text []byte) (*Resolvers, error) {
	plain := strings.ReplaceAll(string(text), "\r\n", "\n") // the parser's positions would be off within comments
	file, err := parser.ParseFile(token.NewFileSet(), name, plain, parser.ParseComments|parser.SkipObjectResolution)
	return &Resolvers{name, plain, file}, err
}

func (r *Resolvers) between(start, end token.Pos) string {
	return r.text[start-r.file.FileStart : end-r.file.FileStart]
}

// Imports returns the file's imports as declarations.
func (r *Resolvers) Imports() (text string) {
	for _, spec := range r.file.Imports {
		text += "import " + r.between(spec.Pos(), spec.End()) + "\n"
	}
	return text
}

// Merge returns the file with the resolvers of a fresh one in place of its own, and with all else as it was. A resolver
// that the fresh one lacks becomes a comment. The root is the type that resolver types hold, and whose name they end in.
func (r *Resolvers) Merge(fresh *Resolvers, root, suffix string, packageName func(path string) string) ([]byte, error) {
	var added strings.Builder
	isFresh := map[string]bool{}
	for _, decl := range fresh.file.Decls {
		if !isImport(decl) {
			added.WriteString("\n" + fresh.between(startOf(decl), decl.End()) + "\n")
			isFresh[MethodName(decl)] = true
		}
	}

	wrappers := r.wrappers(root, suffix)
	var body strings.Builder
	done := r.file.Name.End()
	replace := func(start, end token.Pos, with string) {
		body.WriteString(r.between(done, start) + with)
		done = end
	}
	for _, decl := range r.file.Decls {
		receiver, name, _ := strings.Cut(MethodName(decl), ".")
		group, _ := decl.(*ast.GenDecl)
		isWrapper := func(spec ast.Spec) bool { return group.Tok == token.TYPE && wrappers[spec.(*ast.TypeSpec).Name.Name] }
		switch {
		case isImport(decl), name != "" && isFresh[MethodName(decl)], receiver == root && wrappers[strings.ToLower(name[:1])+name[1:]+suffix]:
			replace(startOf(decl), decl.End(), "")
		case wrappers[receiver] && ast.IsExported(name):
			old := "The schema no longer needs this resolver. Delete it when you have no more use for it.\n\n" + r.between(startOf(decl), decl.End())
			replace(startOf(decl), decl.End(), "// "+strings.ReplaceAll(old, "\n", "\n// ")+"\n")
		case group == nil || len(group.Specs) == 0:
		case !slices.ContainsFunc(group.Specs, func(spec ast.Spec) bool { return !isWrapper(spec) }):
			replace(startOf(decl), decl.End(), "")
		default:
			for _, spec := range group.Specs {
				if isWrapper(spec) {
					replace(spec.Pos(), spec.End(), "")
				}
			}
		}
	}
	replace(r.file.FileEnd, r.file.FileEnd, added.String())

	head := r.between(r.file.FileStart, r.file.Name.End())
	merged, err := ParseResolvers(r.name, []byte(head+body.String()))
	if err != nil {
		return nil, err
	}
	head += "\n\nimport (\n" + merged.usedImports(slices.Concat(r.file.Imports, fresh.file.Imports), packageName) + ")\n"
	return imports.Process(r.name, []byte(head+body.String()), &imports.Options{FormatOnly: true, Comments: true, TabIndent: true, TabWidth: 8})
}

// wrappers returns the names of the types such as queryResolver, which hold the root and nothing else.
func (r *Resolvers) wrappers(root, suffix string) map[string]bool {
	names := map[string]bool{}
	for node := range ast.Preorder(r.file) {
		if spec, ok := node.(*ast.TypeSpec); ok && strings.HasSuffix(spec.Name.Name, suffix) && !spec.Name.IsExported() {
			fields, ok := spec.Type.(*ast.StructType)
			names[spec.Name.Name] = ok && fields.Fields.NumFields() == 1 && types.ExprString(fields.Fields.List[0].Type) == "*"+root
		}
	}
	return names
}

// usedImports returns a line for each import that the file needs. Of two with one name, the first is taken.
func (r *Resolvers) usedImports(specs []*ast.ImportSpec, packageName func(path string) string) (lines string) {
	isNeeded := map[string]bool{}
	for node := range ast.Preorder(r.file) {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			isNeeded[types.ExprString(selector.X)] = true
		}
	}
	for _, spec := range specs {
		path, _ := strconv.Unquote(spec.Path.Value)
		name, line := "", spec.Path.Value+"\n"
		if spec.Name == nil {
			name = packageName(path)
		} else {
			name, line = spec.Name.Name, spec.Name.Name+" "+line
		}
		if isNeeded[name] || (name == "_" || name == ".") && !strings.Contains(lines, line) {
			lines, isNeeded[name] = lines+line, false
		}
	}
	return lines
}

func isImport(decl ast.Decl) bool {
	group, ok := decl.(*ast.GenDecl)
	return ok && group.Tok == token.IMPORT
}

// startOf includes a declaration's comment, except that of imports, which no fresh file brings back.
func startOf(decl ast.Decl) token.Pos {
	var doc *ast.CommentGroup
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		doc = decl.Doc
	case *ast.GenDecl:
		doc = decl.Doc
	}
	if doc == nil || isImport(decl) {
		return decl.Pos()
	}
	return doc.Pos()
}
