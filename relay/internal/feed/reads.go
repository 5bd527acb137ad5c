package feed

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Reads is what a SELECT of a table or view reads. Package feedreader's Sources explains the fields.
type Reads struct {
	IsView, HasPolicies bool
	Tables              []Location
	Digest              string
}

// Reads follows views, policies and functions through the catalog. It refuses what could change with no write to a table
// that it knows of. With forAnyRole the policies of every role count, and otherwise those of the role that asks.
func (at Location) Reads(ctx context.Context, on gorm.ConnPool, forAnyRole bool) (Reads, error) {
	w := &walk{session: &session{dialect: at.dialect, ctx: ctx, pool: on}, root: at.place, forAnyRole: forAnyRole, visited: map[any]bool{}}
	at.dialect.walk(w, at.place)
	if w.err != nil {
		return Reads{}, fault.Of(w.err)
	}
	slices.SortFunc(w.Tables, func(a, b Location) int {
		return cmp.Or(strings.Compare(a.place.schema, b.place.schema), strings.Compare(a.place.table, b.place.table))
	})
	w.Tables = slices.Compact(w.Tables)
	if len(w.definitions) > 0 {
		slices.Sort(w.definitions)
		w.Digest = fmt.Sprintf("%.12x", sha256.Sum256([]byte(strings.Join(w.definitions, "\n"))))
	}
	return w.Reads, nil
}

// walk gathers a [Reads]. A refusal is its session's error, and so ends it.
type walk struct {
	*session
	Reads
	root        place
	forAnyRole  bool
	visited     map[any]bool
	definitions []string
}

// enters reports whether something is met for the first time.
func (w *walk) enters(key any) bool {
	isNew := !w.visited[key]
	w.visited[key] = true
	return isNew && w.err == nil
}

// dependsOn adds to the digest.
func (w *walk) dependsOn(definition ...string) {
	w.definitions = append(w.definitions, fmt.Sprintf("%q", definition))
}

func (w *walk) addTable(schema, table string) {
	w.Tables = append(w.Tables, Location{w.dialect, place{w.root.database, schema, table}})
	w.dependsOn(table)
}

func (w *walk) refuse(format string, a ...any) {
	if w.err == nil {
		w.err = fault.New(fault.InvalidArgument, "the changes of %s cannot be followed: %s", fault.Quote(w.root.table), fmt.Sprintf(format, a...))
	}
}

func (w *walk) refuseClock(reader, sql string) {
	if w.readsClock(sql) {
		w.refuse("%s reads the clock or a random number, and so can change with no write", reader)
	}
}

// tablesOfView reads a view's SELECT.
func (w *walk) tablesOfView(view, sql string) []Name {
	reader := "the view " + fault.Quote(view)
	w.dependsOn(view, sql)
	w.refuseClock(reader, sql)
	names, doubt := w.tablesIn(sql)
	if doubt != "" {
		w.refuse("the tables that %s reads cannot be told, since it has %s", reader, doubt)
	}
	return names
}
