package relaygql

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// MarshalTime writes the scalar Time: RFC 3339 in UTC, with every stored digit.
func MarshalTime(t time.Time) graphql.Marshaler { return marshaler(scalar.AppendTime, t) }

// UnmarshalTime reads the scalar Time: RFC 3339 with any offset, or in UTC "2024-05-01 09:30:00" or "2024-05-01".
func UnmarshalTime(v any) (time.Time, error) { return unmarshal(v, scalar.TimeForms, scalar.ParseTime) }

// MarshalDate writes the scalar Date, such as "2024-05-01".
func MarshalDate(t time.Time) graphql.Marshaler { return marshaler(scalar.AppendDate, t) }

// UnmarshalDate reads the scalar Date as midnight in UTC.
func UnmarshalDate(v any) (time.Time, error) {
	return unmarshal(v, "a date such as 2024-05-01", func(text string) (time.Time, error) { return time.Parse(time.DateOnly, text) })
}

// MarshalBigInt writes the scalar BigInt as a string, since JavaScript would round a large number.
func MarshalBigInt(n int64) graphql.Marshaler { return marshaler(scalar.AppendBigInt, n) }

// UnmarshalBigInt reads the scalar BigInt from a string or a number.
func UnmarshalBigInt(v any) (int64, error) {
	return unmarshal(v, "an integer of 64 bits", func(text string) (int64, error) { return strconv.ParseInt(text, 10, 64) })
}

// MarshalBigUint writes the scalar BigUint as a string.
func MarshalBigUint(n uint64) graphql.Marshaler { return marshaler(scalar.AppendBigUint, n) }

// UnmarshalBigUint reads the scalar BigUint from a string or a number.
func UnmarshalBigUint(v any) (uint64, error) {
	return unmarshal(v, "an unsigned integer of 64 bits", func(text string) (uint64, error) { return strconv.ParseUint(text, 10, 64) })
}

// MarshalDecimal writes the scalar Decimal as a string of all its digits.
func MarshalDecimal(digits string) graphql.Marshaler { return marshaler(scalar.AppendDecimal, digits) }

var decimalDigits = regexp.MustCompile(`^-?\d+(\.\d+)?$`)

// UnmarshalDecimal reads the scalar Decimal from a string or a number. Only a string keeps every digit.
func UnmarshalDecimal(v any) (string, error) {
	return unmarshal(v, `a decimal such as "12.50"`, func(text string) (string, error) {
		if !decimalDigits.MatchString(text) {
			return "", strconv.ErrSyntax
		}
		return text, nil
	})
}

// MarshalJSON writes the scalar JSON from its text. Text that is not JSON is written as a string.
func MarshalJSON(text string) graphql.Marshaler { return marshaler(scalar.AppendJSON, text) }

// UnmarshalJSON reads any value as the scalar JSON, and returns its text.
func UnmarshalJSON(v any) (string, error) {
	text, err := json.Marshal(v)
	return string(text), err
}

// MarshalBytes writes the scalar Bytes as standard base64.
func MarshalBytes(data []byte) graphql.Marshaler { return marshaler(scalar.AppendBytes, data) }

// UnmarshalBytes reads the scalar Bytes.
func UnmarshalBytes(v any) ([]byte, error) {
	return unmarshal(v, "standard base64", base64.StdEncoding.DecodeString)
}

func marshaler[T any](appendValue func([]byte, T) []byte, value T) graphql.Marshaler {
	return graphql.WriterFunc(func(w io.Writer) { _, _ = w.Write(appendValue(make([]byte, 0, 40), value)) })
}

func unmarshal[T any](v any, wanted string, parse func(string) (T, error)) (T, error) {
	var text string
	switch v := v.(type) {
	case string, json.Number, int, int64:
		text = fmt.Sprint(v)
	case float64:
		text = strconv.FormatFloat(v, 'f', -1, 64)
	default:
		var zero T
		return zero, errors.New("the value must be " + wanted)
	}
	value, err := parse(text)
	if err != nil {
		err = fmt.Errorf("%s is not %s", fault.Quote(text), wanted)
	}
	return value, err
}
