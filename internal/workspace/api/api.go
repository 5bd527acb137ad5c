// Package api serves the workspace's lists over REST, under /api/.
package api

import (
	_ "embed"
	"encoding/json"
	"log/slog"
	"net/http"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayhttp"
)

//go:embed openapi.yaml
var description []byte

var lists = map[string]relayhttp.Source{
	"teams":    {List: model.Teams, Fields: []string{"name", "createdAt"}},
	"users":    {List: model.Users, Fields: []string{"name", "title", "createdAt", "team"}, Filters: []string{"team"}},
	"channels": {List: model.Channels, Fields: []string{"name", "createdAt", "team"}, Filters: []string{"team"}},
	"files":    {List: model.Files, Fields: []string{"name", "url", "createdAt", "channel"}, Filters: []string{"channel"}},
	"messages": {
		List:    model.Messages,
		Fields:  []string{"text", "reactionCount", "createdAt", "updatedAt", "editedAt", "author", "channel"},
		Filters: []string{"author", "channel"},
		Changes: true,
	},
}

// New returns the handler for every path under /api/. It sets no deadlines, so it belongs behind package serve.
func New(db *gorm.DB, log *slog.Logger) http.Handler {
	mux, links := http.NewServeMux(), map[string]string{"openapi": "/api/openapi.yaml"}
	for name, source := range lists {
		source.DB, source.Time = db, "createdAt"
		handler := relayhttp.Must(relayhttp.New(source))
		handler.Logger, handler.Timeout = log, -1
		links[name] = "/api/" + name
		mux.Handle(links[name]+"/splits", handler.Splits())
		if mux.Handle(links[name], handler); source.Changes {
			mux.Handle(links[name]+"/changes", handler.Changes())
		}
	}
	index, _ := json.Marshal(map[string]any{"_links": links}) // strings cannot fail
	mux.Handle("/api/{$}", document("application/json", append(index, '\n')))
	mux.Handle(links["openapi"], document("application/yaml", description))
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		refuse(w, http.StatusNotFound, relay.ErrNotFound, "there is no such list; /api/ names those that there are")
	})
	return mux
}

func document(mediaType string, text []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			w.Header().Set("Allow", "GET, HEAD")
			refuse(w, http.StatusMethodNotAllowed, relay.ErrInvalidArgument, "this can only be read; use GET or HEAD")
			return
		}
		w.Header().Set("Content-Type", mediaType)
		_, _ = w.Write(text) // it fails only when the client has gone
	}
}

func refuse(w http.ResponseWriter, status int, code relay.Code, detail string) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]any{ // it fails only when the client has gone
		"type": "about:blank", "title": http.StatusText(status), "status": status, "detail": detail, "code": code,
	})
}
