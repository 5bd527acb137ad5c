package cluster

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
)

const (
	seededMessages = 100_000
	pageSize       = 250
	fewestChanges  = 20 // that the mirror must have applied, however slow the writers are
)

// No writer changes these keys: reactions go to one message, and its count is in none of the orders.
var walks = []struct {
	order    string
	backward bool
}{
	{"{field: CREATED_AT}", false},
	{"{field: CREATED_AT}", true},
	{"{field: EDITED_AT, direction: DESC}", false},
}

// trial is clients walking every message while others write, each request going to the next server.
type trial struct {
	t       *testing.T
	servers []*processtest.Server
	hot     processtest.Message

	allowed, arrived atomic.Int64 // rows that each walker may read before it waits, and that all have read
	retries          atomic.Int64
	reacted, unsure  atomic.Int64 // reactions that were acknowledged, and that got no answer
	posted, doomed   sync.Map     // ids of acknowledged posts, and of seeded messages that a writer tried to delete
}

// walkUnderFire kills the first server about a third of the way through the walks, and a node at two thirds.
func walkUnderFire(t *testing.T, servers []*processtest.Server, killNode func()) {
	t.Helper()
	tr := &trial{t: t, servers: servers, hot: servers[0].FirstMessage(t)}
	ctx, stop := context.WithCancel(t.Context())
	var writers, walkers sync.WaitGroup
	defer writers.Wait()
	defer walkers.Wait()
	defer stop()
	for i := range 3 {
		writers.Go(func() { tr.write(ctx, rand.New(rand.NewPCG(uint64(i), 0))) })
	}
	seen := make([]map[string]int, len(walks))
	for i, walk := range walks {
		walkers.Go(func() { seen[i] = tr.walk(ctx, walk.order, walk.backward) })
	}

	copied := &mirror{trial: tr}
	writers.Go(func() { copied.keep(ctx) })

	// Walkers are reading when each kill comes, and none may run far past it.
	for i, kill := range []func(){servers[0].Crash, killNode} {
		mark := int64(i+1) * seededMessages / 3
		tr.allowed.Store(mark + seededMessages/5)
		dbtest.Eventually(t, "the walkers to advance", func() bool { return t.Failed() || tr.arrived.Load() >= mark*int64(len(walks)) })
		kill()
	}
	reactedBefore := tr.reacted.Load()
	tr.allowed.Store(2 * seededMessages)
	walkers.Wait()
	dbtest.Eventually(t, "writes to go on after the kills", func() bool { return t.Failed() || tr.reacted.Load() > reactedBefore+fewestChanges })
	stop()
	writers.Wait()
	tr.verify(seen)
	copied.verify()
}

// anywhere repeats a read on one server after another until one can answer.
func (tr *trial) anywhere(turn *int, read func(*processtest.Server) error) error {
	for deadline := time.Now().Add(time.Minute); ; tr.retries.Add(1) {
		*turn++
		if err := read(tr.servers[*turn%len(tr.servers)]); !errors.Is(err, relay.ErrUnavailable) || time.Now().After(deadline) {
			return err
		}
	}
}

func (tr *trial) walk(ctx context.Context, order string, backward bool) map[string]int {
	seen, turn := map[string]int{}, 0
	arguments := processtest.Variables{"first": pageSize}
	if backward {
		arguments = processtest.Variables{"last": pageSize}
	}
	for more := true; more && ctx.Err() == nil; {
		if int64(len(seen)) >= tr.allowed.Load() {
			time.Sleep(5 * time.Millisecond)
			continue
		}
		var page processtest.Page
		err := tr.anywhere(&turn, func(server *processtest.Server) (err error) {
			page, err = server.Page(order, arguments)
			return err
		})
		if err != nil {
			tr.t.Errorf("walking by %s: %v", order, err)
			break
		}
		for _, message := range page.Nodes {
			seen[message.ID]++
		}
		tr.arrived.Add(int64(len(page.Nodes)))
		if backward {
			arguments["before"], more = page.PageInfo.StartCursor, page.PageInfo.HasPreviousPage
		} else {
			arguments["after"], more = page.PageInfo.EndCursor, page.PageInfo.HasNextPage
		}
	}
	return seen
}

// write posts into the seed's history, deletes from it, and reacts. It never repeats a write.
func (tr *trial) write(ctx context.Context, dice *rand.Rand) {
	succeeded := func(err error) bool {
		if err != nil && !errors.Is(err, relay.ErrUnavailable) {
			tr.t.Errorf("a write failed: %v", err)
		}
		return err == nil
	}
	for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
		server := tr.servers[dice.IntN(len(tr.servers))]
		at := time.Date(2024, time.April, 1+dice.IntN(250), 0, 0, 0, 0, time.UTC)
		if message, err := server.Post(tr.hot, "posted during the walk", &at); succeeded(err) {
			tr.posted.Store(message.ID, true)
		}
		victim := seededID(2 + dice.IntN(seededMessages-1))
		if _, taken := tr.doomed.LoadOrStore(victim, true); !taken {
			succeeded(server.Delete(victim))
		}
		switch _, err := server.React(tr.hot.ID); {
		case succeeded(err):
			tr.reacted.Add(1)
		case !errors.Is(err, syscall.ECONNREFUSED):
			tr.unsure.Add(1)
		}
	}
}

func seededID(n int) string { return model.Messages.ID(&model.Message{ID: int64(n)}) }

func (tr *trial) verify(seen []map[string]int) {
	t, turn := tr.t, 0
	for i, arrivals := range seen {
		var lost, repeated int
		for n := 1; n <= seededMessages; n++ {
			if _, doomed := tr.doomed.Load(seededID(n)); !doomed && arrivals[seededID(n)] == 0 {
				lost++
			}
		}
		for _, times := range arrivals {
			repeated += times - 1
		}
		if lost > 0 || repeated > 0 {
			t.Errorf("the walk %+v lost %d messages and repeated %d", walks[i], lost, repeated)
		}
	}

	find := func(id string) (message *processtest.Message) {
		check(t, tr.anywhere(&turn, func(server *processtest.Server) (err error) {
			message, err = server.Message(id)
			return err
		}))
		return message
	}
	posts := 0
	for id := range tr.posted.Range {
		if posts++; find(id.(string)) == nil {
			t.Errorf("the acknowledged post %s is gone", id)
		}
	}
	gained := int64(find(tr.hot.ID).ReactionCount - tr.hot.ReactionCount)
	if gained < tr.reacted.Load() || gained > tr.reacted.Load()+tr.unsure.Load() {
		t.Errorf("%d reactions were stored, of %d acknowledged and %d unanswered", gained, tr.reacted.Load(), tr.unsure.Load())
	}
	t.Logf("%d posts; %d reactions stored, %d acknowledged; %d reads repeated elsewhere", posts, gained, tr.reacted.Load(), tr.retries.Load())
}
