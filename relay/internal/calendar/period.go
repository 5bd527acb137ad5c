// Package calendar knows periods, and the offsets of a time zone as a table that SQL can carry. No database then needs
// time zones of its own.
//
// It imports nothing of ours. Start with [Zone].
package calendar

import "time"

// Period is a unit of the calendar. The zero Period is none.
type Period string

// The periods. A week starts on Monday, as in ISO 8601.
const (
	Hour    Period = "HOUR"
	Day     Period = "DAY"
	Week    Period = "WEEK"
	Month   Period = "MONTH"
	Quarter Period = "QUARTER"
	Year    Period = "YEAR"
)

// Periods has them all, the shortest first.
var Periods = []Period{Hour, Day, Week, Month, Quarter, Year}

const day = 24 * time.Hour

var longest = map[Period]time.Duration{Hour: time.Hour, Day: day, Week: 7 * day, Month: 31 * day, Quarter: 92 * day, Year: 366 * day}

// Seconds returns how long the longest such period is by the clock.
func (p Period) Seconds() int64 { return int64(longest[p] / time.Second) }
