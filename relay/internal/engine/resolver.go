package engine

import (
	"errors"
	"reflect"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/shortcut"
	"github.com/edgewise-go/edgewise/relay/internal/witness"
)

// A feed must be read on the primary, and must know the replicas. The library does not link dbresolver, so it speaks
// to it by these names.
const (
	resolverName    = "gorm:db_resolver" // of the plugin, and of its callbacks
	resolverPackage = "gorm.io/plugin/dbresolver"
	toPrimary       = "gorm:db_resolver:write"
)

type poolLister interface {
	Call(func(gorm.ConnPool) error) error
}

var knownResolver = shortcut.New("following changes under dbresolver", nil)

// checkResolver refuses a feed's statement under a dbresolver that does not answer to those names. There is no plain
// way to find the primary, and a replica could miss changes.
func checkResolver(stmt *gorm.Statement) error {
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
		return unprepared(tx.Statement.ConnPool)
	}
	const tries = 1000 // a policy may choose among several primaries
	chosen := route(read)
	for range tries {
		if witness.Same(chosen, route(write)) {
			return nil
		}
	}
	return errors.New("dbresolver does not send a read to the primary when it is asked to")
}
