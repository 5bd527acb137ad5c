package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// A costlyRequest is a body that asks for as much as the default limits allow, in one way or another.
type costlyRequest struct {
	title      string
	operations []request // several are sent as an array
}

// knownCostly are shapes that random ones seldom match.
func knownCostly() []costlyRequest {
	aliased := func(copies int, format string) string {
		var text strings.Builder
		for i := range copies {
			fmt.Fprintf(&text, "a%d: %s ", i, strings.ReplaceAll(format, "#", fmt.Sprint(i+1)))
		}
		return text.String()
	}
	var known []costlyRequest
	for _, query := range [][2]string{
		{"500 counts under 1,000 authors", "{ messages(first: 1000) { nodes { author { messages { " + aliased(500, "totalCount(upTo: #)") + "} } } } }"},
		{"400 counts under 300 users", `{ users(first: 300) { nodes { messages(where: {text: {contains: "q"}}) { ` + aliased(400, "totalCount(upTo: #)") + "} } } }"},
		{"200 filtered counts", "{ " + aliased(200, `messages(where: {text: {contains: "q#"}}) { totalCount }`) + "}"},
		{"100,000 messages", "{ channels(first: 99) { nodes { messages(first: 1000) { " + edges + " } } } }"},
		{"100,000 messages and their authors", "{ channels(first: 99) { nodes { messages(first: 1000) { " + strings.Replace(edges, "text", "text author { id name }", 1) + " } } } }"},
		{"199 errors in each of 1,000 rows", "{ messages(first: 1000) { nodes { author { " + aliased(199, `messages(where: {createdAt: {gt: "never"}}) { totalCount }`) + "} } } }"},
		{"80,000 pages through a relation", "{ " + aliased(8, `messages(first: 1000) { nodes { author { ...P } } }`) + "} fragment P on User { " + aliased(10, `messages(first: 1, where: {authorWhere: {name: {contains: "a"}}}) { nodes { text } }`) + "}"},
		{"Introspection, four lists deep", "{ " + aliased(40, "__schema { types { fields { type { ofType { fields { args { name description } } } } } } }") + "}"},
	} {
		known = append(known, costlyRequest{query[0], []request{{Query: query[1]}}})
	}
	return known
}

// allowance is what a part of a query may spend of each limit.
type allowance struct{ aliases, connections, nodes, fields, directives int }

func (a allowance) per(parts int) allowance {
	return allowance{a.aliases / parts, a.connections / parts, a.nodes / parts, a.fields / parts, a.directives / parts}
}

// The default limits, with a margin for the fields and arguments that the generator does not count.
var wholeAllowance = allowance{aliases: 495, connections: 200, nodes: 100_000, fields: 1_600_000, directives: 400}

// objectTypes is the part of the workspace's schema that queries are made of. A pair is a field and its type.
var objectTypes = map[string]struct {
	scalars            []string
	toOne, connections [][2]string
}{
	"Query": {[]string{"__typename"}, nil, [][2]string{
		{"messages", "Message"}, {"messages", "Message"}, {"users", "User"}, {"channels", "Channel"}, {"teams", "Team"}, {"activity", "Activity"},
	}},
	"Message": {[]string{"id", "text", "createdAt", "__typename"}, [][2]string{{"author", "User"}, {"channel", "Channel"}}, nil},
	"User":    {[]string{"id", "name", "__typename"}, [][2]string{{"team", "Team"}}, [][2]string{{"messages", "Message"}}},
	"Channel": {[]string{"id", "name", "__typename"}, [][2]string{{"team", "Team"}}, [][2]string{{"messages", "Message"}}},
	"Team":    {[]string{"id", "name"}, nil, [][2]string{{"users", "User"}, {"channels", "Channel"}}},
}

// queryMaker shares an allowance out among a query's fields, and tends to spend all that each is given.
type queryMaker struct {
	*rand.Rand
	messageIDs []string
	fragments  []string
	names      int
	usesIDs    bool
	aliasStem  string
}

// generateCostly returns the same request for the same seed and number. The ids are for the field nodes.
func generateCostly(seed uint64, number int, messageIDs []string) costlyRequest {
	random := rand.New(rand.NewPCG(seed, uint64(number)))
	generated := costlyRequest{title: fmt.Sprint("Query ", number)}
	operations := pickOf(random, 1, 1, 1, 1, 2, 10)
	for range operations {
		m := &queryMaker{Rand: random, messageIDs: messageIDs, aliasStem: pickOf(random, "a", "a", "a", strings.Repeat("long", 60))}
		share := wholeAllowance.per(operations)
		share.aliases--
		r := request{Query: m.object("Query", 1, 8, share)}
		if m.usesIDs {
			r.Query, r.Variables = "query($ids: [ID!]!) "+r.Query, map[string]any{"ids": messageIDs}
		}
		r.Query += " " + strings.Join(m.fragments, " ")
		generated.operations = append(generated.operations, r)
	}
	return generated
}

func pickOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// upTo returns 1, the most, or something between.
func (m *queryMaker) upTo(most int) int {
	most = max(most, 1)
	return pickOf(m.Rand, 1, most, 1+m.IntN(most), min(most, 1+m.IntN(20)))
}

