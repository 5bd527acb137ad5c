package budget

import (
	"context"
	"database/sql"
	"reflect"
	"sync"
	"time"
)

// A pool of connections is shared out so that a plain request finds one free:
//
//   - An operation runs on at most a quarter of the pool.
//   - One of its statements at a time goes straight to the pool, until they have taken costlyAfter in all.
//     For events, those statements share a quarter of the pool.
//   - All other statements, of all operations, share half of the pool.

const (
	costlyAfter = 250 * time.Millisecond
	// usualPoolSize is taken for a pool that has no limit, or does not tell it.
	usualPoolSize = 16
)

// poolQuota is one operation's use of one pool. Each channel holds a value for each statement that is running.
type poolQuota struct {
	pool     any
	size     int
	running  chan struct{}
	straight chan struct{}
}

// TakeConnection waits until the operation may run a statement on a pool. The caller calls done when that has ended.
func (a *Account) TakeConnection(ctx context.Context, pool any) (done func(), _ error) {
	quota := a.quotaOf(pool)
	if quota == nil {
		return func() {}, nil
	}
	select {
	case quota.running <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	place, leave := a.awaitPlace(ctx, quota)
	if place == nil {
		leave()
		<-quota.running
		return nil, ctx.Err()
	}
	start := time.Now()
	return func() {
		a.sqlTime.Add(int64(time.Since(start)))
		<-place
		leave()
		<-quota.running
	}, nil
}

// awaitPlace returns the channel that it has put a value in, or nil if the context ended first.
func (a *Account) awaitPlace(ctx context.Context, quota *poolQuota) (place chan struct{}, leave func()) {
	var straight chan struct{}
	isCostly := a.sqlTime.Load() > int64(costlyAfter)
	if !isCostly && !a.isEvent {
		straight = quota.straight
		select {
		case straight <- struct{}{}:
			return straight, func() {}
		default:
		}
	}
	lanes := joinLanes(quota)
	if !isCostly && a.isEvent {
		straight = lanes.events
	}
	select {
	case straight <- struct{}{}:
		place = straight
	case lanes.others <- struct{}{}:
		place = lanes.others
	case <-ctx.Done():
	}
	return place, lanes.leave
}

// quotaOf returns nil if nothing is being counted.
func (a *Account) quotaOf(pool any) *poolQuota {
	if a == nil {
		return nil
	}
	if !reflect.ValueOf(pool).Comparable() {
		pool = reflect.TypeOf(pool)
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.isClosed {
		return nil
	}
	for _, quota := range a.quotas {
		if quota.pool == pool {
			return quota
		}
	}
	size := sizeOf(pool)
	quota := &poolQuota{pool: pool, size: size, running: make(chan struct{}, max(size/4, 1)), straight: make(chan struct{}, 1)}
	a.quotas = append(a.quotas, quota)
	return quota
}

func sizeOf(pool any) int {
	if pool, ok := pool.(interface{ Stats() sql.DBStats }); ok {
		if size := pool.Stats().MaxOpenConnections; size > 0 {
			return size
		}
	}
	return usualPoolSize
}

// lanes are the parts of one pool that operations share. They exist only while they have users, so that a pool which
// has been closed is forgotten.
type lanes struct {
	pool           any
	events, others chan struct{}
	users          int
}

var lanesInUse = struct {
	sync.Mutex
	byPool map[any]*lanes
}{byPool: map[any]*lanes{}}

func joinLanes(quota *poolQuota) *lanes {
	lanesInUse.Lock()
	defer lanesInUse.Unlock()
	l := lanesInUse.byPool[quota.pool]
	if l == nil {
		l = &lanes{pool: quota.pool, events: make(chan struct{}, max(quota.size/4, 1)), others: make(chan struct{}, max(quota.size/2, 1))}
		lanesInUse.byPool[quota.pool] = l
	}
	l.users++
	return l
}

func (l *lanes) leave() {
	lanesInUse.Lock()
	defer lanesInUse.Unlock()
	l.users--
	if l.users == 0 {
		delete(lanesInUse.byPool, l.pool)
	}
}
