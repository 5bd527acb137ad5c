package scaffold

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

// FilteredLists returns, for relaytest, a table under each of some filters on JSON.
func FilteredLists(ctx context.Context, db *gorm.DB, choice mapping.Choice, lock string, entries []string) ([]relay.AnyList, error) {
	p, err := readQuietly(ctx, db, choice, lock)
	lists := make([]relay.AnyList, len(entries))
	for i := 0; i < len(entries) && err == nil; i++ {
		lists[i], err = p.filteredList(entries[i])
	}
	return lists, err
}

// filteredList reads TABLE.COLUMN=FILTER, where the filter is as a client would send it in a variable.
func (p *project) filteredList(entry string) (relay.AnyList, error) {
	const example = `as in tickets.meta={"path": ["priority"], "eq": "high"}`
	for _, t := range p.Types {
		for _, f := range t.Fields {
			text, isNamed := strings.CutPrefix(entry, t.Table.FullName()+"."+f.Name+"=")
			if !isNamed || f.Kind != catalog.JSON {
				continue
			}
			filter, decoder := map[string]any{"path": []any{}}, json.NewDecoder(strings.NewReader(text))
			decoder.UseNumber()
			if !json.Valid([]byte(text)) || decoder.Decode(&filter) != nil || len(filter) < 2 || !isPath(filter["path"]) {
				return nil, relay.ErrInvalidArgument.Errorf("--json-filter %q needs an object with a list of keys and an operator, %s", entry, example)
			}
			table := relaytest.Table(t.Table.GORMName(), names(t.Key()), []string{f.Name})
			return relaytest.FilteredJSON(table, relaygql.Where(map[string]any{f.Name: filter})), nil
		}
	}
	return nil, relay.ErrInvalidArgument.Errorf("--json-filter %q names no JSON column that is served; write TABLE.COLUMN=FILTER, %s", entry, example)
}

func isPath(value any) bool {
	keys, isList := value.([]any)
	return isList && !slices.ContainsFunc(keys, func(key any) bool { _, isText := key.(string); return !isText })
}
