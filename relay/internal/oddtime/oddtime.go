// Package oddtime carries, in a time.Time, a stored value that is no time at all, such as MySQL's 0000-00-00.
//
// Go code sees the zero time, as it does from the drivers. The JSON writers see the stored text, which travels as
// the name of the time's zone, and so never show it as some other date.
package oddtime

import (
	"strings"
	"time"
)

const mark = "stored as "

// Hold returns a zero time that remembers the text.
func Hold(text string) time.Time { return time.Time{}.In(time.FixedZone(mark+text, 0)) }

// Text returns what Hold was given.
func Text(t time.Time) (text string, isOdd bool) {
	if !t.IsZero() {
		return "", false
	}
	zone, _ := t.Zone()
	return strings.CutPrefix(zone, mark)
}
