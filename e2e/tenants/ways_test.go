package tenants_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/e2e/tenants"
	"github.com/edgewise-go/edgewise/e2e/tenants/model"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayrules"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var both = []string{"ant", "bee"}

// fill writes some tenants' rows. Ids alternate between the two tenants, every text starts with its tenant's name,
// and many a row refers to one of the other tenant's.
func fill(t *testing.T, db *gorm.DB, only ...string) *gorm.DB {
	db.DisableForeignKeyConstraintWhenMigrating = true
	check(t, db.AutoMigrate(&model.Author{}, &model.Post{}, &model.Tag{}, &model.Invoice{}))
	for id := 1; id <= 24; id++ {
		row := model.Row{ID: id, Tenant: both[id%2], Private: id%5 == 0}
		text := fmt.Sprint(row.Tenant, "'s ", map[bool]string{true: "private "}[row.Private], id*7%10)
		check(t, db.Exec("INSERT INTO post_tags (post_id, tag_id) VALUES (?, ?), (?, ?), (?, ?)", id, 1+id%2, id, 3+id%3, id, 6+id%4).Error)
		if !slices.Contains(only, row.Tenant) {
			continue
		}
		post := &model.Post{Row: row, Title: text, AuthorID: 1 + id*id%7, EditorID: 5 + id%6}
		if id%3 > 0 {
			post.Stars = new(id % 4)
		}
		if check(t, db.Create(post).Error); id <= 10 {
			check(t, db.Create(&model.Author{Row: row, Name: text}).Error)
			check(t, db.Create(&model.Tag{Row: row, Name: text, OwnerID: 5 + id%6}).Error)
			check(t, db.Create(&model.Invoice{Row: row, Name: text, AuthorID: 1 + id%4 + id%3}).Error)
		}
	}
	return db
}

// way is a way of keeping the tenants apart.
type way struct {
	isScoped  bool
	handles   map[string]*gorm.DB
	extension graphql.HandlerExtension
	owners    map[string]*gorm.DB // reach a tenant's tables with all rights, and hide nothing
	noFeed    string              // part of the error, if its changes cannot be followed

	hasPolicies bool   // so a feed cannot tell whose a deleted row was
	login       string // the role that reads the feed, unless that is the owner
}

// everyWay returns those that a server has, and the one of them that is the model for the rest.
func everyWay(t *testing.T, s dbtest.Server) (plain way, all map[string]way) {
	plain = aDatabaseEach(t, s)
	all = map[string]way{
		"a database each": plain, "a scope": aScope(t, s), "a handle each": aHandleEach(t, s), "a callback": aCallback(t, s),
		"a router": aRouter(t, s), "dbresolver": aResolver(t, s),
	}
	if s == dbtest.Postgres {
		all["search_path"], all["row-level security"] = aSearchPath(t, s), rowLevelSecurity(t, s)
		all["relayrules.RowSecurity"] = rowSecurity(t, s)
		all["a setting from the pool"], all["search_path from the pool"] = aSettingFromThePool(t, s, false), aSearchPathFromThePool(t, s)
		all["a setting from the pool, through a scope's context"] = aSettingFromThePool(t, s, true)
	}
	return plain, all
}

func shared(db *gorm.DB) map[string]*gorm.DB { return map[string]*gorm.DB{"ant": db, "bee": db} }

func aDatabaseEach(t *testing.T, s dbtest.Server) way {
	each := map[string]*gorm.DB{"ant": fill(t, s.Open(t), "ant"), "bee": fill(t, s.Open(t), "bee")}
	return way{handles: each, owners: each}
}

func aScope(t *testing.T, s dbtest.Server) way {
	db := shared(fill(t, s.Open(t), both...))
	return way{isScoped: true, handles: db, owners: db}
}

func aHandleEach(t *testing.T, s dbtest.Server) way {
	db := fill(t, s.Open(t), both...)
	w := way{handles: map[string]*gorm.DB{}, owners: shared(db)}
	for _, tenant := range both {
		w.handles[tenant] = db.Where(model.Is("tenant", tenant)).Session(&gorm.Session{})
	}
	return w
}

func aCallback(t *testing.T, s dbtest.Server) way {
	db := fill(t, s.Open(t), both...)
	check(t, db.Callback().Query().Before("gorm:query").Register("tenant", func(tx *gorm.DB) {
		tx.Where(model.Is("tenant", tenantOf(tx.Statement.Context)))
	}))
	return way{handles: shared(db), owners: shared(db)}
}

// aSchemaEach returns the address of a database, and a handle on each tenant's schema in it.
func aSchemaEach(t *testing.T, s dbtest.Server) (address string, owners map[string]*gorm.DB) {
	address, owners = s.Address(t), map[string]*gorm.DB{}
	for _, tenant := range both {
		db := s.Connect(t, address+"&search_path="+tenant)
		check(t, db.Exec("CREATE SCHEMA "+tenant).Error)
		owners[tenant] = fill(t, db, tenant)
	}
	return address, owners
}

