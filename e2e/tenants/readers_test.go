package tenants_test

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/e2e/tenants"
	"github.com/edgewise-go/edgewise/e2e/tenants/model"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
	"github.com/edgewise-go/edgewise/relay/relayhttp"
)

var (
	authors     = relay.MustList[model.Author](relay.Config{RawIDs: true})
	posts       = relay.MustList[model.Post](relay.Config{RawIDs: true, Sortable: []string{"Title"}})
	authorPosts = relay.MustRelate(authors, "posts", posts)
)

// caller is a tenant, under one way of keeping them apart.
type caller struct {
	*testing.T
	way
	tenant string
}

// request gives a function what a resolver would have.
func (c caller) request(do func(ctx context.Context, db *gorm.DB) error) error {
	ctx := context.WithValue(model.Viewer{Tenant: c.tenant, IsScoped: c.isScoped}.With(c.Context()), choiceKey{}, c.tenant)
	recipe, inTransaction := c.extension.(tenants.Transaction)
	if !inTransaction {
		return do(ctx, c.handles[c.tenant])
	}
	return recipe.DB.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		return errors.Join(tx.Exec("SELECT set_config(?, ?, true)", recipe.Setting, c.tenant).Error, do(ctx, tx))
	})
}

func rest(db *gorm.DB) *relayhttp.Handler {
	h := relayhttp.Must(relayhttp.New(relayhttp.Source{List: posts, DB: db, Fields: []string{"title"}, Changes: true}))
	h.Logger = slog.New(slog.DiscardHandler)
	return h
}

func get(ctx context.Context, h http.Handler, query, accept string) (string, error) {
	request, response := httptest.NewRequestWithContext(ctx, http.MethodGet, "/?"+query, nil), httptest.NewRecorder()
	request.Header.Set("Accept", accept)
	if h.ServeHTTP(response, request); response.Code != http.StatusOK {
		return "", errors.New(response.Body.String())
	}
	return response.Body.String(), nil
}

// readers are the ways of reading rows that do without GraphQL.
var readers = map[string]func(ctx context.Context, db *gorm.DB) (any, error){
	"a page": func(ctx context.Context, db *gorm.DB) (any, error) {
		page, err := posts.Page(ctx, db, relay.Args{First: new(3), Skip: new(2), OrderBy: []relay.Order{{Field: "Title"}}})
		if err != nil {
			return nil, err
		}
		edges, a := page.Edges()
		count, b := page.TotalCount()
		estimate, c := page.EstimatedCount()
		splits, d := page.Splits(3)
		return []any{edges, count, estimate, splits}, errors.Join(a, b, c, d)
	},
	"a walk": func(ctx context.Context, db *gorm.DB) (_ any, failure error) {
		var all []any
		for edge, err := range posts.All(ctx, db, relay.Args{First: new(4)}) {
			all, failure = append(all, edge), err
		}
		return all, failure
	},
	"ids": func(ctx context.Context, db *gorm.DB) (any, error) { return posts.Get(ctx, db, "1", "2", "3", "4") },
	"a merge": func(ctx context.Context, db *gorm.DB) (any, error) {
		page, err := relay.Merge[any](ctx, "all", relay.Args{}, posts.Source("posts", db), authors.Source("authors", db))
		if err != nil {
			return nil, err
		}
		return page.Nodes()
	},
	"REST": func(ctx context.Context, db *gorm.DB) (any, error) { return get(ctx, rest(db), "limit=4", "") },
	"a REST stream": func(ctx context.Context, db *gorm.DB) (any, error) {
		return get(ctx, rest(db), "", "application/x-ndjson")
	},
}

// A follower starts to follow the posts. It returns a function that gives what has changed since, as ids and titles.
type follower func(c caller) (next func() ([]string, error), _ error)

func named(changes *relay.Changes[*model.Post]) []string {
	names := changes.RemovedIDs
	for _, u := range changes.Upserts {
		names = append(names, u.Edge.Node.Title)
	}
	return names
}