// repeat writes a field some times, each under an alias. In the field, # stands for the copy's number.
func (m *queryMaker) repeat(copies int, field string) string {
	var text strings.Builder
	for i := range copies {
		m.names++
		fmt.Fprintf(&text, "%s%d: %s ", m.aliasStem, m.names, strings.ReplaceAll(field, "#", fmt.Sprint(i+1)))
	}
	return text.String()
}

// spread moves a selection into a fragment, so that its copies take few tokens.
func (m *queryMaker) spread(typeName, selection string) string {
	m.fragments = append(m.fragments, fmt.Sprintf("fragment F%d on %s %s", len(m.fragments), typeName, selection))
	return fmt.Sprintf("{ ...F%d }", len(m.fragments)-1)
}

// object selects from a type that is resolved so many times.
func (m *queryMaker) object(typeName string, calls, depth int, a allowance) string {
	if typeName == "Activity" {
		return "{ ... on Message " + m.object("Message", calls, depth, a) + " }"
	}
	parts := make([]string, pickOf(m.Rand, 1, 1, 1, 2, 3))
	for i := range parts {
		share := a.per(len(parts))
		if share.directives > 0 && m.IntN(10) == 0 {
			share.directives--
			parts[i] = "... @defer { " + m.field(typeName, calls, depth, share) + " }"
		} else {
			parts[i] = m.field(typeName, calls, depth, share)
		}
	}
	return "{ " + strings.Join(parts, " ") + " }"
}

func (m *queryMaker) field(typeName string, calls, depth int, a allowance) string {
	t, room := objectTypes[typeName], min(a.aliases, a.fields/calls)
	goesDeeper := depth > 0 && room >= 4 && (typeName == "Query" || m.IntN(4) > 0)
	switch {
	case goesDeeper && typeName == "Query" && a.nodes >= len(m.messageIDs) && m.IntN(6) == 0:
		copies, inner := m.copies(min(room/4, a.nodes/len(m.messageIDs)), a)
		inner.nodes -= len(m.messageIDs)
		m.usesIDs = true
		return m.repeat(copies, "nodes(ids: $ids) "+m.spread("Message", m.object("Message", len(m.messageIDs), depth-1, inner)))
	case goesDeeper && t.connections != nil && a.connections > 0 && (t.toOne == nil || m.IntN(3) > 0):
		return m.connection(pickOf(m.Rand, t.connections...), calls, depth, a)
	case goesDeeper && t.toOne != nil:
		field := pickOf(m.Rand, t.toOne...)
		copies, inner := m.copies(room/4, a)
		inner.fields -= calls
		return m.repeat(copies, field[0]+" "+m.spread(field[1], m.object(field[1], calls, depth-1, inner)))
	case room < 1:
		return "__typename"
	}
	return m.repeat(pickOf(m.Rand, room, room, m.upTo(room)), pickOf(m.Rand, t.scalars...))
}

// copies chooses how often to repeat a field, and returns what is left for the selection of each.
func (m *queryMaker) copies(most int, a allowance) (int, allowance) {
	copies := m.upTo(most)
	a = a.per(copies)
	a.aliases--
	return copies, a
}

func (m *queryMaker) connection(field [2]string, calls, depth int, a allowance) string {
	const fieldsEach = 8 // the connection and the values of its arguments
	copies, a := m.copies(min(a.aliases/3, a.connections, a.fields/calls/(2*fieldsEach)), a)
	a.connections, a.fields = a.connections-1, a.fields-calls*fieldsEach
	arguments, selection := []string{"first: 0"}, ""
	if rows := min(1000, a.nodes/calls, a.fields/calls/4); rows > 0 && m.IntN(4) > 0 {
		first := pickOf(m.Rand, rows, rows, m.upTo(rows))
		a.nodes, a.fields = a.nodes-calls*first, a.fields-2*calls*first
		arguments[0] = fmt.Sprint(pickOf(m.Rand, "first: ", "last: "), first)
		selection = fmt.Sprintf(pickOf(m.Rand, "nodes %s", "edges { cursor node %s }"), m.object(field[1], calls*first, depth-1, a))
	} else {
		selection = m.counts(calls, a)
	}
	if field[1] == "Message" {
		arguments = append(arguments, pickOf(m.Rand, "", "", `where: {text: {contains: "e#"}}`, "where: {reactionCount: {lt: #}}",
			"orderBy: {field: AUTHOR_NAME}", "skip: #00", `where: {authorWhere: {name: {contains: "a"}}}`))
	}
	return m.repeat(copies, field[0]+"("+strings.Join(arguments, " ")+") "+m.spread(field[1]+"Connection", "{ "+selection+" }"))
}

func (m *queryMaker) counts(calls int, a allowance) string {
	room := min(a.aliases, a.fields/calls/2)
	switch {
	case room < 1:
		return "totalCount"
	case a.connections >= calls && m.IntN(3) == 0:
		return m.repeat(m.upTo(min(room, a.connections/calls, 250)), "splits(into: #)")
	}
	return m.repeat(m.upTo(room), pickOf(m.Rand, "totalCount(upTo: #)", "totalCount(upTo: #000)", "totalCount", "estimatedCount", "totalCount(upTo: -#)"))
}
