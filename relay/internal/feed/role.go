package feed

import "strings"

// Role is hidden.FeedRole.
func Role(table string) string {
	switch {
	case strings.HasPrefix(table, logPrefix):
		return "log"
	case strings.HasPrefix(table, ticksPrefix):
		return "ticks"
	case strings.HasPrefix(table, guardPrefix):
		return "guard"
	}
	return ""
}
