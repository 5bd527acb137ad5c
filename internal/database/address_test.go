package database

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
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
		"":                                       "is empty",
		":memory:":                               "names no file",
		"file:x?mode=memory":                     "names no file",
		"file:x.db?mode=ro":                      "this command writes",
		"host=db password=my secret":             "single quotes",
		"Host=db;Password=secret":                "neither a path nor a URL",
		"ann:secret@tcp(db)/":                    "names no database",
		"mysql://ann:secret@db/chat?ssl-mode=ON": "ssl-mode must be DISABLED",
		"mysql://ann:secret@db/chat?ssl-ca=ca.pem":  "SSL_CERT_FILE",
		"'postgres://db:port/chat?password=secret'": "check the port",
		"postgres:/ann:secret@db/chat":              "neither a path nor a URL",
		"mongodb://ann:secret@db/chat":              "mongodb:// is not a supported database",
		"postgres://ann:secret%@db/chat":            "percent-encode",
		"postgres://ann:1/secret@db/chat":           "percent-encode",
		"mysql://ann:secret@db:port/chat":           "check the port",
		"mysql://ann:secret@db":                     "names no database",

		"mysql://ann:secret@db/chat?timeout=soon":       "invalid duration",
		"postgres://db/chat?password=secret&sslmode=up": "sslmode",
	} {
		_, err := Open(t.Context(), Options{Address: address})
		if !errors.Is(err, relay.ErrInvalidArgument) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: %v; want INVALID_ARGUMENT with %q and no password", address, err, want)
		}
	}
}

func TestEachFormOfAnAddress(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	for _, name := range []string{"here.db", `"quoted".db"`, "sqlite:odd.db"} {
		if err := os.WriteFile(name, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for text, want := range map[string]string{
		"sqlite://x.db": dir + "/x.db", "file:./x.db?_fk=1": dir + "/x.db", `"x.db"`: dir + "/x.db", "file:my%20x.db": dir + "/my x.db",
		"sqlite:///here.db": dir + "/here.db", "sqlite:///new.db": dir + "/new.db", "sqlite://" + dir + "/x.db": dir + "/x.db",
		"sqlite:///" + dir + "/x.db": dir + "/x.db", "file://" + dir + "/x.db": dir + "/x.db", "a@/x.db": dir + "/a@/x.db",

		// A file that is there is opened under its own name.
		`"quoted".db"`: dir + `/"quoted".db"`, "sqlite:odd.db": dir + "/sqlite:odd.db",

		`host=db port=5433 user=ann password='a b\'@' dbname=shop sslmode=disable`: "postgres://ann:a%20b%27%40@db:5433/shop?sslmode=disable",
		"host=/run/postgresql dbname = shop":                                       "postgres:///shop?host=%2Frun%2Fpostgresql",
		"'postgresql+psycopg://db/shop'":                                           "postgres://db/shop",
		"jdbc:postgresql://db/shop":                                                "postgres://db/shop",
		"postgres://":                                                              "postgres:///",
		"ann:p@s/s@tcp(db:3307)/shop?tls=true":                                     "mysql://ann:p%40s%2Fs@db:3307/shop?tls=true",
		"mysql://ann:p%40s@tcp([::1]:3306)/shop":                                   "mysql://ann:p%40s@[::1]:3306/shop",
		"ann@unix(/run/my.sock)/shop":                                              "mysql://ann@localhost/shop?socket=%2Frun%2Fmy.sock",
		"ann:pw@/shop":                                                             "mysql://ann:pw@localhost/shop",
	} {
		if got, err := Canonical(text); got != want || err != nil {
			t.Errorf("%s is %s, %v; want %s", text, got, err, want)
		}
	}
}

func TestEachFormReachesItsServer(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		plain := s.Address(t)
		if err := s.Connect(t, plain).Exec("CREATE TABLE marker (id integer)").Error; err != nil {
			t.Fatal(err)
		}
		forms := []string{`"` + plain + `"`, "sqlite://" + plain, "file:" + plain}
		if s != dbtest.SQLite {
			u, _ := url.Parse(plain)
			password, _ := u.User.Password()
			own := fmt.Sprintf("%s:%s@tcp(%s)%s", u.User.Username(), password, u.Host, u.Path)
			forms = append(forms[:1], own+"?parseTime=True&loc=Local", "mysql://"+own, plain+"?ssl-mode=DISABLED&connection_limit=5", plain+"?ssl-mode=PREFERRED")
			if s == dbtest.Postgres {
				for name, value := range map[string]string{"HOST": u.Hostname(), "PORT": u.Port(), "USER": u.User.Username(), "PASSWORD": password, "DATABASE": u.Path[1:]} {
					t.Setenv("PG"+name, value)
				}
				forms = append(forms[:1], "postgres://", plain+"&schema=public&connection_limit=5", dbtest.Pooled(t, plain)+"&schema=public&pgbouncer=true",
					fmt.Sprintf("host=%s port=%s user=%s password=%s dbname=%s TimeZone=UTC", u.Hostname(), u.Port(), u.User.Username(), password, u.Path[1:]))
			}
		}
		for _, form := range forms {
			db, err := Open(t.Context(), Options{Address: form, ReadOnly: true})
			if err == nil {
				err = errors.Join(db.Raw("SELECT count(*) FROM marker").Scan(new(int)).Error, db.Close())
			}
			if err != nil {
				t.Errorf("%s: %v", Redact(form), err)
			}
		}
	})
}

func TestNameHoldsNoHost(t *testing.T) {
	for text, want := range map[string]string{"data/org.db": "org.db", "postgres://ann:secret@db/chat?sslmode=disable": "chat"} {
		if where, err := parseAddress(text); err != nil || where.name() != want {
			t.Errorf("name of %q = %q, %v; want %q", text, where.name(), err, want)
		}
	}
}

func FuzzParseAddress(f *testing.F) {
	for _, seed := range []string{"chat.db", "postgres://ann:hunter2@db:5432/shop", "mysql://ann:a/b#c@db/shop?password=x", "host=db password=x", " x://",
		"sqlite:///x.db?mode=ro", `host='a b' user=\\`, "'u:p@tcp(h)/d?a=b'", "u@unix(/s)/d",
	} {
		f.Add(seed, "p@ss/w:rd?#")
	}
	f.Fuzz(func(t *testing.T, text, password string) {
		if a, err := parseAddress(text); err == nil && (a.engine == SQLite) != (a.url == nil) {
			t.Errorf("%q is read as %+v", text, a)
		}
		password += "hunter2"
		for _, address := range []string{"postgres://ann:" + password + "@db/shop", "ann:" + password + "@tcp(db)/shop"} {
			if _, err := parseAddress(address); err != nil && strings.Contains(err.Error(), "hunter2") || strings.Contains(Redact(address), "hunter2") {
				t.Errorf("the password of %q is shown: %s, %v", address, Redact(address), err)
			}
		}
		quoted := "host=db user=ann password='" + strings.NewReplacer(`\`, `\\`, "'", `\'`).Replace(password) + "'"
		if a, err := parseAddress(quoted); err == nil && a.url.User.String() != url.UserPassword("ann", password).String() {
			t.Errorf("%q is read as %s", quoted, a.url)
		}
	})
}
