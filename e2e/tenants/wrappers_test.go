package tenants_test

import (
	"testing"

	"github.com/edgewise-go/edgewise/e2e/tenants"
	"github.com/edgewise-go/edgewise/e2e/tenants/model"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relaygql"
)

type forwarding struct{ tenants.ResolverRoot }

// decorating wraps the resolvers of every type.
type decorating struct{ next tenants.ResolverRoot }

func (d decorating) Author() tenants.AuthorResolver {
	return struct{ tenants.AuthorResolver }{d.next.Author()}
}

func (d decorating) Invoice() tenants.InvoiceResolver {
	return struct{ tenants.InvoiceResolver }{d.next.Invoice()}
}

func (d decorating) Post() tenants.PostResolver { return struct{ tenants.PostResolver }{d.next.Post()} }
func (d decorating) Tag() tenants.TagResolver   { return struct{ tenants.TagResolver }{d.next.Tag()} }

func (d decorating) Query() tenants.QueryResolver {
	return &struct{ tenants.QueryResolver }{d.next.Query()}
}

func (d decorating) Subscription() tenants.SubscriptionResolver {
	return &struct{ tenants.SubscriptionResolver }{d.next.Subscription()}
}

func TestAWrappedRootKeepsItsHandleForRelatedRows(t *testing.T) {
	alone, w := aDatabaseEach(t, dbtest.SQLite).servePlainly(), aHandleEach(t, dbtest.SQLite)
	for _, root := range []tenants.ResolverRoot{
		forwarding{config.Resolvers}, &forwarding{forwarding{config.Resolvers}}, decorating{config.Resolvers}, decorating{decorating{config.Resolvers}},
	} {
		wrapped := config
		wrapped.Resolvers = root
		server := server{w, relaygql.NewHandler(tenants.NewExecutableSchema(wrapped), relaygql.Options{})}
		for _, arguments := range []string{`where: {authorWhere: {}}`, `orderBy: {field: AUTHOR_NAME}`, `where: {tags: {some: {name: {startsWith: "bee"}}}}`} {
			query, ant := `{posts(`+arguments+`) {nodes {title}}}`, model.Viewer{Tenant: "ant"}
			if got, want := server.ask(ant, query), alone.ask(ant, query); got != want {
				t.Errorf("%T, %s\ngot  %s\nwant %s", root, query, got, want)
			}
		}
	}
}
