package database

import (
	"net/url"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/edgewise-go/edgewise/relay"
)

// Engine is a kind of database, by GORM's name for it.
type Engine string

// The engines. MariaDB is MySQL.
const (
	SQLite   Engine = "sqlite"
	Postgres Engine = "postgres"
	MySQL    Engine = "mysql"
)

var schemes = map[string]Engine{"postgres": Postgres, "postgresql": Postgres, "mysql": MySQL, "mariadb": MySQL}

type address struct {
	engine Engine
	text   string
	url    *url.URL // nil for SQLite
}

var (
	urlScheme = regexp.MustCompile(`^\s*([A-Za-z][\w+.:-]*)://`)
	// notAPath matches a driver's own connection string, or a mistyped URL. Taken as a path, either would put a
	// password in the name of a file.
	notAPath       = regexp.MustCompile(`(?i)(^|[\s;])(host|dbname|user|password)\s*=|^[^/\\:]{2,}:.*@|@(tcp|unix)\(|^(postgres(ql)?|mysql|mariadb):`)
	secretInQuery  = regexp.MustCompile(`(?i)([?&][^=&]*(?:pass|pwd|token|secret)[^=&]*=)[^&]*`)
	authorityEnded = regexp.MustCompile(`://[^/?#]*[/?#].*@|#`)
)

const addressForms = "give a SQLite file's path, postgres://user:password@host/name or mysql://user:password@host/name"

func parseAddress(text string) (address, error) {
	scheme := urlScheme.FindStringSubmatch(text)
	switch {
	case strings.TrimSpace(text) == "":
		return address{}, relay.ErrInvalidArgument.Errorf("the database's address is empty; %s", addressForms)
	case scheme == nil && (notAPath.MatchString(text) || text == ":memory:" || strings.HasPrefix(text, "file:")):
		return address{}, relay.ErrInvalidArgument.Errorf("the database's address is neither a path nor a URL; %s", addressForms)
	case scheme == nil:
		return address{engine: SQLite, text: text}, nil
	}
	engine, known := schemes[strings.ToLower(scheme[1])]
	if !known {
		return address{}, relay.ErrInvalidArgument.Errorf("%s:// is not a supported database; %s", scheme[1], addressForms)
	}
	// The parser's own errors quote the password, and one with a bare / ? or # would be read as a host and a path.
	parsed, err := url.Parse(strings.TrimSpace(text))
	if err != nil || authorityEnded.MatchString(text) {
		return address{}, relay.ErrInvalidArgument.Errorf(
			"%s is not a valid URL; check the port, and percent-encode any @ / ? # %% or space in its parts", Redact(text))
	}
	parsed.Scheme = string(engine)
	return address{engine: engine, text: text, url: parsed}, nil
}

func (a address) name() string {
	if a.url == nil {
		return filepath.Base(a.text)
	}
	if name := strings.TrimPrefix(a.url.Path, "/"); name != "" {
		return name
	}
	if name := a.url.Query().Get("dbname"); name != "" {
		return name
	}
	return string(a.engine)
}

// cannotOpen shows the driver's reason: the reader is whoever started the program, and drivers omit the password.
func (a address) cannotOpen(cause error) error {
	// pgx gives a line to each address that it tried.
	reason := strings.Join(strings.Fields(cause.Error()), " ")
	return relay.ErrUnavailable.Errorf("cannot open %s: %s", Redact(a.text), reason)
}

// Redact returns an address with any password replaced by xxxxx. It does not need the address to be valid.
func Redact(address string) string {
	const mask = "xxxxx"
	scheme := urlScheme.FindString(address)
	if scheme == "" {
		if notAPath.MatchString(address) {
			return mask
		}
		return address
	}
	rest := secretInQuery.ReplaceAllString(address[len(scheme):], "${1}"+mask)
	if colon, at := strings.Index(rest, ":"), strings.LastIndex(rest, "@"); 0 <= colon && colon < at {
		rest = rest[:colon+1] + mask + rest[at:]
	}
	return scheme + rest
}
