package cursor

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"time"
)

// Format is a cursor's first byte.
type Format byte

// A cursor is its format, then a fingerprint and values. A sealed one is formatSealed, then another cursor, encrypted.
const (
	ByKey        Format = 1 // the values are a row's keys
	ByOffset     Format = 2 // the one value counts the rows before this one
	formatSealed Format = 3
	Token        Format = 4 // no cursor, but a place in a feed: its epoch, a tick, an entry's number and the tick's nonce
	PastKey      Format = 5 // as ByKey, but the place just after that row, which no row can take
	PastOffset   Format = 6 // likewise for ByOffset
	Tokens       Format = 7 // places in several feeds: for each, a number for its table, and then the values of a Token
)

// Past returns the format for the place just after a row.
func (f Format) Past() Format {
	if f == ByOffset {
		return PastOffset
	}
	return PastKey
}

// OfRow undoes Past, and reports whether there was anything to undo.
func (f Format) OfRow() (_ Format, wasPast bool) {
	switch f {
	case PastKey:
		return ByKey, true
	case PastOffset:
		return ByOffset, true
	}
	return f, false
}

// Fingerprint tells one list and order from another.
type Fingerprint [6]byte

// FingerprintOf digests a description of a list and its order.
func FingerprintOf(description []byte) Fingerprint {
	sum := sha256.Sum256(description)
	return Fingerprint(sum[:len(Fingerprint{})])
}

// Cursor is a position in a list.
type Cursor struct {
	Format      Format
	Fingerprint Fingerprint
	Values      []any
}

var encoding = base64.RawURLEncoding.Strict()

// Encoder writes cursors, reusing its buffers. It is not safe for concurrent use.
type Encoder struct {
	Keys Keyring

	plain, sealed []byte
	scratch       sivScratch
}

// Append appends the cursor's text to dst.
func (e *Encoder) Append(dst []byte, c Cursor) ([]byte, error) {
	raw, err := AppendValues(append(append(e.plain[:0], byte(c.Format)), c.Fingerprint[:]...), c.Values)
	if err != nil {
		return nil, err
	}
	e.plain = raw
	if len(e.Keys) > 0 {
		e.sealed = e.Keys[0].seal(append(e.sealed[:0], byte(formatSealed)), raw, &e.scratch)
		raw = e.sealed
	}
	return encoding.AppendEncode(dst, raw), nil
}

// Decode reads a cursor, which must be sealed if there are keys and must not be if there are none.
// Its errors finish the sentence "this is not a cursor: …".
func Decode(text string, keys Keyring) (Cursor, error) {
	raw, err := unwrap(text)
	switch {
	case err != nil:
		return Cursor{}, err
	case Format(raw[0]) == formatSealed:
		raw, err = keys.open(raw[1:])
		if err != nil {
			return Cursor{}, err
		}
	case len(keys) > 0:
		return Cursor{}, errors.New("it is not sealed, and only sealed cursors are accepted")
	}
	const header = 1 + len(Fingerprint{})
	if len(raw) <= header {
		return Cursor{}, errDamaged
	}
	c := Cursor{Format: Format(raw[0]), Fingerprint: Fingerprint(raw[1:header])}
	if plain, _ := c.Format.OfRow(); plain != ByKey && plain != ByOffset && c.Format != Token && c.Format != Tokens {
		return Cursor{}, errors.New("its format is unknown")
	}
	c.Values, err = readValues(raw[header:])
	return c, err
}

// MayBeToken reports whether a text starts as a token does, plain or sealed.
func MayBeToken(text string) bool {
	raw, err := unwrap(text)
	return err == nil && (Format(raw[0]) == Token || Format(raw[0]) == Tokens || Format(raw[0]) == formatSealed)
}

// unwrap forgives the padding and the space that URLs and shells add.
func unwrap(text string) ([]byte, error) {
	raw, err := encoding.DecodeString(strings.TrimRight(strings.TrimSpace(text), "="))
	if err != nil || len(raw) == 0 {
		return nil, errDamaged
	}
	return raw, nil
}

// Describe says what a cursor holds, a line for each part. Unlike Decode, it reads plain cursors even with keys.
func Describe(text string, keys Keyring) (string, error) {
	sealed := "yes"
	if raw, err := unwrap(text); err == nil && Format(raw[0]) != formatSealed {
		sealed, keys = "no", nil
	}
	c, err := Decode(text, keys)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	line := func(name string, value any) { fmt.Fprintf(&out, "%-12s %v\n", name, value) }
	line("format", c.Format)
	line("sealed", sealed)
	line("fingerprint", fmt.Sprintf("%x", c.Fingerprint))
	plain, isPast := c.Format.OfRow()
	if isPast {
		line("place", "just after the row")
	}
	for i, value := range c.Values {
		if plain == ByOffset {
			line("offset", show(value))
		} else if parts := []string{"table", "epoch", "tick", "entry", "nonce"}; c.Format == Tokens {
			line(parts[i%len(parts)], show(value))
		} else if c.Format == Token && i+1 < len(parts) {
			line(parts[i+1], show(value))
		} else {
			line(fmt.Sprint("key ", i+1), show(value))
		}
	}
	return out.String(), nil
}

func show(value any) string {
	switch v := value.(type) {
	case nil:
		return "NULL"
	case string:
		return fmt.Sprintf("%q (text)", v)
	case []byte:
		return fmt.Sprintf("0x%x (bytes)", v)
	case time.Time:
		return v.Format(time.RFC3339Nano) + " (time)"
	case float64:
		return fmt.Sprint(v, " (float)")
	}
	return fmt.Sprint(value)
}

// Shape says which cursors belong to one list in one order.
type Shape struct {
	Format      Format
	Fingerprint Fingerprint
	// Fits reports whether a cursor's values could be the keys of a row. It is nil for the format ByOffset.
	Fits func(values []any) bool
	// OffsetFingerprint returns the fingerprint of the offset cursors that the list takes. It is nil if it takes none.
	OffsetFingerprint func() Fingerprint
}
