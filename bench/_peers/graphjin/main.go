// Command graphjin runs GraphJin's saved queries by name, in production mode. Its argument is the folder of the queries:
// cursor, for GraphJin's own paging, or keyset, for a limit and a filter.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"strconv"

	"github.com/dosco/graphjin/core/v3"

	"github.com/edgewise-go/edgewise/bench/peers/host"
)

type server struct{ *core.GraphJin }

func main() {
	config := &core.Config{Production: true, SecretKey: "a key for the benchmark alone"}
	if host.HasCallers {
		config.DefaultBlock = true
		// An array is found once. A filter through the relations is a join, and is slower.
		config.Vars = map[string]string{"joined": "sql:ARRAY(SELECT channel_id FROM members WHERE user_id = $user_id:integer)"}
		if err := config.AddRoleTable("user", "messages", core.Query{Filters: []string{"{ channel_id: { in: $joined } }"}}); err != nil {
			log.Fatal(err)
		}
	}
	pool, _ := host.Open()
	engine, err := core.NewGraphJinWithFS(config, pool, core.NewOsFS(filepath.Join(filepath.Dir(os.Args[0]), "graphjin", os.Args[1])))
	if err != nil {
		log.Fatal(err)
	}
	s := server{engine}
	host.Serve(s, s.variablesAt)
}

func (s server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var request struct {
		OperationName string
		Variables     json.RawMessage
	}
	if err := json.NewDecoder(r.Body).Decode(&request); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	// It is never cancelled, so neither database/sql nor the driver spends anything on watching it.
	ctx := context.Background()
	if host.HasCallers {
		user, err := host.Caller(r)
		if err != nil {
			http.Error(w, err.Error(), http.StatusUnauthorized)
			return
		}
		ctx = context.WithValue(ctx, core.UserIDKey, user)
	}
	result, err := s.GraphQLByName(ctx, request.OperationName, request.Variables, nil)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	// The data is sent as PostgreSQL wrote it. Encoding the result would check and copy it once more.
	body := append(append(append(make([]byte, 0, len(result.Data)+16), `{"data":`...), result.Data...), '}')
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	_, _ = w.Write(body)
}

// variablesAt returns the variables with which the query Deep starts after a message, in JSON.
func (s server) variablesAt(ctx context.Context, offset int) (string, error) {
	result, err := s.GraphQLByName(ctx, "Position", fmt.Appendf(nil, `{"offset": %d}`, offset), nil)
	if err != nil {
		return "", err
	}
	var data struct {
		Messages [1]json.RawMessage
		Cursor   json.RawMessage `json:"messages_cursor"`
	}
	if err := json.Unmarshal(result.Data, &data); data.Cursor == nil {
		return string(data.Messages[0]), err
	}
	return fmt.Sprintf(`{"cursor": %s}`, data.Cursor), nil
}
