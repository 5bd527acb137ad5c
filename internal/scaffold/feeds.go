package scaffold

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

// neededFeed is one that some live list depends on.
type neededFeed struct {
	relayfeed.Table
	isNew      bool // the list was not live before
	isMissing  bool // the database lacks it, or the login role's rights to it
	isOptional bool // only a to-one field, or a filter through one, reads its table
	lacksGrant bool
}

// feedPlanner asks the database about each table once.
type feedPlanner struct {
	*project
	ctx     context.Context
	db      *gorm.DB
	grantTo []string
	reviews map[string]hidden.TypeRules // nil without rules
	byTable map[string]tableNeeds
}

// tableNeeds are the feeds that a table or view needs, or why it cannot be followed.
type tableNeeds struct {
	feeds   []neededFeed
	refusal error
}

// checkFeeds plans the installation of every feed that a live list needs, to learn now of any that would be refused.
func (p *project) checkFeeds(ctx context.Context, db *gorm.DB, refuse func(t *mapping.Type, reason string)) error {
	p.feeds = nil
	if !slices.ContainsFunc(p.Types, (*mapping.Type).HasChanges) {
		return nil
	}
	f := &feedPlanner{project: p, ctx: ctx, db: db, byTable: map[string]tableNeeds{}}
	if role := p.catalog.LoginRole(ctx); role != "" {
		f.grantTo = []string{role}
	}
	if p.rulesPath != "" {
		_, f.reviews, _ = p.reviewRules(db, p.rulesPath) // a fault in the file is reported when the rules are applied
	}
	var live []*mapping.Type
	for _, t := range p.Types {
		if !t.HasChanges() || !f.isServed(t) {
			continue
		} else if needs := f.ofList(t.Table); needs.refusal != nil {
			refuse(t, causeOf(needs.refusal))
		} else {
			live = append(live, t)
			f.need(needs, t.GainsChanges, false)
		}
	}
	for _, parent := range p.Types {
		for _, r := range parent.Relations {
			if r.Many && slices.Contains(live, r.Target) && f.isServed(parent) {
				mayBeLost := f.reviews != nil || f.asCallers // and then its children must go too
				f.need(f.ofList(parent.Table), r.GainsChanges, !mayBeLost)
				if r.Through != nil {
					f.need(f.ofList(r.Through), r.GainsChanges, false)
				}
			} else if !r.Many && slices.Contains(live, parent) && f.isServed(r.Target) {
				f.need(f.ofList(r.Target.Table), parent.GainsChanges, true)
			}
		}
	}
	return ctx.Err()
}

func (f *feedPlanner) isServed(t *mapping.Type) bool {
	return f.catalog.Table(t.Table.GORMName()) != nil && (f.reviews == nil || f.reviews[t.Name].IsServed)
}

func (f *feedPlanner) need(needs tableNeeds, isNew, isOptional bool) {
	if needs.refusal != nil {
		return
	}
	for _, feed := range needs.feeds {
		feed.isNew, feed.isOptional = isNew, isOptional
		i := slices.IndexFunc(f.feeds, func(other neededFeed) bool { return other.Name == feed.Name })
		if i < 0 {
			f.feeds = append(f.feeds, feed)
		} else if known := &f.feeds[i]; known.isOptional == isOptional {
			known.isNew = known.isNew || isNew
		} else if known.isOptional {
			*known = feed
		}
	}
}

// ofList adds what the rules read of a table, if it has a type, to what the table does.
func (f *feedPlanner) ofList(table *catalog.Table) (all tableNeeds) {
	names := []string{table.GORMName()}
	for _, t := range f.Types {
		if t.Table == table {
			names = append(names, f.reviews[t.Name].Reads...)
		}
	}
	for _, name := range names {
		needs := f.ofTable(name)
		all = tableNeeds{append(all.feeds, needs.feeds...), cmp.Or(all.refusal, needs.refusal)}
	}
	return all
}

