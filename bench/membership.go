package main

import (
	"context"
	"fmt"
	"slices"
	"time"
)

var (
	memberCase = membershipCase(named{"member", "With a JWT and a membership rule"}, usualUser, mainHeat,
		edgewise, graphjin, graphjinKeyset, postgraphile, floor, baseline)
	quietMemberCase = membershipCase(named{"member-quiet", "The same rule, for a member of quiet channels"}, rareUser, slowHeat,
		edgewise, graphjinKeyset, postgraphile, baseline)
)

// membershipCase is the first page for a user who may read only the channels that they have joined.
func membershipCase(name named, user int, h heat, contenders ...contender) testCase {
	t := testCase{named: name, operation: "First", query: firstCase.query, env: []string{"BENCH_JWT_SECRET=" + jwtSecret}, hasCaller: true}
	for _, c := range contenders {
		if c.token, c.heat = signedToken(user, membersRole, jwtSecret), h; c.peer == "" {
			c.title, c.args = c.title+", open --rules", memberRules.openArgs()
		}
		t.contenders = append(t.contenders, c)
	}
	return t
}

// membersRole is made once for each database server, and left there.
const membersRole = "edgewise_bench_member"

// memberPolicy is PostGraphile's rule. It finds the caller's channels once for each statement, and not for each row.
var memberPolicy = policy(membersRole, "members, messages",
	"channel_id = ANY (ARRAY(SELECT channel_id FROM members WHERE user_id = (SELECT (current_setting('request.jwt.claims', true)::json ->> 'sub')::integer)))")

// checkCallers sets each server's page for several callers against plain SQL, and sends it tokens that it must refuse.
func checkCallers(ctx context.Context, db database, t testCase, servers []*server) error {
	for _, user := range []int{usualUser, usualUser + 1, rareUser} {
		want, err := timesSeenBy(ctx, db, user)
		if err != nil {
			return err
		}
		for _, s := range servers {
			_, found, err := s.with(signedToken(user, membersRole, jwtSecret)).ask(ctx, s.requestFor(t))
			if err != nil {
				return err
			}
			if !slices.EqualFunc(found.Messages.Edges, want, func(e edge, at time.Time) bool { return e.Node.CreatedAt.Equal(at) }) {
				return fmt.Errorf("%s does not give user %d the messages of their own channels", s, user)
			}
		}
	}
	for _, s := range servers {
		for _, token := range []string{"", signedToken(usualUser, membersRole, "not "+jwtSecret)} {
			if _, found, err := s.with(token).ask(ctx, s.requestFor(t)); err == nil && len(found.Messages.Edges) > 0 {
				return fmt.Errorf("%s gives messages to a caller with no valid token", s)
			}
		}
	}
	return nil
}

// timesSeenBy identifies the messages of a user's first page, since no two in the chat have the same time.
func timesSeenBy(ctx context.Context, db database, user int) (times []time.Time, _ error) {
	pool, err := connect(db.address)
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	rows, err := pool.QueryContext(ctx, `SELECT m.created_at FROM messages m JOIN members j ON j.channel_id = m.channel_id
		WHERE j.user_id = $1 ORDER BY m.created_at LIMIT $2`, user, pageSize)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var at time.Time
		if err := rows.Scan(&at); err != nil {
			return nil, err
		}
		times = append(times, at)
	}
	return times, rows.Err()
}
