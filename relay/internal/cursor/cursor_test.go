package cursor

import (
	"bytes"
	"encoding/hex"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tink-crypto/tink-go/v2/daead/subtle"
)

var everyType = []any{
	nil, false, true, int64(math.MinInt64), uint64(math.MaxUint64), 0.30000000000000004, math.Inf(-1),
	"é\x00", []byte{0xff, 0}, time.Unix(-1, 999999999).UTC(),
}

func encode(t testing.TB, c Cursor, keys Keyring) string {
	t.Helper()
	text, err := (&Encoder{Keys: keys}).Append(nil, c)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func keyring(t testing.TB) Keyring {
	t.Helper()
	keys, err := NewKeyring([]string{"0123456789abcdef"})
	if err != nil {
		t.Fatal(err)
	}
	return keys
}

// Clients hold these strings. If this test fails, the change is wrong, and not the test.
func TestTheFormatNeverChanges(t *testing.T) {
	fingerprint := FingerprintOf([]byte("list"))
	for _, c := range []struct {
		cursor Cursor
		keys   Keyring
		text   string
	}{
		{Cursor{ByKey, fingerprint, everyType}, nil, "AaMwOVzApQABAgP___________8BBP___________wEFP9MzMzMzMzQF__AAAAAAAAAGA8OpAAcC_wAIAf-T69wD"},
		{Cursor{ByOffset, fingerprint, []any{int64(40)}}, nil, "AqMwOVzApQNQ"},
		{Cursor{PastKey, fingerprint, []any{int64(40)}}, nil, "BaMwOVzApQNQ"},
		{Cursor{PastOffset, fingerprint, []any{int64(40)}}, nil, "BqMwOVzApQNQ"},
		{Cursor{ByKey, fingerprint, []any{"a", int64(1)}}, keyring(t), "A7TdM0nXJuMu0XdVgNadaxbjM7uBBelol_eizi8"},
	} {
		if got := encode(t, c.cursor, c.keys); got != c.text {
			t.Errorf("%v is written as %s, want %s", c.cursor, got, c.text)
		}
		got, err := Decode(c.text, c.keys)
		if err != nil || got.Format != c.cursor.Format || got.Fingerprint != fingerprint || !slices.EqualFunc(got.Values, c.cursor.Values, Same) {
			t.Errorf("%s is read as %v, %v", c.text, got, err)
		}
	}
	if id, _ := AppendID(nil, "Message", []any{int64(7)}); string(id) != "TWVzc2FnZToDDg" {
		t.Errorf("the id is written as %s", id)
	}
}

func TestSIVMatchesRFC5297(t *testing.T) {
	unhex := func(text string) []byte { b, _ := hex.DecodeString(text); return b }
	key, err := newSIV(unhex("fffefdfcfbfaf9f8f7f6f5f4f3f2f1f0f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff"),
		unhex("101112131415161718191a1b1c1d1e1f2021222324252627"))
	if err != nil {
		t.Fatal(err)
	}
	got := hex.EncodeToString(key.seal(nil, unhex("112233445566778899aabbccddee"), new(sivScratch)))
	if want := "85632d07c6e8f37f950acd320a2ecc9340c02b9690c4dc04daef7f6afe5c"; got != want {
		t.Errorf("appendix A.1 seals to %s, want %s", got, want)
	}
}

func TestSIVMatchesTinkAndNoticesAnyChange(t *testing.T) {
	material, associated := bytes.Repeat([]byte("0123456789abcde"), 5)[:64], []byte{3}
	ours, err := newSIV(material, associated)
	if err != nil {
		t.Fatal(err)
	}
	theirs, err := subtle.NewAESSIV(material)
	if err != nil {
		t.Fatal(err)
	}
	var scratch sivScratch
	for length := range 70 {
		plain := bytes.Repeat([]byte("edgewise!"), 8)[:length]
		sealed := ours.seal(nil, plain, &scratch)
		if want, err := theirs.EncryptDeterministically(plain, associated); err != nil || !bytes.Equal(sealed, want) {
			t.Fatalf("%d bytes seal to %x; Tink gives %x, %v", length, sealed, want, err)
		}
		if opened, ok := ours.open(sealed); !ok || !bytes.Equal(opened, plain) {
			t.Fatalf("%d bytes open to %q, %v", length, opened, ok)
		}
		for i := range sealed {
			sealed[i] ^= 1
			if _, ok := ours.open(sealed); ok {
				t.Fatalf("%d bytes open with byte %d changed", length, i)
			}
			sealed[i] ^= 1
		}
	}
}

// tidy removes what the decoders forgive.
func tidy(text string) string {
	return strings.NewReplacer("\r", "", "\n", "").Replace(strings.TrimRight(strings.TrimSpace(text), "="))
}

func FuzzDecode(f *testing.F) {
	keys := keyring(f)
	whole := encode(f, Cursor{Format: ByKey, Values: everyType}, nil)
	for _, seed := range []string{"", "x", whole, whole[:20], encode(f, Cursor{Format: ByOffset, Values: []any{int64(1)}}, keys)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, keys := range []Keyring{nil, keys} {
			if c, err := Decode(text, keys); err == nil && encode(t, c, keys) != tidy(text) {
				t.Errorf("%q is a second spelling of %s", text, encode(t, c, keys))
			}
		}
	})
}

func FuzzDecodeID(f *testing.F) {
	whole, _ := AppendID(nil, "Type", everyType)
	for _, seed := range []string{"", "1", string(whole), string(whole[:12])} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, id string) {
		if name, key, ok := DecodeID(id); ok {
			if again, err := AppendID(nil, name, key); err != nil || string(again) != tidy(id) {
				t.Errorf("%q is a second spelling of %s (%v)", id, again, err)
			}
		}
	})
}
