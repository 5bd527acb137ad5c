package transport

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math/bits"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

// validJSON is json.Valid, several times faster on what gqlgen writes: it knows compact JSON, reads strings eight
// bytes at a time, and leaves all else, such as white space, to json.Valid. It passes over the values that are known already.
func validJSON(text []byte, known []pacing.Span) bool {
	return skipValue(text, 0, 0, &known) == len(text) || json.Valid(text)
}

// skipValue returns where the value that starts at i ends. It and its helpers return -1 when they are not sure of it.
func skipValue(text []byte, i, depth int, known *[]pacing.Span) int {
	if i >= len(text) || depth > 1000 {
		return -1
	}
	if spans := *known; len(spans) > 0 && spans[0].Start == i {
		*known = spans[1:]
		return spans[0].End
	}
	switch opening := text[i]; opening {
	case '"':
		return skipString(text, i)
	case '{', '[':
		closing := opening + 2 // in ASCII, for both
		i++
		if i < len(text) && text[i] == closing {
			return i + 1
		}
		for {
			if opening == '{' {
				i = skipString(text, i)
				if i < 0 || i == len(text) || text[i] != ':' {
					return -1
				}
				i++
			}
			i = skipValue(text, i, depth+1, known)
			if i < 0 || i == len(text) {
				return -1
			}
			if text[i] == closing {
				return i + 1
			} else if text[i] != ',' {
				return -1
			}
			i++
		}
	}
	start, digits := i, true
	for ; i < len(text) && text[i] != ',' && text[i] != '}' && text[i] != ']'; i++ {
		digits = digits && text[i]-'0' <= 9
	}
	switch word := text[start:i]; {
	case digits && (len(word) == 1 || len(word) > 1 && word[0] != '0'):
	case string(word) == "null" || string(word) == "true" || string(word) == "false":
	case !json.Valid(word):
		return -1
	}
	return i
}

func skipString(text []byte, i int) int {
	if i >= len(text) || text[i] != '"' {
		return -1
	}
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for i++; i < len(text); i++ {
		for ; i+8 < len(text); i += 8 {
			// The lowest high bit that is left marks the first quote, backslash or control character.
			word := binary.LittleEndian.Uint64(text[i:])
			if found := (((word ^ ones*'"') - ones) | ((word ^ ones*'\\') - ones) | (word - ones*' ')) &^ word & highs; found != 0 {
				i += bits.TrailingZeros64(found) / 8
				break
			}
		}
		switch c := text[i]; {
		case c == '"':
			return i + 1
		case c < ' ':
			return -1
		case c != '\\':
		case i+1 < len(text) && bytes.IndexByte([]byte(`"\/bfnrt`), text[i+1]) >= 0:
			i++
		case i+5 < len(text) && text[i+1] == 'u' && len(bytes.TrimLeft(text[i+2:i+6], "0123456789abcdefABCDEF")) == 0:
			i += 5
		default:
			return -1
		}
	}
	return -1
}
