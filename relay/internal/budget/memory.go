package budget

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// An operation has a little memory that it need not borrow, so that small ones run however busy the server is.
// Events have less, since there can be a hundred times as many.
const (
	requestAllowance = 1 << 20
	eventAllowance   = 64 << 10
	loanStep         = 32 << 10
)

// Memory is what the operations of one server borrow from.
type Memory struct {
	perOperation, shared int64
	lent                 atomic.Int64
}

// NewMemory takes the bytes that one operation may use, and those that all may borrow together.
func NewMemory(perOperation, shared int) *Memory {
	return &Memory{perOperation: int64(min(perOperation, shared/2)), shared: int64(shared)}
}

// PerOperation returns the bytes that one operation may use.
func (m *Memory) PerOperation() int { return int(m.perOperation) }

// borrow adds to what a borrower holds, unless that would be more than is left for the others. So a few large
// borrowers cannot crowd out small ones, and nobody waits for memory while holding some.
func borrow(lent *atomic.Int64, total, held, more int64) bool {
	for {
		before := lent.Load()
		if held+more > total-before-more {
			return false
		}
		if lent.CompareAndSwap(before, before+more) {
			return true
		}
	}
}

// Account is what one operation uses. The nil Account allows everything.
type Account struct {
	memory  *Memory
	isEvent bool
	cancel  context.CancelCauseFunc

	used, covered atomic.Int64 // bytes; covered is the allowance and what has been borrowed
	goroutines    atomic.Int64
	sqlTime       atomic.Int64 // nanoseconds for which it has held connections
	hasBorrowed   atomic.Bool

	gate     sync.Mutex
	sliceEnd atomic.Int64 // nanoseconds from processStart

	mu       sync.Mutex
	borrowed int64
	refusal  error
	isClosed bool
	quotas   []*poolQuota
}

type accountKey struct{ ctxreads.Ignored }

// Open starts the account of a request. The context ends if the account is refused memory. The caller closes it.
func (m *Memory) Open(ctx context.Context) (context.Context, *Account) {
	return (&Account{memory: m}).open(ctx, requestAllowance)
}

// OpenForEvent is Open for one event of a subscription.
func (m *Memory) OpenForEvent(ctx context.Context) (context.Context, *Account) {
	return (&Account{memory: m, isEvent: true}).open(ctx, eventAllowance)
}

func (a *Account) open(ctx context.Context, allowance int64) (context.Context, *Account) {
	a.covered.Store(min(allowance, a.memory.perOperation))
	ctx, a.cancel = context.WithCancelCause(ctx)
	return context.WithValue(ctx, accountKey{}, a), a
}

// From returns the context's account, or nil.
func From(ctx context.Context) *Account {
	account, _ := ctx.Value(accountKey{}).(*Account)
	return account
}

// Without returns a context that has no account, for work that keeps nothing.
func Without(ctx context.Context) context.Context { return context.WithValue(ctx, accountKey{}, nil) }

// Charge counts bytes that the operation will hold until it ends. It never waits for memory. An error stops the whole operation.
func (a *Account) Charge(bytes int) error {
	if a == nil || a.used.Add(int64(bytes)) <= a.covered.Load() {
		return nil
	}
	err := a.cover()
	a.GiveWay()
	return err
}

func (a *Account) cover() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	m, used, covered := a.memory, a.used.Load(), a.covered.Load()
	if a.isClosed || a.refusal != nil || used <= covered {
		return a.refusal
	}
	switch more := min(used+loanStep, m.perOperation) - covered; {
	case used > m.perOperation:
		a.refusal = fault.New(fault.LimitExceeded, "the operation needs more memory than its limit of %d bytes; lower first or last, or select less", m.perOperation)
	case !borrow(&m.lent, m.shared, a.borrowed, more):
		a.refusal = fault.New(fault.Unavailable, "the server has no memory to spare for so large an operation; try again, or ask for less")
	default:
		a.borrowed += more
		a.covered.Add(more)
		a.hasBorrowed.Store(true)
		return nil
	}
	a.cancel(a.refusal)
	return a.refusal
}

// Refusal returns why the account was refused memory, or nil.
func (a *Account) Refusal() error {
	if a == nil {
		return nil
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.refusal
}

// Close returns what was borrowed. Work that outlives its operation is no longer counted.
func (a *Account) Close() {
	if a == nil {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.memory.lent.Add(-a.borrowed)
	a.borrowed, a.isClosed = 0, true
	if a.isEvent { // or its subscription would keep a context for each
		a.cancel(nil)
	}
}
