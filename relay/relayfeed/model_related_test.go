package relayfeed_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/livetest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

// These are models of package livetest's chat. Each list's scope reads other tables.
type (
	User struct {
		ID, Age int
		Name    string
	}
	Channel struct {
		ID   int
		Name string
	}
	Message struct {
		ID, ChannelID, Stars int
		AuthorID             *int
		Text                 string
	}
	userKey struct{}
)

func (Channel) RelayScope(db *gorm.DB) *gorm.DB {
	return db.Joins("JOIN members mine ON mine.channel_id = channels.id AND mine.user_id = ?", db.Statement.Context.Value(userKey{}))
}

func (Message) RelayScope(db *gorm.DB) *gorm.DB {
	return db.Where("messages.channel_id IN (SELECT channel_id FROM members WHERE user_id = ? AND level > 0)", db.Statement.Context.Value(userKey{}))
}

var (
	users    = relay.MustList[User](relay.Config{Sortable: []string{"Name"}})
	channels = relay.MustList[Channel](relay.Config{Sortable: []string{"Name"}})
	messages = relay.MustList[Message](relay.Config{Sortable: []string{"Text", "author.name"}})
	ranked   = relay.MustList[User](relay.Config{
		Sortable: []string{"posted"}, Exprs: map[string]string{"posted": "(SELECT count(*) FROM messages m WHERE m.author_id = users.id)"},
	})

	_               = relay.MustRelate(messages, "author", users)
	channelMessages = relay.MustRelate(channels, "messages", messages)
	channelUsers    = relay.MustRelate(channels, "users", users, relay.Link{
		From: []string{"ID"}, To: []string{"ID"}, Through: "members", ThroughFrom: []string{"channel_id"}, ThroughTo: []string{"user_id"},
	})
)

// goList is a list as a Go program reads it for one user.
type goList[T any] struct {
	user int
	list *relay.List[T]
	args relay.Args
	page func(context.Context, relay.Args) (*relay.Connection[*T], error)
}

func listOver[T any](user int, list *relay.List[T], db *gorm.DB, args relay.Args) goList[T] {
	db = db.Session(&gorm.Session{})
	return goList[T]{user, list, args, func(ctx context.Context, args relay.Args) (*relay.Connection[*T], error) {
		return list.Page(ctx, db, args)
	}}
}

// inFirstChannel has no rows, and no token, while the user is not in that channel.
func inFirstChannel[T any](user int, list *relay.List[T], relation *relay.Relation[Channel, T], db *gorm.DB, args relay.Args) goList[T] {
	return goList[T]{user, list, args, func(ctx context.Context, args relay.Args) (*relay.Connection[*T], error) {
		parents, err := channels.Get(ctx, db, channels.ID(&Channel{ID: 1}))
		if err != nil {
			return nil, err
		} else if parents[0] == nil {
			return nil, relay.ErrNotFound
		}
		return relation.Page(ctx, db, parents[0], args)
	}}
}

func (l goList[T]) open(ctx context.Context) (*relay.Connection[*T], error) {
	return l.page(context.WithValue(ctx, userKey{}, l.user), l.args)
}

func (l goList[T]) edge(e *relay.Edge[*T]) livetest.Edge {
	id := l.list.ID(e.Node)
	fields, _ := json.Marshal([]any{id, e.Node})
	return livetest.Edge{ID: id, Cursor: e.Cursor, Fields: string(fields)}
}

func (l goList[T]) Page(ctx context.Context, args livetest.PageArgs) (p livetest.Page, _ error) {
	l.args.First, l.args.After, l.args.Before = &args.First, args.After, args.Before
	page, err := l.open(ctx)
	if err == nil && args.Token {
		p.ChangeToken, err = page.ChangeToken()
	}
	if err == nil && args.Count {
		p.TotalCount, err = page.TotalCount()
	}
	if err != nil {
		return p, err
	}
	edges, err := page.Edges()
	for _, e := range edges {
		p.Edges = append(p.Edges, l.edge(e))
	}
	hasNext, later := page.PageInfo().HasNextPage()
	p.PageInfo.HasNextPage = hasNext
	return p, errors.Join(err, later)
}

