package graph_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

func TestMessagesCanBeSearched(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		w := open(t, s)
		user, channel := w.chat(t)
		const search = `search: "printer -toner", orderBy: {field: RELEVANCE, direction: DESC}`
		since := get[struct{ Messages struct{ ChangeToken string } }](t, w, `{ messages(`+search+`) { changeToken } }`, nil).Messages.ChangeToken
		post := func(text, fields string) (cursor string) {
			mutation := fmt.Sprintf(`mutation { postMessage(input: {channel: %q, author: %q, text: %q}) { %s } }`, channel, user, text, fields)
			return get[struct {
				PostMessage struct{ Edge struct{ Cursor string } }
			}](t, w, mutation, nil).PostMessage.Edge.Cursor
		}
		best := post("Printer!", "edge("+search+") { cursor }")
		post("The PRINTER upstairs has jammed again", "__typename")
		post("The printer needs toner", "__typename")

		for _, list := range []string{"%s", `node(id: "` + channel + `") { ... on Channel { %s } }`} {
			query := "{" + fmt.Sprintf(list, `messages(`+search+`) { totalCount pageInfo { startCursor } nodes { text } }`) + "}"
			fast := fmt.Sprint(answer(t, w.handler(relaygql.Options{}), query))
			equal(t, "the slow way", fmt.Sprint(answer(t, w.handler(relaygql.Options{NoFastPath: true}), query)), fast)
			want := `{"totalCount":2,"pageInfo":{"startCursor":"` + best + `"},"nodes":[{"text":"Printer!"},{"text":"The PRINTER upstairs has jammed again"}]}`
			equal(t, "whether "+fast+" has the matches", strings.Contains(fast, want), true)
		}
		changes := get[struct{ MessageChanges struct{ Upserts []any } }](t, w, `query($since: String!, $words: String) {
			messageChanges(since: $since, search: $words) { upserts { edge { cursor } } } }`, variables{"since": since, "words": "printer -toner"})
		equal(t, "upserts", len(changes.MessageChanges.Upserts), 2)
	})
}
