// Command entgql serves the messages as ent's GraphQL guide does, with field collection and eager loading.
package main

import (
	"context"
	"strings"

	"entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"

	"github.com/edgewise-go/edgewise/bench/peers/entgql/ent"
	"github.com/edgewise-go/edgewise/bench/peers/entgql/ent/message"
	"github.com/edgewise-go/edgewise/bench/peers/entgql/graph"
	"github.com/edgewise-go/edgewise/bench/peers/host"
	"github.com/edgewise-go/edgewise/internal/database"
)

func main() {
	pool, engine := host.Open()
	name := dialect.Postgres
	if engine == database.SQLite {
		name = dialect.SQLite
	}
	r := resolver{ent.NewClient(ent.Driver(entsql.OpenDB(name, pool)))}
	host.Serve(host.GraphQL(graph.NewExecutableSchema(graph.Config{Resolvers: r})), r.cursorAt)
}

type resolver struct{ client *ent.Client }

func (r resolver) Query() graph.QueryResolver { return r }

func (r resolver) Message() graph.MessageResolver { return r }

func (resolver) Shout(_ context.Context, m *ent.Message) (string, error) {
	return strings.ToUpper(m.Text), nil
}

func (r resolver) Node(ctx context.Context, id string) (ent.Noder, error) {
	return r.client.Noder(ctx, id)
}

func (r resolver) Nodes(ctx context.Context, ids []string) ([]ent.Noder, error) {
	return r.client.Noders(ctx, ids)
}

func (r resolver) Channels(
	ctx context.Context, after *ent.Cursor, first *int, before *ent.Cursor, last *int, orderBy *ent.ChannelOrder,
) (*ent.ChannelConnection, error) {
	return r.client.Channel.Query().Paginate(ctx, after, first, before, last, ent.WithChannelOrder(orderBy))
}

func (r resolver) Messages(
	ctx context.Context, after *ent.Cursor, first *int, before *ent.Cursor, last *int, orderBy messageOrder,
) (*ent.MessageConnection, error) {
	return r.client.Message.Query().Paginate(ctx, after, first, before, last, ent.WithMessageOrder(orderBy))
}

func (r resolver) cursorAt(ctx context.Context, offset int) (string, error) {
	id, err := r.client.Message.Query().Order(message.ByCreatedAt(), message.ByID()).Offset(offset).FirstID(ctx)
	if err != nil {
		return "", err
	}
	page, err := r.client.Message.Query().Where(message.ID(id)).
		Paginate(ctx, nil, new(1), nil, nil, ent.WithMessageOrder(oldestFirst))
	if err != nil {
		return "", err
	}
	var quoted strings.Builder
	page.Edges[0].Cursor.MarshalGQL(&quoted)
	return strings.Trim(quoted.String(), `"`), nil
}
