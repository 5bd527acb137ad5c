package transport

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"sync"
	"unicode/utf8"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
)

var responseBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func getBuffer() *bytes.Buffer { return responseBuffers.Get().(*bytes.Buffer) }

func putBuffer(b *bytes.Buffer) {
	if b.Cap() <= 1<<20 { // one huge answer must not pin its memory
		b.Reset()
		responseBuffers.Put(b)
	}
}

// Header values are shared by all responses. They have no spare capacity, so Header.Add copies them.
var (
	typeJSON    = []string{mediaJSON + "; charset=utf-8"}
	typeGraphQL = []string{mediaGraphQL + "; charset=utf-8"}
	noSniff     = []string{"nosniff"}
)

func (h *handler) respond(x *exchange, status int, response *graphql.Response) {
	response.HasNext = nil
	x.tracer.report(x, response)
	body := getBuffer()
	defer putBuffer(body)
	h.encode(x, body, response)
	x.send(status, body)
}

func (x *exchange) send(status int, body *bytes.Buffer) {
	header := x.w.Header()
	header["Content-Type"] = typeJSON
	if x.accepts.graphql {
		header["Content-Type"] = typeGraphQL
	}
	header["X-Content-Type-Options"] = noSniff
	header["Content-Length"] = []string{strconv.Itoa(body.Len())}
	if x.r.Method != http.MethodPost {
		header.Add("Vary", "Accept")
	}
	x.w.WriteHeader(status)
	_, _ = x.w.Write(body.Bytes()) // it fails only when the client has gone
}

// encode appends a response, or, if that is not JSON, one that says so.
func (h *handler) encode(x *exchange, out *bytes.Buffer, response *graphql.Response) {
	start := out.Len()
	if err := appendResponse(out, response); err != nil {
		out.Truncate(start)
		_ = appendResponse(out, &graphql.Response{ // nothing in this one can fail
			Data: []byte("null"), Errors: gqlerror.List{h.Errors.Present(x, err)},
			Path: response.Path, Label: response.Label, HasNext: response.HasNext,
		})
	}
}

// envelope is a response without its data.
type envelope struct {
	Errors     gqlerror.List  `json:"errors,omitempty"`
	Label      string         `json:"label,omitempty"`
	Path       ast.Path       `json:"path,omitzero"`
	HasNext    *bool          `json:"hasNext,omitempty"`
	Extensions map[string]any `json:"extensions,omitempty"`
}

// appendResponse copies the data as it is. json.Marshal would check and rewrite it, at several times the cost of the
// two checks here.
func appendResponse(out *bytes.Buffer, r *graphql.Response) error {
	data, err := soundData(r.Data)
	if err != nil {
		return err
	}
	out.Grow(len(data) + len(`{"data":}`))
	if len(r.Errors) == 0 && len(r.Extensions) == 0 && r.Path == nil && r.HasNext == nil {
		out.WriteByte('{')
	} else {
		head, err := json.Marshal(envelope{r.Errors, r.Label, r.Path, r.HasNext, r.Extensions})
		if err != nil {
			return err
		}
		out.Write(bytes.ToValidUTF8(head[:len(head)-1], []byte("\uFFFD")))
		if data != nil {
			out.WriteByte(',')
		}
	}
	if data != nil {
		out.WriteString(`"data":`)
		out.Write(data)
	}
	return out.WriteByte('}')
}

func soundData(data []byte) ([]byte, error) {
	if !utf8.Valid(data) { // a database may hold any bytes, and gqlgen passes them on
		data = bytes.ToValidUTF8(data, []byte("\uFFFD"))
	}
	if data != nil && !validJSON(data) {
		return nil, errors.New("a scalar's marshaler wrote something that is not JSON")
	}
	return data, nil
}
