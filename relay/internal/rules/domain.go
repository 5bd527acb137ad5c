package rules

import (
	"context"
	"database/sql"
	"encoding"
	"encoding/base64"
	"fmt"
	"maps"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// domain is the values that a column can be compared with. They are checked here, since a database would take "7x" for
// 7, or fail the statement and with it the caller's other grants.
type domain struct {
	scalar string // as GraphQL names it, or Enum, UUID or Text for a type that reads itself from text
	list   *model.List
	field  *model.Field
	goType reflect.Type

	stored map[string]any // for an enum, by the name of each value
	labels []string       // if set, all that the column can hold

	inJSON model.Op // if set, the values are this operator's operands for a value in a document

	isID      bool // a literal is a global id of the list
	isArray   bool // the values are its elements
	isWritten bool // they are for a Set
	takesMany bool // a claim may be a list of them
}

func (t table) domainOf(f *model.Field) domain {
	d := domain{list: t.list, field: f, goType: f.Struct.IndirectFieldType, labels: t.Labels[t.def.Name+"."+f.Name]}
	if d.goType.Kind() == reflect.Slice && d.goType.Elem().Kind() != reflect.Uint8 {
		d.isArray, d.goType = true, d.goType.Elem()
		if d.goType.Kind() == reflect.Pointer {
			d.goType = d.goType.Elem()
		}
	}
	if d.goType.PkgPath() == "database/sql" && d.goType.Kind() == reflect.Struct {
		d.goType = d.goType.Field(0).Type
	}
	d.scalar = scalarHeldAs(d.goType)
	if strings.EqualFold(f.Struct.TagSettings["TYPE"], "uuid") && d.scalar == "String" {
		d.scalar = "UUID"
	}
	if shown := t.shownAs(f); shown != nil {
		if def := t.Schema.Types[shown.Type.Name()]; def.Kind == ast.Enum {
			d.scalar, d.stored = "Enum", t.storedValues(def, d.goType)
		} else if slices.Contains([]string{"Decimal", "Date", "JSON"}, def.Name) {
			d.scalar = def.Name
		}
	}
	return d
}

// idsDomain is that of a filter which takes the type's global ids. There a claim is the row's own key.
func (t table) idsDomain() domain {
	d := domain{list: t.list}
	if len(t.list.UniqueFields) == 1 {
		d = t.domainOf(t.list.UniqueFields[0])
	}
	d.isID = true
	return d
}

func scalarHeldAs(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case t.ConvertibleTo(reflect.TypeFor[time.Time]()), t.ConvertibleTo(reflect.TypeFor[sql.NullTime]()):
		return "Time"
	case zero.CanInt():
		return "Int"
	case zero.CanUint():
		return "BigUint"
	case zero.CanFloat():
		return "Float"
	case t.Kind() == reflect.Bool:
		return "Boolean"
	case t.Kind() == reflect.String:
		return "String"
	case reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return "Text"
	case t.Kind() == reflect.Slice:
		return "Bytes"
	}
	return "JSON"
}

// storedValues asks an enum's Go type what each value is held as, unless the subject says.
func (t table) storedValues(enum *ast.Definition, goType reflect.Type) map[string]any {
	stored := map[string]any{}
	for _, value := range enum.EnumValues {
		held := reflect.New(goType)
		var err error
		switch reads := held.Interface().(type) {
		case interface{ UnmarshalGQL(any) error }:
			err = reads.UnmarshalGQL(value.Name)
		case interface {
			UnmarshalGQLContext(context.Context, any) error
		}:
			err = reads.UnmarshalGQLContext(context.Background(), value.Name)
		default:
			if label, ok := t.Enums[enum.Name][value.Name]; ok {
				stored[value.Name] = label
			}
			continue
		}
		if err == nil {
			stored[value.Name] = held.Elem().Interface()
		}
	}
	return stored
}

func (d domain) operators() []string {
	switch {
	case d.isArray:
		return []string{"has", "hasAny", "isNull"}
	case d.isID, slices.Contains([]string{"Enum", "Bytes", "Boolean"}, d.scalar):
		return []string{"eq", "neq", "in", "isNull"}
	case d.scalar == "String":
		return []string{"eq", "neq", "lt", "lte", "gt", "gte", "in", "contains", "startsWith", "endsWith", "isNull"}
	}
	return []string{"eq", "neq", "lt", "lte", "gt", "gte", "in", "isNull"}
}

