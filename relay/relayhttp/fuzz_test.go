package relayhttp_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

func FuzzQueryString(f *testing.F) {
	h := handlerOf(postSource(posts, fill(f, dbtest.SQLite.Open(f), 5)))
	for _, seed := range []string{"limit=2&order_by=-score:nulls_first,title", "since=1714521600.5&until=2024-06-01", "page=2&cursor=%", "before=end&author=UG9zdDoDAg"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, query string) {
		request, response := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
		request.URL.RawQuery = query
		if h.ServeHTTP(response, request); response.Code >= http.StatusInternalServerError || !json.Valid(response.Body.Bytes()) {
			t.Errorf("?%s is answered %d %s", query, response.Code, response.Body)
		}
	})
}
