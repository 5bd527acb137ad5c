package relayhttp

import (
	"database/sql"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// filter is a parameter that compares a field with its value.
type filter struct {
	field string
	op    model.Op
	parser
}

// parser reads a parameter's value.
type parser struct {
	wanted string // finishes the sentence "it must be …"
	parse  func(text string) (any, error)
}

func newFilters(list *model.List, names []string, timeField string) (map[string]filter, error) {
	filters := map[string]filter{}
	for _, name := range names {
		if slices.Contains(standard, name) {
			return nil, fmt.Errorf("Source.Filters names %q, which is a paging parameter; give the field an alias in relay.Config", name)
		}
		p := textParser // for a global id, which the engine reads
		if name != "id" {
			field, _, err := find(list, "Source.Filters", name)
			if err != nil {
				return nil, err
			}
			if field != nil {
				p = parserFor(field.IndirectFieldType)
				if p.parse == nil || field.Serializer != nil {
					return nil, fmt.Errorf("Source.Filters names %q, but a parameter cannot hold a %s; filter by it in Source.Query", name, field.FieldType)
				}
			}
		}
		filters[name] = filter{name, model.Eq, p}
	}
	if timeField != "" {
		field := list.ModelField(timeField)
		if field == nil || !isTime(field.IndirectFieldType) || field.Serializer != nil {
			return nil, fmt.Errorf("Source.Time names %q, which is not a field of %s that holds a time", timeField, list.Schema.Name)
		}
		filters[since], filters[until] = filter{timeField, model.Gte, timeParser}, filter{timeField, model.Lt, timeParser}
	}
	return filters, nil
}

func readFilters(filters map[string]filter, values url.Values) (*model.Filter, error) {
	var terms []*model.Filter
	read := map[string]any{}
	// A fixed order gives one statement, which the driver can keep prepared.
	for _, name := range slices.Sorted(maps.Keys(values)) {
		f, ok := filters[name]
		if !ok {
			continue
		}
		value, err := f.parse(values.Get(name))
		if err != nil {
			return nil, relay.ErrInvalidArgument.Errorf("%s is %s; it must be %s", name, fault.Quote(values.Get(name)), f.wanted)
		}
		read[name], terms = value, append(terms, &model.Filter{Field: f.field, Op: f.op, Value: value})
	}
	from, hasFrom := read[since].(time.Time)
	if to, hasTo := read[until].(time.Time); hasFrom && hasTo && from.After(to) {
		return nil, relay.ErrInvalidArgument.Errorf("%s is later than %s; swap them", since, until)
	}
	if terms == nil {
		return nil, nil
	}
	return &model.Filter{Op: model.And, Terms: terms}, nil
}

var (
	textParser = parser{"text", func(text string) (any, error) { return text, nil }}
	timeParser = parser{
		"a time in RFC 3339 (2024-05-01T09:30:00Z) or in UTC (2024-05-01 09:30:00), a date (2024-05-01) or Unix seconds, in the years 1 to 9999",
		func(text string) (any, error) { return parseTime(text) },
	}
)

// parserFor returns the parser for a field's type, or the zero parser if there is none.
func parserFor(t reflect.Type) parser {
	switch zero := reflect.Zero(t); {
	case isTime(t):
		return timeParser
	case isNullable(t):
		return parserFor(t.Field(0).Type)
	case implements[encoding.TextUnmarshaler](t):
		return parser{"a valid " + t.Name(), func(text string) (any, error) {
			value := reflect.New(t).Interface()
			return value, value.(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
		}}
	case t.Kind() == reflect.String:
		return textParser
	case t.Kind() == reflect.Bool:
		return parser{"true or false", func(text string) (any, error) { return strconv.ParseBool(text) }}
	case zero.CanInt():
		return parser{"a whole number that fits its field", func(text string) (any, error) { return strconv.ParseInt(text, 10, t.Bits()) }}
	case zero.CanUint():
		return parser{"a whole number, 0 or more, that fits its field", func(text string) (any, error) { return strconv.ParseUint(text, 10, t.Bits()) }}
	case zero.CanFloat():
		return parser{"a finite number", func(text string) (any, error) {
			f, err := strconv.ParseFloat(text, t.Bits())
			if math.IsNaN(f) || math.IsInf(f, 0) {
				err = strconv.ErrRange
			}
			return f, err
		}}
	}
	return parser{}
}

func isTime(t reflect.Type) bool {
	return t.ConvertibleTo(reflect.TypeFor[time.Time]()) || isNullable(t) && isTime(t.Field(0).Type)
}

// isNullable reports whether t is a value followed by Valid, as sql.NullString and gorm.DeletedAt are.
func isNullable(t reflect.Type) bool {
	return t.PkgPath() == "database/sql" && t.Kind() == reflect.Struct && t.NumField() == 2 || t.ConvertibleTo(reflect.TypeFor[sql.NullTime]())
}

func implements[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}

var unixSeconds = regexp.MustCompile(`^(-?)(\d{1,12})(?:\.(\d{1,9}))?$`)

func parseTime(text string) (t time.Time, err error) {
	if parts := unixSeconds.FindStringSubmatch(text); parts != nil {
		// The pattern lets through only numbers that fit. A float would lose the last digits.
		seconds, _ := strconv.ParseInt(parts[1]+parts[2], 10, 64)
		nanoseconds, _ := strconv.ParseInt(parts[1]+(parts[3] + "000000000")[:9], 10, 64)
		t = time.Unix(seconds, nanoseconds)
	} else {
		// An offset's "+" arrives as a space unless the client encoded it.
		clock := min(len(text), len(time.DateTime))
		t, err = scalar.ParseTime(text[:clock] + strings.ReplaceAll(text[clock:], " ", "+"))
	}
	t = t.UTC()
	if err == nil && (t.Year() < 1 || t.Year() > 9999) {
		err = errors.New("the year is out of range")
	}
	return t, err
}
