package rowsecurity

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

// askOverSocket sends its token only once the socket is open, so the request's own context has no caller.
func (p project) askOverSocket(s *processtest.Server, token, query string) string {
	ctx := p.Context()
	socket, _, err := websocket.Dial(ctx, s.URL+"/query", &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}}) //nolint:bodyclose // the socket has it
	check(p, err)
	defer func() { _ = socket.CloseNow() }()
	var answer []byte
	for _, message := range []map[string]any{
		{"type": "connection_init", "payload": map[string]string{"Authorization": "Bearer " + token}},
		{"type": "subscribe", "id": "1", "payload": operation{query}},
	} {
		check(p, wsjson.Write(ctx, socket, message))
		_, answer, err = socket.Read(ctx)
		check(p, err)
	}
	return string(answer)
}

// The workspace is a compiled server, whose resolvers and REST routes hold one handle. Its login owns the tables.
func TestTheWorkspaceServesEachCallerTheirOwnMessages(t *testing.T) {
	p := newProject(t, "")
	processtest.Run(t, "seed", "--db", p.asOwner, "--messages", "300", "--channels", "3", "--users", "4", "--files", "5")
	p.run(`GRANT SELECT ON ALL TABLES IN SCHEMA public TO :authenticated, :anon; REVOKE SELECT ON files FROM :authenticated, :anon;
		UPDATE messages SET text = 'by user ' || author_id || '.';
		ALTER TABLE messages ENABLE ROW LEVEL SECURITY;
		CREATE POLICY own ON messages USING (author_id::text = auth.jwt() ->> 'sub')`)
	var mine struct {
		AuthorID string
		Count    int
	}
	check(t, p.owner.Raw("SELECT author_id, count(*) FROM messages GROUP BY 1 ORDER BY 2 DESC LIMIT 1").Scan(&mine).Error)
	s, token := p.secured("serve", p.asOwner, "--anonymous-role", p.Anon), p.user(mine.AuthorID)

	for way, answer := range map[string]string{
		"a page":   ask(s, token, "{ messages(first: 300) { nodes { text } } }"),
		"nested":   ask(s, token, "{ channels { nodes { messages(first: 300) { nodes { text } } } } }"),
		"REST":     send(s.URL+"/api/messages?limit=300", token, nil),
		"a stream": send(s.URL+"/api/messages", token, nil, "Accept", "application/x-ndjson"),
	} {
		if all, own := strings.Count(answer, "by user"), strings.Count(answer, "by user "+mine.AuthorID+"."); all != own || own != mine.Count {
			t.Errorf("%s has %d messages and %d of the caller's, who has %d: %.300s", way, all, own, mine.Count, answer)
		}
	}
	p.want(send(s.URL+"/api/messages?page=1", token, nil), fmt.Sprintf("total:%d,", mine.Count))
	p.want(send(s.URL+"/api/messages", "", nil), "data:[]")
	p.want(send(s.URL+"/api/files", token, nil), "status:403", "FORBIDDEN")
	p.want(send(s.URL+"/api/files", "", nil), "status:401", "UNAUTHENTICATED")

	p.want(p.askOverSocket(s, p.token(map[string]any{"role": 7}), `subscription { messageChanges(since: "") { token } }`), "UNAUTHENTICATED", "not the name of a role")
	for _, token := range []string{token, operatorKey} {
		since := regexp.MustCompile(`changeToken:([\w-]+)`).FindStringSubmatch(ask(s, token, "{ messages { changeToken } }"))[1]
		p.want(p.askOverSocket(s, token, `subscription { messageChanges(since: "`+since+`") { removedIds } }`), `"removedIds":[]`)
		p.want(send(s.URL+"/api/messages?track=true", token, nil), "change_token:")
	}

	id := regexp.MustCompile(`id:([\w-]+)`).FindStringSubmatch(ask(s, operatorKey, "{ messages(first: 1) { nodes { id } } }"))[1]
	edit := `mutation { editMessage(input: {id: "` + id + `", text: "edited"}) { message { text author { id } } } }`
	p.want(ask(s, token, edit), "errors")
	p.want(ask(s, operatorKey, edit), "text:edited", "!errors")
	p.want(s.Output(), "!ERROR")
}
