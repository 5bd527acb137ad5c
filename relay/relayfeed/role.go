package relayfeed

import "github.com/edgewise-go/edgewise/relay/internal/feed"

// Role says what a table is to a feed, going by its name without the schema: "log", "ticks" or "guard". For any other
// table it is "". Tools that list a database's tables can so leave out the feeds' own.
func Role(table string) string { return feed.Role(table) }
