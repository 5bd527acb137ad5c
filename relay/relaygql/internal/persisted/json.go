package persisted

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// value is a piece of a JSON file that knows its line.
type value struct {
	name string // if it is a member of an object
	text json.RawMessage
	line int
}

// readJSON returns the whole of a file in UTF-8, or in UTF-16 with a byte-order mark.
func readJSON(file []byte) (value, error) {
	file, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), file) // neither decoder fails
	if !utf8.Valid(file) || bytes.IndexByte(file, 0) >= 0 {
		return value{}, errors.New("it is not text in UTF-8; convert it")
	}
	err, isBad := errors.AsType[*json.SyntaxError](json.Unmarshal(file, new(json.RawMessage)))
	if !isBad {
		return value{text: file, line: 1}, nil
	} else if len(bytes.TrimSpace(file)) == 0 {
		return value{}, errors.New("it is empty")
	}
	at, cause := max(err.Offset-1, 0), err.Error()
	if r, size := utf8.DecodeRune(file[at:]); size > 1 { // of which the error shows only the first byte
		cause = fmt.Sprintf("invalid character %U; JSON has plain spaces and straight quotes", r)
	}
	return value{}, fmt.Errorf("line %d is not valid JSON: %s", 1+countLines(file[:at]), cause)
}

func countLines(text []byte) int { return bytes.Count(text, []byte("\n")) }

// parts returns an object's members or a list's items, if the value starts with that bracket. It keeps repeated names,
// which a merge of two files can leave, and a map would hide.
func (v value) parts(bracket json.Delim) (parts []value, ok bool) {
	decoder := json.NewDecoder(bytes.NewReader(v.text))
	if start, _ := decoder.Token(); start != bracket {
		return nil, false
	}
	for line, counted := v.line, 0; decoder.More(); {
		var part value
		if bracket == '{' {
			name, _ := decoder.Token()
			part.name, _ = name.(string)
		}
		if decoder.Decode(&part.text) != nil {
			return nil, false
		}
		start := int(decoder.InputOffset()) - len(part.text)
		line, counted = line+countLines(v.text[counted:start]), start
		part.line = line
		parts = append(parts, part)
	}
	return parts, true
}

func named(members []value, name string) []value {
	return slices.DeleteFunc(slices.Clone(members), func(m value) bool { return !strings.EqualFold(m.name, name) })
}
