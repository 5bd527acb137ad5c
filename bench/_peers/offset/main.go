// Command offset serves the messages with plain gqlgen and GORM, and cursors that hold an offset.
package main

import (
	"context"
	"encoding/base64"
	"log"
	"strconv"

	"github.com/99designs/gqlgen/graphql"
	"gorm.io/driver/postgres"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/bench/peers/host"
	"github.com/edgewise-go/edgewise/bench/peers/offset/graph"
	"github.com/edgewise-go/edgewise/bench/peers/offset/model"
	"github.com/edgewise-go/edgewise/internal/database"
)

func main() {
	pool, engine := host.Open()
	dialector := postgres.New(postgres.Config{Conn: pool})
	if engine == database.SQLite {
		dialector = sqlite.New(sqlite.Config{Conn: pool})
	}
	// Both drivers already cache prepared statements, so GORM's PrepareStmt is not needed.
	db, err := gorm.Open(dialector, &gorm.Config{Logger: logger.Discard, QueryFields: true})
	if err != nil {
		log.Fatal(err)
	}
	host.Serve(host.GraphQL(graph.NewExecutableSchema(graph.Config{Resolvers: resolver{db}})),
		func(_ context.Context, offset int) (string, error) { return cursor(offset), nil })
}

type (
	resolver        struct{ db *gorm.DB }
	channelResolver resolver
)

func (r resolver) Query() graph.QueryResolver     { return r }
func (r resolver) Channel() graph.ChannelResolver { return channelResolver(r) }

func (r resolver) Messages(ctx context.Context, first int, after *string, _ graph.Order) (*graph.MessageConnection, error) {
	return messages(ctx, r.db, first, after)
}

// One indexed query for each channel is far faster here than one query with a window function.
func (r channelResolver) Messages(
	ctx context.Context, channel *model.Channel, first int, after *string, _ graph.Order,
) (*graph.MessageConnection, error) {
	return messages(ctx, r.db.Where("channel_id = ?", channel.ID), first, after)
}

func (r resolver) Channels(ctx context.Context, first int, after *string, _ graph.Order) (*graph.ChannelConnection, error) {
	edges, info, err := page(r.db.WithContext(ctx), first, after, func(cursor string, node *model.Channel) *graph.ChannelEdge {
		return &graph.ChannelEdge{Cursor: cursor, Node: node}
	})
	return &graph.ChannelConnection{Edges: edges, PageInfo: info}, err
}

func messages(ctx context.Context, db *gorm.DB, first int, after *string) (*graph.MessageConnection, error) {
	if selects(graphql.GetOperationContext(ctx), graphql.GetFieldContext(ctx).Field, "edges", "node", "author") {
		db = db.Preload("Author")
	}
	edges, info, err := page(db.WithContext(ctx), first, after, func(cursor string, node *model.Message) *graph.MessageEdge {
		return &graph.MessageEdge{Cursor: cursor, Node: node}
	})
	return &graph.MessageConnection{Edges: edges, PageInfo: info}, err
}

func selects(operation *graphql.OperationContext, field graphql.CollectedField, path ...string) bool {
	for _, child := range graphql.CollectFields(operation, field.Selections, nil) {
		if child.Name == path[0] && (len(path) == 1 || selects(operation, child, path[1:]...)) {
			return true
		}
	}
	return false
}

// page reads one row more than it returns, so that pageInfo needs no count.
func page[N, E any](db *gorm.DB, first int, after *string, edge func(string, *N) E) ([]E, *graph.PageInfo, error) {
	start, err := offsetAfter(after)
	if err != nil {
		return nil, nil, err
	}
	var nodes []*N
	if err := db.Order("created_at, id").Offset(start).Limit(first + 1).Find(&nodes).Error; err != nil {
		return nil, nil, err
	}
	info := &graph.PageInfo{HasNextPage: len(nodes) > first, HasPreviousPage: start > 0}
	edges := make([]E, min(first, len(nodes)))
	for i := range edges {
		edges[i] = edge(cursor(start+i), nodes[i])
	}
	if len(edges) > 0 {
		info.StartCursor, info.EndCursor = new(cursor(start)), new(cursor(start+len(edges)-1))
	}
	return edges, info, nil
}

func cursor(offset int) string {
	return base64.RawURLEncoding.EncodeToString([]byte(strconv.Itoa(offset)))
}

func offsetAfter(cursor *string) (int, error) {
	if cursor == nil {
		return 0, nil
	}
	digits, err := base64.RawURLEncoding.DecodeString(*cursor)
	if err != nil {
		return 0, err
	}
	offset, err := strconv.Atoi(string(digits))
	return offset + 1, err
}
