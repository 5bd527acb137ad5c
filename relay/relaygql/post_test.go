package relaygql_test

import (
	"context"
	"encoding/json"
	"errors"
	"net/http/httptest"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/probe"
)

func TestPOSTAnswersAsGqlgensDoes(t *testing.T) {
	acts := map[string]probeAct{
		"markup": writes(`"<a> & \u2028"`), "spaced": writes(`{ "a" : 1 }`), "NaN": writes("NaN"),
		"fails": func(context.Context) (*probe.Raw, error) { return nil, errors.New("refused") },
		"extends": func(ctx context.Context) (*probe.Raw, error) {
			graphql.RegisterExtension(ctx, "cost", 1)
			return nil, nil
		},
	}
	type reply struct {
		Status int
		Header map[string][]string
		Body   any
	}
	send := func(through graphql.Transport, body, accept string) (r reply) {
		srv := handler.New((&probe.Resolver{Acts: acts}).Schema())
		srv.AddTransport(through)
		srv.SetRecoverFunc(func(context.Context, any) error { return errors.New("recovered") })
		srv.Use(relaygql.Extension(relaygql.Options{}))
		response := httptest.NewRecorder()
		srv.ServeHTTP(response, jsonRequest(body, "Accept", accept))
		if err := json.Unmarshal(response.Body.Bytes(), &r.Body); err != nil {
			t.Fatalf("%s: %v in %s", body, err, response.Body)
		}
		r.Status, r.Header = response.Code, response.Header()
		return r
	}
	bodies := []string{`{`, `{"query": "{ nothing }"}`, `{"query": "mutation { touch { id } }"}`, `{"query": "{ items(first: 3) { nodes { id } } }"}`}
	for name := range acts {
		bodies = append(bodies, queryBody(`{ item { id act(name: "`+name+`") } }`, ""))
	}
	stock := transport.POST{ResponseHeaders: map[string][]string{"X-Own": {"kept"}}}
	for _, body := range bodies {
		for _, accept := range []string{"application/json", "application/graphql-response+json"} {
			if diff := cmp.Diff(send(stock, body, accept), send(relaygql.POST(stock), body, accept)); diff != "" {
				t.Errorf("%s (-gqlgen +ours):\n%s", body, diff)
			}
		}
	}
}
