package rowsecurity

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"sync/atomic"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/caller"
	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
)

// shared is the transaction in which an operation's reads take turns. It is read-only, so it can be dropped at any time
// and begun again by the next read. That is how a statement that fails does not fail the others.
type shared struct {
	lasting context.Context
	isOver  atomic.Bool
	moves   atomic.Uint32 // odd while a statement's rows wait for the program to ask for another

	turn chan struct{} // holds a value from the start of a statement to the end of its rows, and guards tx
	tx   *transaction  // nil until a statement needs it
}

// The transaction has no say in which rows are read. The caller has, and is read from the context by each statement.
type sharedKey struct{ ctxreads.Ignored }

// Share returns a context whose reads are in one transaction, which the first of them begins. After end, and under any
// other context, each statement has a transaction of its own. It does nothing to a handle that is not under row security.
func Share(ctx context.Context) (_ context.Context, end func()) {
	s := &shared{lasting: ctx, turn: make(chan struct{}, 1)}
	return context.WithValue(ctx, sharedKey{}, s), s.end
}

// IsShared reports whether a read on a pool would be in the context's one transaction.
func IsShared(ctx context.Context, pool gorm.ConnPool) bool {
	db, ok := pool.(*sql.DB)
	return ok && isGuarded(db) && sharedBy(ctx) != nil
}

func sharedBy(ctx context.Context) *shared {
	if s, ok := ctx.Value(sharedKey{}).(*shared); ok && !s.isOver.Load() {
		return s
	}
	return nil
}

// StopSharing is for an operation that is about to wait for a second connection. If every such operation kept its first,
// they could have the whole pool between them, and wait for ever.
func StopSharing(ctx context.Context) {
	if s := sharedBy(ctx); s != nil {
		s.end()
	}
}

// end does not wait for a statement that is running, which will call it again.
func (s *shared) end() {
	s.isOver.Store(true)
	select {
	case s.turn <- struct{}{}:
		s.drop()
		<-s.turn
	default:
	}
}

func (s *shared) drop() {
	if s.tx != nil {
		s.tx.rollBack()
		s.tx = nil
	}
}

// patience is how long a statement waits behind rows that nobody is reading.
const patience = 200 * time.Millisecond

// awaitShared takes the turn on the context's transaction. It returns nil if the statement is to have one of its own.
func awaitShared(ctx context.Context) (*shared, error) {
	s := sharedBy(ctx)
	for s != nil {
		moves := s.moves.Load()
		select {
		case s.turn <- struct{}{}:
			return s, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(patience):
			// A loop over rows that runs a statement for each would be waiting for itself.
			if moves%2 == 1 && moves == s.moves.Load() {
				s.end()
				return nil, nil
			}
		}
	}
	return nil, nil
}

var readOnly = &sql.TxOptions{ReadOnly: true}

// query is for the holder of the turn.
func (s *shared) query(ctx context.Context, g *guard, query string, args []driver.NamedValue) (found driver.Rows, err error) {
	if s.tx != nil && (s.tx.guard != g || s.tx.caller != caller.Of(ctx)) {
		s.drop()
	}
	if s.tx == nil {
		s.tx, err = g.begin(ctx, s.lasting, readOnly, true)
	}
	if err == nil {
		found, err = s.tx.queryAfresh(ctx, query, args, s)
	}
	if err != nil {
		return nil, s.statementEnded(err)
	}
	s.rowsMoved()
	return found, nil
}

func (s *shared) rowsMoved() { s.moves.Add(1) }

func (s *shared) statementEnded(err error) error {
	if err != nil {
		s.drop()
	}
	s.moves.Add(s.moves.Load() % 2)
	<-s.turn
	if s.isOver.Load() {
		s.end()
	}
	return err
}
