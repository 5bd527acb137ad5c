package cluster

import (
	"context"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

type message struct {
	ID            string
	ReactionCount int
}

type changes struct {
	RemovedIDs []string
	Upserts    []struct{ Edge struct{ Node message } }
	Token      string
	HasMore    bool
}

const changesQuery = `query($since: String!) { messageChanges(since: $since, first: 50) {
	removedIds upserts { edge { node { id reactionCount } } } token hasMore } }`

// mirror copies every message, with each request going to the next server. Its token never expires.
type mirror struct {
	*trial
	turn    int
	token   string
	rows    map[string]int
	applied int
}

func (m *mirror) do(query string, variables processtest.Variables, result any) bool {
	err := m.anywhere(&m.turn, func(server *processtest.Server) error { return server.Do(query, variables, result) })
	if err != nil {
		m.t.Errorf("the mirror: %v", err)
	}
	return err == nil
}

func (m *mirror) walk() (rows map[string]int, token string) {
	var page struct {
		ChangeToken string
		Nodes       []message
		PageInfo    struct {
			HasNextPage bool
			EndCursor   *string
		}
	}
	rows, page.PageInfo.HasNextPage = map[string]int{}, true
	for page.PageInfo.HasNextPage && m.do(`query($after: String, $isFirst: Boolean!) { messages(first: 1000, after: $after) {
		changeToken @include(if: $isFirst) nodes { id reactionCount } pageInfo { hasNextPage endCursor } } }`,
		processtest.Variables{"after": page.PageInfo.EndCursor, "isFirst": page.ChangeToken == ""}, &page) {
		for _, node := range page.Nodes {
			rows[node.ID] = node.ReactionCount
		}
	}
	return rows, page.ChangeToken
}

func (m *mirror) step() (hasMore bool) {
	var c changes
	if !m.do(changesQuery, processtest.Variables{"since": m.token}, &c) {
		return false
	}
	for _, id := range c.RemovedIDs {
		delete(m.rows, id)
	}
	for _, u := range c.Upserts {
		m.rows[u.Edge.Node.ID] = u.Edge.Node.ReactionCount
	}
	m.token, m.applied = c.Token, m.applied+len(c.RemovedIDs)+len(c.Upserts)
	return c.HasMore
}

func (m *mirror) keep(ctx context.Context) {
	for m.rows, m.token = m.walk(); ctx.Err() == nil && !m.t.Failed(); {
		if !m.step() {
			time.Sleep(20 * time.Millisecond)
		}
	}
}

// verify is for when the writers have stopped, and only the primaries are left.
func (m *mirror) verify() {
	for m.step() { // each step does the work
	}
	if want, _ := m.walk(); !maps.Equal(m.rows, want) || m.applied < fewestChanges {
		m.t.Errorf("after %d changes, the copy of %d messages differs from the list of %d", m.applied, len(m.rows), len(want))
	}
	m.t.Logf("the mirror applied %d changes", m.applied)
}

const lastTick = "SELECT max(relay_tick) FROM edgewise_ticks_messages"

// stamped waits until every entry has a tick, and returns the last.
func stamped(t *testing.T, primary string) int {
	dbtest.Eventually(t, "the servers to stamp", func() bool {
		return ask[int](t, primary, "SELECT count(*) FROM edgewise_log_messages WHERE relay_tick IS NULL") == 0
	})
	return ask[int](t, primary, lastTick)
}

// wantTokensBehind checks that a walk which a paused replica serves is told of a message that only the primary has.
func wantTokensBehind(t *testing.T, server *processtest.Server, primary, id string) {
	stamped(t, primary)
	var page struct{ ChangeToken string }
	check(t, server.Do("{ messages(first: 1) { changeToken } }", nil, &page))
	for c := (changes{Token: page.ChangeToken, HasMore: true}); c.HasMore; {
		check(t, server.Do(changesQuery, processtest.Variables{"since": c.Token}, &c))
		if slices.ContainsFunc(c.Upserts, func(u struct{ Edge struct{ Node message } }) bool { return u.Edge.Node.ID == id }) {
			return
		}
	}
	t.Error("the token has passed over a message that the replica lacks")
}