func (c caller) token(page func(ctx context.Context, db *gorm.DB) (*relay.Connection[*model.Post], error)) (token string, _ error) {
	err := c.request(func(ctx context.Context, db *gorm.DB) error {
		page, err := page(relay.WithBatching(ctx), db)
		if err == nil {
			token, err = page.ChangeToken()
		}
		return err
	})
	return token, err
}

func allPosts(ctx context.Context, db *gorm.DB) (*relay.Connection[*model.Post], error) {
	return posts.Page(ctx, db, relay.Args{})
}

func (c caller) pull(args relay.ChangeArgs) func() ([]string, error) {
	return func() (names []string, _ error) {
		err := c.request(func(ctx context.Context, db *gorm.DB) error {
			changes, err := posts.Changes(ctx, db, args)
			if err == nil {
				names = named(changes)
			}
			return err
		})
		return names, err
	}
}

func namedInREST(body string) ([]string, error) {
	var changes struct {
		Data    []struct{ Title string }
		Removed []string
	}
	err := json.Unmarshal([]byte(body), &changes)
	for _, row := range changes.Data {
		changes.Removed = append(changes.Removed, row.Title)
	}
	return changes.Removed, err
}

// events opens a stream of server-sent events, and returns a function that gives each one's data.
func (c caller) events(ctx context.Context, h http.Handler, method, query, body string) (func() (string, error), error) {
	server := httptest.NewUnstartedServer(h)
	server.Config.BaseContext = func(net.Listener) context.Context { return ctx }
	server.Start()
	c.Cleanup(server.Close)
	request, err := http.NewRequestWithContext(ctx, method, server.URL+"?"+query, strings.NewReader(body))
	check(c, err)
	request.Header = http.Header{"Accept": {"text/event-stream"}, "Content-Type": {"application/json"}}
	response, err := server.Client().Do(request) //nolint:bodyclose // the test's context ends it
	check(c, err)
	if response.StatusCode != http.StatusOK {
		text, _ := io.ReadAll(response.Body)
		return nil, errors.New(string(text))
	}
	lines := bufio.NewScanner(response.Body)
	return func() (string, error) {
		for lines.Scan() {
			if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				return data, nil
			}
		}
		return "", errors.Join(io.ErrUnexpectedEOF, lines.Err())
	}, nil
}

// watching returns a follower whose events are pushed. The first is empty.
func watching(start func(c caller, ctx context.Context, db *gorm.DB, token string) (func() ([]string, error), error)) follower {
	return func(c caller) (next func() ([]string, error), _ error) {
		token, err := c.token(allPosts)
		if err != nil {
			return nil, err
		}
		err = c.request(func(ctx context.Context, db *gorm.DB) (err error) {
			if next, err = start(c, ctx, db, token); err == nil {
				_, err = next()
			}
			return err
		})
		return next, err
	}
}

var followers = map[string]follower{
	"Changes": func(c caller) (func() ([]string, error), error) {
		token, err := c.token(allPosts)
		return c.pull(relay.ChangeArgs{Since: token}), err
	},
	"a parent's changes": func(c caller) (func() ([]string, error), error) {
		token, err := c.token(func(ctx context.Context, db *gorm.DB) (*relay.Connection[*model.Post], error) {
			return authorPosts.Page(ctx, db, &model.Author{Row: model.Row{ID: 2}}, relay.Args{})
		})
		return c.pull(relay.ChangeArgs{Since: token, Where: relay.Where("AuthorID", "eq", 2)}), err
	},
	"REST changes": func(c caller) (func() ([]string, error), error) {
		token, err := c.token(allPosts)
		return func() (names []string, _ error) {
			err := c.request(func(ctx context.Context, db *gorm.DB) error {
				body, err := get(ctx, rest(db).Changes(), "token="+token, "")
				if err == nil {
					names, err = namedInREST(body)
				}
				return err
			})
			return names, err
		}, err
	},
	"watching": watching(func(c caller, ctx context.Context, db *gorm.DB, token string) (func() ([]string, error), error) {
		next, stop := iter.Pull2(posts.Watch(ctx, db, relay.ChangeArgs{Since: token}))
		c.Cleanup(stop)
		return func() ([]string, error) {
			changes, err, _ := next()
			if err != nil {
				return nil, err
			}
			return named(changes), nil
		}, nil
	}),
	"watching REST": watching(func(c caller, ctx context.Context, db *gorm.DB, token string) (func() ([]string, error), error) {
		next, err := c.events(ctx, rest(db).Changes(), http.MethodGet, "token="+token, "")
		return func() ([]string, error) {
			data, err := next()
			if err != nil {
				return nil, err
			}
			return namedInREST(data)
		}, err
	}),
}

