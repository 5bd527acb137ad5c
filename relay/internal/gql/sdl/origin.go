package sdl

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/vektah/gqlparser/v2/ast"
)

// addition is SDL that is supplied. It is in no file, so messages name the place that called for it.
type addition struct {
	text   string
	origin *ast.Position
	start  int // in the source that it is appended to, in runes
}

func (x *expander) add(origin *ast.Position, text string) {
	x.added = append(x.added, addition{text: text, origin: origin})
}

// appendAdded puts all that is supplied at the end of one source.
func (x *expander) appendAdded(home *ast.Source) {
	x.home = home
	start := utf8.RuneCountInString(home.Input)
	texts := []string{home.Input}
	for i, added := range x.added {
		x.added[i].start = start
		texts = append(texts, added.text)
		start += 1 + utf8.RuneCountInString(added.text)
	}
	home.Input = strings.Join(texts, "\n")
}

// Origin returns the place in the user's files that a position in the expanded schema stands for.
func (x *Expansion) Origin(at *ast.Position) *ast.Position {
	for _, added := range slices.Backward(x.added) {
		if at != nil && at.Src == x.home && at.Start >= added.start {
			return added.origin
		}
	}
	return at
}

// Relocate gives each supplied field and argument the position of its origin. Types keep theirs, by which gqlgen lays out
// its executor.
func (x *Expansion) Relocate(schema *ast.Schema) {
	x.relocated = map[*ast.FieldDefinition]bool{}
	for _, def := range schema.Types {
		for _, f := range def.Fields {
			origin := x.Origin(f.Position)
			if origin == f.Position {
				continue
			}
			f.Position, x.relocated[f] = origin, true
			for _, arg := range f.Arguments {
				arg.Position = origin
			}
		}
	}
}

// IsRelocated reports whether Relocate has moved a field.
func (x *Expansion) IsRelocated(f *ast.FieldDefinition) bool { return x.relocated[f] }
