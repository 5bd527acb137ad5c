package dbtest

import (
	"crypto/rand"
	"fmt"
	"net/url"
	"strings"
	"testing"
)

// NewRole makes a role that lasts as long as the test and has no right to any table. It returns the role's name, and
// an Address of [Postgres] or [MySQL] with the role's login in it.
func (s Server) NewRole(t testing.TB, address string) (name, asRole string) {
	t.Helper()
	name, password := "r"+strings.ToLower(rand.Text())[:20], rand.Text()
	create, drop := "CREATE USER %s PASSWORD '%s'", "DROP OWNED BY "+name+" CASCADE; DROP USER "+name
	if s == MySQL {
		create, drop = "CREATE USER %s IDENTIFIED BY '%s'", "DROP USER IF EXISTS "+name
	}
	admin := s.openPool(t, address)
	t.Cleanup(func() { _ = admin.Close() })
	s.execute(t, admin, fmt.Sprintf(create, name, password))
	t.Cleanup(func() { s.execute(t, admin, drop) })
	if s == MySQL {
		s.execute(t, admin, "GRANT CREATE ON unused TO "+name) // with no right at all, it could not choose the database
	}
	login := parse(t, address)
	login.User = url.UserPassword(name, password)
	return name, login.String()
}
