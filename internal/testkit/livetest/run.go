package livetest

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

const mostShown = 3 // failures

// ErrStale is for a window that has not come to equal its query.
var ErrStale = errors.New("the window is not what the query gives")

// Options are for showing that the test can fail.
type Options struct {
	// Patience is how long a window may lag. The default is less than the time between a subscription's empty events,
	// which could hide a change that woke nobody.
	Patience time.Duration
	// Passes is how many times every kind of write is made, if EDGEWISE_TEST_SEEDS asks for fewer.
	Passes int
	// OnceSubscribed runs before the first write.
	OnceSubscribed func()
}

// tally counts what a run has shown.
type tally struct{ followed, resumed, replaced, expired atomic.Int64 }

type run struct {
	draw
	history
	tally
	ctx      context.Context
	clients  []*client
	patience time.Duration
}

// Run has the callers follow their lists through every kind of write, and returns the first round's breaches of the promise.
// The test's name is its seed.
func Run(t *testing.T, chat *Chat, callers []Caller, options Options) error {
	passes, err := strconv.Atoi(cmp.Or(os.Getenv("EDGEWISE_TEST_SEEDS"), "1"))
	if err != nil {
		t.Fatal("EDGEWISE_TEST_SEEDS is not a number")
	}
	r := newRun(t.Context(), callers, seedOf(t.Name()))
	r.Chat, r.patience = chat, cmp.Or(options.Patience, r.patience)
	defer r.disconnect()
	if err := cmp.Or(r.noteRights(r.ctx), r.settle()); err != nil {
		return err
	}
	if options.OnceSubscribed != nil {
		options.OnceSubscribed()
	}
	for pass := range max(passes, options.Passes) {
		for i, writing := range r.rounds() {
			from := len(r.commits)
			if err := r.round(writing); err != nil {
				return fmt.Errorf("pass %d, round %d, after:\n\t%s\n%w", pass, i, strings.Join(r.commits[from:], "\n\t"), err)
			}
		}
	}
	t.Logf("%d clients, %d commits, %d events with changes; of the gaps, %d were crossed by changes, %d by a new window and %d by a new page",
		len(r.clients), len(r.commits), r.followed.Load(), r.resumed.Load(), r.replaced.Load(), r.expired.Load())
	if r.followed.Load() < int64(len(r.clients)) || r.replaced.Load() == 0 || r.expired.Load() == 0 {
		return errors.New("this run proves little")
	}
	return nil
}

// Through has a caller follow lists of any database through some writes, one at a time and with no gap. It returns the
// number of events that had changes.
func Through(ctx context.Context, caller Caller, seed uint64, writes int, write func()) (int, error) {
	r := newRun(ctx, []Caller{caller}, seed)
	defer r.disconnect()
	err := cmp.Or(r.noteRights(ctx), r.settle())
	for ; writes > 0 && err == nil; writes-- {
		err = cmp.Or(r.record(ctx, "a write", func() error { write(); return nil }), r.settle())
	}
	return int(r.followed.Load()), err
}

func (r *run) disconnect() {
	for _, c := range r.clients {
		c.disconnect()
	}
}

func seedOf(name string) uint64 { return uint64(crc32.ChecksumIEEE([]byte(name))) }

func newRun(ctx context.Context, callers []Caller, seed uint64) *run {
	r := &run{ctx: ctx, patience: 20 * time.Second, history: history{callers: callers, readable: map[string]map[string]bool{}}}
	r.Rand = rand.New(rand.NewPCG(seed, 1))
	for i, caller := range r.callers {
		for _, name := range slices.Sorted(maps.Keys(caller.Lists)) {
			c := &client{name: name, caller: caller.Name, source: caller.Lists[name], history: &r.history, tally: &r.tally, size: everything}
			// The callers ask for a list in the same way, which invites the server to share their reads.
			manner := rand.New(rand.NewPCG(seed, seedOf(name)))
			c.args.Count = manner.IntN(2) == 0
			if c.isPulled = i > 0 && r.IntN(5) == 0; !c.isPulled {
				if c.args.MayReplace = manner.IntN(2) == 0; manner.IntN(2) == 0 {
					c.skip, c.size = manner.IntN(2), 2+manner.IntN(4)
				}
			}
			r.clients = append(r.clients, c)
		}
	}
	return r
}

// rounds has each kind of write alone, since any other that woke a subscriber would hide that this one had not.
func (r *run) rounds() []func() error {
	rounds := []func() error{r.writeAtOnce, r.writeAtOnce, r.commitLate, r.commitLate}
	for _, w := range writes {
		rounds = append(rounds, func() error { return r.writeAlone(w) })
	}
	r.Shuffle(len(rounds), func(i, j int) { rounds[i], rounds[j] = rounds[j], rounds[i] })
	return rounds
}

