package transport

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"unicode/utf8"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

// Header values are shared by all responses. They have no spare capacity, so Header.Add copies them.
var (
	typeJSON    = []string{mediaJSON + "; charset=utf-8"}
	typeGraphQL = []string{mediaGraphQL + "; charset=utf-8"}
	noSniff     = []string{"nosniff"}
)

func (h *handler) respond(x *exchange, status int, response *graphql.Response) {
	response.HasNext = nil
	x.tracer.report(x, response)
	body := getBody()
	defer body.release()
	h.encode(x, body, response)
	x.send(status, body)
}

func (x *exchange) send(status int, body *body) {
	header := x.w.Header()
	header["Content-Type"] = typeJSON
	if x.accepts.graphql {
		header["Content-Type"] = typeGraphQL
	}
	header["X-Content-Type-Options"] = noSniff
	header["Content-Length"] = []string{strconv.Itoa(body.size())}
	if x.r.Method != http.MethodPost {
		header.Add("Vary", "Accept")
	}
	x.w.WriteHeader(status)
	body.sendTo(x.w)
}

// encode appends a response, or, if that is not JSON, one that says so.
func (h *handler) encode(x *exchange, out *body, response *graphql.Response) {
	if err := appendResponse(out, response, x.run); err != nil {
		_ = appendResponse(out, &graphql.Response{ // nothing in this one can fail
			Data: []byte("null"), Errors: gqlerror.List{h.Errors.Present(x, err)},
			Path: response.Path, Label: response.Label, HasNext: response.HasNext,
		}, nil)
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

// appendResponse adds the data as it is, or on an error adds nothing. json.Marshal would check and rewrite the data, at
// several times the cost of the two checks here. The run that made the response may be nil.
func appendResponse(out *body, r *graphql.Response, run *pacing.Run) error {
	data, err := soundData(r.Data, run)
	if err != nil {
		return err
	}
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
		out.addData(data)
	}
	return out.WriteByte('}')
}

func soundData(data []byte, run *pacing.Run) ([]byte, error) {
	if !utf8.Valid(data) { // a database may hold any bytes, and gqlgen passes them on
		data = bytes.ToValidUTF8(data, []byte("\uFFFD"))
	}
	if data != nil && !validJSON(data, run.Vouched(data)) {
		return nil, errors.New("a scalar's marshaler wrote something that is not JSON")
	}
	return data, nil
}
