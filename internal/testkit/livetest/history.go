package livetest

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"sync"
)

// history commits transactions one at a time, and notes after each what every caller may read.
type history struct {
	mu       sync.Mutex
	callers  []Caller
	readable map[string]map[string]bool // by caller: the ids and texts
	commits  []string
}

// errNoEffect is for a transaction that broke a constraint, found no row, or waited too long for a lock.
var errNoEffect = errors.New("the write has had no effect")

// begin runs statements, and leaves their transaction open.
func begin(ctx context.Context, pool *sql.DB, statements []string) (*sql.Tx, error) {
	tx, err := pool.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return nil, errors.Join(errNoEffect, err)
	}
	for _, statement := range statements {
		var rows int64
		result, err := tx.ExecContext(ctx, statement)
		if err == nil {
			rows, err = result.RowsAffected()
		}
		if rows == 0 {
			return nil, errors.Join(errNoEffect, err, tx.Rollback())
		}
	}
	return tx, nil
}

func (h *history) commit(ctx context.Context, tx *sql.Tx, statements []string) error {
	return h.record(ctx, strings.Join(statements, "; "), tx.Commit)
}

func (h *history) record(ctx context.Context, what string, commit func() error) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if err := commit(); err != nil {
		return err
	}
	h.commits = append(h.commits, what)
	return h.noteRights(ctx)
}

func (h *history) noteRights(ctx context.Context) error {
	for _, c := range h.callers {
		all, err := c.Readable(ctx)
		if err != nil {
			return fmt.Errorf("asking what %s may read: %w", c.Name, err)
		}
		if h.readable[c.Name] == nil {
			h.readable[c.Name] = map[string]bool{}
		}
		for _, text := range textsIn(all) {
			h.readable[c.Name][text] = true
		}
	}
	return nil
}

// checkRights refuses changes that tell a caller of what they could never read.
func (h *history) checkRights(caller string, changes Changes) error {
	var told []string
	for _, u := range changes.Upserts {
		told = append(told, textsIn([]byte(u.Edge.Fields))...)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, text := range append(told, changes.RemovedIDs...) {
		if !h.readable[caller][text] {
			return fmt.Errorf("LEAK: the caller could never read %q", text)
		}
	}
	return nil
}
