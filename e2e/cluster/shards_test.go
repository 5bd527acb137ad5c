package cluster

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
)

const shardedMessages = 20_000

var shardedOrders = []string{
	"{field: CREATED_AT}", "{field: REACTION_COUNT, direction: DESC}", "{field: EDITED_AT, nulls: FIRST}",
	"[{field: REACTION_COUNT, direction: DESC}, {field: CREATED_AT}]",
}

func psql(address string, args ...string) error {
	if output, err := exec.Command("psql", append([]string{"--no-psqlrc", "--quiet", address}, args...)...).CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
}

// shard runs a script on a seeded workspace, and checks that it then answers as it did on one server.
func shard(t *testing.T, address, script string) *processtest.Server {
	t.Helper()
	processtest.Run(t, "seed", "--db", address, "--messages", fmt.Sprint(shardedMessages))
	whole := processtest.Serve(t, "--db", address)
	want := answers(t, whole)
	whole.Crash()

	script = "--file=../../scripts/sharding/" + script
	if err := psql(address, script); err == nil || !strings.Contains(err.Error(), "edgewise feed remove '*'") {
		t.Fatalf("with the feed in place, the script gave %v", err)
	}
	processtest.Run(t, "feed", "remove", "*", "--db", address)
	check(t, psql(address, script))

	server := processtest.Serve(t, "--db", address)
	for question, got := range answers(t, server) {
		if diff := cmp.Diff(want[question], got); diff != "" {
			t.Errorf("%s (-one server +shards):\n%.2000s", question, diff)
		}
	}
	posted, err := server.Post(server.FirstMessage(t), "after sharding", nil)
	check(t, err)
	if reacted, err := server.React(posted.ID); err != nil || reacted.ReactionCount != 1 || posted.ID != model.Messages.ID(&model.Message{ID: shardedMessages + 1}) {
		t.Errorf("a new message is %+v, %v", reacted, err)
	}
	check(t, server.Delete(posted.ID))
	if err := server.Do("{ messages { changeToken } }", nil, nil); err == nil {
		t.Error("a sharded table gave a change token")
	}
	return server
}

func answers(t *testing.T, server *processtest.Server) map[string]any {
	all := map[string]any{}
	for _, order := range shardedOrders {
		var split struct{ Splits []string }
		check(t, server.Do("{ messages(orderBy: "+order+") { splits(into: 5) } }", nil, &split))
		var tiled []string
		for i, before := range append(split.Splits, "") {
			tiled = append(tiled, window(t, server, order, append([]string{""}, split.Splits...)[i], before, i%2 == 1)...)
		}
		forward, backward := window(t, server, order, "", "", false), window(t, server, order, "", "", true)
		if distinct := len(slices.Compact(slices.Sorted(slices.Values(forward)))); distinct != shardedMessages || !slices.Equal(backward, forward) || !slices.Equal(tiled, forward) {
			t.Errorf("%s: %d distinct rows of %d forward, %d backward and %d in windows, or in other orders", order, distinct, len(forward), len(backward), len(tiled))
		}
		all[order], all["splits by "+order] = strings.Join(forward, " "), split.Splits

		for _, parents := range []string{"channels", "users"} {
			for _, page := range []string{"first: 3", fmt.Sprintf("first: 3, after: %q", split.Splits[3]), fmt.Sprintf("last: 2, before: %q", split.Splits[0])} {
				all[fmt.Sprintf(`{ %s(first: 30) { nodes { messages(%s, orderBy: %s) {
					edges { cursor node { id author { name } } } pageInfo { hasNextPage hasPreviousPage } } } } }`, parents, page, order)] = nil
			}
		}
	}
	for _, query := range []string{
		"{ channels { nodes { messages { totalCount some: totalCount(upTo: 500) estimatedCount splits(into: 2) } } } }",
		"{ users { nodes { messages(where: {reactionCount: {gt: 3}}) { totalCount } } } }",
		"{ messages(skip: 15000) { totalCount estimatedCount nodes { id } } }",
		"{ activity(last: 50) { edges { cursor } } }",
		"{ channels(where: {messages: {some: {reactionCount: {gt: 3}}}}) { totalCount nodes { id } } }",
		"{ users(where: {messages: {none: {reactionCount: {gt: 3}, editedAt: {isNull: false}}}}) { totalCount nodes { id } } }",
	} {
		all[query] = nil
	}
	for query, answer := range all {
		if answer == nil {
			check(t, server.Do(query, nil, &answer))
			all[query] = answer
		}
	}
	return all
}

