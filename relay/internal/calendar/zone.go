package calendar

import "time"

// Zone is how far some clocks are ahead of UTC, in seconds. The zero Zone is not valid.
type Zone struct {
	// Offsets[i] holds until Changes[i], which is a Unix time. The last holds for ever.
	Offsets []int64
	Changes []int64
}

// UTC is the zone whose clocks never differ.
var UTC = Zone{Offsets: []int64{0}}

// No zone has a change before the first of these. A rule for summer time never ends, so the table has to.
var (
	firstChange = time.Date(1800, time.January, 1, 0, 0, 0, 0, time.UTC)
	lastChange  = time.Date(2100, time.January, 1, 0, 0, 0, 0, time.UTC)
)

// ZoneOf lists a location's changes up to the year 2100.
func ZoneOf(location *time.Location) (z Zone) {
	for t := firstChange.In(location); t.Before(lastChange); {
		_, offset := t.Zone()
		z.add(t.Unix(), int64(offset))
		_, end := t.ZoneBounds()
		if end.IsZero() {
			break
		} else if !end.After(t) { // package time ends a leap year a day early
			end = t.Add(day)
		}
		t = end
	}
	return z
}

func (z *Zone) add(from, offset int64) {
	if len(z.Offsets) == 0 {
		z.Offsets = []int64{offset}
	} else if offset != z.Offsets[len(z.Offsets)-1] {
		z.Offsets, z.Changes = append(z.Offsets, offset), append(z.Changes, from)
	}
}

// IsUTC reports whether the offset is always 0.
func (z Zone) IsUTC() bool { return len(z.Changes) == 0 && z.Offsets[0] == 0 }

const secondsPerHour = 3600

func pastTheHour(seconds int64) int64 {
	return (seconds%secondsPerHour + secondsPerHour) % secondsPerHour
}

// WithinTheHour returns a zone whose hours start at the same instants. It leaves out each change by whole hours.
func (z Zone) WithinTheHour() (reduced Zone) {
	reduced.add(0, pastTheHour(z.Offsets[0]))
	for i, change := range z.Changes {
		reduced.add(change, pastTheHour(z.Offsets[i+1]))
	}
	return reduced
}

// Start returns the first instant of a period, given its mark.
//
// An hour's mark is the Unix time of its minute 0, so an hour that the clocks repeat has two. The mark of a longer period
// is the Unix time at which clocks in UTC show its first midnight. A change may skip either of those moments.
func (z Zone) Start(p Period, mark int64) time.Time {
	for i, offset := range z.Offsets {
		start, end := mark-offset, mark-offset+p.Seconds()
		if p == Hour {
			if start, end = mark, mark+secondsPerHour; pastTheHour(mark+offset) != 0 {
				continue
			}
		}
		if i > 0 {
			start = max(start, z.Changes[i-1])
		}
		if start < end && (i == len(z.Changes) || start < z.Changes[i]) {
			return time.Unix(start, 0).UTC()
		}
	}
	return time.Unix(mark, 0).UTC()
}
