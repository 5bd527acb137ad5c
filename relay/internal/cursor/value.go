// Package cursor writes and reads the strings that clients hold: cursors and global ids.
//
// Clients keep them across releases, so the bytes written here never change meaning. A new layout takes a new
// format byte or a new tag.
//
// It imports nothing of ours. Start with cursor.go. This file has the tags of values.
package cursor

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"
)

// A value is a tag and its payload.
const (
	tagNull  = iota
	tagFalse // no payload
	tagTrue  // no payload
	tagInt   // zigzag varint
	tagUint  // varint; only above math.MaxInt64
	tagFloat // IEEE 754, big-endian
	tagText  // varint length, bytes
	tagBytes // varint length, bytes
	tagTime  // zigzag varint of Unix seconds, varint of nanoseconds
)

var errDamaged = errors.New("it is damaged or cut short")

// AppendValues encodes values of the types nil, bool, int64, uint64, float64, string, []byte and time.Time.
func AppendValues(b []byte, values []any) ([]byte, error) {
	for _, value := range values {
		switch v := value.(type) {
		case nil:
			b = append(b, tagNull)
		case bool:
			b = append(b, tagFalse)
			if v {
				b[len(b)-1] = tagTrue
			}
		case int64:
			b = binary.AppendVarint(append(b, tagInt), v)
		case uint64:
			if v <= math.MaxInt64 {
				b = binary.AppendVarint(append(b, tagInt), int64(v))
			} else {
				b = binary.AppendUvarint(append(b, tagUint), v)
			}
		case float64:
			b = binary.BigEndian.AppendUint64(append(b, tagFloat), floatBits(v))
		case string:
			b = append(binary.AppendUvarint(append(b, tagText), uint64(len(v))), v...)
		case []byte:
			b = append(binary.AppendUvarint(append(b, tagBytes), uint64(len(v))), v...)
		case time.Time:
			b = binary.AppendUvarint(binary.AppendVarint(append(b, tagTime), v.Unix()), uint64(v.Nanosecond()))
		default:
			return nil, fmt.Errorf("a value of type %T cannot be a key", v)
		}
	}
	return b, nil
}

// floatBits gives NaN one spelling: its bits depend on how the driver came by it.
func floatBits(f float64) uint64 {
	if math.IsNaN(f) {
		return 0x7ff8 << 48
	}
	return math.Float64bits(f)
}

// readValues accepts only what AppendValues writes, so that one position has one spelling.
func readValues(encoded []byte) ([]any, error) {
	var values []any
	for r := (reader{rest: encoded}); len(r.rest) > 0; {
		values = append(values, r.value())
		if r.failed {
			return nil, errDamaged
		}
	}
	if again, err := AppendValues(nil, values); err != nil || !bytes.Equal(again, encoded) {
		return nil, errDamaged
	}
	return values, nil
}

type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) value() any {
	switch r.take(1)[0] {
	case tagNull:
		return nil
	case tagFalse:
		return false
	case tagTrue:
		return true
	case tagInt:
		return r.varint()
	case tagUint:
		return r.uvarint()
	case tagFloat:
		return math.Float64frombits(binary.BigEndian.Uint64(r.take(8)))
	case tagText:
		return string(r.take(r.uvarint()))
	case tagBytes:
		return append([]byte{}, r.take(r.uvarint())...)
	case tagTime:
		return time.Unix(r.varint(), int64(r.uvarint())).UTC()
	}
	r.failed = true
	return nil
}

func (r *reader) take(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.failed = true
		return make([]byte, 8)
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) uvarint() uint64 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 {
		r.failed = true
		return 0
	}
	r.rest = r.rest[n:]
	return v
}

func (r *reader) varint() int64 {
	zigzag := r.uvarint()
	return int64(zigzag>>1) ^ -int64(zigzag&1)
}

// Same reports whether two values are identical. A database may also hold two different values equal.
func Same(a, b any) bool {
	switch a := a.(type) {
	case []byte:
		b, ok := b.([]byte)
		return ok && bytes.Equal(a, b)
	case time.Time:
		b, ok := b.(time.Time)
		return ok && a.Equal(b)
	case float64:
		b, ok := b.(float64)
		return ok && floatBits(a) == floatBits(b)
	}
	return a == b
}
