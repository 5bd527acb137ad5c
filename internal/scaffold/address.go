package scaffold

import (
	"net/url"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/edgewise-go/edgewise/relay"
)

var secretParameter = regexp.MustCompile(`(?i)pass(word|wd)|pwd|token|secret`)

// withoutPassword turns --db into an address that may be written down, and that works from any folder.
func withoutPassword(address string) (safe string, hadPassword bool, err error) {
	if !strings.Contains(address, "://") {
		safe, err = filepath.Abs(address)
		return safe, false, err
	}
	u, err := url.Parse(strings.TrimSpace(address))
	if err != nil {
		// The parser's own message quotes the address.
		return "", false, relay.ErrInvalidArgument.Errorf("--db is not a valid URL; percent-encode any special characters in the password")
	}
	if _, hadPassword = u.User.Password(); hadPassword {
		u.User = url.User(u.User.Username())
	}
	parameters := u.Query()
	for name := range parameters {
		if secretParameter.MatchString(name) {
			parameters.Del(name)
			hadPassword = true
		}
	}
	u.RawQuery, u.Fragment = parameters.Encode(), ""
	return u.String(), hadPassword, nil
}
