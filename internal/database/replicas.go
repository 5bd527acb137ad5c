package database

import (
	"context"
	"database/sql"
	"sync/atomic"
	"time"

	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/relay"
)

type onPrimaryKey struct{}

// OnPrimary returns a context whose reads skip the replicas, and so see every acknowledged write.
func OnPrimary(ctx context.Context) context.Context {
	return context.WithValue(ctx, onPrimaryKey{}, true)
}

// replicaSet is the pool to which dbresolver sends reads. It takes the live replicas in turn, and repeats on the
// primary a read that one of them fails. dbresolver's own policies see neither the context nor the error.
type replicaSet struct {
	*sql.DB  // the primary
	replicas []*replica
	turn     atomic.Uint32
}

type replica struct {
	pool *sql.DB
	name string
	down atomic.Bool
	log  logger.Interface
}

const (
	replicaCheckInterval = time.Second
	replicaCheckTimeout  = 3 * time.Second
)

func (db *DB) openReplicas(ctx context.Context, engine Engine, options Options) (*replicaSet, error) {
	set := &replicaSet{DB: db.primary}
	for _, text := range options.Replicas {
		where, err := parseAddress(text)
		if err != nil {
			return nil, err
		}
		if where.engine != engine {
			return nil, relay.ErrInvalidArgument.Errorf("the replica %s is not a %s:// address, as its primary is", Redact(text), engine)
		}
		pool, err := db.serverPool(where, options.ReadOnly)
		if err != nil {
			return nil, err
		}
		r := &replica{pool: pool, name: Redact(text), log: options.Logger}
		// A server must be able to start while a replica is down, but a wrong password will not mend itself.
		if err := r.check(ctx); isRefusal(err) {
			return nil, where.cannotOpen(err)
		}
		db.every(replicaCheckInterval, func(ctx context.Context) { _ = r.check(ctx) })
		set.replicas = append(set.replicas, r)
	}
	return set, nil
}

// check also notices a replica that has stopped answering, which no read would before its deadline.
func (r *replica) check(ctx context.Context) error {
	limited, cancel := context.WithTimeout(ctx, replicaCheckTimeout)
	defer cancel()
	err := r.pool.PingContext(limited)
	if ctx.Err() == nil {
		r.record(ctx, err)
	}
	return err
}

func (r *replica) record(ctx context.Context, err error) {
	switch wasDown := r.down.Swap(err != nil); {
	case err != nil && !wasDown:
		r.log.Warn(ctx, "the replica %s is down, and takes no reads: %v", r.name, err)
	case err == nil && wasDown:
		r.log.Warn(ctx, "the replica %s is back", r.name)
	}
}

// failed reports whether a read should be repeated. Even an error in the SQL may be the replica's: it can lack a
// table that the primary has just made.
func (r *replica) failed(ctx context.Context, err error) bool {
	if err == nil || ctx.Err() != nil {
		return false
	}
	if code, _ := relay.Public(err); code == relay.ErrUnavailable {
		r.record(ctx, err)
	}
	return true
}

func (s *replicaSet) pick(ctx context.Context) *replica {
	if ctx.Value(onPrimaryKey{}) != nil {
		return nil
	}
	for range s.replicas {
		if r := s.replicas[s.turn.Add(1)%uint32(len(s.replicas))]; !r.down.Load() {
			return r
		}
	}
	return nil
}

func (s *replicaSet) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if r := s.pick(ctx); r != nil {
		if rows, err := r.pool.QueryContext(ctx, query, args...); !r.failed(ctx, err) {
			return rows, err
		}
	}
	return s.DB.QueryContext(ctx, query, args...)
}

func (s *replicaSet) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	if r := s.pick(ctx); r != nil {
		if row := r.pool.QueryRowContext(ctx, query, args...); !r.failed(ctx, row.Err()) {
			return row
		}
	}
	return s.DB.QueryRowContext(ctx, query, args...)
}

// GetDBConn serves gorm.DB.DB.
func (s *replicaSet) GetDBConn() (*sql.DB, error) { return s.DB, nil }
