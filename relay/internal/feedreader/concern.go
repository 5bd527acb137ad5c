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
	column string
	marks  []mark // sorted
}

// mark stands for all the values that some type or collation could hold equal to one. Two that collide only wake each other.
type mark uint64

var (
	isUUID   = regexp.MustCompile(`^(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	markSeed = maphash.MakeSeed()
)

// markOf reports false for a value whose equals only the database knows.
func markOf(value any) (_ mark, ok bool) {
	switch v := value.(type) {
	case int64:
		return mark(v), true
	case uint64:
		return mark(v), true
	case []byte:
		return markOf(string(v))
	case string:
		if isUUID.MatchString(v) {
			return mark(maphash.String(markSeed, strings.ToLower(v))), true
		}
	}
	return 0, false
}

// And returns the concern with only those rows whose column has one of the values, if entries can be tested for that.
func (c Concern) And(column string, values []any) Concern {
	marks := make([]mark, len(values))
	for i, value := range values {
		var ok bool
		if marks[i], ok = markOf(value); !ok {
			return c
		}
	}
	slices.Sort(marks)
	return append(slices.Clip(c), wanted{column, slices.Compact(marks)})
}

// Columns returns those that it tests.
func (c Concern) Columns() (names []string) {
	for _, w := range c {
		names = append(names, w.column)
	}
	return names
}

// Matches reports whether an entry, given as the values of some columns, may be of concern.
func (c Concern) Matches(columns []string, entry []any) bool {
	return !slices.ContainsFunc(c, func(w wanted) bool {
		at := slices.Index(columns, w.column)
		if at < 0 {
			return false
		}
		m, isMarked := markOf(entry[at])
		return entry[at] == nil || isMarked && !w.has(m)
	})
}

func (w wanted) has(m mark) bool {
	_, found := slices.BinarySearch(w.marks, m)
	return found
}

// touched is what a batch of entries holds in each column. A column that it lacks may hold anything.
type touched map[string]map[mark]bool

func newTouched(columns []string) touched {
	t := touched{}
	for _, name := range columns {
		t[name] = map[mark]bool{}
	}
	return t
}

func (t touched) add(columns []string, entry []any) {
	for i, value := range entry {
		if m, isMarked := markOf(value); isMarked && t[columns[i]] != nil {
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
