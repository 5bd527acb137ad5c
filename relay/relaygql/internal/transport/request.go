package transport

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

const (
	mediaJSON    = "application/json"
	mediaGraphQL = "application/graphql-response+json"
)

// accepts is what a client can read besides plain JSON, which all are taken to.
type accepts struct{ graphql, multipart bool }

func parseAccept(lines []string) (a accepts) {
	var graphqlQuality, jsonQuality float64
	for _, line := range lines {
		for item := range strings.SplitSeq(strings.ToLower(line), ",") {
			media, parameters, _ := strings.Cut(item, ";")
			quality := 1.0
			for parameter := range strings.SplitSeq(parameters, ";") {
				if number, ok := strings.CutPrefix(strings.TrimSpace(parameter), "q="); ok {
					quality, _ = strconv.ParseFloat(number, 64)
				}
			}
			switch strings.TrimSpace(media) {
			case mediaGraphQL:
				graphqlQuality = quality
			case mediaJSON:
				jsonQuality = quality
			case "multipart/mixed":
				a.multipart = a.multipart || quality > 0
			}
		}
	}
	a.graphql = graphqlQuality > 0 && graphqlQuality >= jsonQuality
	return a
}

// reject makes an error that has an HTTP status of its own, whatever the client accepts.
func (x *exchange) reject(status int, code relay.Code, format string, args ...any) *gqlerror.Error {
	x.status = status
	return problem.New(code, format, args...)
}

func (x *exchange) malformed(format string, args ...any) *gqlerror.Error {
	return x.reject(http.StatusBadRequest, relay.ErrInvalidArgument, format, args...)
}

func (x *exchange) readParams(c *Config) (err *gqlerror.Error) {
	switch x.r.Method {
	case http.MethodPost:
		err = x.readBody(c)
	case http.MethodGet, http.MethodHead:
		err = x.readURL(c)
	default:
		x.w.Header().Set("Allow", "GET, HEAD, POST")
		err = x.reject(http.StatusMethodNotAllowed, relay.ErrInvalidArgument, "send GraphQL by GET or POST")
	}
	x.params.Headers = x.r.Header
	x.params.ReadTime = graphql.TraceTiming{Start: graphql.GetStartTime(x), End: graphql.Now()}
	return err
}

func (x *exchange) readURL(c *Config) *gqlerror.Error {
	if len(x.r.URL.RawQuery) > c.MaxBodyBytes {
		return x.reject(http.StatusRequestURITooLong, relay.ErrLimitExceeded, "the URL is over the limit of %d bytes", c.MaxBodyBytes)
	}
	values, err := url.ParseQuery(x.r.URL.RawQuery)
	if err != nil {
		return x.malformed("the URL's query string is malformed: %v", err)
	}
	// A parameter is cut from the URL, and would keep all of it alive in the caches.
	x.params.Query, x.params.OperationName = strings.Clone(values.Get("query")), values.Get("operationName")
	if !utf8.ValidString(x.params.Query) {
		return x.malformed(`"query" is not UTF-8`)
	}
	for name, into := range map[string]any{"variables": &x.params.Variables, "extensions": &x.params.Extensions} {
		if text := values.Get(name); text != "" {
			if err := x.decode(strconv.Quote(name), []byte(text), into, c); err != nil {
				return err
			}
		}
	}
	return nil
}

func (x *exchange) readBody(c *Config) *gqlerror.Error {
	// A page on another site can post a form or plain text unasked, but not JSON.
	if !isJSON(x.r.Header.Get("Content-Type")) {
		return x.reject(http.StatusUnsupportedMediaType, relay.ErrInvalidArgument,
			`send the body as JSON in UTF-8, with the header "Content-Type: application/json"`)
	}
	body := getBuffer()
	defer putBuffer(body)
	var err error = &http.MaxBytesError{Limit: int64(c.MaxBodyBytes)}
	if x.r.ContentLength <= int64(c.MaxBodyBytes) {
		_, err = body.ReadFrom(http.MaxBytesReader(x.w, x.r.Body, int64(c.MaxBodyBytes)))
	}
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return x.reject(http.StatusRequestEntityTooLarge, relay.ErrLimitExceeded, "the body is over the limit of %d bytes", tooLarge.Limit)
	} else if err != nil {
		return x.malformed("the body did not arrive whole")
	}
	return x.decode("the body", body.Bytes(), &x.params, c)
}

func isJSON(contentType string) bool {
	if contentType == mediaJSON {
		return true
	}
	media, parameters, err := mime.ParseMediaType(contentType)
	charset := strings.ToLower(parameters["charset"])
	return err == nil && media == mediaJSON && (charset == "" || charset == "utf-8" || charset == "utf8")
}

// decode reads one JSON object, keeping every digit of its numbers.
func (x *exchange) decode(what string, text []byte, into any, c *Config) *gqlerror.Error {
	if len(text) > 0 && text[0] >= utf8.RuneSelf { // a byte-order mark says which encoding follows
		text, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	}
	// encoding/json would replace such bytes, and a mutation would store the damage.
	if !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
		return x.malformed("%s is not text in UTF-8; convert it", what)
	}
	if len(text) > c.MaxContainers && countContainers(text) > c.MaxContainers {
		return problem.New(relay.ErrLimitExceeded, "%s is over the limit of %d objects and lists", what, c.MaxContainers)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	err := decoder.Decode(into)
	if err == nil {
		if len(bytes.TrimSpace(text[decoder.InputOffset():])) > 0 {
			return x.malformed("%s has more text after its JSON, at byte %d", what, decoder.InputOffset())
		}
		return nil
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		switch mismatch.Field {
		case "":
			return x.malformed("%s must be one JSON object, not a JSON %s", what, mismatch.Value)
		case "query", "operationName":
			return x.malformed("%q must be a string, not a JSON %s", mismatch.Field, mismatch.Value)
		}
		return x.malformed("%q must be an object, not a JSON %s", mismatch.Field, mismatch.Value)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return x.malformed("%s is not valid JSON: %v, at byte %d", what, err, syntax.Offset)
	}
	if errors.Is(err, io.EOF) {
		return x.malformed(`%s is empty; send {"query": "…"}`, what)
	}
	return x.malformed("%s is not valid JSON: it ends too soon", what)
}

// countContainers counts JSON's objects and arrays, which cost far more to decode than the two bytes that they take.
func countContainers(text []byte) (count int) {
	quoted := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case !quoted && (c == '{' || c == '['):
			count++
		}
	}
	return count
}
