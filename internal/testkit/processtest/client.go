package processtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/edgewise-go/edgewise/relay"
)

// Server is a process that serves, with a client for it.
type Server struct {
	*Process
	URL string
}

// Variables are an operation's variables.
type Variables = map[string]any

var client = &http.Client{Timeout: time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: 100}}

// Do runs an operation with one root field, and decodes that field into result unless it is nil. A GraphQL error
// has its [relay.Code], and a server that does not answer is [relay.ErrUnavailable].
func (s *Server) Do(query string, variables Variables, result any) error {
	body, err := json.Marshal(map[string]any{"query": query, "variables": variables})
	if err != nil {
		return err
	}
	response, err := client.Post(s.URL+"/query", "application/json", bytes.NewReader(body))
	if err == nil {
		defer response.Body.Close()
		body, err = io.ReadAll(response.Body)
	}
	if err != nil {
		return relay.ErrUnavailable.Wrap(err, "no answer")
	}
	var answer struct {
		Data   map[string]json.RawMessage
		Errors []struct {
			Message    string
			Extensions struct{ Code relay.Code }
		}
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return fmt.Errorf("%s: %w", response.Status, err)
	}
	if len(answer.Errors) > 0 {
		return answer.Errors[0].Extensions.Code.Errorf("%s", answer.Errors[0].Message)
	}
	for _, field := range answer.Data {
		if result != nil {
			return json.Unmarshal(field, result)
		}
	}
	return nil
}

// Get returns the status and the body of a path.
func (s *Server) Get(t testing.TB, path string) (status int, body string) {
	t.Helper()
	response, err := client.Get(s.URL + path)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(text)
}

// Metric returns the value of a metric that has no labels.
func (s *Server) Metric(t testing.TB, name string) float64 {
	t.Helper()
	_, body := s.Get(t, "/metrics")
	line := regexp.MustCompile(`(?m)^` + name + ` (\S+)$`).FindStringSubmatch(body)
	if line == nil {
		t.Fatalf("/metrics lacks %s", name)
	}
	value, err := strconv.ParseFloat(line[1], 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// Message is a message as clients see it.
type Message struct {
	ID, Text        string
	ReactionCount   int
	Channel, Author struct{ ID string }
}

const messageFields = "id text reactionCount channel { id } author { id }"

// FirstMessage returns the oldest message.
func (s *Server) FirstMessage(t testing.TB) Message {
	t.Helper()
	var page struct{ Nodes []Message }
	if err := s.Do("{ messages(first: 1) { nodes { "+messageFields+" } } }", nil, &page); err != nil || len(page.Nodes) == 0 {
		t.Fatalf("there is no first message: %v", err)
	}
	return page.Nodes[0]
}

// Count returns the length of a root connection.
func (s *Server) Count(connection string) (int, error) {
	var page struct{ TotalCount int }
	err := s.Do("{ "+connection+" { totalCount } }", nil, &page)
	return page.TotalCount, err
}

// Message returns a message by its id, or nil.
func (s *Server) Message(id string) (message *Message, err error) {
	err = s.Do("query($id: ID!) { node(id: $id) { ... on Message { "+messageFields+" } } }", Variables{"id": id}, &message)
	return message, err
}

// Post adds a message with the channel and the author of another. The time may be nil.
func (s *Server) Post(like Message, text string, at *time.Time) (Message, error) {
	input := Variables{"channel": like.Channel.ID, "author": like.Author.ID, "text": text, "createdAt": at}
	return s.mutate("postMessage", "PostMessageInput", input)
}

// Edit replaces a message's text.
func (s *Server) Edit(id, text string) (Message, error) {
	return s.mutate("editMessage", "EditMessageInput", Variables{"id": id, "text": text})
}

// React adds a reaction to a message.
func (s *Server) React(id string) (Message, error) {
	return s.mutate("reactToMessage", "ReactToMessageInput", Variables{"id": id})
}

// Delete removes a message.
func (s *Server) Delete(id string) error {
	return s.Do("mutation($id: ID!) { deleteMessage(input: {id: $id}) { deletedId } }", Variables{"id": id}, nil)
}

// mutate also selects the edge, which the server has to read back from the database.
func (s *Server) mutate(field, inputType string, input Variables) (Message, error) {
	var payload struct{ Message Message }
	query := fmt.Sprintf("mutation($input: %s!) { %s(input: $input) { message { %s } edge { cursor } } }", inputType, field, messageFields)
	err := s.Do(query, Variables{"input": input}, &payload)
	return payload.Message, err
}

// Page is a page of messages.
type Page struct {
	Nodes    []Message
	PageInfo struct {
		HasNextPage, HasPreviousPage bool
		StartCursor, EndCursor       string
	}
}

// Page returns a page of the ids and texts of all messages, in an order such as "{field: EDITED_AT}". Its
// arguments are any of first, after, last and before.
func (s *Server) Page(order string, arguments Variables) (page Page, err error) {
	err = s.Do(`query($first: Int, $after: String, $last: Int, $before: String) {
		messages(first: $first, after: $after, last: $last, before: $before, orderBy: `+order+`) {
			nodes { id text } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`, arguments, &page)
	return page, err
}
