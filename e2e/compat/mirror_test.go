//go:build e2e

package compat

import (
	"bufio"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/tidwall/gjson"
)

// liveList is a connection, the field that gives its changes, and what a client holds of each node.
type liveList struct{ field, changes, node string }

// mirror is a client's copy of a list.
type mirror struct {
	liveList
	token string
	rows  map[string]string // JSON, by id
}

func (l liveList) walk(t *testing.T, s server) *mirror {
	t.Helper()
	page := gjson.Get(jsonOf(t, s.ask(t, `{ `+l.field+`(first: 1000) { changeToken nodes `+l.node+` } }`)), l.field)
	m := &mirror{l, page.Get("changeToken").Str, map[string]string{}}
	for _, node := range page.Get("nodes").Array() {
		m.rows[node.Get("id").Str] = node.Raw
	}
	return m
}

func (m *mirror) clone() *mirror { return &mirror{m.liveList, m.token, maps.Clone(m.rows)} }

func (m *mirror) changesField(arguments string) string {
	return fmt.Sprintf(`{ changes: %s(since: %q %s) { token hasMore removedIds upserts { edge { node %s } } } }`, m.changes, m.token, arguments, m.node)
}

// apply returns the code of the response's error, if it has one.
func (m *mirror) apply(t *testing.T, response string) (hasMore bool, code string) {
	t.Helper()
	if failure := gjson.Get(response, "errors.0"); failure.Exists() {
		t.Logf("%s: %s", m.changes, failure.Get("message"))
		return false, failure.Get("extensions.code").Str
	}
	changes := gjson.Get(response, "data.changes")
	for _, id := range changes.Get("removedIds").Array() {
		delete(m.rows, id.Str)
	}
	for _, node := range changes.Get("upserts.#.edge.node").Array() {
		m.rows[node.Get("id").Str] = node.Get(`@pretty:{"sortKeys":true}|@ugly`).Raw
	}
	m.token = changes.Get("token").Str
	return changes.Get("hasMore").Bool(), ""
}

// step applies a few changes, so that its token can lie among entries that committed together.
func (m *mirror) step(t *testing.T, s server) (hasMore bool, code string) {
	t.Helper()
	return m.apply(t, jsonOf(t, s.post(t, m.changesField("first: 2"))))
}

func (m *mirror) catchUp(t *testing.T, s server) (code string) {
	t.Helper()
	for hasMore := true; hasMore; {
		hasMore, code = m.step(t, s)
	}
	return code
}

// subscribe applies a subscription's first event, which has all that came before it.
func (m *mirror) subscribe(t *testing.T, s server) (code string) {
	t.Helper()
	response := s.send(t, http.MethodPost, "/query", jsonOf(t, map[string]string{"query": "subscription " + m.changesField("")}), "text/event-stream")
	defer response.Body.Close()
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if event, isData := strings.CutPrefix(lines.Text(), "data:"); isData {
			_, code = m.apply(t, event)
			return code
		}
	}
	t.Fatalf("the subscription to %s ended with no event: %s", m.changes, response.Status)
	return ""
}

// follows checks that a mirror is behind the list, and equals it once it has read the changes. It returns the code of
// a refusal, and leaves that to the caller.
func (m *mirror) follows(t *testing.T, s server, read func(*mirror, *testing.T, server) string) (code string) {
	t.Helper()
	before := maps.Clone(m.rows)
	if code = read(m, t, s); code != "" {
		return code
	}
	list := m.walk(t, s).rows
	if diff := cmp.Diff(list, m.rows); diff != "" {
		t.Errorf("the copy of %s has missed a change (-list +copy):\n%s", m.field, diff)
	} else if maps.Equal(before, list) {
		t.Errorf("%s has not changed, so this shows nothing", m.field)
	}
	return ""
}