// window returns the ids between two cursors, either of which may be empty.
func window(t *testing.T, server *processtest.Server, order, after, before string, backward bool) (ids []string) {
	for more := true; more; {
		page, err := server.Page(order, processtest.Variables{map[bool]string{false: "first", true: "last"}[backward]: 997, "after": after, "before": before})
		check(t, err)
		var own []string
		for _, node := range page.Nodes {
			own = append(own, node.ID)
		}
		if info := page.PageInfo; backward {
			ids, more, before = append(own, ids...), info.HasPreviousPage, info.StartCursor
		} else {
			ids, more, after = append(ids, own...), info.HasNextPage, info.EndCursor
		}
	}
	return ids
}

// With no real Citus, its two functions move no rows. That still tests the script's own SQL and its order, and the
// server's SQL under it.
func TestTheScriptForCitus(t *testing.T) {
	if !*enabled {
		t.Skip("this test needs psql; run it with -cluster")
	}
	dbtest.EachCitus(t, func(t *testing.T, s dbtest.Server) {
		address := dbtest.Unmanaged(t, s.Address(t))
		shard(t, address, "citus.sql")
		if n := ask[int](t, address, "SELECT count(*) FROM pg_constraint WHERE conrelid IN ('messages'::regclass, 'files'::regclass) AND contype = 'f' AND convalidated"); n != 3 {
			t.Errorf("messages and files have %d foreign keys, want 3", n)
		}
		if process := processtest.Start(t, t.TempDir(), "feed", "install", "messages", "--db", address); process.Wait() == nil || !strings.Contains(process.Output(), "Citus") {
			t.Errorf("installing a feed said %s", process.Output())
		}
	})
}

func TestShardsThroughPostgresFDW(t *testing.T) {
	c, shards := startCluster(t, "shards"), []string{"shard1", "shard2"}
	for _, name := range shards {
		at, err := url.Parse(c[name])
		check(t, err)
		password, _ := at.User.Password()
		check(t, psql(c[name], "--file=../../scripts/sharding/fdw-shard.sql"))
		check(t, psql(c["coordinator"], "--command", fmt.Sprintf(`CREATE EXTENSION IF NOT EXISTS postgres_fdw;
			CREATE SERVER %s FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '%s', port '%s', dbname 'postgres', connect_timeout '3');
			CREATE USER MAPPING FOR CURRENT_USER SERVER %[1]s OPTIONS (user '%[4]s', password '%[5]s')`, name, at.Hostname(), at.Port(), at.User.Username(), password)))
	}
	server := shard(t, c["coordinator"], "fdw.sql")
	for _, name := range shards {
		if n := ask[int](t, c[name], "SELECT count(*) FROM messages"); n < shardedMessages/10 {
			t.Fatalf("%s holds %d messages", name, n)
		}
		check(t, psql(c[name], "--command", "ANALYZE")) // as autovacuum will within a minute
	}

	// A session reports what it has read when it ends.
	rowsRead := func() (rows [2]int) {
		for i, name := range shards {
			ask[[]bool](t, c[name], "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE application_name IN ('postgres_fdw', 'psql')")
			rows[i] = ask[int](t, c[name], `SELECT seq_tup_read + (SELECT sum(idx_tup_read) FROM pg_stat_user_indexes)::int8 FROM pg_stat_user_tables`)
		}
		return rows
	}
	const size = 100
	for _, order := range shardedOrders {
		var split struct{ Splits []string }
		check(t, server.Do("{ messages(orderBy: "+order+") { splits(into: 10) } }", nil, &split))
		for _, arguments := range []processtest.Variables{{"first": size, "after": split.Splits[8]}, {"last": size, "before": split.Splits[4]}} {
			before := rowsRead()
			page, err := server.Page(order, arguments)
			check(t, err)
			after := rowsRead()
			// The coordinator fetches a hundred rows at a time from each range, and a flag may take a statement.
			read := []int{after[0] - before[0], after[1] - before[1]}
			if t.Logf("%s: %v rows read", order, read); len(page.Nodes) != size || slices.Min(read) == 0 || slices.Max(read) > 4*size {
				t.Errorf("%s: a deep page of %d rows read %v", order, len(page.Nodes), read)
			}
		}
	}

	c.kill(t, "shard2")
	for _, query := range []string{
		"{ messages { nodes { id } } }", "{ messages(last: 1) { nodes { id } } }", "{ messages { totalCount } }", "{ messages { splits(into: 2) } }",
		"{ messages { estimatedCount } }", "{ channels { nodes { messages { nodes { id } } } } }", "{ activity { nodes { __typename } } }",
	} {
		for range 2 { // on a connection that the shard has dropped, and on none
			var got json.RawMessage
			if err := server.Do(query, nil, &got); !errors.Is(err, relay.ErrUnavailable) {
				t.Errorf("with a shard down, %s gave %s, %v; want UNAVAILABLE", query, got, err)
			}
		}
	}
	c.revive(t, "shard2")
	if n, err := server.Count("messages"); n != shardedMessages {
		t.Errorf("with the shard back there are %d messages, %v", n, err)
	}
}