// wanted finishes the sentence "it must be …".
func (d domain) wanted() string {
	switch {
	case d.inJSON != "":
		return wantedInJSON(d.inJSON)
	case d.isID:
		return "a claim, or the global id of a " + d.list.Name + ". To name a key, compare its column"
	case d.scalar == "Enum":
		return "one of " + strings.Join(slices.Sorted(maps.Keys(d.stored)), ", ")
	case d.labels != nil:
		return "one of " + strings.Join(d.labels, ", ")
	}
	return map[string]string{
		"Int": "a whole number", "BigUint": "a whole number, 0 or more", "Float": "a number", "Decimal": "a decimal such as 12.50",
		"Boolean": "true or false", "String": "text, in quotes if it looks like something else", "UUID": "a UUID",
		"Time": "$now, or " + scalar.TimeForms, "Date": "$now, or a date such as 2024-05-01", "Bytes": "base64",
		"Text": fmt.Sprint("a ", d.goType), "JSON": "JSON, in quotes",
	}[d.scalar]
}

// literal reads a value that the file gives. That of an id is its whole key.
func (d domain) literal(k kind, text string) (any, bool) {
	switch {
	case d.isID:
		key, err := d.list.ParseID("", text)
		return key, err == nil
	case d.scalar == "String" && k != isText: // no: would otherwise be some other text than was meant
		return nil, false
	}
	return d.value(k, text)
}

// value reports false for what is no value of the column.
func (d domain) value(k kind, text string) (any, bool) {
	if d.inJSON != "" {
		return jsonOperand(d.inJSON, k, text)
	}
	value, ok := d.parse(k, text)
	if !ok || d.labels != nil && d.scalar != "Enum" && !slices.Contains(d.labels, text) {
		return nil, false
	}
	return d.operand(value)
}

// operand returns a value as a comparison or a Set takes it.
func (d domain) operand(value any) (any, bool) {
	whole := d.field
	if d.isArray || d.isWritten {
		whole = nil
	}
	return d.list.Operand(whole, value)
}

var (
	// An integer has one spelling, so that two subjects cannot name one row.
	integer = regexp.MustCompile(`^(0|-?[1-9]\d*)$`)
	decimal = regexp.MustCompile(`^-?\d+(\.\d+)?$`)
	uuid    = regexp.MustCompile(`^(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
)

func (d domain) parse(k kind, text string) (any, bool) {
	if k == isNull || k == isBool && d.scalar != "Boolean" {
		return nil, false
	}
	switch d.scalar {
	case "Int":
		n, err := strconv.ParseInt(text, 10, 64)
		return n, err == nil && integer.MatchString(text)
	case "BigUint":
		n, err := strconv.ParseUint(text, 10, 64)
		return n, err == nil && integer.MatchString(text)
	case "Float":
		n, err := strconv.ParseFloat(text, 64)
		return n, err == nil && !math.IsNaN(n) && !math.IsInf(n, 0) && (k == isNumber || decimal.MatchString(text))
	case "Decimal":
		return text, decimal.MatchString(text)
	case "Boolean":
		return text == "true", text == "true" || text == "false"
	case "UUID":
		return text, uuid.MatchString(text)
	case "Time":
		t, err := scalar.ParseTime(text)
		return t, err == nil
	case "Date":
		t, err := time.Parse(time.DateOnly, text)
		return t, err == nil
	case "Bytes":
		data, err := base64.StdEncoding.DecodeString(text)
		return data, err == nil
	case "Enum":
		return d.enumValue(text)
	case "Text":
		held := reflect.New(d.goType).Interface()
		return held, held.(encoding.TextUnmarshaler).UnmarshalText([]byte(text)) == nil
	}
	return text, true
}

// enumValue takes a value's name, or what is stored for it.
func (d domain) enumValue(text string) (any, bool) {
	if value, ok := d.stored[text]; ok {
		return value, true
	}
	for _, value := range d.stored {
		if held := reflect.ValueOf(value); held.Kind() == reflect.String && held.String() == text {
			return value, true
		}
	}
	return nil, false
}
