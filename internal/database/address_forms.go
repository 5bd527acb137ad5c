package database

import (
	"cmp"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/edgewise-go/edgewise/relay"
)

// Each driver and framework has its own way to write an address. This file turns them into a path or a URL.

var (
	sqliteScheme = regexp.MustCompile(`(?i)^(?:jdbc:)?(sqlite3?|file):`)
	driversMySQL = regexp.MustCompile(`(?s)^((?i)(?:mysql|mariadb)://)?(?:(.*)@)?(?:(tcp|unix)\(([^()]*)\))?/([^/?@]*)(?:\?(.*))?$`)
	keywords     = regexp.MustCompile(`(^|\s)(host|hostaddr|dbname|user|password|service)\s*=`)
	keyword      = regexp.MustCompile(`(?s)^\s*(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)*))(?:\s+|$)`)
	escaped      = regexp.MustCompile(`(?s)\\(.)`)
	plainHost    = regexp.MustCompile(`^[\w.-]+(:\d+)?$`)
)

// unquoted takes off the quotes that an env file leaves on a value.
func unquoted(text string) string {
	if inner := strings.TrimSpace(text); len(inner) > 1 && strings.ContainsAny(inner[:1], `"'`) && inner[len(inner)-1] == inner[0] {
		return inner[1 : len(inner)-1]
	}
	return text
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// sqliteURI reads what follows file: or sqlite:. Edgewise chooses the driver's settings, so only mode is heeded.
func sqliteURI(scheme, rest string) (address, error) {
	path, query, _ := strings.Cut(rest, "?")
	if decoded, err := url.PathUnescape(path); err == nil {
		path = decoded
	}
	if after, ok := strings.CutPrefix(path, "//localhost/"); ok && scheme == "file" {
		path = "///" + after
	}
	path = strings.TrimPrefix(path, "//")
	parameters, _ := url.ParseQuery(query)
	// After sqlite:///, SQLAlchemy and Django have a relative path, and others an absolute one.
	if relative, isAbsolute := strings.CutPrefix(path, "/"); isAbsolute && scheme != "file" && strings.HasPrefix(rest, "//") {
		switch isTop := filepath.Dir(path) == "/"; {
		case filepath.IsAbs(relative):
			path = relative
		case exists(path) && exists(relative) && !isSameFile(path, relative):
			return address{}, relay.ErrInvalidArgument.Errorf("the database's address could mean %s or %s; give the path alone", path, relative)
		case !exists(path) && (exists(relative) || isTop || !exists(filepath.Dir(path))):
			path = relative
		}
	}
	if path == "" || path == ":memory:" || parameters.Get("mode") == "memory" {
		return address{}, errNoFile
	}
	return address{engine: SQLite, text: path, readOnly: parameters.Get("mode") == "ro"}, nil
}

var errNoFile = relay.ErrInvalidArgument.Errorf("the database's address names no file, and SQLite's memory would be lost between connections; give a path")

func isSameFile(a, b string) bool {
	first, _ := os.Stat(a)
	second, _ := os.Stat(b)
	return os.SameFile(first, second)
}

// fromKeywords reads PostgreSQL's "host=db dbname=shop".
func fromKeywords(text string) (*url.URL, error) {
	parameters := url.Values{}
	for rest := strings.TrimSpace(text); rest != ""; {
		pair := keyword.FindStringSubmatch(rest)
		if pair == nil {
			return nil, relay.ErrInvalidArgument.Errorf("the database's address is not all name=value; put a value that has a space in single quotes")
		}
		parameters.Set(pair[1], escaped.ReplaceAllString(pair[2]+pair[3], "$1"))
		rest = rest[len(pair[0]):]
	}
	take := func(name string) string {
		defer parameters.Del(name)
		return parameters.Get(name)
	}
	u := &url.URL{Scheme: string(Postgres), Path: "/" + take("dbname")}
	if parameters.Has("user") {
		u.User = userOf(take("user"), take("password"))
	}
	// A socket's folder, or several hosts, stay parameters.
	if host := strings.TrimSuffix(parameters.Get("host")+":"+parameters.Get("port"), ":"); plainHost.MatchString(host) {
		u.Host, _, _ = host, take("host"), take("port")
	}
	u.RawQuery = strings.ReplaceAll(parameters.Encode(), "+", "%20")
	return u, nil
}

// fromMySQLDriver reads go-sql-driver's "user:password@tcp(host)/name". It returns nil for anything else.
func fromMySQLDriver(text string) *url.URL {
	parts := driversMySQL.FindStringSubmatch(text)
	if parts == nil {
		return nil
	}
	hasScheme, credentials, network, server := parts[1] != "", parts[2], parts[3], parts[4]
	if network == "" && (hasScheme || !strings.Contains(credentials, ":") || strings.Contains(credentials, "/")) {
		return nil // a URL, or a path
	}
	user, password, _ := strings.Cut(credentials, ":")
	if decoded, err := url.PathUnescape(password); hasScheme && err == nil {
		password = decoded
	}
	u := &url.URL{Scheme: string(MySQL), User: userOf(user, password), Host: cmp.Or(server, "localhost"), Path: "/" + parts[5], RawQuery: parts[6]}
	if network == "unix" {
		u.Host, u.RawQuery = "localhost", strings.TrimPrefix(u.RawQuery+"&socket="+url.QueryEscape(server), "&")
	}
	return u
}

func userOf(name, password string) *url.Userinfo {
	if password == "" {
		return url.User(name)
	}
	return url.UserPassword(name, password)
}

// ownParameters returns a URL's parameters, less those by which Prisma sizes its pool. A server would take each for a
// setting of its own, and refuse it.
func ownParameters(u *url.URL) url.Values {
	parameters := u.Query()
	for _, name := range []string{"connection_limit", "pool_timeout", "socket_timeout", "statement_cache_size", "pgbouncer"} {
		parameters.Del(name)
	}
	return parameters
}
