package open_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/command"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

func TestMain(m *testing.M) { processtest.Main(m) }

// A shop is a database of three tables, and a folder to run commands in.
type shop struct {
	t            *testing.T
	address, dir string
	db           *gorm.DB
}

func newShop(t *testing.T, on dbtest.Server) *shop {
	s := &shop{t: t, address: on.Address(t), dir: t.TempDir()}
	s.db = on.Connect(t, s.address)
	s.run("CREATE TABLE users (id integer PRIMARY KEY, name varchar(20) NOT NULL, email varchar(40), age integer)",
		"CREATE TABLE orders (id integer PRIMARY KEY, user_id integer, note varchar(20), FOREIGN KEY (user_id) REFERENCES users (id))",
		"CREATE TABLE coupons (id integer PRIMARY KEY)",
		"INSERT INTO users VALUES (1, 'Ann', 'ann@example.test', 30), (2, 'Bo', NULL, NULL)",
		"INSERT INTO orders VALUES (1, 1, 'first'), (2, 1, NULL), (3, 2, NULL)")
	return s
}

// eachShop runs a test on each database, side by side, since these tests mostly wait.
func eachShop(t *testing.T, test func(t *testing.T, s *shop)) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		t.Parallel()
		test(t, newShop(t, on))
	})
}

func (s *shop) run(statements ...string) {
	s.t.Helper()
	for _, statement := range statements {
		if err := s.db.Exec(statement).Error; err != nil {
			s.t.Fatalf("%s: %v", statement, err)
		}
	}
}

func (s *shop) path(name string) string { return filepath.Join(s.dir, name) }

func (s *shop) read(name string) string {
	s.t.Helper()
	text, err := os.ReadFile(s.path(name))
	if err != nil {
		s.t.Fatal(err)
	}
	return string(text)
}

func (s *shop) write(name, text string) {
	s.t.Helper()
	if err := os.WriteFile(s.path(name), []byte(text), 0o600); err != nil {
		s.t.Fatal(err)
	}
}

// edit replaces text in a file, as its user would.
func (s *shop) edit(name string, oldAndNew ...string) {
	s.t.Helper()
	text := s.read(name)
	for i := 0; i < len(oldAndNew); i += 2 {
		contains(s.t, text, oldAndNew[i])
		text = strings.Replace(text, oldAndNew[i], oldAndNew[i+1], 1)
	}
	s.write(name, text)
}

func (s *shop) open(flags ...string) server {
	s.t.Helper()
	args := append([]string{"open", "--listen", "127.0.0.1:0", "--db", s.address}, flags...)
	return server{processtest.Start(s.t, s.dir, args...).Serving(s.t), s.t}
}

// schema returns what edgewise schema prints: the SDL, and its notes.
func (s *shop) schema(flags ...string) (sdl, notes string) {
	s.t.Helper()
	status, sdl, notes := edgewise(s.t, append([]string{"schema", "--db", s.address}, flags...)...)
	if status != 0 {
		s.t.Fatalf("edgewise schema %v: %s", flags, notes)
	}
	return sdl, notes
}

// edgewise runs a command to its end, in this process.
func edgewise(t *testing.T, args ...string) (status int, out, diagnostics string) {
	var streams [2]bytes.Buffer
	status = command.Program().Run(t.Context(), args, cli.Streams{Out: &streams[0], Err: &streams[1]})
	return status, streams[0].String(), streams[1].String()
}

type server struct {
	*processtest.Server
	t *testing.T
}

// send returns the response to a query, as JSON or as server-sent events.
func (s server) send(query, accept string) (*http.Response, error) {
	body, _ := json.Marshal(map[string]string{"query": query})
	request, err := http.NewRequestWithContext(s.t.Context(), http.MethodPost, s.URL+"/query", bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header = http.Header{"Content-Type": {"application/json"}, "Accept": {accept}}
	return http.DefaultClient.Do(request)
}

// ask returns an answer, or why there is none.
func (s server) ask(query string) string {
	response, err := s.send(query, "application/json")
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	return string(answer)
}

func (s server) answers(query string, parts ...string) {
	s.t.Helper()
	contains(s.t, s.ask(query), parts...)
}

func (s server) comesToAnswer(query, part string) {
	s.t.Helper()
	dbtest.Eventually(s.t, query+" to give "+part, func() bool { return strings.Contains(s.ask(query), part) })
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%.3000s", part, text)
		}
	}
}

func lacks(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("do not want %q in:\n%.3000s", part, text)
		}
	}
}
