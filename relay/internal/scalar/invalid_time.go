package scalar

import (
	"strings"
	"time"
)

const invalidTimeMark = "stored as "

// InvalidTime returns a zero time that remembers the text.
func InvalidTime(text string) time.Time {
	return time.Time{}.In(time.FixedZone(invalidTimeMark+text, 0))
}

// InvalidTimeText returns what Hold was given.
func InvalidTimeText(t time.Time) (text string, isOdd bool) {
	if !t.IsZero() {
		return "", false
	}
	zone, _ := t.Zone()
	return strings.CutPrefix(zone, invalidTimeMark)
}
