package store

import (
	"cmp"
	"net/url"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/edgewise-go/edgewise/relay"
)

// In characters. MySQL's columns are this wide.
const (
	maxName = 200
	maxURL  = 2048
)

// checkText refuses what some engine would reject or alter, and text with nothing to see in it.
func checkText(field, text string, longest int, tooLong relay.Code) error {
	switch length := utf8.RuneCountInString(text); {
	case length > longest:
		return tooLong.Errorf("%s has %d characters; the limit is %d", field, length, longest)
	case !utf8.ValidString(text):
		return relay.ErrInvalidArgument.Errorf("%s is not valid UTF-8", field)
	case strings.ContainsRune(text, 0):
		return relay.ErrInvalidArgument.Errorf("%s holds a NUL character; remove it", field)
	case !strings.ContainsFunc(text, isVisible):
		return relay.ErrInvalidArgument.Errorf("%s must not be blank", field)
	}
	return nil
}

func isVisible(r rune) bool { return !unicode.In(r, unicode.White_Space, unicode.Cc, unicode.Cf) }

func (s *Store) checkMessage(text string) error {
	return checkText("text", text, min(cmp.Or(s.MaxText, DefaultMaxText), LargestMaxText), relay.ErrLimitExceeded)
}

func checkName(field, name string) error {
	if err := checkText(field, name, maxName, relay.ErrInvalidArgument); err != nil {
		return err
	}
	if strings.ContainsFunc(name, unicode.IsControl) {
		return relay.ErrInvalidArgument.Errorf("%s must be one line, with no control characters", field)
	}
	return nil
}

// checkURL admits only the web's schemes, since clients will show the address as a link.
func checkURL(address string) error {
	if err := checkText("url", address, maxURL, relay.ErrInvalidArgument); err != nil {
		return err
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "" {
		return relay.ErrInvalidArgument.Errorf("url must be a whole http or https address, such as https://example.com/notes.pdf")
	}
	return nil
}

// checkTime keeps to MySQL's range, the narrowest of the three.
func checkTime(field string, t time.Time) error {
	if year := t.UTC().Year(); year < 1000 || year > 9999 {
		return relay.ErrInvalidArgument.Errorf("%s must be in the years 1000 to 9999 in UTC, not in %d", field, year)
	}
	return nil
}
