package main

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// A testCase is one of the requests on which the contenders are compared.
type testCase struct {
	named
	operation string // the floor knows a request by this name
	query     string
	deep      bool // it takes a cursor, whose type is $Cursor
	hasCaller bool // it runs on the chat, whose channels have members

	contenders []contender
	env        []string // of every server
}

const (
	pageSize    = 100
	oldestFirst = "{field: CREATED_AT}"
	fourFields  = "id text reactionCount createdAt"
	edges       = "edges { cursor node { " + fourFields + " } }"
	firstPage   = "messages(first: 100, orderBy: " + oldestFirst + ")"
)

var (
	firstCase = testCase{
		named: named{"first", "First page"}, operation: "First", contenders: standard,
		query: "query First { " + firstPage + " { " + edges + " } }",
	}
	relayCase = testCase{
		named: named{"relay", "With author, as Relay sends it"}, operation: "Relay", contenders: standard,
		query: "query Relay { ...List_query } " +
			"fragment List_query on Query { " + firstPage + " { edges { cursor node { id ...Row_message __typename } } } } " +
			"fragment Row_message on Message { text reactionCount createdAt author { ...Name_user id } } " +
			"fragment Name_user on User { name }",
	}
	pageInfoCase = testCase{
		named: named{"pageinfo", "With pageInfo"}, operation: "PageInfo",
		contenders: standardWithout(graphjin, graphjinKeyset), // it has no flags
		query:      "query PageInfo { " + firstPage + " { " + edges + " pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }",
	}
	deepCase = testCase{
		named: named{"deep", "At 90% depth"}, operation: "Deep", contenders: standard, deep: true,
		query: "query Deep($after: $Cursor) { messages(first: 100, after: $after, orderBy: " + oldestFirst + ") { " + edges + " } }",
	}
	nestedCase = testCase{
		named: named{"nested", "10 messages for each of 50 channels"}, operation: "Nested",
		contenders: standardWithout(graphjin), // plain nested lists are all that it is asked for
		query: "query Nested { channels(first: 50, orderBy: " + oldestFirst + ") { edges { node { id name " +
			"messages(first: 10, orderBy: " + oldestFirst + ") { " + edges + " } } } } }",
	}

	resolverCase = testCase{
		named: named{"resolver", "First page, one field with a resolver"}, operation: "First", contenders: []contender{app, entgql, entgqlMulti},
		query: strings.Replace(firstCase.query, "text", "text: shout", 1),
		env:   []string{"GOGC=100"}, // as the application has
	}
	applicationCase = testCase{
		named: named{"application", "First page, in an application"}, operation: "First", query: firstCase.query,
		contenders: applications,
	}
	firstCollectedCase, relayCollectedCase = firstCase.collectedAsGoDoes(), relayCase.collectedAsGoDoes()

	standardCases = []testCase{firstCase, deepCase, relayCase, nestedCase, pageInfoCase}
	usualCases    = append(slices.Clone(standardCases), memberCase, quietMemberCase, resolverCase, applicationCase)
	cases         = append(slices.Clone(usualCases), firstCollectedCase, relayCollectedCase)
)

// collectedAsGoDoes takes away the room that the servers give their garbage collectors.
func (t testCase) collectedAsGoDoes() testCase {
	t.named, t.env = named{t.flag + "-gogc", t.title + ", GOGC=100"}, []string{"GOGC=100"}
	t.contenders = []contender{edgewise, entgql, entgqlMulti, baseline}
	return t
}

func (t testCase) messages() int {
	if t.flag == nestedCase.flag {
		return 10 * channelCount
	}
	return pageSize
}

// An entry is a case made ready for one server.
type entry struct {
	*server
	*probe
	rows []string
}

// enter sends a case once, and checks the response. A deep one starts after this many messages.
func (b *bench) enter(ctx context.Context, s *server, t testCase, depth int) (entry, error) {
	r := s.requestFor(t)
	if t.deep {
		cursor, err := b.cursors.at(ctx, s, oldestFirst, depth-1)
		if err != nil {
			return entry{}, err
		}
		if s.peer != graphjin.peer {
			r.Variables = map[string]any{"after": cursor}
		} else if err := json.Unmarshal([]byte(cursor), &r.Variables); err != nil { // it answers with its variables
			return entry{}, err
		}
	}
	p, answer, err := s.ask(ctx, r)
	if err != nil {
		return entry{}, err
	}
	rows, err := answer.rows(t.messages())
	if err != nil {
		return entry{}, fmt.Errorf("%s: %w", s, err)
	}
	return entry{s, p, rows}, nil
}

// enterAll also checks that the servers agree.
func (b *bench) enterAll(ctx context.Context, servers []*server, t testCase, depth int) ([]entry, error) {
	var entries []entry
	for _, s := range servers {
		e, err := b.enter(ctx, s, t, depth)
		if err != nil {
			return nil, err
		}
		entries = append(entries, e)
		if err := sameRows(entries[0].rows, e.rows); err != nil {
			return nil, fmt.Errorf("%s and %s disagree: %w", servers[0].title, s, err)
		}
	}
	return entries, nil
}

func ninetyPercent(rows int) int { return rows / 10 * 9 }
