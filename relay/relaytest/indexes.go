package relaytest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/advisor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// Finding is an order whose pages get dearer as the table grows.
type Finding struct {
	List    string // such as "Post", or "Post.comments" for a relation
	Order   string // such as "Score DESC, CreatedAt"
	Problem string // such as "a deep page scans and sorts"

	// Index is the CREATE INDEX statement that mends it. Where none would, or where it could make a write fail, it is
	// empty and Advice says what to do.
	Index  string
	Advice string

	// NeverFlat marks a sortable field of a related row, which no index can serve. It has no Plan, and does not fail
	// [Indexes] unless it is the list's default order or is asked for with [Ordered].
	NeverFlat bool

	// Plan is the database's plan for the page. Its wording is not promised.
	Plan []string
}

// String gives the problem on one line and the remedy on the next.
func (f Finding) String() string {
	return fmt.Sprintf("%s by %s: %s\n    %s", f.List, f.Order, f.Problem, cmp.Or(f.Index, f.Advice))
}

// Indexes fails the test for each of the [MissingIndexes], and prints its plan and its remedy.
func Indexes(t TB, db *gorm.DB, lists ...relay.AnyList) {
	t.Helper()
	findings, err := MissingIndexes(db.Statement.Context, db, lists...)
	for _, f := range findings {
		if f.NeverFlat {
			t.Logf("%v", f)
			continue
		}
		t.Errorf("%v\n  The plan is:\n    %s", f, strings.Join(f.Plan, "\n    "))
	}
	if err != nil {
		t.Errorf("%v", err)
	}
}

// MissingIndexes returns the orders in which a deep page scans a table or an index, or sorts rows that no limit
// bounds. For each list it checks the default order and each sortable field on its own, in both directions and with
// NULLs first and last. Two findings may have one index as their remedy. On Oracle's MySQL an order of mixed directions
// takes two indexes, and has a finding for each that it lacks.
//
// It reads a few rows to find a position, and does not run the pages. The verdict is that for a large table, even
// if the table is small or empty. A list with [relay.Config.Offsets] has only its first page checked: no index
// makes its deep pages cheap.
//
// If some order cannot be checked, the error says which, and the findings for the others are still returned.
// SQLite, PostgreSQL, MariaDB and MySQL are the databases whose plans it can read.
func MissingIndexes(ctx context.Context, db *gorm.DB, lists ...relay.AnyList) ([]Finding, error) {
	if len(lists) == 0 {
		return nil, errors.New("relaytest: no lists were given, so nothing was checked")
	}
	var findings []Finding
	var failures []error
	for _, s := range subjectsOf(lists...) {
		if s.err != nil {
			failures = append(failures, fmt.Errorf("relaytest: %s: %w", s.name, s.err))
			continue
		}
		for i, variants := range s.ordersToExplain() {
			found, err := s.explain(ctx, s.query(db), variants)
			if len(found) > 0 && found[0].Advice == relatedAdvice {
				found[0].NeverFlat = i > 0
			}
			if ctx.Err() != nil {
				return findings, ctx.Err()
			}
			if err != nil {
				failures = append(failures, fmt.Errorf("relaytest: %s by %s: %w", s.name, s.describe(variants[0]), err))
			} else if len(found) > 0 && !slices.ContainsFunc(findings, found[0].isOf) {
				findings = append(findings, found...)
			}
		}
	}
	return findings, errors.Join(failures...)
}

func (f *Finding) isOf(other Finding) bool { return f.List == other.List && f.Order == other.Order }

// ordersToExplain returns the orders in groups that one index serves. Paging backward covers the other direction.
func (s subject) ordersToExplain() [][][]model.Order {
	groups := [][][]model.Order{{s.order}}
	if !s.isOneOrder {
		for _, name := range s.list.Sortable {
			group := [][]model.Order{{{Field: name}}}
			if !s.list.Offsets {
				group = append(group, []model.Order{{Field: name, NullsFirst: true}})
			}
			groups = append(groups, group)
		}
	}
	return groups
}

