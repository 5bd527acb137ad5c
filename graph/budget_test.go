package graph_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

// aliased repeats a field, in which # stands for the copy's number.
func aliased(copies int, stem, field string) string {
	var text strings.Builder
	for i := range copies {
		fmt.Fprintf(&text, "%s%d: %s ", stem, i, strings.ReplaceAll(field, "#", fmt.Sprint(i+1)))
	}
	return text.String()
}

// wide is a selection of about 24 KB for each row.
var wide = aliased(100, strings.Repeat("long", 60), "id")

type outcome struct {
	Data   jsonText
	Errors []failure
}

// jsonText is compared far more quickly than bytes are.
type jsonText string

func (t *jsonText) UnmarshalJSON(text []byte) error {
	*t = jsonText(text)
	return nil
}

func outcomeOf(t tb, body []byte) (o outcome) {
	t.Helper()
	check(t, json.Unmarshal(body, &o))
	return o
}

func (o outcome) wantStopped(t tb, code, mentions string) {
	t.Helper()
	if o.Data != "null" || len(o.Errors) != 1 || o.Errors[0].Extensions.Code != code || !strings.Contains(o.Errors[0].Message, mentions) {
		t.Fatalf("got %.200s with the errors %.500v, want no data and one %s that mentions %q", o.Data, o.Errors, code, mentions)
	}
}

func (w *workspace) eachServer(t *testing.T, limits relaygql.Limits, test func(*testing.T, http.Handler)) {
	for name, h := range map[string]http.Handler{
		"the fast path": w.handler(relaygql.Options{Limits: limits}),
		"no fast path":  w.handler(relaygql.Options{Limits: limits, NoFastPath: true}),
		"an extension":  w.ownServer(relaygql.Extension(relaygql.Options{Limits: limits})),
	} {
		t.Run(name, func(t *testing.T) { test(t, h) })
	}
}

func TestAnOperationIsStoppedAtItsMemoryWhateverTakesIt(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	check(t, w.DB.Exec("UPDATE users SET title = hex(zeroblob(15000))").Error)
	w.eachServer(t, relaygql.Limits{MaxOperationBytes: 2 << 20}, func(t *testing.T, h http.Handler) {
		for what, query := range map[string]string{
			"the answer":    "{ messages(first: 60) { nodes { " + wide + "} } }",
			"a merged list": "{ activity(first: 60) { nodes { ... on Message { " + wide + "} } } }",
			"long rows":     "{ " + aliased(10, "a", "users { nodes { id messages { changeToken } } }") + "}",
			"long values":   "{ users { nodes { " + aliased(10, "a", "title") + "} } }",
			"errors":        "{ messages(first: 60) { nodes { author { messages(first: 0) { " + aliased(40, "a", "totalCount(upTo: -#)") + "} } } } }",
		} {
			t.Run(what, func(t *testing.T) { outcomeOf(t, post(t, h, query, "")).wantStopped(t, "LIMIT_EXCEEDED", "memory") })
		}
		equal(t, "errors of a smaller one", outcomeOf(t, post(t, h, "{ messages(first: 5) { nodes { "+wide+"} } }", "")).Errors, nil)
	})
}

func send(ctx context.Context, h http.Handler, to http.ResponseWriter, body any) {
	text, _ := json.Marshal(body) // strings cannot fail
	request := httptest.NewRequestWithContext(ctx, http.MethodPost, "/", strings.NewReader(string(text)))
	request.Header.Set("Content-Type", "application/json")
	h.ServeHTTP(to, request)
}

func TestTheOperationsOfAnArrayShareOneLimit(t *testing.T) {
	w, half := seeded(t, dbtest.SQLite), variables{"query": "{ messages(first: 30) { nodes { " + wide + "} } }"}
	ask := func(limit int, operations ...variables) (outcomes []outcome) {
		response := httptest.NewRecorder()
		send(t.Context(), w.handler(relaygql.Options{Limits: relaygql.Limits{MaxOperationBytes: limit}}), response, operations)
		check(t, json.Unmarshal(response.Body.Bytes(), &outcomes))
		return outcomes
	}
	alone := ask(4<<20, half)[0]
	equal(t, "errors", alone.Errors, nil)
	equal(t, "two, with room for both", ask(0, half, half), []outcome{alone, alone})
	ask(4<<20, half, half, half)[2].wantStopped(t, "LIMIT_EXCEEDED", "memory")
}

// slowClient takes nothing until it is told to.
type slowClient struct {
	*httptest.ResponseRecorder
	wait func()
}

