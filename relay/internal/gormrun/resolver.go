package gormrun

import (
	"database/sql"
	"errors"
	"reflect"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/ctxreads"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/shortcut"
)

// A feed must be read on the primary, and must know the replicas. The library does not link dbresolver, so it speaks
// to it by these names.
const (
	resolverName    = "gorm:db_resolver" // of the plugin, and of its callbacks
	resolverPackage = "gorm.io/plugin/dbresolver"
	toPrimary       = "gorm:db_resolver:write"
)

// SendToPrimary marks a statement of our own. SQLite's is left alone: its readers never lag, and its writer is one connection.
func SendToPrimary(tx *gorm.DB) {
	if tx.Name() != "sqlite" {
		tx.Statement.Settings.Store(toPrimary, struct{}{})
	}
}

type poolLister interface {
	Call(func(gorm.ConnPool) error) error
}

var knownResolver = shortcut.New("following changes under dbresolver", nil)

// CheckResolver refuses a feed's statement under a dbresolver that does not answer to those names. There is no plain
// way to find the primary, and a replica could miss changes.
func CheckResolver(stmt *gorm.Statement) error {
	if stmt.Name() != "sqlite" && hasResolver(stmt.DB) && !knownResolver.IsSafeBy(func() error { return proveResolver(stmt) }) {
		return fault.New(fault.Internal, "changes cannot be followed under this version of dbresolver; follow them on a handle without it")
	}
	return nil
}

func hasResolver(db *gorm.DB) bool {
	for name, plugin := range db.Plugins {
		t := reflect.TypeOf(plugin)
		if name == resolverName || t.Kind() == reflect.Pointer && strings.HasPrefix(t.Elem().PkgPath(), resolverPackage) {
			return true
		}
	}
	return false
}

// proveResolver shows that a read which is marked toPrimary goes where a write would.
func proveResolver(like *gorm.Statement) error {
	_, listsPools := like.Plugins[resolverName].(poolLister)
	read, write := like.Callback().Query().Get(resolverName), like.Callback().Create().Get(resolverName)
	if !listsPools || read == nil || write == nil {
		return errors.New("dbresolver has other names")
	}
	route := func(callback func(*gorm.DB)) gorm.ConnPool {
		tx := like.Session(&gorm.Session{NewDB: true, Initialized: true})
		tx.Statement.ConnPool, tx.Statement.Table, tx.Statement.Schema = like.Config.ConnPool, like.Table, like.Schema
		callback(tx.Set(toPrimary, struct{}{}))
		return Unprepared(tx.Statement.ConnPool)
	}
	const tries = 1000 // a policy may choose among several primaries
	chosen := route(read)
	for range tries {
		if ctxreads.Same(chosen, route(write)) {
			return nil
		}
	}
	return errors.New("dbresolver does not send a read to the primary when it is asked to")
}

// ReplicasOf returns the other pools that dbresolver may send reads to.
func ReplicasOf(db *gorm.DB, primary *sql.DB) (pools []*sql.DB) {
	resolver, ok := db.Plugins[resolverName].(poolLister)
	if !ok || db.Name() == "sqlite" {
		return nil
	}
	_ = resolver.Call(func(pool gorm.ConnPool) error { // which returns only this function's errors
		switch pool := Unprepared(pool).(type) {
		case interface{ Replicas() []*sql.DB }:
			pools = append(pools, pool.Replicas()...)
		case *sql.DB:
			if pool != primary && !slices.Contains(pools, pool) {
				pools = append(pools, pool)
			}
		}
		return nil
	})
	return pools
}

// Primary returns a handle's transaction, or else the pool that takes its writes.
func Primary(db *gorm.DB) gorm.ConnPool {
	if pool := Unprepared(db.Statement.ConnPool); seek.IsOneConnection(pool) {
		return pool
	}
	return Unprepared(db.ConnPool)
}
