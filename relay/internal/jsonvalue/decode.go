package jsonvalue

import (
	"bytes"
	"encoding/json"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// At returns the value at a path in a document as a driver holds it, for lists that have no database. A scalar is of an
// operand's types, an array is a []any, and it is nil if there is none.
func At(stored any, path []string) any {
	document, _ := stored.([]byte)
	if text, isText := stored.(string); isText {
		document = []byte(text)
	}
	var value any
	decoder := json.NewDecoder(bytes.NewReader(document))
	decoder.UseNumber()
	if !json.Valid(document) || decoder.Decode(&value) != nil {
		return nil
	}
	for _, key := range path {
		object, _ := value.(map[string]any)
		value = object[key]
	}
	if array, isArray := value.([]any); isArray {
		for i, element := range array {
			array[i] = asOperand(element)
		}
	}
	return asOperand(value)
}

func asOperand(value any) any {
	if number, isNumber := value.(json.Number); isNumber {
		return model.JSONNumber(number.String())
	}
	return value
}
