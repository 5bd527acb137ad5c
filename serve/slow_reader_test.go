package serve_test

import (
	"strings"
	"testing"
	"time"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/serve"
)

func TestASubscriberThatReadsOnlyAfterItWasDroppedIsToldWhy(t *testing.T) {
	t.Parallel()
	server := start(t, workspace(t, dbtest.SQLite), serve.Config{Timeout: time.Second, LogLevel: "error"})
	live, db := server.overSocket(t, server.subscription(t)), dbtest.SQLite.Connect(t, server.address)
	live.until(`"token"`)
	dbtest.Eventually(t, "the server to let go", func() bool {
		db.Exec("UPDATE messages SET text = hex(randomblob(50000)) WHERE id = 1")
		time.Sleep(100 * time.Millisecond)
		return strings.Contains(server.get("/metrics").body, "edgewise_subscribers 0\n")
	})
	live.until("ended", "ended with 1013", "reads too slowly")
}
