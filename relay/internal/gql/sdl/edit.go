package sdl

import (
	"cmp"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/lexer"
)

// editor changes a source that has been parsed, and keeps every line's number,
// so that errors from gqlgen still point into the file that the user wrote.
type editor struct {
	source *ast.Source
	tokens []lexer.Token // without comments; the last is EOF
	edits  []edit
}

type edit struct {
	start, end int // in runes
	text       string
}

func newEditor(source *ast.Source) *editor {
	e := &editor{source: source}
	for lex := lexer.New(source); ; {
		token, err := lex.ReadToken()
		if token.Kind != lexer.Comment {
			e.tokens = append(e.tokens, token)
		}
		if err != nil || token.Kind == lexer.EOF {
			return e
		}
	}
}

// index finds the token at a position.
func (e *editor) index(at *ast.Position) int {
	i, _ := slices.BinarySearchFunc(e.tokens, at.Start, func(t lexer.Token, start int) int {
		return cmp.Compare(t.Pos.Start, start)
	})
	return i
}

// endOfArguments returns the bracket that closes the arguments of the name at i, or i if it has none.
func (e *editor) endOfArguments(i int) int {
	if e.tokens[i+1].Kind != lexer.ParenL {
		return i
	}
	for depth := 0; ; {
		i++
		switch e.tokens[i].Kind {
		case lexer.ParenL:
			depth++
		case lexer.ParenR:
			depth--
			if depth == 0 {
				return i
			}
		}
	}
}

// replace puts text, which is one line, in place of the tokens first to last.
func (e *editor) replace(first, last int, text string) {
	e.edits = append(e.edits, edit{e.tokens[first].Pos.Start, e.tokens[last].Pos.End, text})
}

func (e *editor) removeDirective(d *ast.Directive) {
	name := e.index(d.Position)
	e.replace(name-1, e.endOfArguments(name), "")
}

func (e *editor) textOf(d *ast.Directive) string {
	name := e.index(d.Position)
	return string([]rune(e.source.Input)[e.tokens[name-1].Pos.Start:e.tokens[e.endOfArguments(name)].Pos.End])
}

func (e *editor) removeDeclaration(d *ast.DirectiveDefinition) {
	name := e.index(d.Position)
	first, last := name-2, e.endOfArguments(name) // from "directive @"
	if first > 0 && (e.tokens[first-1].Kind == lexer.String || e.tokens[first-1].Kind == lexer.BlockString) {
		first--
	}
	for left := len(d.Locations); left > 0; {
		last++
		if slices.Contains(d.Locations, ast.DirectiveLocation(e.tokens[last].Value)) {
			left--
		}
	}
	e.replace(first, last, "")
}

// reshape adds arguments to a field whose type is a list of a named type, and gives it another type.
func (e *editor) reshape(field *ast.FieldDefinition, arguments, typeName string) {
	name := e.index(field.Position)
	end := e.endOfArguments(name)
	switch {
	case arguments == "":
	case end == name:
		e.replace(name, name, field.Name+"("+arguments+")")
	default:
		e.replace(end, end, ", "+arguments+")")
	}
	first := end + 2 // after the colon
	last := first + slices.IndexFunc(e.tokens[first:], func(t lexer.Token) bool { return t.Kind == lexer.BracketR })
	e.replace(first, last, typeName)
}

func (e *editor) apply() {
	slices.SortFunc(e.edits, func(a, b edit) int { return cmp.Compare(a.start, b.start) })
	var out strings.Builder
	in, done := []rune(e.source.Input), 0
	for _, edit := range e.edits {
		out.WriteString(string(in[done:edit.start]))
		out.WriteString(edit.text)
		out.WriteString(strings.Repeat("\n", strings.Count(string(in[edit.start:edit.end]), "\n")))
		done = edit.end
	}
	out.WriteString(string(in[done:]))
	e.source.Input = out.String()
}
