package scaffold

import (
	"context"
	"io"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaysearch"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

// Lists returns the orders that init would serve, for relaytest: first each parent's children by time, and then each
// table's own. It also names the orders by a related row's field, which those leave out. With a rules file, the orders that
// its rules read come before all, and only the types that it names have others. Last come the indexes that searches need.
func Lists(ctx context.Context, db *gorm.DB, choice mapping.Choice, lock, rules string) (lists []relay.AnyList, related []string, searches []relaysearch.Index, err error) {
	p, err := readQuietly(ctx, db, choice, lock)
	var reviews map[string]hidden.TypeRules
	if err == nil && rules != "" {
		_, reviews, err = p.reviewRules(db, rules)
	}
	if err != nil {
		return nil, nil, nil, err
	}
	for _, t := range p.Types {
		lists = append(lists, listsOfRules(t, reviews[t.Name])...)
	}
	var others []relay.AnyList
	for _, t := range p.Types {
		if reviews != nil && !reviews[t.Name].IsServed {
			continue
		}
		byTime, table := p.lists(t)
		lists, others = append(lists, byTime...), append(others, table)
		others = append(others, listsOfGroups(t, table)...)
		for _, order := range t.OrderBy() {
			if strings.Contains(order, ".") {
				related = append(related, t.Table.FullName()+" by "+order)
			}
		}
	}
	return append(lists, others...), related, p.searches(), nil
}

func readQuietly(ctx context.Context, db *gorm.DB, choice mapping.Choice, lock string) (p *project, err error) {
	p = &project{choice: choice.After(mapping.Choice{}), progress: &progress{Writer: io.Discard}}
	if p.lock, err = readExistingLock(lock); err != nil {
		return nil, err
	}
	return p, p.readAsPinned(ctx, db)
}

func names(fields []*mapping.Field) (columns []string) {
	for _, f := range fields {
		columns = append(columns, f.Name)
	}
	return columns
}

// listsOfGroups returns the groups of a type that has them: by each owner, and by each field that is not summed.
func listsOfGroups(t *mapping.Type, table relay.AnyList) (lists []relay.AnyList) {
	if !t.HasTotals() {
		return nil
	}
	for _, r := range t.Owners() {
		if len(r.From) == 1 && r.From[0].NoOrder == "" {
			lists = append(lists, relaytest.Grouped(table, r.From[0].Name))
		}
	}
	for _, f := range t.GroupedFields() {
		if !t.IsSummed(f) {
			lists = append(lists, relaytest.Grouped(table, f.Name))
		}
	}
	return lists
}

// listsOfRules returns the rows that share the values which a rule asks for. If the type is served, it has them by time too.
func listsOfRules(t *mapping.Type, review hidden.TypeRules) (lists []relay.AnyList) {
	for _, lookup := range review.Lookups {
		var fields []*mapping.Field
		for _, name := range lookup {
			fields = append(fields, t.Fields[slices.IndexFunc(t.Fields, func(f *mapping.Field) bool { return f.Go == name })])
		}
		if t.Table.IsUnique(mapping.Columns(fields)) || slices.ContainsFunc(fields, func(f *mapping.Field) bool { return f.NoOrder != "" }) {
			continue
		}
		table := relaytest.Table(t.Table.GORMName(), names(t.Key()), names(t.Sortable()), names(fields))
		lists = append(lists, relaytest.Within(table, names(fields)))
		if when := t.Timeline(); review.IsServed && when != nil && !slices.Contains(fields, when) {
			lists = append(lists, relaytest.Within(table, names(fields), relay.Order{Field: when.Name}))
		}
	}
	return lists
}

// lists returns the type's rows by time under each of their parents, and all its other orders.
func (p *project) lists(t *mapping.Type) (byTime []relay.AnyList, table relay.AnyList) {
	var foreignKeys [][]string
	for _, r := range t.Relations {
		if r.HoldsKey {
			foreignKeys = append(foreignKeys, names(r.From))
		}
	}
	table = relaytest.Table(t.Table.GORMName(), names(t.Key()), names(t.Sortable()), foreignKeys...)
	when := t.Timeline()
	for _, r := range t.Relations {
		if r.HoldsKey && when != nil && !slices.Contains(r.From, when) && !t.Table.IsUnique(mapping.Columns(r.From)) {
			byTime = append(byTime, relaytest.Within(table, names(r.From), relay.Order{Field: when.Name}))
		}
	}
	return byTime, table
}

// longestCheck keeps advice from holding up a large schema, or a distant server.
const longestCheck = 30 * time.Second

// findUnindexed notes the orders that lack an index. This is only advice, so a table that cannot be checked is noted too.
func (p *project) findUnindexed(ctx context.Context, db *gorm.DB) error {
	checking, cancel := context.WithTimeout(ctx, longestCheck)
	defer cancel()
	for i, t := range p.Types {
		p.progress.at("at table %d of %d", i+1, len(p.Types))
		byTime, table := p.lists(t)
		findings, err := relaytest.MissingIndexes(checking, db, append(byTime, table)...)
		if checking.Err() != nil {
			p.Unindexed = append(p.Unindexed, mapping.Note{Subject: count(len(p.Types)-i, "more table"), Text: "not checked, to save time"})
			break
		}
		p.UnindexedOrders += len(findings)
		var orders []string
		for _, f := range findings {
			orders = append(orders, f.Order)
		}
		if err != nil {
			orders = append(orders, "not all could be checked: "+err.Error())
		}
		if len(orders) > 0 {
			p.Unindexed = append(p.Unindexed, mapping.Note{Subject: mapping.Show(t.Table.FullName()), Text: strings.Join(orders, "; ")})
		}
	}
	return ctx.Err()
}
