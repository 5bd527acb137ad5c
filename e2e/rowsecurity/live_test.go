package rowsecurity

import (
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/livetest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

// The server's login may read the feeds, and no row of the chat.
func TestLiveListsEqualTheirQueriesUnderPolicies(t *testing.T) {
	t.Parallel()
	chat := livetest.NewChat(t, dbtest.Postgres, livetest.UUIDs)
	p := project{t, dbtest.NewSupabase(t, chat.Address, testdata(t, "live_policies.sql")), chat.Address, dbtest.Postgres.Connect(t, chat.Address)}
	processtest.Run(t, append([]string{"feed", "install", "--db", p.asOwner, "--grant", p.Authenticator}, livetest.Tables...)...)
	s := p.secured("open", p.Address, livetest.OpenFlags...)
	var callers []livetest.Caller
	for _, user := range []string{chat.Keys.Of(1), chat.Keys.Of(2)} {
		callers = append(callers, livetest.CallerOf(t, user, s.URL, p.user(user)))
	}
	check(t, livetest.Run(t, chat, callers, livetest.Options{}))
}
