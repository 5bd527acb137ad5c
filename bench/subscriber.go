package main

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"golang.org/x/sync/errgroup"
)

// A subscriber follows messages over a WebSocket of its own.
type subscriber struct {
	socket  *websocket.Conn
	channel int
}

// An event is the texts of its upserts, and the number of its removals.
type event struct {
	texts   []string
	removed int
}

const (
	channelsQuery = `{ channels(first: 1000) { nodes { id messages(first: 0) { changeToken } } } }`
	subscription  = `subscription($since: String!, $channel: ID!) {
		messageChanges(since: $since, where: {channel: {eq: $channel}}, orderBy: {field: CREATED_AT, direction: DESC}) {
			token removedIds upserts { previousCursor edge { cursor node { id text reactionCount createdAt } } } } }`
)

// subscribe spreads subscribers evenly over the channels. They last until ctx ends.
func (s *server) subscribe(ctx context.Context, count int) ([]subscriber, error) {
	p, _, err := s.ask(ctx, request{Query: channelsQuery})
	if err != nil {
		return nil, err
	}
	var answer struct {
		Data struct {
			Channels struct {
				Nodes []struct {
					ID       string
					Messages struct{ ChangeToken string }
				}
			}
		}
	}
	if err := json.Unmarshal(p.want, &answer); err != nil {
		return nil, err
	}
	subscribers, channels := make([]subscriber, count), answer.Data.Channels.Nodes
	var group errgroup.Group
	group.SetLimit(16)
	for i := range subscribers {
		channel := channels[i%len(channels)]
		subscribers[i].channel = 1 + i%len(channels)
		group.Go(func() error {
			variables := map[string]any{"since": channel.Messages.ChangeToken, "channel": channel.ID}
			return subscribers[i].open(ctx, s.host, request{Query: subscription, Variables: variables})
		})
	}
	return subscribers, group.Wait()
}

// open returns after the first event, by which the server has caught up.
func (s *subscriber) open(ctx context.Context, host string, subscription request) (err error) {
	s.socket, _, err = websocket.Dial(ctx, "ws://"+host+"/query", &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}}) //nolint:bodyclose // Dial does that
	if err != nil {
		return err
	}
	s.socket.SetReadLimit(-1)
	context.AfterFunc(ctx, func() { _ = s.socket.CloseNow() })
	for _, message := range []map[string]any{
		{"type": "connection_init", "payload": map[string]string{"Authorization": when(subscription.token != "", "Bearer "+subscription.token)}},
		{"type": "subscribe", "id": "1", "payload": subscription},
	} {
		if err := wsjson.Write(ctx, s.socket, message); err != nil {
			return err
		}
	}
	_, err = s.next(ctx)
	return err
}

// follow handles events until that fails or the subscription ends.
func (s *subscriber) follow(ctx context.Context, handle func(event) error) error {
	for {
		e, err := s.next(ctx)
		if err == nil {
			err = handle(e)
		}
		if err != nil {
			return err
		}
	}
}

func (s *subscriber) next(ctx context.Context) (e event, _ error) {
	for {
		_, text, err := s.socket.Read(ctx)
		if err != nil {
			return e, err
		}
		var message struct {
			Type    string
			Payload struct {
				Errors json.RawMessage
				Data   struct {
					MessageChanges struct {
						RemovedIDs []string
						Upserts    []struct {
							Edge struct{ Node struct{ Text string } }
						}
					}
				}
			}
		}
		switch err := json.Unmarshal(text, &message); {
		case err != nil || message.Payload.Errors != nil || message.Type == "complete":
			return e, fmt.Errorf("a subscription ended with %.300s", text)
		case message.Type == "ping":
			if err := wsjson.Write(ctx, s.socket, map[string]string{"type": "pong"}); err != nil {
				return e, err
			}
		case message.Type == "next":
			for _, upsert := range message.Payload.Data.MessageChanges.Upserts {
				e.texts = append(e.texts, upsert.Edge.Node.Text)
			}
			e.removed = len(message.Payload.Data.MessageChanges.RemovedIDs)
			return e, nil
		}
	}
}
