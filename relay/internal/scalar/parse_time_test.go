package scalar

import (
	"testing"
	"time"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"2024-01-01":                  "2024-01-01T00:00:00Z",
		"2024-01-01 10:00:00":         "2024-01-01T10:00:00Z",
		"2024-01-01T10:00:00.25":      "2024-01-01T10:00:00.25Z",
		"2024-01-01 10:00:00+02:00":   "2024-01-01T08:00:00Z",
		"2024-01-01t10:00:00.000001z": "2024-01-01T10:00:00.000001Z",

		"": "", "2024-02-30": "", "2024-01-01 ": "", "01/02/2024": "", "2024-01-01 10:00:00 CET": "", "0000-00-00": "",
	} {
		got, err := ParseTime(text)
		if (err != nil) != (want == "") || err == nil && got.Format(time.RFC3339Nano) != want {
			t.Errorf("Parse(%q) = %v, %v; want %q", text, got, err, want)
		}
	}
}

func FuzzParseTime(f *testing.F) {
	for _, seed := range []string{"2024-01-01", "2024-01-01 10:00:00", "2024-01-01T10:00:00.5-03:30", "2024-01-01 ", "ǆǆǆǆǆ ǆ"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := ParseTime(text)
		if err != nil || parsed.Year() < 0 || parsed.Year() > 9999 {
			return
		}
		if again, err := ParseTime(parsed.Format("2006-01-02 15:04:05.999999999")); err != nil || !again.Equal(parsed) {
			t.Errorf("%q is %v, which reads back as %v, %v", text, parsed, again, err)
		}
	})
}
