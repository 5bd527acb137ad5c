package relayhttp

import (
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"
)

type link struct{ relation, target string }

// start is a position parameter and its value. The zero value is the start of the list.
type start struct{ name, value string }

var lastPage = start{before, endOfList}

// links returns a page's links, which keep all of its parameters but the position.
func (h *Handler) links(r *http.Request, q *query, at place) []link {
	first, last := start{}, lastPage
	next, previous := start{after, at.next}, start{before, at.previous}
	if at.next == "" { // an empty page with rows after it lies before them all
		next = first
	}
	if at.previous == "" {
		previous = last
	}
	if q.isNumbered() {
		lastSkip := max(at.total-1, 0) / q.limit * q.limit
		first, last, next = q.numbered(0, first), q.numbered(lastSkip, last), q.numbered(q.skip+q.limit, next)
		if q.skip >= at.total {
			previous = last
		} else {
			previous = q.numbered(max(q.skip-q.limit, 0), previous)
		}
	}

	path, values := strings.TrimRight(h.BaseURL, "/")+requestPath(r), maps.Clone(q.values)
	values.Del(q.position)
	var links []link
	add := func(relation string, from start) {
		if from.name != "" {
			values.Set(from.name, from.value)
			defer values.Del(from.name)
		}
		links = append(links, link{relation, strings.TrimSuffix(path+"?"+values.Encode(), "?")})
	}
	if at.hasNext {
		add("next", next)
	}
	if at.hasPrevious {
		add("prev", previous)
	}
	add("first", first)
	add("last", last)
	return links
}

// numbered returns the page or offset that skips so many rows. Where that would be refused, a cursor serves.
func (q *query) numbered(skip int, otherwise start) start {
	switch {
	case skip > q.settings.MaxSkip:
		return otherwise
	case q.position == page:
		return start{page, strconv.Itoa(skip/q.limit + 1)}
	}
	return start{offset, strconv.Itoa(skip)}
}

// requestPath returns the path as the client asked for it, before any http.StripPrefix, with all but plain
// characters escaped.
func requestPath(r *http.Request) string {
	asked, err := url.ParseRequestURI(r.RequestURI)
	if err != nil {
		asked = r.URL // the request did not come through a server
	}
	segments := strings.Split(strings.TrimPrefix(asked.EscapedPath(), "/"), "/")
	for i, segment := range segments {
		plain, _ := url.PathUnescape(segment) // EscapedPath is always well formed
		segments[i] = url.PathEscape(plain)
	}
	path := "/" + strings.Join(segments, "/")
	if strings.HasPrefix(path, "//") { // a client would take what follows for a host
		return "/." + path
	}
	return path
}

func linkHeader(links []link) string {
	parts := make([]string, len(links))
	for i, l := range links {
		parts[i] = "<" + l.target + `>; rel="` + l.relation + `"`
	}
	return strings.Join(parts, ", ")
}