func (c slowClient) Write(text []byte) (int, error) {
	c.wait()
	return c.ResponseRecorder.Write(text)
}

func TestAnAnswerCountsAgainstTheServerUntilItIsSent(t *testing.T) {
	h := seeded(t, dbtest.SQLite).handler(relaygql.Options{Limits: relaygql.Limits{MaxSharedBytes: 10 << 20}})
	large := "{ messages(first: 60) { nodes { " + wide + "} } }"
	isHeld, letGo := make(chan struct{}), make(chan struct{})
	first := slowClient{httptest.NewRecorder(), sync.OnceFunc(func() { close(isHeld); <-letGo })}
	var sending sync.WaitGroup
	sending.Go(func() { send(t.Context(), h, first, variables{"query": large}) })
	<-isHeld

	second, small := outcomeOf(t, post(t, h, large, "")), outcomeOf(t, post(t, h, "{ messages { nodes { id } } }", ""))
	close(letGo)
	sending.Wait()
	second.wantStopped(t, "UNAVAILABLE", "memory")
	equal(t, "errors of a small one", small.Errors, nil)
	equal(t, "the large one, once there is room", outcomeOf(t, post(t, h, large, "")), outcomeOf(t, first.Body.Bytes()))
}

func TestWorkStopsWhenTheClientLeaves(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	type leaveKey struct{}
	var counts atomic.Int64
	w.DB = w.DB.Scopes(func(tx *gorm.DB) *gorm.DB { // which runs once for each count, even if a batch answers it
		if counts.Add(1) == 100 {
			tx.Statement.Context.Value(leaveKey{}).(context.CancelFunc)()
		}
		return tx
	}).Session(&gorm.Session{})
	w.eachServer(t, relaygql.Limits{}, func(t *testing.T, h http.Handler) {
		ctx, leave := context.WithCancel(t.Context())
		defer leave()
		counts.Store(0)
		response := httptest.NewRecorder()
		send(context.WithValue(ctx, leaveKey{}, leave), h, response, variables{
			"query": "{ messages(first: 60) { nodes { author { " + aliased(150, "a", "messages { totalCount(upTo: #) }") + "} } } }",
		})
		outcomeOf(t, response.Body.Bytes()).wantStopped(t, "UNAVAILABLE", "cancelled")
		if n := counts.Load(); n > 60*150/4 {
			t.Errorf("%d of %d fields ran", n, 60*150)
		}
	})
}

func TestWhatIsTooLargeToDeferComesWhole(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	const query = `{ messages(first: 60) { nodes { id ... @defer { author { name } } } } }`
	equal(t, "parts", len(partsOf(t, w.handler(relaygql.Options{}), query)), 61)
	tight := w.handler(relaygql.Options{Limits: relaygql.Limits{MaxOperationBytes: 1 << 20}})
	equal(t, "names in one answer", strings.Count(string(outcomeOf(t, post(t, tight, query, "multipart/mixed, application/json")).Data), `"name"`), 60)
}

// keeper holds an operation open at its teams field, until the users' connections have been collected as garbage.
type keeper struct {
	censor
	awaited int64
	freed   atomic.Int64
}

func (k *keeper) InterceptField(ctx context.Context, next graphql.Resolver) (any, error) {
	result, err := next(ctx)
	if connection, ok := result.(*relay.Connection[*model.Message]); ok && graphql.GetFieldContext(ctx).Object == "User" {
		runtime.AddCleanup(connection, func(freed *atomic.Int64) { freed.Add(1) }, &k.freed)
	} else if graphql.GetFieldContext(ctx).Field.Name == "teams" {
		for giveUp := time.Now().Add(20 * time.Second); k.freed.Load() < k.awaited; time.Sleep(10 * time.Millisecond) {
			runtime.GC()
			if time.Now().After(giveUp) {
				return nil, fmt.Errorf("only %d were freed", k.freed.Load())
			}
		}
	}
	return result, err
}

// The budget counts a nested page's JSON, and not its query, which can be many times as large.
func TestANestedPageKeepsOnlyItsJSON(t *testing.T) {
	w := seeded(t, dbtest.SQLite)
	const query = `{ teams { totalCount } messages(first: 30) { nodes { author {
		short: messages(first: 1) { nodes { id } } long: messages { edges { cursor node { id text } } } } } } }`
	for _, isSlow := range []bool{false, true} {
		h := w.handler(relaygql.Options{NoFastPath: isSlow, Extensions: []graphql.HandlerExtension{relaygql.Observer(&keeper{awaited: 60})}})
		equal(t, "errors", outcomeOf(t, post(t, h, query, "")).Errors, nil)
	}
}
