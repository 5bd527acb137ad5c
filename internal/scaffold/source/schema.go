package source

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/lexer"
	"github.com/vektah/gqlparser/v2/parser"
)

// Schema is a project's GraphQL files.
type Schema struct {
	// Types has each type's definition with the fields of its extensions.
	Types map[string]*ast.Definition

	files     []*file
	sources   map[*ast.Source]*tokens
	paginated map[string][]*ast.FieldDefinition // by node type
}

// tokens are those of one file. The parser counts positions in runes.
type tokens struct {
	*file
	all     []lexer.Token
	offsets []int // of each rune
}

// ReadSchema reads the .graphqls files in a project's folder and those one below.
func ReadSchema(dir string) (*Schema, error) {
	files, err := readFiles(dir, "*.graphqls", "*/*.graphqls")
	if err != nil {
		return nil, err
	}
	return parseSchema(files...)
}

func parseSchema(files ...*file) (*Schema, error) {
	s := &Schema{Types: map[string]*ast.Definition{}, files: files, sources: map[*ast.Source]*tokens{}, paginated: map[string][]*ast.FieldDefinition{}}
	var sources []*ast.Source
	for _, f := range files {
		// The lexer would count a CR LF as one position in some places, and as two in others.
		source := &ast.Source{Name: f.path, Input: strings.NewReplacer("\uFEFF", " ", "\r\n", " \n").Replace(strings.ToValidUTF8(f.text, ""))}
		if len([]rune(source.Input)) != len([]rune(f.text)) {
			return nil, fmt.Errorf("%s is not UTF-8", f.path)
		}
		sources, s.sources[source] = append(sources, source), lex(f, source)
	}
	doc, err := parser.ParseSchemas(sources...)
	if err != nil {
		return nil, err
	}
	for _, def := range slices.Concat(doc.Definitions, doc.Extensions) {
		if whole := s.Types[def.Name]; whole != nil {
			whole.Fields = slices.Concat(whole.Fields, def.Fields)
		} else {
			s.Types[def.Name] = new(*def)
		}
		for _, f := range def.Fields {
			if f.Directives.ForName("paginate") != nil {
				s.paginated[f.Type.Name()] = append(s.paginated[f.Type.Name()], f)
			}
		}
	}
	return s, nil
}

func lex(f *file, source *ast.Source) *tokens {
	t := &tokens{file: f}
	for offset := range f.text {
		t.offsets = append(t.offsets, offset)
	}
	for scanner := lexer.New(source); ; {
		token, err := scanner.ReadToken()
		if err != nil || token.Kind == lexer.EOF {
			return t
		}
		t.all = append(t.all, token)
	}
}

// closing returns the place at the end of the first brackets of a kind that open, outside any others, from a position on.
func (s *Schema) closing(from *ast.Position, kind lexer.Type) (_ place, previous lexer.Token) {
	t := s.sources[from.Src]
	start, _ := slices.BinarySearchFunc(t.all, from.Start, func(t lexer.Token, start int) int { return t.Pos.Start - start })
	depth := 0
	for _, token := range t.all[start:] {
		switch token.Kind {
		case lexer.ParenL, lexer.BraceL, lexer.BracketL:
			depth++
		case lexer.ParenR, lexer.BraceR, lexer.BracketR:
			if depth--; depth == 0 && token.Kind == kind {
				return t.before(t.offsets[token.Pos.Start]), previous
			}
		}
		previous = token
	}
	return t.end(), previous
}

// AddFields adds to a type. The text starts with a line break.
func (s *Schema) AddFields(typeName, text string) {
	end, _ := s.closing(s.Types[typeName].Position, lexer.BraceR)
	end.insert(text)
}

// AddTypes adds to the end of the file that has the type Query.
func (s *Schema) AddTypes(text string) { s.sources[s.Types["Query"].Position.Src].end().insert(text) }

// Keys returns the names in an argument, orderBy or where, of every @paginate over a type.
func (s *Schema) Keys(typeName, argument string) (names []string) {
	for _, value := range s.keyLists(typeName, argument) {
		for _, item := range value.Children {
			names = append(names, item.Value.Raw)
		}
	}
	return names
}

func (s *Schema) keyLists(typeName, argument string) (lists []*ast.Value) {
	for _, f := range s.paginated[typeName] {
		if given := f.Directives.ForName("paginate").Arguments.ForName(argument); given != nil && given.Value.Kind == ast.ListValue && len(given.Value.Children) > 0 {
			lists = append(lists, given.Value)
		}
	}
	return lists
}

// AddKeys adds names to the first such argument. If the user has left the type none, it stays so.
func (s *Schema) AddKeys(typeName, argument string, names []string) {
	lists := s.keyLists(typeName, argument)
	if len(lists) == 0 {
		return
	}
	end, previous := s.closing(lists[0].Position, lexer.BracketR)
	separator := ", "
	if previous.Kind == lexer.Comment {
		separator = "\n      "
	}
	for _, name := range names {
		end.insert(separator + strconv.Quote(name))
		separator = ", "
	}
}

// AddArgument adds to the @paginate of a field.
func (s *Schema) AddArgument(typeName, field, text string) {
	d := s.Types[typeName].Fields.ForName(field).Directives.ForName("paginate")
	if len(d.Arguments) == 0 {
		t := s.sources[d.Position.Src]
		place{t.file, t.offsets[d.Position.Start] + len(d.Name)}.insert("(" + text + ")")
		return
	}
	end, previous := s.closing(d.Position, lexer.ParenR)
	if previous.Pos.Line == d.Position.Line && previous.Kind != lexer.Comment {
		end.insert(", " + text)
	} else {
		end.insert("\n    " + text)
	}
}

// Edited returns the new text of each file that has been added to, by its path.
func (s *Schema) Edited() map[string]string {
	edited := map[string]string{}
	for _, f := range s.files {
		if len(f.insertions) > 0 {
			edited[f.path] = f.edited()
		}
	}
	return edited
}
