package tenants_test

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/e2e/tenants"
	"github.com/edgewise-go/edgewise/e2e/tenants/model"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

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

// graphQL posts an operation as its caller, and returns a function that gives the one field of each answer.
func (c caller) graphQL(operation string) (next func(into any) error) {
	ctx := tenants.WithDB(c.context(), c.handles[c.tenant])
	body, _ := json.Marshal(map[string]string{"query": operation})
	events, failure := c.events(ctx, c.serve(relaygql.Options{}), http.MethodPost, "", string(body))
	return func(into any) error {
		if failure != nil {
			return failure
		}
		data, err := events()
		response := struct {
			Data   struct{ Field any }
			Errors []any
		}{}
		if response.Data.Field = into; err == nil && (json.Unmarshal([]byte(data), &response) != nil || response.Errors != nil) {
			return errors.New(data)
		}
		return err
	}
}

func followInGraphQL(kind string) follower {
	return func(c caller) (func() ([]string, error), error) {
		var page struct{ ChangeToken string }
		if err := c.graphQL("{ field: posts { changeToken } }")(&page); err != nil {
			return nil, err
		}
		operation := fmt.Sprintf("%s { field: postChanges(since: %q) { removedIds upserts { edge { node { title } } } } }", kind, page.ChangeToken)
		answers := func(into any) error { return c.graphQL(operation)(into) }
		next := func() (names []string, _ error) {
			var changes struct {
				RemovedIDs []string
				Upserts    []struct{ Edge struct{ Node model.Post } }
			}
			err := answers(&changes)
			for _, id := range changes.RemovedIDs {
				names = append(names, map[string]string{idOf("Post", 1): "1", idOf("Post", 8): "8"}[`"`+id+`"`])
			}
			for _, u := range changes.Upserts {
				names = append(names, u.Edge.Node.Title)
			}
			return names, err
		}
		if kind == "query" {
			return next, nil
		}
		answers = c.graphQL(operation)
		_, err := next()
		return next, err
	}
}

var followers = map[string]follower{
	"GraphQL changes": followInGraphQL("query"), "watching GraphQL": followInGraphQL("subscription"),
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

// testChanges has every follower of both tenants wait for one write, which where it can is one transaction.
func (w way) testChanges(t *testing.T) {
	for _, db := range w.owners {
		if err := (relayfeed.Table{Name: "posts", Columns: []string{"tenant", "private", "author_id"}}).Install(t.Context(), db); w.noFeed == "" {
			check(t, err)
		}
		if w.login != "" {
			check(t, db.Exec("GRANT ALL ON edgewise_log_posts, edgewise_ticks_posts TO "+w.login).Error)
		}
	}
	var following []func()
	for name, follow := range followers {
		refusal := w.noFeed
		if _, inTransaction := w.extension.(tenants.Transaction); refusal == "" && inTransaction && strings.HasPrefix(name, "watching") {
			refusal = "in a transaction"
		}
		if (refusal == "in a transaction" || refusal == "need a *sql.DB") && (strings.Contains(name, "GraphQL") || name == "watching REST" && w.noFeed == "") {
			refusal = "INTERNAL" // whose cause only the server's log has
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
				if w.hasPolicies && !strings.HasPrefix(name, "watching") { // only a watch remembers which rows its client holds
					if !errors.Is(err, relay.ErrTokenExpired) && !strings.Contains(fmt.Sprint(err), "TOKEN_EXPIRED") {
						t.Errorf("%s, for %s: got %q (%v), want the token to expire", name, tenant, got, err)
					}
					return
				}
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
