package feed

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

var (
	clockWords = strings.Fields("current_timestamp current_date current_time localtime localtimestamp utc_date utc_time utc_timestamp")
	clockCalls = strings.Fields(`now clock_timestamp statement_timestamp transaction_timestamp timeofday sysdate curdate curtime
		random rand randomblob random_normal random_bytes gen_random_uuid uuid uuid_short uuidv4 uuidv7`)
	// These read the clock when they have no more than so many arguments.
	clockDefaults = map[string]int{"unix_timestamp": 0, "unixepoch": 0, "date": 0, "time": 0, "datetime": 0, "julianday": 0, "age": 1, "strftime": 1}
)

// ReadsClock reports whether some SQL can give another answer with no write, since it reads the time or a random number.
func ReadsClock(dialectName, sql string) bool {
	d := dialects[dialectName]
	return d != nil && d.readsClock(sql)
}

func (d *dialect) readsClock(sql string) bool {
	all := d.scan(sql)
	for i := range all {
		if d.isClock(all, i) {
			return true
		}
	}
	return false
}

func (d *dialect) isClock(all []sqltext.Token, i int) bool {
	w, text := all[i], strings.ToLower(all[i].Text)
	isQualified := i > 1 && all[i-1].Is(".") && all[i-2].IsName() && !strings.EqualFold(all[i-2].Text, "pg_catalog")
	switch {
	case w.Kind == sqltext.String:
		return text == "now" || d == postgres && slices.Contains([]string{"today", "tomorrow", "yesterday"}, text)
	case !w.IsName() || isQualified:
		return false
	case w.Kind == sqltext.Word && slices.Contains(clockWords, text):
		return true
	case i+1 == len(all) || !all[i+1].Is("("):
		return false
	}
	if most, hasDefault := clockDefaults[text]; hasDefault {
		arguments, _ := firstList(all[i:])
		return len(arguments) <= most
	}
	return slices.Contains(clockCalls, text)
}
