//go:build e2e

package compat

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// checkExport stops the release's export halfway, and has today's command finish it from today's server.
func checkExport(t *testing.T, u upgrade) {
	for _, c := range []struct {
		file, list  string
		serverFlags []string
		isCorrected bool // the release wrote these rows wrongly, so today's must read them all again
	}{
		{file: "every-field.ndjson", list: "messages"},
		{file: "chosen.csv", list: `messages(orderBy: {field: EDITED_AT}, where: {reactionCount: {lt: 100}}) { text editedAt author { name title } }`},
		{file: "lone-nulls.csv", list: "messages { editedAt }", isCorrected: u.version == 2},
		{file: "sealed.ndjson", list: "activity { ... on Node { id } }", serverFlags: []string{"--cursor-key", cursorKey}},
	} {
		t.Run(c.file, func(t *testing.T) {
			front := newGateway(t)
			arguments := []string{"export", c.list, "--url", front.URL, "--out", c.file, "--workers", "4", "--page-size", "10"}
			whole, halved := t.TempDir(), t.TempDir()

			before := u.released.serve(t, copyOf(t, u.workspace), c.serverFlags...)
			front.point(t, before, -1)
			run(t, whole, u.released.program, arguments...)
			pages := front.pagesServed()

			front.point(t, before, pages/2)
			if out, err := command(t, halved, u.released.program, arguments...).CombinedOutput(); err == nil {
				t.Fatalf("the release's export was not stopped: %s", out)
			}
			tearLastPage(t, filepath.Join(halved, c.file+".export"))

			after := u.today.serve(t, copyOf(t, u.workspace), c.serverFlags...)
			if c.isCorrected {
				front.point(t, after, -1)
				run(t, whole, u.today.program, append(arguments, "--overwrite")...)
			}
			front.point(t, after, -1)
			run(t, halved, u.today.program, arguments...)
			if diff := cmp.Diff(read(t, whole, c.file), read(t, halved, c.file)); diff != "" {
				t.Errorf("(-an unbroken export +the one that today's has finished):\n%s", diff)
			}
			if again := front.pagesServed(); again >= pages && !c.isCorrected {
				t.Errorf("today's export read %d pages of %d, so it did not go on from the release's", again, pages)
			}
			if left, err := os.ReadDir(halved); err != nil || len(left) != 1 {
				t.Errorf("the export has left %v, %v", left, err)
			}
		})
	}
}

// tearLastPage cuts the longest window short, as a crash during a write would.
func tearLastPage(t *testing.T, folder string) {
	windows, err := filepath.Glob(filepath.Join(folder, "window-*"))
	if err != nil || len(windows) < 2 {
		t.Fatalf("the release has left the windows %q, %v", windows, err)
	}
	longest := slices.MaxFunc(windows, func(a, b string) int { return len(read(t, a)) - len(read(t, b)) })
	check(t, os.Truncate(longest, int64(len(read(t, longest))-5)))
}

// gateway keeps one URL, which an export's plan records, while the server behind it is replaced.
type gateway struct {
	*httptest.Server
	mutex        sync.Mutex
	behind       *url.URL
	pages, limit int
}

func newGateway(t *testing.T) *gateway {
	g := &gateway{}
	g.Server = httptest.NewServer(g)
	t.Cleanup(g.Close)
	return g
}

// point passes requests to a server, and refuses pages after a limit, unless that is negative.
func (g *gateway) point(t *testing.T, to server, limit int) {
	behind, err := url.Parse(to.url)
	check(t, err)
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.behind, g.pages, g.limit = behind, 0, limit
}

func (g *gateway) pagesServed() int {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	return g.pages
}

// ServeHTTP takes one request at a time.
func (g *gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	body, err := io.ReadAll(r.Body)
	isPage := bytes.Contains(body, []byte("endCursor"))
	if err != nil || isPage && g.pages == g.limit {
		http.Error(w, "closed", http.StatusForbidden)
		return
	}
	if isPage {
		g.pages++
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	httputil.NewSingleHostReverseProxy(g.behind).ServeHTTP(w, r)
}
