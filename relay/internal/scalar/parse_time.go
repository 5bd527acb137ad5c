package scalar

import (
	"strings"
	"time"
)

// TimeForms finishes the sentence "it must be …".
const TimeForms = "a time in RFC 3339, such as 2024-05-01T09:30:00Z, or in UTC 2024-05-01 09:30:00 or 2024-05-01"

// ParseTime reads RFC 3339, with a space allowed for its T. A time with no offset, or a date, is in UTC.
func ParseTime(text string) (t time.Time, err error) {
	text = strings.ToUpper(text)
	if date := len(time.DateOnly); len(text) > date && text[date] == ' ' {
		text = text[:date] + "T" + text[date+1:]
	}
	for _, layout := range []string{time.RFC3339Nano, "2006-01-02T15:04:05.999999999", time.DateOnly} {
		t, err = time.Parse(layout, text)
		if err == nil {
			break
		}
	}
	return t.UTC(), err
}
