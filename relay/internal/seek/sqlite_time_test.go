package seek

import (
	"strings"
	"testing"
	"time"
)

// A cursor holds the parsed time, so it must parse exactly the text that formatting gives back.
func FuzzParseSQLiteUTC(f *testing.F) {
	for _, seed := range []string{
		"2024-02-29 23:59:59+00:00", "2023-02-29 00:00:00+00:00", "2024-01-01 24:00:00+00:00", "2024-01-01 00:00:60+00:00",
		"2024-01-01 00:00:00.5+00:00", "2024-01-01 00:00:00.50+00:00", "2024-01-01 00:00:00.+00:00",
		"0000-01-01 00:00:00.000000001+00:00", "2024-01-01T00:00:00+00:00", "2024-01-01 00:00:00+01:00",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, err := time.Parse(sqliteUTC, text)
		isExact := err == nil && want.Format(sqliteUTC) == text
		if got, ok := parseSQLiteUTC(text); ok != isExact || ok && !got.Equal(want) {
			t.Errorf("%q parses to %v, %v; want %v, %v", text, got, ok, want, isExact)
		}
	})
}

func FuzzParseSpacedTime(f *testing.F) {
	for _, seed := range []string{"2024-01-01 10:00:00.000 +00:00", "2024-01-01 10:00:00.5 +0100 CET m=+0.1", "2024-01-01 10:00:00 Z", "a b c", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, ok := parseSpacedTime(text)
		if !ok {
			return
		}
		if again, ok := parseSpacedTime(parsed.String()); !strings.HasPrefix(text, parsed.Format(time.DateOnly)) || !ok || !again.Equal(parsed) {
			t.Errorf("%q is read as %s, and that as %s", text, parsed, again)
		}
	})
}
