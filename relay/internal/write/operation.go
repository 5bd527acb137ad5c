package write

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/retry"
	"github.com/edgewise-go/edgewise/relay/internal/caller"
	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/txn"
)

// Writer is a GORM plugin that says where a handle's writes go, for a handle whose own connections may only read.
type Writer interface {
	WritePool() (*sql.DB, error)
	retry.Mender
}

// operation is one attempt at a transaction.
type operation struct {
	tx    *gorm.DB
	clock context.Context       // one span of batching, and so one $now
	lost  atomic.Pointer[error] // why it has lost to another transaction

	mu      sync.Mutex // held for the whole of a write
	failure error      // of a write, which may have been made in part
	rows    int        // that it has been asked to write
	made    []*change  // a deferred constraint may yet refuse one of these
	sequels []func(context.Context)
}

type operationKey struct{ ctxreads.Ignored }

// Atomically runs some work in one transaction, which txn.Handle finds in its context. Nothing is committed if the work fails,
// or if any write in it has.
//
// A grant may rest on rows that are not written, or on there being none, so the transaction is serializable. The work is
// run again for as long as it loses to another.
func Atomically(ctx context.Context, db *gorm.DB, work func(context.Context) error) error {
	if ctx.Value(operationKey{}) != nil {
		return work(ctx)
	}
	var attempt *operation
	err := retry.Write(ctx, fault.IsContention, writerOf(db), func() error {
		attempt = new(operation)
		return attempt.run(ctx, db, work)
	})
	if fault.IsContention(err) {
		return &fault.Error{Code: fault.Unavailable, Message: "the database is busy with other writes, and nothing was written; try again", Cause: err}
	} else if err != nil {
		return err
	}
	for _, sequel := range attempt.sequels {
		sequel(context.WithoutCancel(ctx)) // a client that has left has still written
	}
	return nil
}

// AfterCommit runs a function once the context's transaction has committed, or at once if there is none.
func AfterCommit(ctx context.Context, sequel func(context.Context)) {
	o, ok := ctx.Value(operationKey{}).(*operation)
	if !ok {
		sequel(ctx)
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.sequels = append(o.sequels, sequel)
}

func writerOf(db *gorm.DB) Writer {
	for _, plugin := range db.Plugins {
		if writer, ok := plugin.(Writer); ok {
			return writer
		}
	}
	return nil
}

func (o *operation) run(ctx context.Context, db *gorm.DB, work func(context.Context) error) error {
	ctx, err := o.begin(ctx, db)
	if err != nil {
		return err
	}
	end := o.tx.Statement.ConnPool.(gorm.TxCommitter) // GORM's own methods may translate an error, and lose its details
	defer func() { _ = end.Rollback() }()
	err = work(ctx)

	o.mu.Lock()
	defer o.mu.Unlock()
	if o.failure != nil && !errors.Is(err, o.failure) {
		err = errors.Join(o.failure, err)
	}
	if err := cmp.Or(o.loss(), err, context.Cause(ctx)); err != nil {
		return err
	}
	if err := end.Commit(); err != nil {
		return o.blameCommit(ctx, err)
	}
	return nil
}

func (o *operation) begin(ctx context.Context, db *gorm.DB) (_ context.Context, err error) {
	if _, isBegun := db.Statement.ConnPool.(gorm.TxCommitter); isBegun {
		return nil, fault.New(fault.Internal, "writes begin their own transaction, and were given one")
	}
	db = db.Session(&gorm.Session{Context: ctx, Logger: watcher{db.Logger, o}})
	db.Statement.ConnPool = gormrun.Primary(db)
	if writer := writerOf(db); writer != nil {
		if db.Statement.ConnPool, err = writer.WritePool(); err != nil {
			return nil, err
		}
	}
	ctx, o.tx, err = txn.Begin(ctx, db, &sql.TxOptions{Isolation: sql.LevelSerializable})
	if err != nil {
		return nil, explain(ctx, db, err)
	}
	o.clock = engine.WithBatching(ctx)
	return context.WithValue(ctx, operationKey{}, o), nil
}

// atItsTime returns a context with the same caller and rules, in which it is the same time for all the operation's writes.
func (o *operation) atItsTime(ctx context.Context, l *model.List) context.Context {
	return engine.WithGuard(caller.With(o.clock, caller.Of(ctx)), engine.GuardOf(ctx, l, o.tx))
}

func (o *operation) loss() error {
	if lost := o.lost.Load(); lost != nil {
		return *lost
	}
	return nil
}

// watcher sees every statement of a transaction fail, even a read whose error nobody passes on. After a deadlock MySQL has
// ended the transaction, and would commit each later write by itself.
type watcher struct {
	logger.Interface
	operation *operation
}

func (w watcher) Trace(ctx context.Context, begin time.Time, describe func() (string, int64), err error) {
	if fault.IsContention(err) {
		w.operation.lost.CompareAndSwap(nil, &err)
	}
	w.Interface.Trace(ctx, begin, describe, err)
}

// ParamsFilter keeps the logger's say in whether values are logged.
func (w watcher) ParamsFilter(ctx context.Context, sql string, params ...any) (string, []any) {
	if filter, ok := w.Interface.(gorm.ParamsFilter); ok {
		return filter.ParamsFilter(ctx, sql, params...)
	}
	return sql, params
}

// within runs a write of so many rows in the context's operation, or else in one of its own.
func within[T any](ctx context.Context, db *gorm.DB, rows int, write func(context.Context, *operation) (T, error)) (result T, err error) {
	err = Atomically(ctx, db, func(ctx context.Context) error {
		o := ctx.Value(operationKey{}).(*operation)
		o.mu.Lock()
		defer o.mu.Unlock()
		if err := cmp.Or(o.loss(), o.failure); err != nil {
			return err
		}
		o.rows += rows
		if most := gormrun.SettingsOf(db).MaxValues; o.rows > most {
			o.failure = fault.New(fault.LimitExceeded, "the operation writes more than %d rows; split it", most)
			return o.failure
		}
		o.failure = errInterrupted // which stands if it panics
		result, o.failure = write(engine.WithoutBatching(ctx), o)
		if o.failure != nil {
			o.failure = explain(ctx, db, o.failure)
		}
		return o.failure
	})
	if err != nil {
		return *new(T), err
	}
	return result, nil
}

var errInterrupted = errors.New("a write was interrupted")
