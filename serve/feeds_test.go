package serve_test

import (
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/serve"
)

func TestTheStartSaysWhichFeedToInstallAgain(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		app := workspace(t, on)
		damage := map[string]string{
			"sqlite": "DELETE FROM edgewise_log_messages", "postgres": "ALTER TABLE messages ENABLE TRIGGER ALL", "mysql": "DROP TABLE edgewise_guard_messages",
		}[on.Name]
		if err := on.Connect(t, app.DefaultDB).Exec(damage).Error; err != nil {
			t.Fatal(err)
		}
		server := start(t, app, serve.Config{})
		dbtest.Eventually(t, "the remedy in the log", func() bool { return strings.Contains(server.logs.String(), "run `edgewise feed install messages`") })
	})
}
