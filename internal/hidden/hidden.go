// Package hidden is how the commands reach what the library does for them alone, so that none of it need be exported.
//
// Go keeps the commands out of relay/internal. So each function here is set by a public package of the library as that is
// initialized, and its caller must import that package. This one imports nothing of ours.
package hidden

import (
	"context"

	"gorm.io/gorm"
)

// IsSearchTable reports whether a table, by its name, is part of an installed search index, as some are on SQLite. They
// hold a copy of the text, so they must not be served. Package relaysearch sets it.
var IsSearchTable func(name string) bool

// FeedRole says what a table is to a feed, going by its name without the schema: "log", "ticks" or "guard". For any other
// table it is "". Package relayfeed sets it.
var FeedRole func(name string) string

// FeedSources names the tables whose feeds a live list of a table needs: itself unless it is a view, and then those that
// views, policies and their functions read. With forAnyRole the policies of every role count, as under row security, and
// otherwise those that hold for db's role. It only reads. Package relayfeed sets it.
//
// It returns relay.ErrInvalidArgument if the rows could change unseen, as when a policy reads the clock or a function has
// not declared its tables.
var FeedSources func(ctx context.Context, db *gorm.DB, table string, forAnyRole bool) ([]string, error)
