package scalar

import (
	"encoding/base64"
	"encoding/json"
	"strconv"
	"strings"
	"time"
)

var needsEscape = func() (table [256]bool) {
	for b := range 0x20 {
		table[b] = true
	}
	table['"'], table['\\'] = true, true
	return table
}()

// AppendString appends a string. Like gqlgen, it passes on bytes that are not UTF-8.
func AppendString(b []byte, s string) []byte {
	b = append(b, '"')
	start := 0
	for i := range len(s) {
		c := s[i]
		if !needsEscape[c] {
			continue
		}
		b, start = append(append(b, s[start:i]...), '\\'), i+1
		switch c {
		case '\t':
			b = append(b, 't')
		case '\r':
			b = append(b, 'r')
		case '\n':
			b = append(b, 'n')
		case '"', '\\':
			b = append(b, c)
		default:
			const hex = "0123456789ABCDEF"
			b = append(b, 'u', '0', '0', hex[c>>4], hex[c&0xf])
		}
	}
	return append(append(b, s[start:]...), '"')
}

// AppendTime appends a time in RFC 3339 and UTC, with every digit that it has.
func AppendTime(b []byte, t time.Time) []byte {
	if text, isOdd := InvalidTimeText(t); isOdd {
		return AppendString(b, strings.ToValidUTF8(text, "\uFFFD"))
	}
	return append(t.UTC().AppendFormat(append(b, '"'), time.RFC3339Nano), '"')
}

// AppendDate appends the calendar date that a time has in its own zone.
func AppendDate(b []byte, t time.Time) []byte {
	if _, isOdd := InvalidTimeText(t); isOdd {
		return AppendTime(b, t)
	}
	return append(t.AppendFormat(append(b, '"'), time.DateOnly), '"')
}

// AppendBigInt appends an integer as a string, since JavaScript would round a large number.
func AppendBigInt(b []byte, n int64) []byte {
	return append(strconv.AppendInt(append(b, '"'), n, 10), '"')
}

// AppendBigUint is AppendBigInt for an unsigned integer.
func AppendBigUint(b []byte, n uint64) []byte {
	return append(strconv.AppendUint(append(b, '"'), n, 10), '"')
}

// AppendBytes appends bytes as a string of standard base64.
func AppendBytes(b, data []byte) []byte {
	return append(base64.StdEncoding.AppendEncode(append(b, '"'), data), '"')
}

// AppendDecimal spells out the exponent that database/sql gives a large or small number that SQLite holds as a float.
func AppendDecimal(b []byte, digits string) []byte {
	if strings.Contains(digits, "e") {
		if f, err := strconv.ParseFloat(digits, 64); err == nil {
			digits = strconv.FormatFloat(f, 'f', -1, 64)
		}
	}
	return AppendString(b, digits)
}

// AppendJSON appends text that is JSON as it is, and any other as a string.
func AppendJSON(b []byte, text string) []byte {
	if longer := append(b, text...); json.Valid(longer[len(b):]) {
		return longer
	}
	return AppendString(b, text)
}

// AppendStrings appends a list.
func AppendStrings(b []byte, texts []string) []byte {
	b = append(b, '[')
	for i, text := range texts {
		b = AppendString(append(b, ","[:min(i, 1)]...), text)
	}
	return append(b, ']')
}
