package cluster

import (
	"errors"
	"flag"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
	"github.com/edgewise-go/edgewise/relay"
)

var enabled = flag.Bool("cluster", false, "start real clusters and test on them")

func TestMain(m *testing.M) { processtest.Main(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// cluster is what the script printed, by the end of each variable's name.
type cluster map[string]string

func script(t *testing.T, args ...string) string {
	t.Helper()
	var complaints strings.Builder
	cmd := exec.Command("../../scripts/cluster.sh", args...)
	cmd.Stderr = &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("cluster.sh %s: %v\n%s", args[0], err, &complaints)
	}
	return string(output)
}

func startCluster(t *testing.T, kind string) cluster {
	t.Helper()
	if !*enabled {
		t.Skip("this test starts database servers; run it with -cluster")
	}
	c := cluster{}
	for _, match := range regexp.MustCompile(`EDGEWISE_CLUSTER_(\w+)='(.*)'`).FindAllStringSubmatch(script(t, "start", kind), -1) {
		c[strings.ToLower(match[1])] = match[2]
	}
	t.Cleanup(func() { script(t, "stop", c["directory"]) })
	return c
}

func (c cluster) kill(t *testing.T, node string)   { script(t, "kill", c["directory"], node) }
func (c cluster) revive(t *testing.T, node string) { script(t, "revive", c["directory"], node) }

// ask returns the first column of a query's rows.
func ask[T any](t *testing.T, address, query string) (answer T) {
	t.Helper()
	db, err := database.Open(t.Context(), database.Options{Address: address})
	check(t, err)
	defer db.Close()
	check(t, db.Raw(query).Scan(&answer).Error)
	return answer
}

// startTogether starts a server for each list of flags, on an empty database, and then seeds it.
func startTogether(t *testing.T, flags ...[]string) []*processtest.Server {
	t.Helper()
	var processes []*processtest.Process
	for _, args := range flags {
		processes = append(processes, processtest.StartServer(t, t.TempDir(), append(args, "--cursor-key", "one key for every server")...))
	}
	var servers []*processtest.Server
	for _, process := range processes {
		servers = append(servers, process.Serving(t))
	}
	address := flags[0][1]
	if versions := ask[[]int](t, address, "SELECT version_id FROM edgewise_migrations ORDER BY 1"); !slices.Equal(versions, []int{0, 1, 2}) {
		t.Errorf("recorded versions = %v, want [0 1 2]", versions)
	}
	processtest.Run(t, "seed", "--db", address, "--messages", "100000")
	for _, server := range servers {
		dbtest.Eventually(t, "the seed to reach every node", func() bool {
			n, _ := server.Count("messages")
			return n == seededMessages
		})
	}
	return servers
}

func TestPostgresWithReplicaBehindPgBouncer(t *testing.T) {
	c := startCluster(t, "postgres")
	flags := []string{"--db", c["primary"], "--replica", c["replica"]}
	servers := startTogether(t, flags, flags)
	survivor, first := servers[1], servers[1].FirstMessage(t)
	isVisible := func(id string) bool {
		message, err := survivor.Message(id)
		check(t, err)
		return message != nil
	}

	// With replay paused, only the primary has a new row.
	wantReadsOnReplica := func() {
		ask[[]string](t, c["replica"], "SELECT pg_wal_replay_pause()")
		dbtest.Eventually(t, "replay to pause", func() bool {
			return ask[string](t, c["replica"], "SELECT pg_get_wal_replay_pause_state()") == "paused"
		})
		posted, err := survivor.Post(first, "not replayed yet", nil)
		check(t, err) // its payload was read from the primary
		dbtest.Eventually(t, "reads to go to the replica", func() bool { return !isVisible(posted.ID) })
		_, err = survivor.React(posted.ID)
		check(t, err)
		wantTokensBehind(t, survivor, c["primary"], posted.ID)
		ask[[]string](t, c["replica"], "SELECT pg_wal_replay_resume()")
		dbtest.Eventually(t, "the replica to catch up", func() bool { return isVisible(posted.ID) })
	}
	wantReadsOnReplica()

	walkUnderFire(t, servers, func() { c.kill(t, "replica") })

	// A replica that was away takes no reads until it has what tokens have passed over.
	wantPassedOver := stamped(t, c["primary"])
	c.revive(t, "replica")
	survivor.Await(t, "is back")
	if got := ask[int](t, c["replica"], lastTick); got < wantPassedOver {
		t.Errorf("the replica took reads at tick %d, before %d", got, wantPassedOver)
	}
	wantReadsOnReplica()

	// A server that starts while the replica is behind would not read from it.
	awaited := stamped(t, c["primary"])
	dbtest.Eventually(t, "the replica to have every tick", func() bool { return ask[int](t, c["replica"], lastTick) >= awaited })

	// Without its primary, a server reads and cannot write. Its deadline ends the wait in PgBouncer's queue.
	hasty := processtest.Serve(t, append(flags, "--timeout", "3s")...)
	last, err := hasty.Post(first, "acknowledged before the crash", nil)
	check(t, err)
	c.kill(t, "primary")
	hasty.FirstMessage(t)
	if _, err := hasty.React(first.ID); !errors.Is(err, relay.ErrUnavailable) {
		t.Errorf("a write with no primary gave %v, want UNAVAILABLE", err)
	}
	c.revive(t, "primary")
	dbtest.Eventually(t, "writes to work again", func() bool {
		_, err := hasty.React(last.ID)
		if !errors.Is(err, relay.ErrUnavailable) {
			check(t, err)
		}
		return err == nil
	})
}

func TestGalera(t *testing.T) {
	c := startCluster(t, "galera")
	nodes := []string{c["node1"], c["node2"], c["node3"]}
	servers := startTogether(t, []string{"--db", nodes[0]}, []string{"--db", nodes[1]}, []string{"--db", nodes[2]})

	// Reactions to one message on every node conflict all the time.
	const clients, each = 12, 25
	first := servers[0].FirstMessage(t)
	var group sync.WaitGroup
	for i := range clients {
		group.Go(func() {
			for range each {
				if _, err := servers[i%len(servers)].React(first.ID); err != nil {
					t.Errorf("a reaction failed: %v", err)
				}
			}
		})
	}
	group.Wait()
	conflicts := 0
	for i, server := range servers {
		if got, want := server.FirstMessage(t).ReactionCount, first.ReactionCount+clients*each; got != want {
			t.Errorf("server %d counts %d reactions, want %d", i+1, got, want)
		}
		conflicts += ask[int](t, nodes[i], "SELECT CAST(sum(variable_value) AS SIGNED) FROM information_schema.global_status "+
			"WHERE variable_name IN ('wsrep_local_cert_failures', 'wsrep_local_bf_aborts')")
	}
	if t.Logf("%d conflicts were retried", conflicts); conflicts == 0 {
		t.Error("no write conflicted, so the retry went untested")
	}

	// The first server is killed, and then the second one's database.
	walkUnderFire(t, servers, func() { c.kill(t, "node2") })
	if _, err := servers[1].Count("teams"); !errors.Is(err, relay.ErrUnavailable) {
		t.Errorf("the server whose node is dead gave %v, want UNAVAILABLE", err)
	}
}
