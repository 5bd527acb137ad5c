// Package gqllex wraps gqlparser's lexer, to give better syntax errors.
//
// It imports nothing of ours.
package gqllex

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/lexer"
)

// Next is the lexer's ReadToken. Where the lexer's error shows the first byte of a character as if it were one, "â" for
// a curly quote, this one shows the character.
func Next(scanner *lexer.Lexer) (lexer.Token, *gqlerror.Error) {
	token, err := scanner.ReadToken()
	if err == nil {
		return token, nil
	}
	mended := *gqlerror.WrapIfUnwrapped(err)
	runes := []rune(scanner.Input)
	// In an escape, the lexer stops just before the character.
	for _, r := range runes[min(token.Pos.End, len(runes)):min(token.Pos.End+2, len(runes))] {
		if r < utf8.RuneSelf {
			continue
		}
		shown := string(r)
		if !unicode.IsPrint(r) {
			shown = fmt.Sprintf("%U", r)
		}
		mended.Message = strings.Replace(mended.Message, string(rune(string(r)[0])), shown, 1)
		if unicode.Is(unicode.Quotation_Mark, r) && strings.Contains(mended.Message, "unexpected character") {
			mended.Message += ` A string goes between straight double quotes (").`
		}
		break
	}
	return token, &mended
}
