// Package persisted holds the documents that clients name in place of sending them.
package persisted

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

const apolloFormat = "apollo-persisted-query-manifest"

// Parse reads relay-compiler's map or Apollo's manifest, and returns the documents by their ids.
func Parse(file []byte) (map[string]string, error) {
	file, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), file) // neither decoder fails
	if !utf8.Valid(file) || bytes.IndexByte(file, 0) >= 0 {
		return nil, errors.New("it is not text in UTF-8; convert it")
	}
	members, err := membersOf(file)
	if err != nil {
		return nil, err
	}
	documents := map[string]string{}
	add := func(id, text string) error {
		if known, has := documents[id]; has && known != text {
			return fmt.Errorf("two documents have the id %s", fault.Quote(id))
		} else if id == "" {
			return errors.New("a document has no id")
		}
		documents[id] = text
		return nil
	}

	if !isManifest(members) {
		for _, m := range members {
			var text *string
			if json.Unmarshal(m.value, &text) != nil || text == nil {
				return nil, fmt.Errorf("the value of %s is not a query's text; give relay-compiler's map of ids to queries, or Apollo's manifest", fault.Quote(m.name))
			}
			if err := add(m.name, *text); err != nil {
				return nil, err
			}
		}
		return documents, nil
	}

	var manifest struct {
		Version    int
		Operations []struct{ ID, Body string }
	}
	if json.Unmarshal(file, &manifest) != nil || manifest.Operations == nil {
		return nil, errors.New(`a manifest of Apollo's must have a number as "version", and "operations" that each have an "id" and a "body"`)
	}
	if manifest.Version != 1 {
		return nil, fmt.Errorf("it is version %d of Apollo's manifest, and only version 1 is known", manifest.Version)
	}
	for _, operation := range manifest.Operations {
		if err := add(operation.ID, operation.Body); err != nil {
			return nil, err
		}
	}
	return documents, nil
}

type member struct {
	name  string
	value json.RawMessage
}

func isManifest(members []member) bool {
	for _, m := range members {
		if m.name == "format" && string(m.value) == `"`+apolloFormat+`"` {
			return true
		}
	}
	return false
}

// membersOf keeps an object's repeated names, which a merge of two files can leave, and a map would hide.
func membersOf(file []byte) (members []member, _ error) {
	var whole json.RawMessage
	if err, isBad := errors.AsType[*json.SyntaxError](json.Unmarshal(file, &whole)); isBad {
		if len(bytes.TrimSpace(file)) == 0 {
			return nil, errors.New("it is empty")
		}
		return nil, fmt.Errorf("line %d is not valid JSON: %w", 1+bytes.Count(file[:max(err.Offset-1, 0)], []byte("\n")), err)
	}
	decoder := json.NewDecoder(bytes.NewReader(whole))
	if start, _ := decoder.Token(); start != json.Delim('{') {
		return nil, errors.New("it is not a JSON object; give relay-compiler's map of ids to queries, or Apollo's manifest")
	}
	for decoder.More() {
		token, err := decoder.Token()
		name, _ := token.(string)
		m := member{name: name}
		if err = errors.Join(err, decoder.Decode(&m.value)); err != nil {
			return nil, err
		}
		members = append(members, m)
	}
	return members, nil
}
