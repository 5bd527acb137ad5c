package export

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/relay"
)

const (
	firstPause, longestPause = 100 * time.Millisecond, 10 * time.Second
	// A server that has never answered is more likely misnamed than restarting.
	firstPatience  = 3 * time.Second
	requestTimeout = 5 * time.Minute
)

// client asks a GraphQL server, and asks again while a failure may pass. Its workers wait together.
type client struct {
	http          *http.Client
	url, shownURL string
	header        http.Header
	patience      time.Duration
	notify        func(string)

	mu           sync.Mutex
	hasAnswered  bool
	failingSince time.Time // zero after a success
	notBefore    time.Time
	notified     time.Time
}

func newClient(o Options, notify func(string)) (*client, error) {
	if !strings.Contains(o.URL, "://") {
		o.URL = "http://" + o.URL
	}
	address, err := url.Parse(o.URL)
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
		return nil, relay.ErrInvalidArgument.Errorf("--url must be the server's address, such as http://localhost:8080")
	}
	if strings.Trim(address.Path, "/") == "" {
		address.Path = "/query"
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	ip, _ := netip.ParseAddr(address.Hostname())
	transport.MaxIdleConnsPerHost, transport.DisableCompression = o.Workers, ip.IsLoopback() || address.Hostname() == "localhost"
	return &client{
		url: address.String(), shownURL: address.Scheme + "://" + address.Host + address.EscapedPath(), header: o.Header, patience: o.Patience, notify: notify,
		http: &http.Client{
			Transport: transport, Timeout: requestTimeout,
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }, // the headers are for this server alone
		},
	}, nil
}

// ask returns an answer's data, and only if that has no errors: a row with a field left null by one is not the row.
func (c *client) ask(ctx context.Context, query string, variables map[string]any) (gjson.Result, error) {
	body, _ := json.Marshal(map[string]any{"query": query, "variables": variables}) // strings and numbers cannot fail
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		for c.untilAllowed() > 0 {
			if err := sleep(ctx, c.untilAllowed()); err != nil {
				return gjson.Result{}, err
			}
		}
		data, err := c.post(ctx, body)
		if ctx.Err() != nil {
			return data, ctx.Err()
		}
		if mayRetry, err := c.record(err); !mayRetry {
			return data, err
		}
		if err := sleep(ctx, pause/2+rand.N(pause/2)); err != nil {
			return data, err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err()
}

func (c *client) untilAllowed() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Until(c.notBefore)
}

// record takes note of a request's outcome. Patience is for the server as a whole, so one worker's success renews it.
func (c *client) record(err error) (mayRetry bool, _ error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !errors.Is(err, relay.ErrUnavailable) {
		c.failingSince = time.Time{}
		return false, err
	}
	patience := c.patience
	if c.failingSince = cmp.Or(c.failingSince, time.Now()); !c.hasAnswered {
		patience = min(patience, firstPatience)
	}
	if time.Since(c.failingSince) >= patience {
		return false, err
	}
	if time.Since(c.notified) > longestPause {
		when := ""
		if wait := time.Until(c.notBefore).Round(time.Second); wait > 0 {
			when = fmt.Sprint(" in ", wait)
		}
		c.notified = time.Now()
		c.notify(fmt.Sprintf("Trying again%s: %v", when, err))
	}
	return true, nil
}

// post gives [relay.ErrUnavailable] for a failure that may pass.
func (c *client) post(ctx context.Context, body []byte) (data gjson.Result, _ error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url, bytes.NewReader(body))
	if err != nil {
		return data, err
	}
	request.Header = http.Header{"Content-Type": {"application/json"}, "Accept": {"application/json"}, "User-Agent": {"edgewise/" + cli.Version()}}
	for name, values := range c.header {
		request.Header[name] = values
	}
	response, err := c.http.Do(request)
	if err != nil {
		return data, relay.ErrUnavailable.Errorf("cannot reach %s: %v", c.shownURL, errors.Unwrap(err)) // the wrapper has the whole URL
	}
	defer response.Body.Close()
	c.mu.Lock()
	c.hasAnswered = true
	if at := retryAfter(response.Header); at.After(c.notBefore) {
		c.notBefore = at
	}
	c.mu.Unlock()
	var text strings.Builder
	text.Grow(int(min(max(response.ContentLength, 0), 1<<24)))
	if _, err := io.Copy(&text, response.Body); err != nil {
		return data, relay.ErrUnavailable.Errorf("the answer from %s broke off: %v", c.shownURL, err)
	}
	return c.read(response, text.String())
}

// retryAfter reads a date by the server's own clock, if it gives that.
func retryAfter(header http.Header) time.Time {
	if seconds, err := strconv.ParseUint(header.Get("Retry-After"), 10, 31); err == nil {
		return time.Now().Add(time.Duration(seconds) * time.Second)
	}
	at, err := http.ParseTime(header.Get("Retry-After"))
	if now, unread := http.ParseTime(header.Get("Date")); err == nil && unread == nil {
		return time.Now().Add(at.Sub(now))
	}
	return at
}

func (c *client) read(response *http.Response, text string) (data gjson.Result, _ error) {
	var failure gjson.Result
	if gjson.Valid(text) {
		members := gjson.Parse(text).Map()
		data, failure = members["data"], members["errors"].Get("0")
	}
	message := cli.Printable(cmp.Or(failure.Get("message").Str, c.shownURL+" answered "+response.Status))
	code := relay.Code(cli.Printable(failure.Get("extensions.code").Str))
	switch status := response.StatusCode; {
	case status == http.StatusTooManyRequests, status == http.StatusRequestTimeout, status >= http.StatusInternalServerError:
		return data, relay.ErrUnavailable.Errorf("%s", message)
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		return data, relay.ErrUnauthenticated.Errorf("%s; export takes --token and --header", message)
	case failure.Exists():
		return data, cmp.Or(code, relay.ErrInvalidArgument).Errorf("%s", message)
	case status == http.StatusOK && data.IsObject():
		return data, nil
	case status == http.StatusOK && strings.HasPrefix(text, `{"data"`): // with no length to go by, only JSON shows a cut
		return data, relay.ErrUnavailable.Errorf("the answer from %s broke off", c.shownURL)
	}
	return data, relay.ErrNotFound.Errorf("%s, and not with GraphQL; give --url the address of the server's API", message)
}
