package database

import (
	"errors"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/relay"
)

func TestRedact(t *testing.T) {
	for address, want := range map[string]string{
		"chat.db":                                   "chat.db",
		`C:\data\a@b.db`:                            `C:\data\a@b.db`,
		"postgres://ann@db:5432/chat":               "postgres://ann@db:5432/chat",
		"postgres://ann:secret@db:5432/chat":        "postgres://ann:xxxxx@db:5432/chat",
		"mysql://ann:s@e/c#r?et@db/chat":            "mysql://ann:xxxxx@db/chat",
		"postgres://db:5432/chat?password=s@cret&a": "postgres://db:5432/chat?password=xxxxx&a",
		"postgres://db/chat?a=1&sslpassword=secret": "postgres://db/chat?a=1&sslpassword=xxxxx",
		"host=db password=secret":                   "xxxxx",
		"ann:secret@tcp(db)/chat":                   "xxxxx",
	} {
		if got := Redact(address); got != want {
			t.Errorf("Redact(%q) = %q, want %q", address, got, want)
		}
	}
}

// Each of these is refused before any connection is tried.
func TestBadAddressesAreRefusedWithoutThePassword(t *testing.T) {
	for address, want := range map[string]string{
		"":                                "is empty",
		":memory:":                        "neither a path nor a URL",
		"host=db password=secret":         "neither a path nor a URL",
		"ann:secret@tcp(db)/chat":         "neither a path nor a URL",
		"postgres:/ann:secret@db/chat":    "neither a path nor a URL",
		"mongodb://ann:secret@db/chat":    "mongodb:// is not a supported database",
		"postgres://ann:secret%@db/chat":  "percent-encode",
		"postgres://ann:1/secret@db/chat": "percent-encode",
		"mysql://ann:secret@db:port/chat": "check the port",
		"mysql://ann:secret@db":           "names no database",

		"mysql://ann:secret@db/chat?timeout=soon":       "invalid duration",
		"postgres://db/chat?password=secret&sslmode=up": "sslmode",
	} {
		_, err := Open(t.Context(), Options{Address: address})
		if !errors.Is(err, relay.ErrInvalidArgument) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: %v; want INVALID_ARGUMENT with %q and no password", address, err, want)
		}
	}
}

func TestNameHoldsNoHost(t *testing.T) {
	for text, want := range map[string]string{"data/org.db": "org.db", "postgres://ann:secret@db/chat?sslmode=disable": "chat"} {
		if where, err := parseAddress(text); err != nil || where.name() != want {
			t.Errorf("name of %q = %q, %v; want %q", text, where.name(), err, want)
		}
	}
}

func FuzzParseAddress(f *testing.F) {
	for _, seed := range []string{"chat.db", "postgres://ann:hunter2@db:5432/shop", "mysql://ann:a/b#c@db/shop?password=x", "host=db password=x", " x://"} {
		f.Add(seed, "p@ss/w:rd?#")
	}
	f.Fuzz(func(t *testing.T, text, password string) {
		if a, err := parseAddress(text); err == nil && (a.engine == SQLite) != (a.url == nil) {
			t.Errorf("%q is read as %+v", text, a)
		}
		address := "postgres://ann:" + password + "hunter2@db/shop"
		if _, err := parseAddress(address); err != nil && strings.Contains(err.Error(), "hunter2") || strings.Contains(Redact(address), "hunter2") {
			t.Errorf("the password of %q is shown: %s, %v", address, Redact(address), err)
		}
	})
}
