package explorer_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/serve/internal/explorer"
)

func mount(t *testing.T, opts explorer.Options) http.Handler {
	t.Helper()
	h, err := explorer.New(opts)
	if err != nil {
		t.Fatal(err)
	}
	mux := http.NewServeMux()
	for _, pattern := range explorer.Patterns {
		mux.Handle(pattern, h)
	}
	return mux
}

func get(h http.Handler, target string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, target, nil))
	return w
}

// install lays out what npm would, with the given files replaced; "" leaves one out.
func install(t *testing.T, changes map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, body := range map[string]string{
		"graphiql/package.json":                     `{"version":"4.1.2"}`,
		"graphiql/graphiql.min.js":                  "// graphiql",
		"graphiql/graphiql.min.css":                 "/* graphiql */",
		"graphiql/README.md":                        "not for serving",
		"react/package.json":                        `{"version":"18.2.0"}`,
		"react/umd/react.production.min.js":         "// react",
		"react-dom/package.json":                    `{"version":"18.2.0"}`,
		"react-dom/umd/react-dom.production.min.js": "// react-dom",
	} {
		if changed, ok := changes[name]; ok {
			body = changed
		}
		if body == "" {
			continue
		}
		name = filepath.Join(dir, "node_modules", name)
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(body), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

var links = regexp.MustCompile(`(?:src|href)="([^"#]+)"`)

func TestPagesLinkOnlyToFilesThatAreServed(t *testing.T) {
	dir := install(t, nil)
	for _, assets := range []string{dir, filepath.Join(dir, "node_modules") + "/"} {
		h := mount(t, explorer.Options{PlaygroundAssets: assets})
		for _, page := range []string{"/", "/playground"} {
			w := get(h, page)
			if policy := w.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "https:") {
				t.Errorf("%s has the policy %q", page, policy)
			}
			found := links.FindAllStringSubmatch(w.Body.String(), -1)
			if len(found) < 4 {
				t.Fatalf("%s has %d links:\n%s", page, len(found), w.Body)
			}
			for _, link := range found {
				if !strings.HasPrefix(link[1], "/") {
					t.Errorf("%s links outside, to %s", page, link[1])
				} else if w := get(h, link[1]); w.Code != http.StatusOK || w.Header().Get("Content-Type") == "" {
					t.Errorf("%s: status %d, type %q", link[1], w.Code, w.Header().Get("Content-Type"))
				}
			}
		}
	}
}

func TestNothingElseIsServed(t *testing.T) {
	h := mount(t, explorer.Options{PlaygroundAssets: install(t, nil)})
	for _, target := range []string{
		"/explorer/", "/explorer/index.html", "/explorer/%2e%2e/explorer.go",
		"/playground/README.md", "/playground/package.json", "/playground/graphiql/README.md",
		"/playground/%2e%2e%2fgraphiql%2fREADME.md",
	} {
		if w := get(h, target); w.Code != http.StatusNotFound {
			t.Errorf("%s: status %d, want 404", target, w.Code)
		}
	}
}

func TestPolicyAllowsWhatGqlgenLoadsFromTheCDN(t *testing.T) {
	w := get(mount(t, explorer.Options{}), "/playground")
	policy, body := w.Header().Get("Content-Security-Policy"), w.Body.String()
	for _, link := range links.FindAllStringSubmatch(body, -1) {
		if !strings.HasPrefix(link[1], "/") && !strings.Contains(policy, link[1]) {
			t.Errorf("the policy %q blocks %s", policy, link[1])
		}
	}
	// The versions are the ones that --playground-assets asks for.
	for _, want := range []string{"graphiql@4.1.2", "react@18.2.0", "react-dom@18.2.0", "--playground-assets"} {
		if !strings.Contains(body, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestWrongAssetsDirectory(t *testing.T) {
	for cause, dir := range map[string]string{
		"does not exist":             filepath.Join(t.TempDir(), "typo"),
		"not a directory":            filepath.Join(install(t, nil), "node_modules/react/package.json"),
		"graphiql is not installed":  t.TempDir(),
		"react-dom is not installed": install(t, map[string]string{"react-dom/package.json": ""}),
		"react is version 19.0.0":    install(t, map[string]string{"react/package.json": `{"version":"19.0.0"}`}),
		"react is damaged":           install(t, map[string]string{"react/package.json": `{`}),
		"graphiql.min.css":           install(t, map[string]string{"graphiql/graphiql.min.css": ""}),
	} {
		_, err := explorer.New(explorer.Options{PlaygroundAssets: dir})
		for _, want := range []string{dir, cause, "npm install --prefix", "graphiql@4.1.2 react@18.2.0 react-dom@18.2.0"} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("error %v, want it to say %q", err, want)
			}
		}
	}
}

func TestTitleStaysText(t *testing.T) {
	h := mount(t, explorer.Options{Title: "<b>shop</b>"})
	for _, page := range []string{"/", "/playground"} {
		if body := get(h, page).Body.String(); strings.Contains(body, "<b>") || !strings.Contains(body, "&lt;b&gt;shop") {
			t.Errorf("%s does not escape the title:\n%s", page, body)
		}
	}
}

func TestUnchangedFileIsNotSentAgain(t *testing.T) {
	h := mount(t, explorer.Options{})
	r := httptest.NewRequest(http.MethodGet, "/explorer/main.js", nil)
	r.Header.Set("If-None-Match", get(h, "/explorer/main.js").Header().Get("ETag"))
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	if w.Code != http.StatusNotModified {
		t.Errorf("status %d, want 304", w.Code)
	}
}