func (f *feedPlanner) ofTable(name string) (needs tableNeeds) {
	if known, ok := f.byTable[name]; ok {
		return known
	}
	sources, err := f.sourcesOf(name)
	grantTo := f.grantTo
	if needs.refusal = f.refusalIn(name, err); err != nil && needs.refusal == nil {
		sources, grantTo = []string{name}, nil
	}
	for _, source := range sources {
		table := relayfeed.Table{Name: source, Columns: f.columnsToLog(source), GrantTo: grantTo}
		statements, err := table.SQL(f.ctx, f.db)
		if catalog.IsDenial(err) && table.GrantTo != nil { // the role may not so much as look into the schema
			needs.feeds = append(needs.feeds, neededFeed{Table: table, isMissing: true, lacksGrant: true})
			continue
		}
		if refusal := f.refusalIn(table.Name, err); refusal != nil && table.Name != name {
			needs.refusal = relay.ErrInvalidArgument.Errorf("it reads %s, which can have no feed, since %s", mapping.Show(table.Name), causeOf(refusal))
		} else if refusal != nil {
			needs.refusal = refusal
		}
		lacksGrant := slices.ContainsFunc(statements, func(statement string) bool { return strings.HasPrefix(statement, "GRANT ") })
		needs.feeds = append(needs.feeds, neededFeed{Table: table, isMissing: len(statements) > 0, lacksGrant: lacksGrant})
	}
	f.byTable[name] = needs
	return needs
}

func (f *feedPlanner) sourcesOf(table string) ([]string, error) {
	if f.asLogin || f.asCallers {
		return hidden.FeedSources(f.ctx, f.db, table, f.asCallers)
	}
	return sourcesForAnyone(f.ctx, f.db, table)
}

// refusalIn only tells of any other failure. That may be this role's or this server's, and another may install the feed.
func (f *feedPlanner) refusalIn(table string, err error) error {
	if errors.Is(err, relay.ErrInvalidArgument) {
		return err
	} else if err != nil && f.ctx.Err() == nil {
		fmt.Fprintf(f.progress, "Cannot tell whether %s can have a feed: %v\n", mapping.Show(table), err)
	}
	return nil
}

// columnsToLog returns those that a table's feed must be told of.
func (p *project) columnsToLog(name string) []string {
	for _, t := range p.Types {
		if t.Table.GORMName() == name && t.HasChanges() {
			return t.FeedColumns()
		}
	}
	return columnsForLackOfKey(cmp.Or(p.catalog.Table(name), new(catalog.Table)))
}

// NotLiveByCause says each cause once, and whole, since it may end in a statement to run.
func (p *project) NotLiveByCause() (causes []mapping.Note) {
	for _, note := range p.NotLive {
		if i := slices.IndexFunc(causes, func(cause mapping.Note) bool { return cause.Text == note.Text }); i >= 0 {
			causes[i].Subject += ", " + note.Subject
		} else {
			causes = append(causes, note)
		}
	}
	return causes
}

// FeedCommands are the shell commands that install the feeds which the project has just come to need.
func (p *project) FeedCommands() []string {
	return p.feedCommands(func(f neededFeed) bool { return f.isNew && !f.isOptional })
}

// MissingFeedCommands are those for the feeds that the database is known to lack.
func (p *project) MissingFeedCommands() []string {
	return p.feedCommands(func(f neededFeed) bool { return f.isMissing && !f.isOptional })
}

// RelatedFeedCommands are those for the missing feeds that live lists need only to follow their related rows.
func (p *project) RelatedFeedCommands() []string {
	isCovered := len(p.MissingFeedCommands()) > 0
	return p.feedCommands(func(f neededFeed) bool { return f.isMissing && f.isOptional && (!isCovered || !p.starCovers(f)) })
}

// starCovers reports whether every table is to be live, and `edgewise feed install '*'` would make a feed.
func (p *project) starCovers(f neededFeed) bool {
	t := p.catalog.Table(f.Name)
	if t == nil || !slices.Contains(p.choice.Changes, "*") || len(p.choice.Tables) > 0 || mapping.NewPicker("*", p.catalog.Tables).Withholds(t) {
		return false
	}
	logged := columnsForLackOfKey(t)
	return !slices.ContainsFunc(f.Columns, func(name string) bool { return t.HasGivenKey() || !slices.Contains(logged, name) })
}

func (p *project) feedCommands(isWanted func(neededFeed) bool) (commands []string) {
	var star, byPrimaryKey, grant string
	for _, f := range p.feeds {
		if !isWanted(f) {
			continue
		} else if f.lacksGrant {
			grant = " --grant " + shellWord(strings.ReplaceAll(f.GrantTo[0], ",", `\,`))
		}
		table, columns := " "+shellWord(f.Name), ""
		for _, name := range f.Columns {
			columns += " --columns " + shellWord(strings.ReplaceAll(name, ",", `\,`))
		}
		switch {
		case p.starCovers(f):
			star = " '*'"
		case columns == "":
			byPrimaryKey += table
		default:
			commands = append(commands, table+columns)
		}
	}
	if star+byPrimaryKey != "" {
		commands = append(commands, star+byPrimaryKey)
	}
	for i, arguments := range commands {
		commands[i] = "edgewise feed install --db " + shellWord(p.addressToGive()) + grant + arguments
	}
	return commands
}