// explain returns a finding for the first of the orders that is not flat, and a second if it lacks a mirrored index too.
func (s subject) explain(ctx context.Context, db *gorm.DB, orders [][]model.Order) ([]Finding, error) {
	if s.where != nil {
		return s.explainJSON(ctx, db)
	}
	explained := map[string]bool{}
	for _, order := range orders {
		list, err := engine.Inspect(ctx, s.list, db, s.relation, order)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(list.Request().Keys, func(k seek.Key) bool { return k.Related != nil }) {
			return []Finding{{List: s.name, Order: s.describe(order), Problem: "every page sorts the whole list", Advice: relatedAdvice}}, nil
		}
		pages, err := deepPages(ctx, db, list)
		if err == nil {
			err = list.Forget(ctx, pages[0])
		}
		if err != nil {
			return nil, err
		}
		var found []Finding
		failed := map[bool]bool{} // by direction
		for _, page := range pages {
			if failed[page.Backward] {
				continue
			}
			read := page
			if s.isGrouped {
				read = withoutTieBreak(page, len(order))
			}
			statement, err := list.Write(ctx, read)
			if err != nil {
				return nil, err
			}
			if explained[statement.SQL] {
				continue
			}
			explained[statement.SQL] = true
			p, err := advisor.ExplainStatement(ctx, statement)
			if err != nil {
				return nil, err
			}
			if p.IsFlat() {
				continue
			}
			failed[page.Backward] = true
			remedy, err := advisor.Mend(ctx, statement.Pool, statement.Dialect, statement.SQL, page)
			if err != nil {
				return nil, err
			}
			if len(found) == 0 || remedy.Index != "" && remedy.Index != found[0].Index {
				found = append(found, Finding{
					List: s.name, Order: s.describe(order), Problem: problem(p, page, remedy),
					Index: remedy.Index, Advice: remedy.Advice, Plan: p.Lines,
				})
			}
		}
		if len(found) > 0 {
			scans, err := probeScans(ctx, list, pages[0])
			if scans {
				found[0].Problem += ", and a filter through this relation can scan for each row"
			}
			return found, err
		}
	}
	return nil, nil
}

const relatedAdvice = "The key is in a related table, and no index spans two tables. Narrow the list with a filter, or copy the column into this table."

// probeScans reports whether it takes a scan to learn if a parent has any child, as some, every and none must.
func probeScans(ctx context.Context, list engine.Inspection, page seek.Request) (bool, error) {
	if page.Link == nil {
		return false, nil
	}
	probe := list.Request()
	probe.Result, probe.Keys, probe.ByOffset, probe.Parents = seek.Count, nil, false, page.Parents
	statement, err := list.Write(ctx, probe)
	if err != nil {
		return false, err
	}
	plan, err := advisor.ExplainStatement(ctx, statement)
	return plan.Scans, err
}

func problem(p advisor.Plan, page seek.Request, remedy advisor.Remedy) string {
	text := "a deep page "
	if page.After == nil && page.Before == nil {
		text = "even the first page "
	}
	if remedy.IsMirror {
		text = "read backward, " + text
	}
	switch {
	case p.Scans && p.Sorts:
		return text + "scans and sorts"
	case p.Scans:
		return text + "scans"
	}
	return text + "sorts"
}

// deepPages returns the pages on each side of a position among the values, and of one among each key's NULLs.
// Last come the pages at each end.
func deepPages(ctx context.Context, db *gorm.DB, list engine.Inspection) (pages []seek.Request, err error) {
	page := list.Request()
	page.Limit = gormrun.SettingsOf(db).DefaultPageSize + 1
	if page.Link != nil {
		parent, err := madeUpPosition(ctx, list, parentKeys(db, page.Link))
		if err != nil {
			return nil, err
		}
		page.Parents = [][]any{parent}
	}
	if page.ByOffset {
		return []seek.Request{page}, nil
	}
	middle, err := position(ctx, list)
	if err != nil {
		return nil, err
	}
	for i, k := range page.Keys { // a child's key may include its parent's
		if page.Link != nil && page.Link.Through == "" && slices.Contains(page.Link.To, k.Field) {
			middle[i] = page.Parents[0][slices.Index(page.Link.To, k.Field)]
		}
	}
	bounds := []*pager.Bound{{Values: middle}}
	for i, k := range page.Keys {
		if !k.Unique {
			inNulls := slices.Clone(middle)
			inNulls[i] = nil
			bounds = append(bounds, &pager.Bound{Values: inNulls})
		}
	}
	// The range that is read in case a NOT NULL has just been dropped is empty, and SQLite's plan calls it a scan.
	page.Keys = slices.Clone(page.Keys)
	for i := range page.Keys {
		page.Keys[i].HoldsNull = false
	}
	for _, bound := range append(bounds, nil) {
		forward, backward := page, page
		forward.After, backward.Before, backward.Backward = bound, bound, true
		pages = append(pages, forward, backward)
	}
	return pages, nil
}
