package serve_test

import (
	"strings"
	"testing"
	"time"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/serve"
)

func TestWhatTheDatabaseLacksIsLoggedAtTheStart(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		app := workspace(t, on)
		if err := on.Connect(t, app.DefaultDB).Exec("ALTER TABLE messages RENAME COLUMN text TO body").Exec("DROP TABLE files").Error; err != nil {
			t.Fatal(err)
		}
		server := start(t, app, serve.Config{})
		for deadline := time.Now().Add(30 * time.Second); strings.Count(server.logs.String(), "does not match the models") < 2 && time.Now().Before(deadline); {
			time.Sleep(5 * time.Millisecond)
		}
		for _, want := range []string{`Message needs the column \"text\"`, `File needs the table \"files\"`} {
			if !strings.Contains(server.logs.String(), want) {
				t.Errorf("the log lacks %s:\n%s", want, server.logs.String())
			}
		}
		server.query("{ teams { totalCount } }").want(t, 200, `"totalCount":`)
	})
}

func TestThePlansOfRelatedFiltersAndOrdersAreShown(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		server := start(t, workspace(t, on), serve.Config{})
		server.query("{ messages(where: {authorWhere: {messages: {some: {}}}}) { nodes { text } } }", "Edgewise-Debug", "1").want(t, 200, `"usesIndex":`)
		server.query("{ messages(orderBy: {field: AUTHOR_NAME}) { nodes { text } } }", "Edgewise-Debug", "1").want(t, 200, `"usesIndex":false`)
	})
}
