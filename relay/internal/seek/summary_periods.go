package seek

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/calendar"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// period is how one time is cut.
type period struct {
	per    calendar.Period
	zone   calendar.Zone // for an hour, only what is within the hour
	isDate bool
}

// periodSQL is a period in one database's terms.
type periodSQL struct {
	// label is the same for all the rows of a period, and cheap, since it is worked out for each of them.
	label string
	// mark turns a group's label into the number that [calendar.Zone.Start] takes.
	mark  func(label string) string
	facts facts // of that
	// mayFail is set if a stored time that is not NULL may have no label.
	mayFail bool
}

func (q *query) groupByPeriod(i int, c *column) error {
	s := q.summary
	p := period{per: s.Times[i].Per, zone: s.Zone, isDate: s.isDate(i)}
	switch {
	case q.dialect.totals.period == nil:
		return fault.New(fault.InvalidArgument, "by: per needs SQLite, PostgreSQL or MySQL")
	case c.kind != scalar.Time || c.Kind == scalar.Float:
		return fault.New(fault.InvalidArgument, "by: %s is no time or date, so it takes no per", c.Label)
	case p.isDate && p.per == calendar.Hour:
		return fault.New(fault.InvalidArgument, "by: %s is a date, which has no hours; use DAY or a longer period", c.Label)
	case p.isDate:
		p.zone = calendar.UTC
	}
	whole := p.zone
	if p.per == calendar.Hour {
		p.zone = p.zone.WithinTheHour()
	}
	sql := q.dialect.totals.period(c, p)
	s.inner = append(s.inner, sql.label)
	*c = column{Field: Field{Label: c.Label}, facts: sql.facts, sql: sql.mark(innerColumn(i)), nullable: c.nullable || sql.mayFail}
	at := s.output(c.sql)
	s.readKey = append(s.readKey, func(outputs []any) (any, error) { return startOf(whole, p.per, outputs[at]), nil })
	return nil
}

// startOf gives a mark that is no number, such as infinity, as it would be given in a row.
func startOf(zone calendar.Zone, per calendar.Period, mark any) any {
	if mark == nil {
		return nil
	}
	seconds, err := strconv.ParseFloat(numberText(mark), 64)
	switch {
	case err != nil:
		return scalar.InvalidTime(numberText(mark))
	case math.IsInf(seconds, 1):
		return scalar.InvalidTime("infinity")
	case math.IsInf(seconds, -1):
		return scalar.InvalidTime("-infinity")
	}
	return zone.Start(per, int64(seconds))
}

// narrowToPeriods lets an index on a time serve a page that starts at a cursor. No index is in the order of periods, so the
// statement reads only as far as a page can reach if most periods have rows, and leaves the rest to another.
func (q *query) narrowToPeriods() {
	s, c, first := q.summary, q.summary.columns[0], q.keys[0]
	markOf := func(b *pager.Bound) (int64, bool) {
		if b == nil || !first.accepts(b.Values[0]) {
			return 0, false
		}
		mark, ok := b.Values[0].(int64)
		return mark, ok && mark > firstSecond && mark < farFuture
	}
	start, stop := &q.After, &q.Before
	if q.Backward {
		start, stop = stop, start
	}
	from, hasStart := markOf(*start)
	if !hasStart || q.derived || c.Column == "" {
		return
	}
	length := s.Times[0].Per.Seconds()
	if reach := 2 * int64(q.Offset+q.Limit) * length; *stop == nil && !s.IsRest && q.Limit > 0 {
		q.stopAt(from + map[bool]int64{false: reach, true: -reach}[first.desc])
	}
	to, hasStop := markOf(*stop)
	if !hasStop { // the window may take in the NULLs
		return
	}
	// The marks decide. These bounds need only be wide enough for the zone's offset, and for that of a driver.
	const margin = 30 * time.Hour
	for op, t := range []time.Time{time.Unix(min(from, to), 0).Add(-margin), time.Unix(max(from, to)+length, 0).Add(margin)} {
		if t.UTC().Year() > 1 {
			q.Filter = Both(q.Filter, Filter{Op: []model.Op{model.Gte, model.Lte}[op], Field: c.Field, Values: []any{t}})
		}
	}
}

// listed writes numbers, each in some form, with commas between them.
func listed(numbers []int64, form func(int64) string) string {
	texts := make([]string, len(numbers))
	for i, n := range numbers {
		texts[i] = form(n)
	}
	return strings.Join(texts, ",")
}

func decimal(n int64) string { return strconv.FormatInt(n, 10) }
