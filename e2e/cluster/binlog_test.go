package cluster

import (
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

func TestAFeedBelongsOnTheSourceOfAReplica(t *testing.T) {
	c := startCluster(t, "binlog")
	source, replica := dbtest.MySQL.Connect(t, c["source"]), dbtest.MySQL.Connect(t, c["replica"])
	awaitRows := func(table string, want int64) {
		dbtest.Eventually(t, table+" on the replica", func() bool {
			var rows int64
			return replica.Table(table).Count(&rows).Error == nil && rows == want
		})
	}
	check(t, source.Exec("CREATE TABLE early (id integer PRIMARY KEY)").Exec("CREATE TABLE late (id integer PRIMARY KEY)").Error)
	awaitRows("late", 0)

	early, late := relayfeed.Table{Name: "early"}, relayfeed.Table{Name: "late"}
	onSource, err := early.Warnings(t.Context(), source)
	check(t, err)
	onReplica, err := late.Warnings(t.Context(), replica)
	check(t, err)
	const warning = "seems to be a replica"
	if strings.Contains(strings.Join(onSource, ""), warning) || !strings.Contains(strings.Join(onReplica, ""), warning) {
		t.Errorf("only the replica should be warned of:\nsource: %q\nreplica: %q", onSource, onReplica)
	}

	check(t, early.Install(t.Context(), source))
	check(t, late.Install(t.Context(), replica))
	check(t, source.Exec("INSERT INTO early VALUES (1)").Exec("INSERT INTO late VALUES (1)").Error)
	awaitRows("late", 1)
	awaitRows("edgewise_log_early", 1)
	awaitRows("edgewise_log_late", 0) // which is why it warns
	check(t, early.Check(t.Context(), replica))
}
