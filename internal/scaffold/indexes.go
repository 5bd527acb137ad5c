package scaffold

import (
	"context"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

// Lists returns a list for each table that init would serve, with its orders and foreign keys, for relaytest. It also
// names the orders by a related row's field, which those leave out.
func Lists(ctx context.Context, db *gorm.DB, choice mapping.Choice) (lists []relay.AnyList, related []string, _ error) {
	p := &project{choice: choice, progress: new(progress)}
	if err := p.read(ctx, db); err != nil {
		return nil, nil, err
	}
	for _, t := range p.Types {
		lists = append(lists, p.list(t))
		for _, order := range t.OrderBy() {
			if strings.Contains(order, ".") {
				related = append(related, t.Table.FullName()+" by "+order)
			}
		}
	}
	return lists, related, nil
}

func (p *project) list(t *mapping.Type) relay.AnyList {
	names := func(fields []*mapping.Field) (columns []string) {
		for _, f := range fields {
			columns = append(columns, f.Name)
		}
		return columns
	}
	var foreignKeys [][]string
	for _, r := range t.Relations {
		if r.HoldsKey {
			foreignKeys = append(foreignKeys, names(r.From))
		}
	}
	return relaytest.Table(p.tableName(t.Table), names(t.Key()), names(t.Sortable()), foreignKeys...)
}

// longestCheck keeps advice from holding up a large schema, or a distant server.
const longestCheck = 30 * time.Second

// findUnindexed notes the orders that lack an index. This is only advice, so a table that cannot be checked is noted too.
func (p *project) findUnindexed(ctx context.Context, db *gorm.DB) error {
	checking, cancel := context.WithTimeout(ctx, longestCheck)
	defer cancel()
	for i, t := range p.Types {
		p.progress.at("at table %d of %d", i+1, len(p.Types))
		findings, err := relaytest.MissingIndexes(checking, db, p.list(t))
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