// round has a few clients leave before some writing. They come back during it or afterwards.
func (r *run) round(writing func() error) error {
	var during, afterwards []func() error
	for _, c := range r.clients {
		c.mu.Lock()
		c.events = []string{"began with" + show(c.edges)}
		c.mu.Unlock()
		if r.IntN(8) > 0 {
			continue
		}
		c.disconnect()
		var steps []func(context.Context) error
		switch r.IntN(3) {
		case 0:
			if err := c.load(r.ctx); err != nil {
				return c.explain(err)
			}
		case 1:
			steps = append(steps, c.widen)
		}
		comeBack := func() error {
			for _, step := range append(steps, c.resume) {
				if err := step(r.ctx); err != nil {
					return c.explain(err)
				}
			}
			return nil
		}
		if r.IntN(2) == 0 {
			during = append(during, comeBack)
		} else {
			afterwards = append(afterwards, comeBack)
		}
	}
	if err := together(append(during, writing)); err != nil {
		return err
	}
	if err := together(afterwards); err != nil {
		return err
	}
	return r.settle()
}

func together(steps []func() error) error {
	var group errgroup.Group
	for _, step := range steps {
		group.Go(step)
	}
	return group.Wait()
}

// open draws a write until one has an effect.
func (r *run) open(w write) (tx *sql.Tx, statements []string, err error) {
	for range 100 {
		statements = w(r.draw)
		if tx, err = begin(r.ctx, r.Pool, statements); err == nil {
			break
		}
	}
	return tx, statements, err
}

func (r *run) writeAlone(w write) error {
	tx, statements, err := r.open(w)
	if err != nil {
		return nil // the callers may be in every channel, or in none
	}
	return r.commit(r.ctx, tx, statements)
}

// race runs any write, and gives up where it would wait for another's locks. It may hold the commit for a moment, or roll back.
func (r *run) race(d draw) error {
	statements, delay, rollsBack := writes[d.IntN(len(writes))](d), time.Duration(d.IntN(2)*d.IntN(60))*time.Millisecond, d.IntN(8) == 0
	impatient, cancel := context.WithTimeout(r.ctx, time.Second/4)
	defer cancel()
	tx, err := begin(impatient, r.Pool, statements)
	if err != nil {
		return nil
	}
	if time.Sleep(delay); rollsBack {
		return tx.Rollback()
	}
	return r.commit(r.ctx, tx, statements)
}

func (r *run) writeAtOnce() error {
	writers := make([]func() error, 3)
	for i := range writers {
		d := draw{r.Chat, rand.New(rand.NewPCG(r.Uint64(), 1))}
		writers[i] = func() (err error) {
			for n := 0; n < 8 && err == nil; n++ {
				err = r.race(d)
			}
			return err
		}
	}
	return together(writers)
}

// commitLate commits a write only after later ones have been committed, and have had time to reach the subscribers.
func (r *run) commitLate() error {
	w := writes[r.IntN(len(writes))]
	if r.on == dbtest.SQLite { // which has one writer at a time
		return r.writeAlone(w)
	}
	tx, statements, err := r.open(w)
	if err != nil {
		return nil
	}
	for range 3 {
		if err := r.race(r.draw); err != nil {
			return errors.Join(err, tx.Rollback())
		}
	}
	time.Sleep(150 * time.Millisecond)
	return r.commit(r.ctx, tx, statements)
}

// settle waits for every client to hold what its query gives.
func (r *run) settle() error {
	failures, wanted := make([]error, len(r.clients)), make([]Page, len(r.clients))
	var group errgroup.Group
	group.SetLimit(4)
	for i, c := range r.clients {
		group.Go(func() error {
			if failures[i] = c.resume(r.ctx); failures[i] == nil {
				wanted[i], failures[i] = c.expected(r.ctx)
			}
			return nil
		})
	}
	_ = group.Wait()
	deadline := time.Now().Add(r.patience)
	for i, c := range r.clients {
		for isHeld := false; !isHeld && failures[i] == nil; {
			if isHeld, failures[i] = c.holds(wanted[i]); isHeld || failures[i] != nil {
				break
			} else if time.Sleep(2 * time.Millisecond); time.Now().After(deadline) {
				failures[i] = fmt.Errorf("%w, which is %d in all%s", ErrStale, wanted[i].TotalCount, show(wanted[i].Edges))
			}
		}
		if failures[i] != nil {
			failures[i] = c.explain(failures[i])
		}
	}
	failures = slices.DeleteFunc(failures, func(err error) bool { return err == nil })
	return errors.Join(failures[:min(len(failures), mostShown)]...)
}
