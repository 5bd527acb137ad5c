// Command floor answers each of the benchmark's requests with one prepared statement and hand-written JSON.
// It reads the operation's name and variables, and parses no GraphQL.
package main

import (
	"context"
	"database/sql"
	"encoding/json"
	"log"
	"net/http"
	"strconv"
	"sync"

	"github.com/edgewise-go/edgewise/bench/peers/host"
	"github.com/edgewise-go/edgewise/internal/database"
)

const (
	pageSize    = 100
	columns     = "m.id, m.text, m.reaction_count, m.created_at"
	oldestFirst = " ORDER BY m.created_at, m.id"
	channels    = "(SELECT id, name, created_at FROM channels ORDER BY created_at, id LIMIT 50) c"
	tenOldest   = " FROM messages m WHERE m.channel_id = c.id" + oldestFirst + " LIMIT 10"
)

// An operation appends the value of "data" for its statement's rows.
type operation struct {
	statement *sql.Stmt
	write     func(out []byte, rows *sql.Rows) ([]byte, error)
}

func main() {
	pool, engine := host.Open()
	prepare := func(query string) *sql.Stmt {
		statement, err := pool.Prepare(query)
		if err != nil {
			log.Fatal(err)
		}
		return statement
	}
	limit := func(n int) string { return oldestFirst + " LIMIT " + strconv.Itoa(n) }
	perChannel := " CROSS JOIN LATERAL (SELECT " + columns + tenOldest + ") m"
	if engine == database.SQLite {
		perChannel = " CROSS JOIN messages m ON m.id IN (SELECT m.id" + tenOldest + ")"
	}
	const messages = "SELECT " + columns + " FROM messages m"
	if host.HasCallers {
		joined := " WHERE m.channel_id = ANY (ARRAY(SELECT channel_id FROM members WHERE user_id = $1))"
		if engine == database.SQLite {
			// Left to itself, SQLite sorts all the messages of the caller's channels.
			joined = " INDEXED BY messages_created_at_id_idx WHERE m.channel_id IN (SELECT channel_id FROM members WHERE user_id = $1)"
		}
		host.Serve(server{"First": {prepare(messages + joined + limit(pageSize)), writePlain}}, nil)
	}
	api := server{
		"First":    {prepare(messages + limit(pageSize)), writePlain},
		"Deep":     {prepare(messages + " WHERE (m.created_at, m.id) > ($1, $2)" + limit(pageSize)), writePlain},
		"PageInfo": {prepare(messages + limit(pageSize+1)), writeWithPageInfo},
		"Relay": {
			prepare("SELECT " + columns + ", u.id, u.name FROM messages m LEFT JOIN users u ON u.id = m.author_id" + limit(pageSize)),
			writeWithAuthors,
		},
		"Nested": {
			prepare("SELECT " + columns + ", c.id, c.name FROM " + channels + perChannel + " ORDER BY c.created_at, c.id, m.created_at, m.id"),
			writeChannels,
		},
	}
	host.Serve(api, func(ctx context.Context, offset int) (string, error) {
		var m message
		err := pool.QueryRowContext(ctx, "SELECT id, created_at FROM messages m"+limit(1)+" OFFSET $1", offset).Scan(&m.id, &m.createdAt)
		return string(m.appendCursor(nil)), err
	})
}

type server map[string]operation

var buffers = sync.Pool{New: func() any { return new([]byte) }}

func (s server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var request struct {
		OperationName string
		Variables     struct{ After string }
	}
	err := json.NewDecoder(r.Body).Decode(&request)
	operation, known := s[request.OperationName]
	if err != nil || !known {
		http.Error(w, "not one of the benchmark's requests", http.StatusBadRequest)
		return
	}
	arguments, err := readCursor(request.Variables.After)
	if host.HasCallers {
		var user int
		user, err = host.Caller(r)
		arguments = []any{user}
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	buffer := buffers.Get().(*[]byte)
	defer buffers.Put(buffer)
	if *buffer, err = operation.run((*buffer)[:0], arguments); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(len(*buffer)))
	_, _ = w.Write(*buffer)
}

func (o operation) run(out []byte, arguments []any) ([]byte, error) {
	// With no context, neither database/sql nor the driver spends anything on watching one.
	rows, err := o.statement.Query(arguments...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	if out, err = o.write(append(out, `{"data":`...), rows); err != nil {
		return nil, err
	}
	return append(out, '}'), rows.Err()
}
