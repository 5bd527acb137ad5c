package scaffold

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

// checkFeeds plans the installation of each live list's feed, to learn now of any that would be refused.
func (p *project) checkFeeds(ctx context.Context, db *gorm.DB) error {
	p.lackingFeeds = map[string]bool{}
	for _, t := range p.Types {
		if !t.HasChanges() {
			continue
		}
		statements, err := relayfeed.Table{Name: t.Table.GORMName(), Columns: t.FeedColumns()}.SQL(ctx, db)
		p.lackingFeeds[t.Table.GORMName()] = len(statements) > 0
		switch {
		case errors.Is(err, relay.ErrInvalidArgument):
			_, reason := relay.Public(err)
			p.RefuseChanges(t, reason)
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil: // it may be this role's or this server's, and another may install the feed
			fmt.Fprintf(p.progress, "Cannot tell whether %s can have a feed: %v\n", mapping.Show(t.Table.FullName()), err)
		}
	}
	return nil
}

// FeedCommands are the shell commands that install the feeds which the project has just come to need.
func (p *project) FeedCommands() []string {
	return p.feedCommands(func(t *mapping.Type) bool { return t.GainsChanges })
}

// MissingFeedCommands are those for the feeds that the database is known to lack.
func (p *project) MissingFeedCommands() []string {
	return p.feedCommands(func(t *mapping.Type) bool { return p.lackingFeeds[t.Table.GORMName()] })
}

func (p *project) feedCommands(needs func(*mapping.Type) bool) (commands []string) {
	install := "edgewise feed install --db " + shellWord(p.addressToGive())
	var byPrimaryKey string
	for _, t := range p.Types {
		if !needs(t) {
			continue
		}
		table, columns := " "+shellWord(t.Table.GORMName()), ""
		for _, name := range t.FeedColumns() {
			columns += " --columns " + shellWord(strings.ReplaceAll(name, ",", `\,`))
		}
		if columns == "" {
			byPrimaryKey += table
		} else {
			commands = append(commands, install+table+columns)
		}
	}
	if byPrimaryKey != "" {
		commands = append(commands, install+byPrimaryKey)
	}
	return commands
}