func TestEveryWayOfReadingKeepsTheTenantsApart(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		alone, ways := everyWay(t, s)
		ways["a database from the pool"] = aDatabaseFromThePool(t, s)
		read := func(c caller, reader string) (text string) {
			check(c, c.request(func(ctx context.Context, db *gorm.DB) error {
				value, err := readers[reader](ctx, db)
				data, _ := json.Marshal(value)
				text = string(data)
				return err
			}))
			return text
		}
		for reader := range readers {
			for _, tenant := range both {
				want := read(caller{t, alone, tenant}, reader)
				if !strings.Contains(want, tenant+"'s") {
					t.Fatalf("%s gives %s, which proves nothing", reader, want)
				}
				for name, w := range ways {
					if got := read(caller{t, w, tenant}, reader); got != want {
						t.Errorf("with %s, %s reads %s\ngot  %s\nwant %s", name, tenant, reader, got, want)
					}
				}
			}
		}
		for name, w := range ways {
			t.Run(name, w.testChanges)
		}
	})
}

// testChanges has every follower of both tenants wait for one write, which where it can is one transaction.
func (w way) testChanges(t *testing.T) {
	for _, db := range w.owners {
		if err := (relayfeed.Table{Name: "posts", Columns: []string{"tenant", "private", "author_id"}}).Install(t.Context(), db); w.noFeed == "" {
			check(t, err)
		}
	}
	var following []func()
	for name, follow := range followers {
		refusal := w.noFeed
		if refusal == "" && w.extension != nil && strings.HasPrefix(name, "watching") {
			refusal = map[string]string{"watching": "in a transaction", "watching REST": "INTERNAL"}[name]
		}
		for i, tenant := range both {
			next, err := follow(caller{t, w, tenant})
			if refusal != "" || err != nil {
				if refusal == "" || !strings.Contains(fmt.Sprint(err), refusal) {
					t.Errorf("%s, for %s: got %v, want a refusal that mentions %q", name, tenant, err, refusal)
				}
				continue
			}
			following = append(following, func() {
				got, err := next()
				// Posts 8 and 1 are both by author 2.
				if want := []string{[]string{"8", "1"}[i], tenant + "'s news"}; err != nil || !slices.Equal(got, want) {
					t.Errorf("%s, for %s: got %q (%v), want %q", name, tenant, got, err, want)
				}
			})
		}
	}
	w.write(t)
	for _, wantOwn := range following {
		wantOwn()
	}
}

func (w way) write(t *testing.T) {
	open := map[*gorm.DB]*gorm.DB{}
	for i, tenant := range both {
		owner := w.owners[tenant]
		if open[owner] == nil {
			open[owner] = owner.Begin()
		}
		check(t, open[owner].Exec("DELETE FROM posts WHERE id = ?", []int{8, 1}[i]).Error)
		check(t, open[owner].Create([]model.Post{
			{Row: model.Row{ID: 100 + i, Tenant: tenant}, Title: tenant + "'s news", AuthorID: 2},
			{Row: model.Row{ID: 200 + i, Tenant: tenant, Private: true}, Title: tenant + "'s secret", AuthorID: 2},
		}).Error)
	}
	for _, tx := range open {
		check(t, tx.Commit().Error)
	}
}
