package source

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"maps"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ast/astutil"
	"gorm.io/gorm/schema"
)

// Models is a project's package model.
type Models struct {
	Structs []*Struct // those that name a table
	Names   []string  // of all that the package declares

	files []*file
}

// Struct is a GORM model.
type Struct struct {
	Name, Table string
	Columns     map[string]string // by field
	Names       []string          // of its fields and methods

	end place
}

// ReadModels reads the folder model of a project.
func ReadModels(dir string) (*Models, error) {
	files, err := readFiles(dir, "model/*.go")
	if err != nil {
		return nil, err
	}
	return parseModels(slices.DeleteFunc(files, func(f *file) bool { return strings.HasSuffix(f.path, "_test.go") })...)
}

func parseModels(files ...*file) (*Models, error) {
	m := &Models{files: files}
	structs := map[string]*Struct{}
	named := func(name string) *Struct {
		if structs[name] == nil {
			structs[name] = &Struct{Name: name, Columns: map[string]string{}}
			m.Structs = append(m.Structs, structs[name])
		}
		return structs[name]
	}
	for _, f := range m.files {
		syntax, err := parser.ParseFile(token.NewFileSet(), f.path, f.text, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		ast.Inspect(syntax, func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.FuncDecl:
				m.readFunction(node, named)
				return false
			case *ast.ValueSpec:
				for _, name := range node.Names {
					m.Names = append(m.Names, name.Name)
				}
			case *ast.TypeSpec:
				m.Names = append(m.Names, node.Name.Name)
				if fields, ok := node.Type.(*ast.StructType); ok {
					named(node.Name.Name).readFields(fields, f.before(int(fields.Fields.Closing-syntax.FileStart)))
				}
			}
			return true
		})
	}
	m.Structs = slices.DeleteFunc(m.Structs, func(s *Struct) bool { return s.Table == "" || s.end.file == nil })
	return m, nil
}

func (m *Models) readFunction(f *ast.FuncDecl, named func(string) *Struct) {
	if f.Recv == nil {
		m.Names = append(m.Names, f.Name.Name)
		return
	}
	var s *Struct
	for node := range ast.Preorder(f.Recv) {
		if name, ok := node.(*ast.Ident); ok {
			s = named(name.Name) // the type comes last
		}
	}
	if s == nil {
		return
	}
	if s.Names = append(s.Names, f.Name.Name); f.Name.Name == "TableName" {
		for node := range ast.Preorder(f) {
			if text, ok := node.(*ast.BasicLit); ok {
				s.Table, _ = strconv.Unquote(text.Value)
			}
		}
	}
}

func (s *Struct) readFields(fields *ast.StructType, end place) {
	s.end = end
	for _, field := range fields.Fields.List {
		var tag string
		if field.Tag != nil {
			tag, _ = strconv.Unquote(field.Tag.Value)
		}
		for _, name := range field.Names {
			s.Names = append(s.Names, name.Name)
			if column := schema.ParseTagSetting(reflect.StructTag(tag).Get("gorm"), ";")["COLUMN"]; column != "" {
				s.Columns[name.Name] = column
			}
		}
	}
}

// AddFields adds to the struct. The text starts with a line break.
func (s *Struct) AddFields(text string) { s.end.insert(text) }

// AddTypes adds to the end of the file that has the first model.
func (m *Models) AddTypes(text string) { m.Structs[0].end.file.end().insert(text) }

// Edited returns the new text of each file that has been added to, by its path.
func (m *Models) Edited() (map[string]string, error) {
	edited := map[string]string{}
	for _, f := range m.files {
		if len(f.insertions) == 0 {
			continue
		}
		text, err := Format(f.edited())
		if edited[f.path] = text; err != nil {
			return nil, fmt.Errorf("%s: %w", f.path, err)
		}
	}
	return edited, nil
}

// Format is gofmt, and also imports the standard packages that models use.
func Format(text string) (string, error) {
	positions := token.NewFileSet()
	syntax, err := parser.ParseFile(positions, "", text, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return "", err
	}
	wanted := map[string]bool{}
	for node := range ast.Preorder(syntax) {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			if name, ok := selector.X.(*ast.Ident); ok && slices.Contains([]string{"context.Context", "io.Writer", "time.Time"}, name.Name+"."+selector.Sel.Name) {
				wanted[name.Name] = true
			}
		}
	}
	for _, imported := range syntax.Imports {
		delete(wanted, path.Base(strings.Trim(imported.Path.Value, "\"`")))
	}
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		astutil.AddImport(positions, syntax, name)
	}
	var out bytes.Buffer
	if err := format.Node(&out, positions, syntax); err != nil {
		return "", err
	}
	formatted, err := format.Source(out.Bytes())
	return string(formatted), err
}
