package api_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/serve"
)

// load returns the served description, made strict: a member that it leaves out is an error.
func load(t *testing.T, server string) *openapi3.T {
	document, err := openapi3.NewLoader().LoadFromData(send(t, "GET", server+"/api/openapi.yaml", "", "").body)
	check(t, err)
	check(t, document.Validate(t.Context()))
	for _, schema := range document.Components.Schemas {
		if len(schema.Value.Properties) > 0 {
			schema.Value.AdditionalProperties.Has = new(false)
		}
	}
	return document
}

// conforms holds an answer against the description, and a request that succeeded too.
func conforms(t *testing.T, document *openapi3.T, answer reply, status int) {
	t.Helper()
	same(t, fmt.Sprint(answer.request.URL, " ", string(answer.body)), answer.status, status)
	path := document.Paths.Find(answer.request.URL.Path)
	options := &openapi3filter.Options{
		IncludeResponseStatus: true, AuthenticationFunc: openapi3filter.NoopAuthenticationFunc,
		ExcludeResponseBody: answer.header.Get("Content-Type") == ndjson,
	}
	request := &openapi3filter.RequestValidationInput{
		Request: answer.request, Options: options,
		Route: &routers.Route{Spec: document, PathItem: path, Method: http.MethodGet, Operation: path.Get},
	}
	if status == http.StatusOK {
		check(t, openapi3filter.ValidateRequest(t.Context(), request))
	}
	check(t, openapi3filter.ValidateResponse(t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: request, Options: options,
		Status: answer.status, Header: answer.header, Body: io.NopCloser(bytes.NewReader(answer.body)),
	}))
	if options.ExcludeResponseBody {
		for line := range bytes.Lines(answer.body) {
			var value any
			check(t, json.Unmarshal(line, &value))
			check(t, path.Get.Responses.Status(status).Value.Content[ndjson].Schema.Value.VisitJSON(value))
		}
	}
}

func TestOpenAPIDescribesRealAnswers(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		address := seeded(t, s.Address(t), small)
		server := start(t, serve.Config{DB: address})
		document := load(t, server)
		var index map[string]map[string]string
		check(t, json.Unmarshal(send(t, "GET", server+"/api/", "", "").body, &index))
		delete(index["_links"], "openapi")
		const changes = "/api/messages/changes"
		lists := document.Paths.Map()
		delete(lists, changes)
		for _, path := range index["_links"] {
			delete(lists, path+"/splits")
			conforms(t, document, send(t, "GET", server+path+"/splits?into=2&order_by=-created_at", "", ""), 200)
		}
		same(t, "paths", slices.Sorted(maps.Keys(lists)), slices.Sorted(maps.Values(index["_links"])))

		var tracked struct {
			Token string `json:"change_token"`
		}
		check(t, json.Unmarshal(send(t, "GET", server+"/api/messages?track=true", "", "").body, &tracked))
		check(t, s.Connect(t, address).Exec("UPDATE messages SET reaction_count = 9 WHERE id < 3").Exec("DELETE FROM messages WHERE id = 1").Error)
		conforms(t, document, send(t, "GET", server+changes+"?token="+tracked.Token, "", ""), 200)
		conforms(t, document, send(t, "GET", server+changes+"?since=2000-01-01&token="+tracked.Token, "", ""), 410)

		for path, item := range lists {
			get := func(query, accept string) reply { return send(t, "GET", server+path+"?"+query, accept, "") }
			edge := getStream(t, server+path)[1]
			examples := row{
				"limit": 1000, "cursor": edge.Cursor, "before": edge.Cursor, "page": 2, "offset": 1,
				"starting_after": edge.Node["id"], "ending_before": edge.Node["id"], "since_id": edge.Node["id"],
				"since": "2000-01-01", "until": edge.Node["createdAt"], "order_by": "-created_at", "track": true, "count": "estimate",
			}
			maps.Copy(examples, edge.Node) // for the parents
			var described []string
			for _, parameter := range item.Get.Parameters {
				name := parameter.Value.Name
				conforms(t, document, get(name+"="+url.QueryEscape(fmt.Sprint(examples[name])), ""), 200)
				described = append(described, name)
			}
			conforms(t, document, get("", ndjson), 200)

			// The refusal of an unknown parameter lists the known ones.
			unknown := get("unknown=1", "")
			conforms(t, document, unknown, 400)
			if list := "; use " + strings.Join(slices.Sorted(slices.Values(described)), ", ") + `"`; !bytes.Contains(unknown.body, []byte(list)) {
				t.Errorf("%s is described with the parameters %v, but says %s", path, described, unknown.body)
			}
		}

		conforms(t, document, send(t, "GET", server+"/api/messages?since_id="+model.Messages.ID(&model.Message{ID: 1e9}), "", ""), 404)
		conforms(t, document, send(t, "POST", server+"/api/messages", "", ""), 405)
		guarded := start(t, serve.Config{DB: address, Token: "a token that is long enough"})
		conforms(t, document, send(t, "GET", guarded+"/api/messages", "", ""), 401)

		for _, c := range []struct {
			method, path string
			status       int
		}{{"GET", "/api/posts", 404}, {"GET", "/api/messages/1", 404}, {"POST", "/api/openapi.yaml", 405}} {
			answer := send(t, c.method, server+c.path, "", "")
			same(t, c.path, answer.status, c.status)
			var problem any
			check(t, json.Unmarshal(answer.body, &problem))
			check(t, document.Components.Schemas["Problem"].Value.VisitJSON(problem))
		}
	})
}
