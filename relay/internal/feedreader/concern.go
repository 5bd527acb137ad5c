package feedreader

import (
	"hash/maphash"
	"regexp"
	"slices"
	"strings"
)

// Concern says which of a table's rows matter to a watcher: those whose logged columns each have one of some values. An
// entry is made for a row as it was and as it is, so one that fails the test on both cannot matter. The empty Concern is
// with every row.
type Concern []wanted

type wanted struct {
	column
	marks []mark // sorted
}

type column struct {
	name        string
	isPlainText bool // see [feed.Verdict.HasPlainText]
}

// mark stands for all the values that some type or collation could hold equal to one. Two that collide only wake each other.
type mark uint64

var (
	isUUID   = regexp.MustCompile(`^(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	markSeed = maphash.MakeSeed()
)

// markOf reports false for a value whose equals only the database knows.
func (c column) markOf(value any) (_ mark, ok bool) {
	switch v := value.(type) {
	case int64:
		return mark(v), !c.isPlainText // which may be taken for a number, to compare it with one
	case uint64:
		return mark(v), !c.isPlainText
	case []byte:
		return c.markOf(string(v))
	case string:
		if c.isPlainText && !strings.ContainsFunc(v, func(r rune) bool { return r < ' ' || r > '~' }) || isUUID.MatchString(v) {
			return mark(maphash.String(markSeed, strings.ToLower(strings.TrimRight(v, " ")))), true
		}
	}
	return 0, false
}

// Narrow returns a concern with only those rows whose column has one of the values, if entries can be tested for that. It
// may be called once Serves has allowed the feed.
func (f *Feed) Narrow(c Concern, name string, values []any) Concern {
	if !f.Logs(name) {
		return c
	}
	column, marks := column{name, f.checked.Load().HasPlainText(name)}, make([]mark, len(values))
	for i, value := range values {
		var ok bool
		if marks[i], ok = column.markOf(value); !ok {
			return c
		}
	}
	slices.Sort(marks)
	return append(slices.Clip(c), wanted{column, slices.Compact(marks)})
}

// Columns returns those that it tests.
func (c Concern) Columns() (names []string) {
	for _, w := range c {
		names = append(names, w.name)
	}
	return names
}

// Matches reports whether an entry, given as the values of some columns, may be of concern.
func (c Concern) Matches(columns []string, entry []any) bool {
	return !slices.ContainsFunc(c, func(w wanted) bool {
		at := slices.Index(columns, w.name)
		if at < 0 {
			return false
		}
		m, isMarked := w.markOf(entry[at])
		return entry[at] == nil || isMarked && !w.has(m)
	})
}

func (w wanted) has(m mark) bool {
	_, found := slices.BinarySearch(w.marks, m)
	return found
}

// touched is what a batch of entries holds in each column. A column that it lacks may hold anything.
type touched map[column]map[mark]bool

func newTouched(columns []column) touched {
	t := touched{}
	for _, c := range columns {
		t[c] = map[mark]bool{}
	}
	return t
}

func (t touched) add(columns []column, entry []any) {
	for i, value := range entry {
		if m, isMarked := columns[i].markOf(value); isMarked && t[columns[i]] != nil {
			t[columns[i]][m] = true
		} else if value != nil {
			delete(t, columns[i])
		}
	}
}

// mayMatch tests each column apart, so that a watcher costs the same however many entries there are.
func (t touched) mayMatch(c Concern) bool {
	return !slices.ContainsFunc(c, func(w wanted) bool {
		marks, isKnown := t[w.column]
		if len(marks) >= len(w.marks) {
			return isKnown && !slices.ContainsFunc(w.marks, func(m mark) bool { return marks[m] })
		}
		for m := range marks {
			if w.has(m) {
				return false
			}
		}
		return isKnown
	})
}
