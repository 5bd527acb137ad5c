package budget

import (
	"context"
	"database/sql"
	"testing"
	"testing/synctest"
	"time"
)

type poolOf int

func (p poolOf) Stats() sql.DBStats { return sql.DBStats{MaxOpenConnections: int(p)} }

// hog starts statements that last until the test ends, and returns how many are running.
func hog(t *testing.T, account *Account, pool any, statements int) int {
	running := make(chan struct{}, statements)
	for range statements {
		go func() {
			if done, err := account.TakeConnection(t.Context(), pool); err == nil {
				running <- struct{}{}
				<-t.Context().Done()
				done()
			}
		}()
	}
	synctest.Wait()
	return len(running)
}

func TestAPlainRequestFindsAConnectionFree(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const pool = poolOf(16)
		memory := NewMemory(mib, 2*mib)
		open := func(open func(context.Context) (context.Context, *Account)) *Account {
			_, account := open(t.Context())
			return account
		}
		if n := hog(t, open(memory.Open), pool, 200); n != 4 {
			t.Errorf("one operation runs %d statements, want a quarter of the pool", n)
		}

		taken := 4
		for range 20 {
			costly := open(memory.Open)
			done, err := costly.TakeConnection(t.Context(), pool)
			check(t, "an operation's first statement", err)
			time.Sleep(2 * costlyAfter)
			done()
			taken += hog(t, costly, pool, 10)
		}
		if taken != 1+8 {
			t.Errorf("costly operations run %d statements, want half of the pool beside the one that went straight", taken)
		}

		events := 0
		for range 100 {
			events += hog(t, open(memory.OpenForEvent), pool, 1)
		}
		if events != 4 {
			t.Errorf("events run %d statements, want a quarter of the pool", events)
		}
		if hog(t, open(memory.Open), pool, 1) != 1 {
			t.Error("a plain request has to wait")
		}
		if n := hog(t, open(memory.Open), poolOf(1), 5); n != 1 {
			t.Errorf("%d statements run on another pool of one", n)
		}
	})
	if len(lanesInUse.byPool) > 0 {
		t.Errorf("%d pools are remembered with no user", len(lanesInUse.byPool))
	}
}
