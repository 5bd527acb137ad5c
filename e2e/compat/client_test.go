//go:build e2e

package compat

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"
)

// server is a program that runs until it is stopped, or the test ends.
type server struct {
	url  string
	stop func()
}

// serve starts a release's command, or today's, on a workspace.
func (from tree) serve(t *testing.T, db string, flags ...string) server {
	t.Helper()
	return start(t, from.program, append([]string{"serve", "--listen", "127.0.0.1:0", "--db", db}, flags...)...)
}

func start(t *testing.T, program string, args ...string) server {
	t.Helper()
	var logs bytes.Buffer
	cmd := command(t, t.TempDir(), program, args...)
	cmd.Env = append(cmd.Env, "GOGC=") // so the server tunes its collector itself
	cmd.Stderr = &logs
	stdout, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	stop := sync.OnceFunc(func() { _, _ = cmd.Process.Kill(), cmd.Wait() }) // it may have ended by itself
	t.Cleanup(func() {
		if stop(); t.Failed() && logs.Len() > 0 {
			t.Logf("%s logged:\n%s", program, logs.String()[max(logs.Len()-2000, 0):])
		}
	})
	endpoint := regexp.MustCompile(`(http://127\.0\.0\.1:\d+)/query`)
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if found := endpoint.FindStringSubmatch(lines.Text()); found != nil {
			return server{found[1], stop}
		}
	}
	t.Fatal("the server ended without listening")
	return server{}
}

// send leaves it to the caller to close the response.
func (s server) send(t *testing.T, method, path, body, accept string) *http.Response {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, s.url+path, strings.NewReader(body))
	check(t, err)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Accept", accept)
	request.Header.Set("Authorization", "Bearer demo") // the user of the guide's application; the other servers ask for none
	response, err := http.DefaultClient.Do(request)
	check(t, err)
	return response
}

// answer is what a client depends on in a response.
type answer struct {
	Status     int
	Type, Link string
	JSON       any
}

func (s server) request(t *testing.T, method, path, body string) answer {
	t.Helper()
	response := s.send(t, method, path, body, "*/*")
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	check(t, err)
	anywhere := strings.NewReplacer(s.url, "").Replace
	a := answer{Status: response.StatusCode, Type: response.Header.Get("Content-Type"), Link: anywhere(response.Header.Get("Link"))}
	if strings.Contains(a.Type, "json") {
		check(t, json.Unmarshal([]byte(anywhere(string(text))), &a.JSON))
	}
	return a
}

func (s server) post(t *testing.T, query string) map[string]any {
	t.Helper()
	response, _ := s.request(t, http.MethodPost, "/query", jsonOf(t, map[string]string{"query": query})).JSON.(map[string]any)
	return response
}

// ask returns the data of a query that must succeed.
func (s server) ask(t *testing.T, query string) any {
	t.Helper()
	response := s.post(t, query)
	if response["data"] == nil || response["errors"] != nil {
		t.Fatalf("%s\ngives %v", query, response)
	}
	return response["data"]
}

// first returns the first text under a name in a query's data, in quotes, for use in another query.
func (s server) first(t *testing.T, name, query string) string {
	t.Helper()
	data := jsonOf(t, s.ask(t, query))
	found := regexp.MustCompile(`"` + name + `":\[?("[^"]+")`).FindStringSubmatch(data)
	if found == nil {
		t.Fatalf("%s\ngives no %s: %s", query, name, data)
	}
	return found[1]
}

func jsonOf(t *testing.T, value any) string {
	t.Helper()
	text, err := json.Marshal(value)
	check(t, err)
	return string(text)
}
