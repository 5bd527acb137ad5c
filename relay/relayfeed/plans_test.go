package relayfeed_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

// logBulkWrite leaves the entries of one statement that has changed many posts of a room, at a part of that one's cost.
func logBulkWrite(t *testing.T, db *gorm.DB, room, entries int) {
	t.Helper()
	const digits = "(SELECT 0 n UNION SELECT 1 UNION SELECT 2 UNION SELECT 3 UNION SELECT 4 UNION SELECT 5 UNION SELECT 6 UNION SELECT 7 UNION SELECT 8 UNION SELECT 9)"
	exec(t, db, fmt.Sprintf(`INSERT INTO edgewise_log_posts (id, tenant, room_id) SELECT 1000000 + n, 1, %d FROM
		(SELECT a.n + 10 * b.n + 100 * c.n + 1000 * d.n + 10000 * e.n AS n FROM %[2]s a, %[2]s b, %[2]s c, %[2]s d, %[2]s e) t WHERE n < %d`, room, digits, entries))
}

func pendingEntries(t *testing.T, db *gorm.DB) int {
	return value[int](t, db, "SELECT count(*) FROM edgewise_log_posts WHERE relay_tick IS NULL")
}

func inRoom(id int) relay.Filter { return relay.Where("room", "eq", fmt.Sprint(id)) }

// A log's statistics are always out of date after a bulk write, and so is any plan that was cached before it.
func TestPostgreSQLReadsLittleOfTheLogWhateverItsStatistics(t *testing.T) {
	const bulk = 20_000
	for name, c := range map[string]struct {
		analysedWith int
		isPooled     bool
	}{
		"analysed when empty":                    {},
		"analysed when all had ticks":            {analysedWith: 3000},
		"analysed when all had ticks, PgBouncer": {analysedWith: 3000, isPooled: true},
	} {
		t.Run(name, func(t *testing.T) {
			address := newAddress(t, dbtest.Postgres)
			if c.isPooled {
				address = dbtest.Pooled(t, address) + "&default_query_exec_mode=cache_describe"
			}
			db, ctx := forum(t, dbtest.Postgres.Connect(t, address)), as(t, 1)
			must(db.DB())(t).SetMaxOpenConns(1) // which has all the cached plans, and all the counts
			install(t, db, postsFeed)
			exec(t, db, "ALTER TABLE edgewise_log_posts SET (autovacuum_enabled = off)")
			m := mirrorOf(t, ctx, posts, db, inRoom(1))
			logBulkWrite(t, db, 2, c.analysedWith)
			m.catchUp(t)
			exec(t, db, "VACUUM ANALYZE edgewise_log_posts")

			rowsReadBy := func(work func()) int {
				read := func() int {
					exec(t, db, "SELECT pg_stat_force_next_flush()")
					return value[int](t, db, "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_user_tables WHERE relname = 'edgewise_log_posts'")
				}
				before := read()
				work()
				return read() - before
			}
			id := 0
			follow := func() {
				w := watch(ctx, t, db, relay.ChangeArgs{Where: inRoom(1)})
				defer w.stop()
				for range 7 { // PostgreSQL settles on a plan after five runs
					id++
					post(t, db, id, 1)
					for hasCome := false; !hasCome; { // an earlier change may come again
						hasCome = strings.HasSuffix(w.event(), fmt.Sprint("p", id))
					}
					m.catchUp(t)
				}
			}
			follow()

			logBulkWrite(t, db, 2, bulk)
			if read := rowsReadBy(func() { m.catchUp(t) }); read < bulk || read > 3*bulk {
				t.Errorf("stamping %d entries read %d", bulk, read)
			}
			equal(t, "entries with no tick", pendingEntries(t, db), 0)
			if read := rowsReadBy(follow); read > bulk/10 {
				t.Errorf("following a few changes read %d entries", read)
			}
			m.wantSame(t, "the bulk write")
		})
	}
}

// Pruning has a minute at a time. If it dropped all of a bulk write or nothing, it could start again for ever.
func TestPruningKeepsWhatItHasDoneWhenItIsHeldUp(t *testing.T) {
	db := forum(t, open(t, dbtest.Postgres))
	install(t, db, postsFeed)
	exec(t, db, "INSERT INTO edgewise_ticks_posts SELECT n, n, 0 FROM generate_series(2, 100) n",
		"INSERT INTO edgewise_log_posts (relay_tick, id) SELECT n, n FROM generate_series(2, 100) n")
	holder := db.Begin()
	defer holder.Rollback()
	exec(t, holder, "SELECT FROM edgewise_log_posts WHERE relay_tick = 90 FOR UPDATE")

	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { relayfeed.Maintain(ctx, db, time.Nanosecond) })
	dbtest.Eventually(t, "the older entries to go", func() bool { return value[int](t, db, "SELECT min(relay_tick) FROM edgewise_log_posts") > 50 })
}
