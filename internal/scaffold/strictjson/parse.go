// Package strictjson reads a JSON file that people edit. Unlike encoding/json it passes over no unknown or repeated key,
// and each of its errors gives a line and a cause in JSON's own terms.
package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/runenames"
)

// Parse reads UTF-8 or UTF-16, with or without a byte-order mark.
func Parse(file []byte) (Value, error) {
	text, err := decode(file)
	if err != nil {
		return Value{}, err
	}
	if failure, isBad := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); isBad {
		return Value{}, explain(text, failure)
	}
	p := parser{Decoder: json.NewDecoder(bytes.NewReader(text)), text: text, line: 1}
	p.UseNumber()
	return p.value("the file")
}

func decode(file []byte) ([]byte, error) {
	// JSON starts with an ASCII character, so that UTF-16 has a zero byte beside it.
	var unmarked transform.Transformer = transform.Nop
	if zero := bytes.IndexByte(file, 0); zero == 0 {
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	} else if zero == 1 {
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(unmarked), file)
	for at, r := range string(text) {
		if r == 0 || r == utf8.RuneError && !bytes.HasPrefix(text[at:], []byte("\uFFFD")) {
			return nil, fmt.Errorf("line %d is neither UTF-8 nor UTF-16; save the file as UTF-8", lineAt(text, at))
		}
	}
	return text, err
}

func lineAt(text []byte, offset int) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }

// explain names what people most often leave in a file, and otherwise gives encoding/json's words.
func explain(text []byte, failure *json.SyntaxError) error {
	const space = " \t\r\n"
	if len(bytes.Trim(text, space)) == 0 {
		return errors.New("it is empty")
	}
	at := max(int(failure.Offset)-1, 0)
	before, rest := bytes.TrimRight(text[:at], space), string(text[at:])
	cause := failure.Error()
	switch r, _ := utf8.DecodeRuneInString(rest); {
	case strings.HasPrefix(cause, "unexpected end"):
		cause = "the file ends before its brackets or quotes are closed"
	case r >= utf8.RuneSelf:
		cause = fmt.Sprintf("%U %s cannot stand there; JSON has plain spaces and straight quotes", r, runenames.Name(r))
	case (r == '}' || r == ']') && bytes.HasSuffix(before, []byte(",")):
		at, cause = len(before), "JSON has no comma after the last entry"
	case r == '/' || r == '#':
		cause = "JSON has no comments"
	case strings.HasPrefix(rest, "<<<<<<<"):
		cause = "a merge has left a conflict"
	}
	return fmt.Errorf("line %d: %s", lineAt(text, at), cause)
}

// parser builds the values of text that is known to be JSON.
type parser struct {
	*json.Decoder
	text []byte
	line int   // of the last token
	end  int64 // of that token
}

func (p *parser) next() (json.Token, error) {
	token, err := p.Token()
	p.line += bytes.Count(p.text[p.end:p.InputOffset()], []byte("\n"))
	p.end = p.InputOffset()
	return token, err
}

func (p *parser) value(name string) (Value, error) {
	token, err := p.next()
	v := Value{Line: p.line, name: name, token: token}
	if _, holdsOthers := token.(json.Delim); err != nil || !holdsOthers {
		return v, err
	}
	for p.More() {
		var item Value
		if token == json.Delim('{') {
			item, err = p.member()
		} else {
			item, err = p.value(name)
		}
		if err != nil {
			return v, err
		}
		v.Items = append(v.Items, item)
	}
	_, err = p.next()
	return v, err
}

func (p *parser) member() (Value, error) {
	token, err := p.next()
	if err != nil {
		return Value{}, err
	}
	key, _ := token.(string)
	line := p.line
	v, err := p.value(fmt.Sprintf("%q", key))
	v.Key, v.Line = key, line
	return v, err
}