func (l goList[T]) convert(changes *relay.Changes[*T], err error) (livetest.Changes, error) {
	if err != nil {
		return livetest.Changes{}, err
	}
	c := livetest.Changes{RemovedIDs: changes.RemovedIDs, Token: changes.Token, TotalCount: changes.TotalCount, HasMore: changes.HasMore, Replaces: changes.Replaces}
	for _, u := range changes.Upserts {
		c.Upserts = append(c.Upserts, livetest.Upsert{Edge: l.edge(u.Edge), PreviousCursor: u.PreviousCursor})
	}
	return c, nil
}

func (l goList[T]) Changes(ctx context.Context, args livetest.ChangeArgs) (livetest.Changes, error) {
	page, err := l.open(ctx)
	if err != nil {
		return livetest.Changes{}, err
	}
	return l.convert(relay.ChangesOf(ctx, page, relay.ChangeArgs{Since: args.Since, Count: args.Count}))
}

func (l goList[T]) Watch(ctx context.Context, args livetest.ChangeArgs) iter.Seq2[livetest.Changes, error] {
	return func(yield func(livetest.Changes, error) bool) {
		page, err := l.open(ctx)
		if err != nil {
			yield(livetest.Changes{}, err)
			return
		}
		for changes, err := range relay.WatchChangesOf(ctx, page, relay.ChangeArgs{
			Since: args.Since, From: args.From, Through: args.Through, Count: args.Count, MayReplace: args.MayReplace,
		}) {
			if !yield(l.convert(changes, err)) {
				return
			}
		}
	}
}

func chatUser(db *gorm.DB, user int) livetest.Caller {
	by := func(field string) relay.Args { return relay.Args{OrderBy: []relay.Order{{Field: field}}} }
	whole := []livetest.Source{listOver(user, users, db, relay.Args{}), listOver(user, channels, db, by("Name")), listOver(user, messages, db, by("Text"))}
	labelled := db.Table("message_labels").Select("message_id").Where("label_id < ?", 3)
	return livetest.Caller{
		Name: fmt.Sprint("user ", user),
		Lists: map[string]livetest.Source{
			"a scope with a join":     whole[1],
			"a scope with a subquery": whole[2],
			"a query with a join":     listOver(user, messages, db.Joins("JOIN users u ON u.id = messages.author_id").Where("u.age > 0"), by("Text")),
			"a query as a value":      listOver(user, messages, db.Where("messages.id IN (?)", labelled), relay.Args{}),
			"a query of a view":       listOver(user, users, db.Where("users.age IN (SELECT id FROM tallies WHERE total > 3)"), by("Name")),
			"a related order":         listOver(user, messages, db, by("author.name")),
			"a related filter":        listOver(user, messages, db, relay.Args{Where: relay.Where("author", "some", relay.Where("age", "gte", 2))}),
			"an order by a subquery":  listOver(user, ranked, db, by("posted")),
			"one-to-many":             inFirstChannel(user, messages, channelMessages, db, by("Text")),
			"many-to-many":            inFirstChannel(user, users, channelUsers, db, by("Name")),
		},
		Readable: func(ctx context.Context) ([]byte, error) {
			var rows []json.RawMessage
			for _, list := range whole {
				page, err := list.Page(ctx, livetest.PageArgs{First: 1000})
				if err != nil {
					return nil, err
				}
				for _, e := range page.Edges {
					rows = append(rows, json.RawMessage(e.Fields))
				}
			}
			return json.Marshal(rows)
		},
	}
}

func TestWatchesEqualListsThatReadOtherTables(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		t.Parallel()
		chat := livetest.NewChat(t, s, livetest.Integers)
		db := s.Connect(t, chat.Address)
		for _, table := range livetest.Tables {
			check(t, relayfeed.Table{Name: table}.Install(t.Context(), db))
		}
		check(t, livetest.Run(t, chat, []livetest.Caller{chatUser(db, 1), chatUser(db, 2)}, livetest.Options{}))
	})
}
