package main

import (
	"context"
	"fmt"
)

// callersRole is made once for each database server, and left there.
const callersRole = "edgewise_bench_caller"

var secured = contender{
	named: named{"secured", "edgewise open --row-security"}, cursorType: "String",
	args: []string{"open", "--row-security", "--jwt-secret", jwtSecret, "--token", operatorKey},
}

var ownerPolicy = policy(callersRole, "users, messages",
	"author_id = (SELECT (current_setting('request.jwt.claims', true)::json ->> 'sub')::integer)")

// policy lets a new role read the messages that meet a condition. It does not hold for the tables' owner, so
// servers with rules of their own can use the same database.
func policy(role, tables, condition string) []string {
	return []string{
		"DO $$ BEGIN CREATE ROLE " + role + "; EXCEPTION WHEN duplicate_object THEN END $$",
		"GRANT " + role + " TO current_user",
		"GRANT SELECT ON " + tables + " TO " + role,
		"ALTER TABLE messages ENABLE ROW LEVEL SECURITY",
		"DROP POLICY IF EXISTS own ON messages", // an earlier version left it, for every role
		"DROP POLICY IF EXISTS " + role + " ON messages",
		"CREATE POLICY " + role + " ON messages TO " + role + " USING (" + condition + ")",
	}
}

// policies sets --row-security against PostGraphile. Both verify the same token, and set the same role and claims.
func (b *bench) policies(ctx context.Context) error {
	db, err := b.chat(ctx, b.enginesOf("policies")[0])
	if err != nil {
		return err
	}
	ours, theirs := secured, postgraphile
	ours.token, theirs.token = tokenOf(usualUser), tokenOf(usualUser)
	results := table{{"Request", ours.title, theirs.title, "Ratio", "Target"}}
	for _, t := range []testCase{firstCase, relayCase} {
		b.say("comparing under a policy: %s", t.title)
		t.env = []string{"BENCH_JWT_SECRET=" + jwtSecret}
		scores, err := b.contest(ctx, db, t, []contender{ours, theirs})
		if err != nil {
			return fmt.Errorf("%s: %w", t.title, err)
		}
		own, rival := scores[0].rates, scores[1].rates
		results.add(t.title, own.withSpread(""), rival.withSpread(""), own.against(rival).atLeast(2), "2× or more")
	}
	b.print("Policies", fmt.Sprintf("Requests a second on PostgreSQL, with %d connections, for a caller whose policy lets through one in 20 of %s messages.",
		b.Connections, whole(b.Rows)), results)
	return nil
}
