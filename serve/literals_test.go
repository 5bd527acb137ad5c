package serve_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/serve"
)

func TestADocumentThatIsSlowToValidateIsToldItsOwnCause(t *testing.T) {
	server := start(t, workspace(t, dbtest.SQLite), serve.Config{})
	list := "[" + strings.Repeat("1,", 999) + "2]"
	twelveTimes := func(text string) (all string) {
		for i := range 12 {
			all += fmt.Sprintf("f%d: %s ", i, text)
		}
		return all
	}
	counted := func(values string) string {
		return "messages(where: {or: [{reactionCount: {in: " + values + "}}]}) { totalCount }"
	}
	const asVariables, repeatLess = "pass long lists and large objects as variables", "repeat fields and fragments less"
	for query, advice := range map[string]string{
		"{" + twelveTimes(counted(list)) + "}":                            asVariables,
		"{...F} fragment F on Query {" + twelveTimes(counted(list)) + "}": asVariables,
		"{" + strings.Repeat("__typename ", 1000) + "}":                   repeatLess,
		"query($w: MessageWhere = {or: [" + strings.Repeat("{reactionCount: {in: "+list+"}}", 12) + "]}) { messages(where: $w) { totalCount } }": asVariables,
		"{" + twelveTimes("channels { nodes { ...F } }") + "} fragment F on Channel {" + counted(list) + "}":                                     repeatLess,
	} {
		if answer := server.query(query).body; !strings.Contains(answer, "LIMIT_EXCEEDED") || !strings.Contains(answer, advice) {
			t.Errorf("%.60s… got %.300s, want the advice %q", query, answer, advice)
		}
	}

	body, _ := json.Marshal(map[string]any{
		"query": "query($list: [Int!]) {" + twelveTimes(counted("$list")) + "}", "variables": json.RawMessage(`{"list":` + list + "}"),
	})
	do(request(http.MethodPost, server.URL()+"/query", string(body), "Content-Type", "application/json")).want(t, 200, `"f11":{"totalCount":`)
}
