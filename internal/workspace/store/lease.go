package store

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"time"

	"github.com/edgewise-go/edgewise/internal/database"
)

// MariaDB can deadlock for good when two Galera nodes make triggers at the same moment, and none of its locks reaches
// across nodes. So on MySQL a server changes the schema only while it holds a row of the version table, whose unique key
// admits one winner in the whole cluster. The holder keeps moving that row's time on, and another takes over once that
// has stopped. Each goes by its own clock, so no two need agree.
const (
	leaseVersion = -1
	renewEvery   = 500 * time.Millisecond
	lapsesAfter  = 5 * time.Second
	askEvery     = 50 * time.Millisecond

	renewLease = "UPDATE " + versionTable + " SET tstamp = tstamp + INTERVAL 1 SECOND WHERE id = ?"
)

// withLease tells work whether the last holder died, and so may have left its own half done.
func withLease(ctx context.Context, db *database.DB, work func(wasAbandoned bool) error) error {
	if db.Engine() != database.MySQL { // elsewhere DDL is part of a transaction
		return work(false)
	}
	id, wasAbandoned, err := takeLease(ctx, db.Primary())
	if err != nil {
		return err
	}
	holding, stop := context.WithCancel(ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for pause(holding, renewEvery) == nil {
			_, _ = db.Primary().ExecContext(holding, renewLease, id) // the next one may succeed
		}
	})
	err = work(wasAbandoned)
	stop()
	renewing.Wait()
	if err != nil && (wasAbandoned || ctx.Err() != nil) { // the row stays, as word of unfinished work
		return err
	}
	releasing, cancel := context.WithTimeout(context.WithoutCancel(ctx), lapsesAfter)
	defer cancel()
	return errors.Join(err, db.Retry(releasing, func() error {
		_, err := db.Primary().ExecContext(releasing, "DELETE FROM "+versionTable+" WHERE id = ?", id)
		return err
	}))
}

// lease is the row as it was read.
type lease struct{ id, stamp int64 }

// takeLease waits its turn. It may fail with a conflict between nodes, which is worth another try.
func takeLease(ctx context.Context, pool *sql.DB) (id int64, wasAbandoned bool, _ error) {
	var last lease
	for since := time.Now(); ; {
		var now lease
		var taking sql.Result
		err := pool.QueryRowContext(ctx, "SELECT id, unix_timestamp(tstamp) FROM "+versionTable+" WHERE version_id = ?", leaseVersion).Scan(&now.id, &now.stamp)
		switch {
		case errors.Is(err, sql.ErrNoRows):
			taking, err = pool.ExecContext(ctx, "INSERT IGNORE INTO "+versionTable+" (version_id, is_applied) VALUES (?, FALSE)", leaseVersion)
		case err == nil && now != last:
			last, since = now, time.Now()
		case err == nil && time.Since(since) > lapsesAfter:
			taking, err = pool.ExecContext(ctx, renewLease+" AND unix_timestamp(tstamp) = ?", now.id, now.stamp)
		}
		if err == nil && taking != nil {
			if rows, _ := taking.RowsAffected(); rows == 1 && now.id != 0 {
				return now.id, true, nil
			} else if rows == 1 {
				id, err = taking.LastInsertId()
				return id, false, err
			}
		}
		if err = errors.Join(err, pause(ctx, askEvery)); err != nil {
			return 0, false, err
		}
	}
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