func aSearchPath(t *testing.T, s dbtest.Server) way {
	address, owners := aSchemaEach(t, s)
	return way{extension: tenants.Transaction{DB: s.Connect(t, address), Setting: "search_path"}, owners: owners}
}

// underPolicies fills a database, of which a role sees the rows of the tenant that some SQL gives.
func underPolicies(t *testing.T, s dbtest.Server, address, role, tenant string) (owner *gorm.DB) {
	owner = fill(t, s.Connect(t, address), both...)
	check(t, owner.Exec("GRANT SELECT ON ALL TABLES IN SCHEMA public TO "+role).Error)
	for _, table := range []string{"authors", "posts", "tags", "invoices"} {
		check(t, owner.Exec("ALTER TABLE "+table+" ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON "+table+" USING (tenant = "+tenant+")").Error)
	}
	return owner
}

// rowSecurity logs in as a superuser, so that a statement which missed its role would show.
func rowSecurity(t *testing.T, s dbtest.Server) way {
	address := s.Address(t)
	role, _ := s.NewRole(t, address)
	tenant := regexp.MustCompile(`USING \(tenant = (.*)\);`).FindStringSubmatch(quoted(t, "sql")[0])[1]
	owner, db := underPolicies(t, s, address, role, tenant), s.Connect(t, address)
	extension, err := relayrules.RowSecurity{AnonymousRole: role}.Install(t.Context(), db)
	check(t, err)
	return way{handles: shared(db), extension: extension, owners: shared(owner), hasPolicies: true}
}

func withClaims(ctx context.Context, tenant string) context.Context {
	return relayrules.WithClaims(ctx, map[string]any{"tenant": tenant})
}

func rowLevelSecurity(t *testing.T, s dbtest.Server) way {
	address := s.Address(t)
	role, asRole := s.NewRole(t, address)
	owner := underPolicies(t, s, address, role, "current_setting('app.tenant')")
	return way{extension: tenants.Transaction{DB: s.Connect(t, asRole), Setting: "app.tenant"}, owners: shared(owner), hasPolicies: true, login: role}
}

var config = tenants.Config{Resolvers: &tenants.Resolver{}, Directives: tenants.DirectiveRoot{
	Raised: func(ctx context.Context, _ any, next graphql.Resolver) (any, error) {
		return next(model.WithRights(ctx, true))
	},
	Lowered: func(ctx context.Context, _ any, next graphql.Resolver) (any, error) {
		return next(model.WithRights(ctx, false))
	},
	Staff: func(ctx context.Context, _ any, next graphql.Resolver) (any, error) {
		if !model.ViewerOf(ctx).IsRaised {
			return nil, gqlerror.Errorf("%s is for staff", graphql.GetFieldContext(ctx).Field.Name)
		}
		return next(ctx)
	},
}}

// server is a way, behind one handler.
type server struct {
	way
	http.Handler
}

func (w way) serve(options relaygql.Options) server {
	if options.Logger = slog.New(slog.DiscardHandler); w.extension != nil {
		options.Extensions = append(options.Extensions, w.extension)
	}
	return server{w, relaygql.NewHandler(tenants.NewSchema(config), options)}
}

// servePlainly has no batches and no fast path.
func (w way) servePlainly() server {
	h := handler.New(tenants.NewExecutableSchema(config))
	if h.AddTransport(transport.POST{}); w.extension != nil {
		h.Use(w.extension)
	}
	return server{w, h}
}

func (s server) post(v model.Viewer, query, accept string) []byte {
	body, _ := json.Marshal(map[string]string{"query": query})
	v.IsScoped = s.isScoped
	ctx, cancel := context.WithCancel(tenants.WithDB(v.With(withClaims(context.Background(), v.Tenant)), s.handles[v.Tenant]))
	defer cancel()
	request := httptest.NewRequestWithContext(ctx, http.MethodPost, "/", bytes.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Accept", accept)
	response := httptest.NewRecorder()
	s.ServeHTTP(response, request)
	return response.Body.Bytes()
}

// ask returns the data, and then the errors in order.
func (s server) ask(v model.Viewer, query string) string {
	var response struct {
		Data   json.RawMessage
		Errors []gqlerror.Error
	}
	if body := s.post(v, query, "application/json"); json.Unmarshal(body, &response) != nil || response.Data == nil {
		return "refused: " + string(body)
	}
	var errs []string
	for _, err := range response.Errors {
		errs = append(errs, fmt.Sprint("\n", err.Path, ": ", err.Message))
	}
	slices.Sort(errs)
	return strings.ReplaceAll(string(response.Data), `"`, "") + strings.Join(errs, "")
}
