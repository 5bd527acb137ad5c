package serve_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/api"
	"github.com/edgewise-go/edgewise/serve"
)

func aliased(copies int, field string) string {
	var text strings.Builder
	for i := range copies {
		fmt.Fprintf(&text, "slow%d: %s ", i, strings.ReplaceAll(field, "#", fmt.Sprint(i+1)))
	}
	return text.String()
}

// stalling is an app in which the SQL of any field under an alias never ends.
type stalling struct {
	serve.App
	pool    *sql.DB
	stalled atomic.Int64 // statements that have been begun
}

func newStalling(t *testing.T, on dbtest.Server) *stalling {
	s := &stalling{App: workspace(t, on)}
	usual := s.Schema
	s.Schema = func(db *gorm.DB) graphql.ExecutableSchema {
		s.pool, _ = db.DB()
		return usual(db.Scopes(func(tx *gorm.DB) *gorm.DB {
			if !strings.Contains(graphql.GetPath(tx.Statement.Context).String(), "slow") {
				return tx
			}
			s.stalled.Add(1)
			return tx.Where(endless[on.Name])
		}).Session(&gorm.Session{}))
	}
	return s
}

func TestOneOperationLeavesThePoolToOthers(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, on dbtest.Server) {
		app := newStalling(t, on)
		server := start(t, app.App, serve.Config{Timeout: time.Hour})
		ctx, leave := context.WithCancel(t.Context())
		defer leave()
		body, _ := json.Marshal(map[string]string{"query": "{" + aliased(200, `messages(where: {reactionCount: {lt: #}}) { totalCount }`) + "}"})
		go do(request(http.MethodPost, server.URL()+"/query", string(body), "Content-Type", "application/json").WithContext(ctx))
		observer := on.Connect(t, app.DefaultDB)
		running := func() (statements int) {
			if err := observer.Raw(stillRunning[on.Name]).Scan(&statements).Error; err != nil {
				t.Fatal(err)
			}
			return statements
		}
		share := app.pool.Stats().MaxOpenConnections / 4
		if on == dbtest.SQLite { // which shows nobody what is running
			share = 0
		}
		dbtest.Eventually(t, "every count to be begun", func() bool { return app.stalled.Load() >= 200 && running() >= share })
		for range 5 {
			do(request(http.MethodPost, server.URL()+"/query", `{"query": "`+readQuery+`"}`, "Content-Type", "application/json").WithContext(patiently(t))).want(t, 200, `"text"`)
		}
		if got := running(); got != share {
			t.Errorf("one operation runs %d statements, want %d", got, share)
		}

		leave()
		dbtest.Eventually(t, "its work to stop", func() bool {
			return running() == 0 && strings.Contains(server.get("/metrics").body, "edgewise_requests_in_flight 0\n")
		})
	})
}

func TestTheAnswerAtADeadlineHasFewErrors(t *testing.T) {
	for _, noFastPath := range []bool{false, true} {
		server := start(t, newStalling(t, dbtest.SQLite).App, serve.Config{Timeout: 500 * time.Millisecond, NoFastPath: noFastPath})
		answer := server.query("{ messages(first: 50) { nodes { author { slow: messages { " + aliased(400, "totalCount(upTo: #)") + "} } } } }")
		if answer.want(t, 200, `"data":null`).want(t, 200, "deadline"); strings.Count(answer.body, "UNAVAILABLE") != 1 {
			t.Errorf("got %.1000s", answer.body)
		}
	}
}

// Each event here takes a tenth of the room that events share, so most subscribers wait, and then read again.
func TestEverySubscriberGetsAWriteThatIsTooLargeForAllAtOnce(t *testing.T) {
	app := workspace(t, dbtest.SQLite)
	app.API = api.New
	server := start(t, app, serve.Config{})
	since := server.first(t, "changeToken", "{ messages(first: 0) { changeToken } }")
	query := fmt.Sprintf(`subscription { messageChanges(since: %q) { token upserts { edge { node { reactionCount } } } } }`, since)
	var subscribers []events
	for range 12 {
		subscribers = append(subscribers, server.overSocket(t, query), server.overEvents(t, query))
	}
	subscribers = append(subscribers, stream(t, request(http.MethodGet, server.URL()+"/api/messages/changes?token="+since, "")))
	for _, s := range subscribers {
		s.until(`"token"`)
	}
	if err := dbtest.SQLite.Connect(t, server.address).Exec("UPDATE messages SET text = hex(zeroblob(32000)), reaction_count = 4321").Error; err != nil {
		t.Fatal(err)
	}
	for i, s := range subscribers {
		if rows := strings.Count(s.until(":4321"), ":4321"); rows != smallestSeed {
			t.Errorf("subscriber %d got %d rows", i, rows)
		}
	}
}

func TestSubscriptionsAreHeldToTheLimitsOnMemory(t *testing.T) {
	eachTransport(t, func(t *testing.T, over func(*running, *testing.T, string) events) {
		server := start(t, workspace(t, dbtest.SQLite), serve.Config{MaxOperationBytes: 200_000, MaxSharedBytes: 400_000})
		over(server, t, strings.Replace(server.subscription(t), "token ", aliased(450, "token"), 1)).until("UNAVAILABLE", "so large a subscription")

		live := over(server, t, server.subscription(t))
		live.until(`"token"`)
		if err := dbtest.SQLite.Connect(t, server.address).Exec("UPDATE messages SET text = hex(zeroblob(2000))").Error; err != nil {
			t.Fatal(err)
		}
		if event := live.until("LIMIT_EXCEEDED", "memory"); strings.Contains(event, `"token"`) {
			t.Errorf("an event that lacks its rows has a token: %.300s", event)
		}
		live.until("complete")
	})
}
