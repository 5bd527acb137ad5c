package scaffold

import (
	"context"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

// Lists returns a list for each table that init would serve, with its orders and foreign keys, for relaytest.
func Lists(ctx context.Context, db *gorm.DB, choice mapping.Choice) ([]relay.AnyList, error) {
	p := &project{}
	if err := p.read(ctx, db, choice); err != nil {
		return nil, err
	}
	lists := make([]relay.AnyList, len(p.Types))
	for i, t := range p.Types {
		lists[i] = p.list(t)
	}
	return lists, nil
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
		if !r.Many {
			foreignKeys = append(foreignKeys, names(r.From))
		}
	}
	return relaytest.Table(p.tableName(t.Table), names(t.Key()), names(t.Sortable()), foreignKeys...)
}

// findUnindexed notes the orders that lack an index. This is only advice, so a table that cannot be checked is noted too.
func (p *project) findUnindexed(ctx context.Context, db *gorm.DB) {
	for _, t := range p.Types {
		findings, err := relaytest.MissingIndexes(ctx, db, p.list(t))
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
}
