package scalar

import (
	"encoding/base64"
	"encoding/binary"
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
	for i := plainPrefix(s); i < len(s); i++ {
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

// plainPrefix returns the length of a start of the text that needs no escaping. It looks at eight bytes at a time.
func plainPrefix(s string) (length int) {
	for ; length+8 <= len(s); length += 8 {
		if Specials(binary.LittleEndian.Uint64([]byte(s[length:length+8]))) != 0 {
			break
		}
	}
	return length
}

// Specials returns 0 unless one of eight bytes is a quote, a backslash or a control character. Otherwise its lowest bit
// lies in the first such byte.
func Specials(word uint64) uint64 {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	return (((word ^ ones*'"') - ones) | ((word ^ ones*'\\') - ones) | (word - ones*' ')) &^ word & highs
}

// AppendTime appends a time in RFC 3339 and UTC, with every digit that it has.
func AppendTime(b []byte, t time.Time) []byte {
	if text, isOdd := InvalidTimeText(t); isOdd {
		return AppendString(b, strings.ToValidUTF8(text, "\uFFFD"))
	}
	return append(appendRFC3339(append(b, '"'), t.UTC()), '"')
}

// appendRFC3339 is AppendFormat with time.RFC3339Nano for a time in UTC, in a third of the time.
func appendRFC3339(b []byte, t time.Time) []byte {
	year, month, day := t.Date()
	if year < 0 || year > 9999 {
		return t.AppendFormat(b, time.RFC3339Nano)
	}
	hour, minute, second := t.Clock()
	nanos := t.Nanosecond()
	start := len(b)
	b = append(b, "0000-00-00T00:00:00.0000000000"...)
	text := b[start:]
	put := func(at, twoDigits int) {
		text[at], text[at+1] = '0'+byte(uint(twoDigits)/10), '0'+byte(uint(twoDigits)%10)
	}
	put(0, year/100)
	put(2, year%100)
	put(5, int(month))
	put(8, day)
	put(11, hour)
	put(14, minute)
	put(17, second)
	end := len(time.DateTime)
	const unit = 10_000_000 // of the first two digits of a fraction
	for at := end + 1; nanos > 0; at += 2 {
		put(at, nanos/unit)
		nanos, end = nanos%unit*100, at+2
	}
	if end > len(time.DateTime) && text[end-1] == '0' {
		end--
	}
	return append(b[:start+end], 'Z')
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
