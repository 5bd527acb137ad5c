package sdl

import (
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// SameName reports whether two names are equal but for case and underscores, which is how
// both gqlgen and package relay match them.
func SameName(a, b string) bool { return model.Fold(a) == model.Fold(b) }

// FindField finds the field that a name or an order enum's value stands for, or nil.
func FindField(fields ast.FieldList, name string) *ast.FieldDefinition {
	for _, matches := range []func(*ast.FieldDefinition) bool{
		func(f *ast.FieldDefinition) bool { return f.Name == name },
		func(f *ast.FieldDefinition) bool { return enumValue(f.Name) == name },
		func(f *ast.FieldDefinition) bool { return SameName(f.Name, name) },
	} {
		if i := slices.IndexFunc(fields, matches); i >= 0 {
			return fields[i]
		}
	}
	return nil
}

// CutField finds the ways in which an enum's value, such as AUTHOR_NAME, starts with a field's name.
func CutField(fields ast.FieldList, value string) iter.Seq2[*ast.FieldDefinition, string] {
	return func(yield func(*ast.FieldDefinition, string) bool) {
		for _, f := range fields {
			if rest, ok := strings.CutPrefix(value, enumValue(f.Name)+"_"); ok && !yield(f, rest) {
				return
			}
		}
	}
}

// enumValue spells createdAt as CREATED_AT, and homeURLPath as HOME_URL_PATH. GraphQL names are ASCII.
func enumValue(field string) string {
	var out strings.Builder
	for i, r := range field {
		if i > 0 && unicode.IsUpper(r) && field[i-1] != '_' {
			startsWord := i+1 < len(field) && unicode.IsLower(rune(field[i+1]))
			if startsWord || !unicode.IsUpper(rune(field[i-1])) {
				out.WriteByte('_')
			}
		}
		out.WriteRune(unicode.ToUpper(r))
	}
	return out.String()
}
