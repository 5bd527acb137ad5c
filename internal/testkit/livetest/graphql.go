package livetest

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"strings"

	"github.com/edgewise-go/edgewise/relay"
)

// endpoint is a server, with one caller's token.
type endpoint struct{ url, token string }

var httpClient = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 100, DisableCompression: true}}

func (e endpoint) post(ctx context.Context, query, accept string) (io.ReadCloser, error) {
	body, _ := json.Marshal(map[string]string{"query": query}) // strings cannot fail
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, e.url+"/query", bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header = http.Header{"Content-Type": {"application/json"}, "Accept": {accept}, "Authorization": {"Bearer " + e.token}}
	response, err := httpClient.Do(request)
	if err != nil {
		return nil, err
	}
	return response.Body, nil
}

func (e endpoint) ask(ctx context.Context, query string, data any) error {
	body, err := e.post(ctx, query, "application/json")
	if err != nil {
		return err
	}
	defer body.Close()
	text, err := io.ReadAll(body)
	return cmp.Or(err, decode(text, data))
}

func decode(text []byte, data any) error {
	response := struct {
		Data   any
		Errors []struct {
			Message    string
			Extensions struct{ Code relay.Code }
		}
	}{Data: data}
	if err := json.Unmarshal(text, &response); err != nil {
		return fmt.Errorf("%w, in %q", err, text)
	}
	if len(response.Errors) > 0 {
		first := response.Errors[0]
		return first.Extensions.Code.Errorf("%s: %s", first.Extensions.Code, first.Message)
	}
	return nil
}

// Asking returns a function that gives a query's data.
func Asking(url, token, query string) func(context.Context) ([]byte, error) {
	return func(ctx context.Context) ([]byte, error) {
		var data json.RawMessage
		err := endpoint{url, token}.ask(ctx, query, &data)
		return data, err
	}
}

// List is a connection in GraphQL, and what is selected of its edges. An orderBy is the last of its Args.
type List struct {
	Field, Args, Edge  string
	ParentType, Parent string // of a nested one, with the id in quotes
}

// At returns the list as a server gives it to whoever bears a token.
func (l List) At(url, token string) Source { return served{endpoint{url, token}, l} }

type served struct {
	endpoint
	List
}

func when(holds bool, text string) string {
	if !holds {
		return ""
	}
	return text
}

func argument(name string, value *string) string {
	if value == nil {
		return ""
	}
	return fmt.Sprintf(" %s: %q", name, *value)
}

func (s served) Page(ctx context.Context, args PageArgs) (Page, error) {
	field := fmt.Sprintf("list: %s(first: %d %s %s %s) { %s %s pageInfo { hasNextPage } edges { cursor %s } }", s.Field, args.First,
		argument("after", args.After), argument("before", args.Before), s.Args, when(args.Token, "changeToken"), when(args.Count, "totalCount"), s.Edge)
	if s.ParentType != "" {
		field = fmt.Sprintf("parent: node(id: %s) { ... on %s { %s } }", s.Parent, s.ParentType, field)
	}
	var data struct {
		List   *Page
		Parent struct{ List *Page }
	}
	err := s.ask(ctx, "{"+field+"}", &data)
	if page := cmp.Or(data.List, data.Parent.List); page != nil {
		return *page, err
	}
	return Page{}, cmp.Or(err, error(relay.ErrNotFound))
}

func (s served) changesField(args ChangeArgs, ownArgs, ownFields string) string {
	name := strings.TrimSuffix(strings.Replace(s.Field, "ies", "y", 1), "s")
	if s.ParentType != "" {
		name, ownArgs = strings.ToLower(s.ParentType)+strings.ToUpper(s.Field[:1])+s.Field[1:], ownArgs+" id: "+s.Parent
	}
	return fmt.Sprintf("{ changes: %sChanges(since: %q %s %s) { token removedIds %s %s upserts { edge { cursor %s } } } }",
		name, args.Since, s.Args, ownArgs, when(args.Count, "totalCount"), ownFields, s.Edge)
}

func (s served) Changes(ctx context.Context, args ChangeArgs) (Changes, error) {
	s.Args, _, _ = strings.Cut(s.Args, "orderBy") // which the query does not take
	var data struct{ Changes Changes }
	err := s.ask(ctx, s.changesField(args, "first: 3", "hasMore"), &data)
	return data.Changes, err
}

func (s served) Watch(ctx context.Context, args ChangeArgs) iter.Seq2[Changes, error] {
	field := s.changesField(args, argument("from", args.From)+argument("through", args.Through), when(args.MayReplace, "replaces")+" upserts { previousCursor }")
	return func(yield func(Changes, error) bool) {
		body, err := s.post(ctx, "subscription "+field, "text/event-stream")
		if err != nil {
			yield(Changes{}, err)
			return
		}
		defer body.Close()
		lines := bufio.NewScanner(body)
		for lines.Buffer(nil, 1<<24); lines.Scan(); {
			if text, ok := bytes.CutPrefix(lines.Bytes(), []byte("data: ")); ok {
				var data struct{ Changes Changes }
				if err := decode(text, &data); !yield(data.Changes, err) {
					return
				}
			}
		}
		yield(Changes{}, errors.Join(errors.New("the subscription has ended"), lines.Err()))
	}
}
