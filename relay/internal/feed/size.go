package feed

import (
	"fmt"
	"math/bits"
)

// PostgreSQL keeps the plan of a prepared statement until the table is next analysed. One that was made for a small log
// scans all of it, and one bulk write makes a small log large. So a statement that reads entries names the log's rough
// size in a comment: once the log has grown, it is a new statement and gets a new plan.

// sizeSQL selects what [Log.noteSize] takes.
func (l Log) sizeSQL() string {
	if l.dialect != postgres {
		return "0"
	}
	return "pg_relation_size(to_regclass(" + postgresText(l.Entries()) + "))"
}

// noteSize counts the times that the log has grown fourfold from 64 KB, below which any plan will do.
func (l Log) noteSize(bytes int64) { l.size.Store(int32(bits.Len64(uint64(bytes)>>16)+1) / 2) }

// EntriesAs is the table of entries with an alias, for the FROM of a statement that may be prepared.
func (l Log) EntriesAs(alias string) string {
	from := l.Entries() + " AS " + alias
	if size := l.size.Load(); size > 0 {
		from += fmt.Sprintf(" /* size %d */", size)
	}
	return from
}
