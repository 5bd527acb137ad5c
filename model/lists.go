package model

import "github.com/edgewise-go/edgewise/relay"

var oldestFirst = []relay.Order{{Field: "CreatedAt"}}

// The workspace's lists.
var (
	Teams    = relay.MustList[Team](relay.Config{Sortable: []string{"CreatedAt", "Name"}, Order: oldestFirst})
	Users    = relay.MustList[User](relay.Config{Sortable: []string{"CreatedAt", "Name", "Title", "Team.Name"}, Order: oldestFirst})
	Channels = relay.MustList[Channel](relay.Config{Sortable: []string{"CreatedAt", "Name", "Team.Name"}, Order: oldestFirst})
	Messages = relay.MustList[Message](relay.Config{
		Sortable: []string{"CreatedAt", "UpdatedAt", "EditedAt", "ReactionCount", "Author.Name", "Channel.Name"},
		Order:    oldestFirst,
		Search:   []string{"Text"},
	})
	// Files have a usable key. They are paged by offset to show that clients see no difference.
	Files = relay.MustList[File](relay.Config{Sortable: []string{"CreatedAt"}, Order: oldestFirst, Offsets: true})
)

// Defining a relation is what lets an order, a filter or a row over REST name it.
var (
	_ = relay.MustRelate(Users, "team", Teams)
	_ = relay.MustRelate(Channels, "team", Teams)
	_ = relay.MustRelate(Messages, "author", Users)
	_ = relay.MustRelate(Messages, "channel", Channels)
	_ = relay.MustRelate(Files, "channel", Channels)
)
