package livetest

import (
	"strconv"
	"strings"
	"testing"
)

// OpenFlags serve a chat's views, and every list's changes.
var OpenFlags = []string{"--key", "bylines=id", "--key", "tallies=id", "--changes", "*"}

const (
	plain      = "node { id text stars }"
	withAuthor = "node { id text author { name email } }"
	twoDeep    = "node { id text channel { name } author { id name email manager { name email } } parent { text author { name } } }"
	user       = "node { id name email age }"
	channel    = "node { id name }"
)

// In these, $channel, $message and $user stand for the first one's id.
var lists = map[string]List{
	"own columns":           {Field: "messages", Args: "where: {stars: {gte: 1}}, orderBy: {field: TEXT}", Edge: plain},
	"one channel":           {Field: "messages", Args: "where: {channel: {eq: $channel}}, orderBy: {field: DATABASE_ID, direction: DESC}", Edge: withAuthor},
	"to-one fields":         {Field: "messages", Args: "orderBy: {field: STARS}", Edge: twoDeep},
	"a self-relation's row": {Field: "users", Edge: "node { id email manager { name manager { name } } }"},
	"a composite key":       {Field: "members", Args: "orderBy: {field: USER_NAME}", Edge: "node { id level channel { name } }"},

	"some":                 {Field: "channels", Args: "where: {messages: {some: {stars: {eq: 3}}}}", Edge: channel},
	"none":                 {Field: "users", Args: "where: {members: {none: {level: {eq: 1}}}}, orderBy: {field: EMAIL}", Edge: user},
	"every":                {Field: "channels", Args: "where: {users: {every: {age: {gte: 1}}}}", Edge: channel},
	"a to-one filter":      {Field: "messages", Args: `where: {not: {authorWhere: {email: {lt: "b"}}}}`, Edge: plain},
	"two hops":             {Field: "messages", Args: "where: {channelWhere: {members: {some: {user: {eq: $user}}}}}", Edge: withAuthor},
	"a join table":         {Field: "messages", Args: `where: {or: [{stars: {eq: 0}}, {labels: {some: {name: {lt: "c"}}}}]}`, Edge: plain},
	"a self-relation":      {Field: "messages", Args: "where: {parentWhere: {stars: {gte: 2}}}", Edge: plain},
	"its other side":       {Field: "users", Args: "where: {usersByManager: {some: {age: {lte: 2}}}}", Edge: user},
	"a related order":      {Field: "messages", Args: "orderBy: [{field: AUTHOR_NAME, nulls: LAST}, {field: STARS}]", Edge: plain},
	"a self-related order": {Field: "users", Args: "orderBy: {field: MANAGER_NAME, direction: DESC}", Edge: user},

	"one-to-many":           {"messages", "orderBy: {field: TEXT}", withAuthor, "Channel", "$channel"},
	"one-to-many, filtered": {"messages", "where: {channelWhere: {openness: {lte: 2}}}", plain, "User", "$user"},
	"edge columns":          {"users", "orderBy: {field: NAME}", "level node { id name manager { name } }", "Channel", "$channel"},
	"many-to-many":          {"labels", "", "node { id name }", "Message", "$message"},

	"a view":           {Field: "bylines", Args: "orderBy: {field: AGE}", Edge: "node { id stars age }"},
	"a view of a view": {Field: "tallies", Edge: "node { id total }"},
}

const readable = `{
	users(first: 1000) { nodes { id name email } } channels(first: 1000) { nodes { id name } } members(first: 1000) { nodes { id } }
	messages(first: 1000) { nodes { id text } } labels(first: 1000) { nodes { id name } }
	bylines(first: 1000) { nodes { id } } tallies(first: 1000) { nodes { id total } } }`

// CallerOf returns whoever bears a token to a server that has [OpenFlags]. They must be able to read the first channel,
// message and user.
func CallerOf(t *testing.T, name, url, token string) Caller {
	t.Helper()
	var first map[string]struct{ Nodes [1]struct{ ID string } }
	const id = "(first: 1) { nodes { id } }"
	if err := (endpoint{url, token}).ask(t.Context(), "{ channel: channels"+id+" message: messages"+id+" user: users"+id+" }", &first); err != nil {
		t.Fatal(err)
	}
	var pairs []string
	for name, page := range first {
		pairs = append(pairs, "$"+name, strconv.Quote(page.Nodes[0].ID))
	}
	c, ids := Caller{Name: name, Readable: Asking(url, token, readable), Lists: map[string]Source{}}, strings.NewReplacer(pairs...)
	for name, l := range lists {
		l.Args, l.Parent = ids.Replace(l.Args), ids.Replace(l.Parent)
		c.Lists[name] = l.At(url, token)
	}
	return c
}
