package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"

	"golang.org/x/sync/errgroup"
)

const (
	heldMessages = 50
	operatorKey  = "the benchmark's own token"
)

// members measures live lists as an app has them: under a membership rule, with a token for each user, and with authors.
func (b *bench) members(ctx context.Context) error {
	results, err := b.readEach(ctx, "members", b.deliveryToMembers, b.deliveryAmidChurn, b.idleWriteCosts)
	if err == nil {
		b.print("Live lists under rules", fmt.Sprintf("Each subscriber has a JWT and a WebSocket of their own, and holds the newest %d of %s messages "+
			"that their list has, with the authors' names. Writes are plain SQL from another process.", heldMessages, whole(b.Rows)), results)
	}
	return err
}

// A memberList is what each subscriber follows.
type memberList struct{ title, where string }

var (
	oneChannel  = memberList{"one channel's messages", "where: {channel: {eq: $channel}},"}
	memberLists = []memberList{oneChannel, {"the messages of all their channels", ""}}
)

func (l memberList) operations() (page, changes string) {
	const order, edge = "orderBy: {field: CREATED_AT, direction: DESC}", "{ cursor node { id text reactionCount createdAt author { name } } }"
	channel := when(l.where != "", "$channel: ID!")
	return fmt.Sprintf("query($first: Int %s) { messages(first: $first, %s %s) { changeToken pageInfo { endCursor } edges %s } }", channel, l.where, order, edge),
		fmt.Sprintf(`subscription($since: String!, $through: String %s) { messageChanges(since: $since, through: $through, %s %s) {
			token removedIds upserts { previousCursor edge %s } } }`, channel, l.where, order, edge)
}

// serveMembers starts a server whose own requests are the operator's.
func (b *bench) serveMembers(ctx context.Context, e engine) (*server, error) {
	if err := os.WriteFile(b.pathOf(memberRules), []byte(memberRules.text), 0o644); err != nil {
		return nil, err
	}
	db, err := b.liveChat(ctx, e)
	if err != nil {
		return nil, err
	}
	c := b.under(memberRules, 0)
	c.args, c.token = append(c.args, "--changes", "*"), operatorKey
	return b.start(ctx, c, db)
}

// subscribeMembers has the first users each load a page and follow it, until ctx ends.
func (s *server) subscribeMembers(ctx context.Context, list memberList, count int) ([]subscriber, error) {
	var channels struct{ Channels struct{ Nodes []node } }
	if err := s.askAs(ctx, request{Query: "{ channels(first: 1000) { nodes { id } } }", token: s.token}, &channels); err != nil {
		return nil, err
	}
	pageQuery, changesQuery := list.operations()
	subscribers := make([]subscriber, count)
	var group errgroup.Group
	group.SetLimit(16)
	for i := range subscribers {
		user := 1 + i
		subscribers[i].channel = homeChannel(user)
		group.Go(func() error {
			token, variables := tokenOf(user), map[string]any{"first": heldMessages, "channel": channels.Channels.Nodes[homeChannel(user)-1].ID}
			var first struct {
				Messages struct {
					ChangeToken string
					PageInfo    struct{ EndCursor string }
				}
			}
			if err := s.askAs(ctx, request{Query: pageQuery, Variables: variables, token: token}, &first); err != nil {
				return err
			}
			variables["since"], variables["through"] = first.Messages.ChangeToken, first.Messages.PageInfo.EndCursor
			return subscribers[i].open(ctx, s.host, request{Query: changesQuery, Variables: variables, token: token})
		})
	}
	return subscribers, group.Wait()
}

// askAs sends a request with its own token, and decodes its data.
func (s *server) askAs(ctx context.Context, r request, data any) error {
	p, err := newProbe(ctx, s.host, r)
	if err != nil {
		return err
	}
	response := struct{ Data, Errors any }{Data: data}
	if err := json.Unmarshal(p.want, &response); err != nil || response.Errors != nil {
		return fmt.Errorf("%s answered %.300s", s, p.want)
	}
	return nil
}

func (s *server) metric(ctx context.Context, name string) (float64, error) {
	metrics, err := s.get(ctx, "/metrics")
	return numberAfter(metrics, name+" "), err
}
