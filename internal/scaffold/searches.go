package scaffold

import (
	"context"
	"errors"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaysearch"
)

// searches returns the indexes that the API's searches need.
func (p *project) searches() (indexes []relaysearch.Index) {
	for _, t := range p.Types {
		if len(t.Search) > 0 && p.catalog.Table(t.Table.GORMName()) != nil {
			indexes = append(indexes, relaysearch.Index{Table: t.Table.GORMName(), Columns: names(t.Search)})
		}
	}
	return indexes
}

// checkSearches notes the command for each index that the database lacks. Everything but the search is served without it.
func (p *project) checkSearches(ctx context.Context, db *gorm.DB) error {
	p.SearchCommands = nil
	for _, index := range p.searches() {
		if !errors.Is(index.Check(ctx, db), relay.ErrUnavailable) {
			continue
		}
		columns := make([]string, len(index.Columns))
		for i, name := range index.Columns {
			columns[i] = strings.ReplaceAll(name, ",", `\,`)
		}
		p.SearchCommands = append(p.SearchCommands,
			"edgewise search install --db "+shellWord(p.addressToGive())+" "+shellWord(index.Table)+" --columns "+shellWord(strings.Join(columns, ",")))
	}
	return ctx.Err()
}
