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

// Engine is a kind of database, by GORM's name for it.
type Engine string

// The engines. MariaDB is MySQL.
const (
	SQLite   Engine = "sqlite"
	Postgres Engine = "postgres"
	MySQL    Engine = "mysql"
)

var schemes = map[string]Engine{"postgres": Postgres, "postgresql": Postgres, "mysql": MySQL, "mysql2": MySQL, "mariadb": MySQL}

type address struct {
	engine Engine
	text   string
	url    *url.URL // nil for SQLite

	readOnly bool // it says mode=ro
}

var (
	urlScheme = regexp.MustCompile(`^\s*([A-Za-z][\w+.:-]*)://`)
	// notAPath matches a driver's own connection string, or a mistyped URL. Taken as a path, either would put a
	// password in the name of a file.
	notAPath       = regexp.MustCompile(`(?i)(^|[\s;])(host|dbname|user|password|pwd)\s*=|^[^/\\:]{2,}:.*@|@(tcp|unix)\(|^(postgres(ql)?|mysql|mariadb):`)
	settingsList   = regexp.MustCompile(`(?i);\s*(host|database|user|password)\s*=`) // as .NET and ODBC write them
	secretInQuery  = regexp.MustCompile(`(?i)([?&][^=&]*(?:pass|pwd|token|secret)[^=&]*=)[^&]*`)
	authorityEnded = regexp.MustCompile(`://[^/?#]*[/?#].*@|#`)
)

const addressForms = "give a SQLite file's path, postgres://user:password@host/name or mysql://user:password@host/name"

// Canonical returns an address of any form as an absolute path or a URL.
func Canonical(text string) (string, error) {
	a, err := parseAddress(text)
	if err != nil || a.url != nil {
		return a.text, err
	}
	return filepath.Abs(a.text)
}

func parseAddress(text string) (address, error) {
	if !notAPath.MatchString(text) && exists(text) { // whatever else its name looks like
		return address{engine: SQLite, text: text}, nil
	}
	text = unquoted(text)
	trimmed := strings.TrimSpace(text)
	switch scheme, driversOwn := urlScheme.FindStringSubmatch(text), fromMySQLDriver(trimmed); {
	case trimmed == "":
		return address{}, relay.ErrInvalidArgument.Errorf("the database's address is empty; %s", addressForms)
	case trimmed == ":memory:":
		return address{}, errNoFile
	case sqliteScheme.MatchString(trimmed):
		found := sqliteScheme.FindStringSubmatch(trimmed)
		return sqliteURI(strings.ToLower(found[1]), trimmed[len(found[0]):])
	case driversOwn != nil && (scheme == nil || schemes[strings.ToLower(scheme[1])] == MySQL):
		return parseURL(string(MySQL), driversOwn.String())
	case scheme != nil:
		return parseURL(scheme[1], trimmed)
	case keywords.MatchString(text) && !settingsList.MatchString(text):
		u, err := fromKeywords(text)
		if err != nil {
			return address{}, err
		}
		return parseURL(string(Postgres), u.String())
	case notAPath.MatchString(text):
		return address{}, relay.ErrInvalidArgument.Errorf("the database's address is neither a path nor a URL; %s", addressForms)
	}
	return address{engine: SQLite, text: text}, nil
}

func parseURL(scheme, text string) (address, error) {
	// Frameworks name their driver too, as in jdbc:postgresql and mysql+pymysql.
	name, _, _ := strings.Cut(strings.TrimPrefix(strings.ToLower(scheme), "jdbc:"), "+")
	engine, known := schemes[name]
	if !known {
		return address{}, relay.ErrInvalidArgument.Errorf("%s:// is not a supported database; %s", scheme, addressForms)
	}
	// The parser's own errors quote the password, and one with a bare / ? or # would be read as a host and a path.
	parsed, err := url.Parse(string(engine) + text[len(scheme):])
	if err != nil || authorityEnded.MatchString(text) {
		return address{}, relay.ErrInvalidArgument.Errorf(
			"%s is not a valid URL; check the port, and percent-encode any @ / ? # %% or space in its parts", Redact(text))
	}
	if parsed.Host == "" && parsed.Path == "" { // or it would be written without its slashes
		parsed.Path = "/"
	}
	return address{engine: engine, text: parsed.String(), url: parsed}, nil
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
	if a.engine == Postgres {
		return cmp.Or(os.Getenv("PGDATABASE"), string(a.engine))
	}
	return string(a.engine)
}

// cannotOpen shows the driver's reason: the reader is whoever started the program, and drivers omit the password.
func (a address) cannotOpen(cause error) error {
	// pgx gives a line to each address that it tried.
	reason := strings.Join(strings.Fields(cause.Error()), " ")
	switch {
	case isRefusal(cause):
		reason += "; check the user, the password and the database's name"
	case a.url != nil:
		reason += "; check the address, and that the server is running"
	}
	return relay.ErrUnavailable.Errorf("cannot open %s: %s", Redact(a.text), reason)
}

// Redact returns an address with any password replaced by xxxxx. It does not need the address to be valid.
func Redact(address string) string {
	const mask = "xxxxx"
	address = unquoted(address)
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
