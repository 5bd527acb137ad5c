package scaffold

import (
	"net/url"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/edgewise-go/edgewise/internal/database"
)

var secretParameter = regexp.MustCompile(`(?i)pass(word|wd)|pwd|token|secret`)

// withoutPassword turns --db into an address that may be written down, and that works from any folder.
func withoutPassword(address string) (safe string, hadPassword bool, err error) {
	if safe, err = database.Canonical(address); err != nil || filepath.IsAbs(safe) {
		return safe, false, err
	}
	u, err := url.Parse(safe)
	if err != nil {
		return "", false, err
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
	u.RawQuery = strings.ReplaceAll(parameters.Encode(), "+", "%20")
	return u.String(), hadPassword, nil
}

// addressToGive has a place for the password, if there was one.
func (p *project) addressToGive() string {
	u, err := url.Parse(p.Address)
	if !p.HadPassword || err != nil {
		return p.Address
	}
	u.User = url.UserPassword(u.User.Username(), "PASSWORD")
	return u.String()
}
