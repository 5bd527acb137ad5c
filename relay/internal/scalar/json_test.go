package scalar

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql"
)

func FuzzATimeIsWrittenAsGoWritesIt(f *testing.F) {
	for _, seconds := range []int64{0, -1, 951868799, -62135596800, -62167219200, -62167219201, 253402300799, 253402300800} {
		for _, nanos := range []int64{0, 1, 10, 100, 1000, 5e8, 1e7, 100_000_001, 120_000_000, 123_456_000, 999_999_999} {
			f.Add(seconds, nanos)
		}
	}
	f.Fuzz(func(t *testing.T, seconds, nanos int64) {
		at := time.Unix(seconds, nanos).In(time.FixedZone("", 3600))
		if got, want := string(AppendTime([]byte("x"), at)), `x"`+at.UTC().Format(time.RFC3339Nano)+`"`; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}

func FuzzAStringIsWrittenAsGqlgenWritesIt(f *testing.F) {
	for _, special := range []string{"", `"`, `\`, "\n", "\x00", "\x1f", " ", "\x7f", "é", "\xa2", "\xdc"} {
		for before := range 18 {
			f.Add(strings.Repeat("a", before) + special + strings.Repeat("b", 17-before))
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		var want bytes.Buffer
		graphql.MarshalString(text).MarshalGQL(&want)
		if got := AppendString(nil, text); !bytes.Equal(got, want.Bytes()) {
			t.Errorf("got %q, want %q", got, &want)
		}
	})
}
