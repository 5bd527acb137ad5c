package gqllex

import (
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/lexer"
)

func firstError(text string) string {
	for scanner := lexer.New(&ast.Source{Input: text}); ; {
		if token, err := Next(&scanner); err != nil {
			return err.Message
		} else if token.Kind == lexer.EOF {
			return ""
		}
	}
}

func TestTheMessageShowsTheCharacterThatWasSent(t *testing.T) {
	for text, want := range map[string]string{
		"{ a(b: “c”) }":               `character "“". A string goes between straight double quotes`,
		"# é世\r\n{ a(b: \"ü\") ‘c’ }": `character "‘"`,
		"{ größe }":                   `character "ö".`,
		"{\u00a0a }":                  `character "U+00A0"`,
		`{ a(b: "\é") }`:              `sequence: \é.`,
		"{ a(b: 1.€) }":               `got: "€"`,
		"{ a ? }":                     `character "?".`,
	} {
		if got := firstError(text); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func FuzzNext(f *testing.F) {
	for _, seed := range []string{"“", "\"\\", "\xe2", "\ufeff\xff“", "1.", `"""é`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if message := firstError(text); strings.Contains(message, `"â"`) && !strings.Contains(text, "â") && strings.ToValidUTF8(text, "") == text {
			t.Errorf("%q: %s", text, message)
		}
	})
}
