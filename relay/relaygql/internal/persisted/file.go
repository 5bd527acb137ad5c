// Package persisted holds the documents that clients name in place of sending them.
//
// It may import problem. Start with store.go.
package persisted

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/lexer"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gqllex"
)

const (
	apolloFormat = "apollo-persisted-query-manifest"
	eitherFormat = "give relay-compiler's map of ids to queries, or Apollo's manifest"
)

// document is a query as a file has it.
type document struct {
	id, text string
	line     int
}

// Parse reads relay-compiler's map or Apollo's manifest, checks each document against the schema, and returns them by
// their ids.
func Parse(file []byte, schema *ast.Schema) (map[string]string, error) {
	whole, err := readJSON(file)
	if err != nil {
		return nil, err
	}
	members, isObject := whole.parts('{')
	if !isObject {
		return nil, errors.New("it is not a JSON object; " + eitherFormat)
	}
	read := readMap
	if slices.ContainsFunc(named(members, "format"), func(m value) bool { return string(m.text) == `"`+apolloFormat+`"` }) {
		read = readManifest
	}
	documents, err := read(members)
	if err != nil {
		return nil, err
	}
	byID := map[string]string{}
	for _, d := range documents {
		if known, has := byID[d.id]; has && known != d.text {
			return nil, fmt.Errorf("line %d: two documents have the id %s", d.line, fault.Quote(d.id))
		} else if err := d.check(schema); err != nil {
			return nil, fmt.Errorf("line %d: %w", d.line, err)
		}
		byID[d.id] = d.text
	}
	return byID, nil
}

func readMap(members []value) (documents []document, _ error) {
	for _, m := range members {
		var text *string
		if json.Unmarshal(m.text, &text) != nil || text == nil {
			return nil, fmt.Errorf("line %d: the value of %s is not a query's text; %s", m.line, fault.Quote(m.name), eitherFormat)
		}
		documents = append(documents, document{m.name, *text, m.line})
	}
	return documents, nil
}

func readManifest(members []value) (documents []document, _ error) {
	versions, lists := named(members, "version"), named(members, "operations")
	if len(versions) == 0 || len(lists) == 0 {
		return nil, errors.New(`a manifest of Apollo's must have a "version" and "operations"`)
	}
	for _, version := range versions {
		if string(version.text) != "1" {
			return nil, fmt.Errorf("line %d: it is version %.20s of Apollo's manifest, and only version 1 is known", version.line, version.text)
		}
	}
	for _, list := range lists {
		operations, isList := list.parts('[')
		if !isList {
			return nil, fmt.Errorf(`line %d: "operations" must be a list`, list.line)
		}
		for _, item := range operations {
			var operation struct{ ID, Body string }
			if json.Unmarshal(item.text, &operation) != nil {
				return nil, fmt.Errorf(`line %d: an operation must have an "id" and a "body" that are strings`, item.line)
			}
			documents = append(documents, document{operation.ID, operation.Body, item.line})
		}
	}
	return documents, nil
}

func (d document) check(schema *ast.Schema) error {
	if d.id == "" {
		return errors.New("a document has no id")
	}
	// The parser would call a character that cannot stand there only "<Invalid>".
	for scanner := lexer.New(&ast.Source{Input: d.text}); ; {
		if token, err := gqllex.Next(&scanner); err != nil {
			return fmt.Errorf("the document %s is not valid GraphQL: %s", fault.Quote(d.id), located(err))
		} else if token.Kind == lexer.EOF {
			break
		}
	}
	switch parsed, errs := gqlparser.LoadQueryWithRules(schema, d.text, nil); {
	case errs != nil:
		return fmt.Errorf("the document %s is not valid for the schema: %s", fault.Quote(d.id), located(errs[0]))
	case len(parsed.Operations) == 0:
		return fmt.Errorf("the document %s has no operation", fault.Quote(d.id))
	}
	return nil
}

func located(err *gqlerror.Error) string {
	if len(err.Locations) == 0 {
		return err.Message
	}
	return fmt.Sprintf("%s (at its own line %d, column %d)", err.Message, err.Locations[0].Line, err.Locations[0].Column)
}
