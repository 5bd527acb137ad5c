package totals

import (
	"regexp"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/edgewise-go/edgewise/relay/internal/calendar"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

var (
	locations, _ = lru.New[string, *time.Location](128)
	zones, _     = lru.New[*time.Location, calendar.Zone](128)
)

// zoneName leaves out the other files that a machine keeps among its zones, such as localtime.
var zoneName = regexp.MustCompile(`^[A-Z][\w+-]{1,30}(/[A-Z][\w+-]{1,30}){0,2}$`)

// Location finds the time zone that a client has named.
func Location(name string) (*time.Location, error) {
	if known, ok := locations.Get(name); ok {
		return known, nil
	}
	if zoneName.MatchString(name) && name != "Local" {
		if found, err := time.LoadLocation(name); err == nil {
			if earlier, ok, _ := locations.PeekOrAdd(name, found); ok { // a batch needs all its parents to have the same
				return earlier, nil
			}
			return found, nil
		}
	}
	return nil, fault.New(fault.InvalidArgument, "timeZone: %s is not a zone that the server knows; give an IANA name, such as Europe/Oslo", fault.Quote(name))
}

func zoneOf(location *time.Location) calendar.Zone {
	zone, ok := zones.Get(location)
	if !ok {
		zone = calendar.ZoneOf(location)
		zones.Add(location, zone)
	}
	return zone
}
