package scaffold

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/hidden"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

// FeedChoice is the tables that the arguments of `edgewise feed` stand for.
type FeedChoice struct {
	Named      []relayfeed.Table // by name, or through a view that is named
	Matched    []relayfeed.Table // by a pattern
	PassedOver []mapping.Note

	db      *gorm.DB
	catalog *catalog.Catalog
	columns []string
}

const isPlatformsOwn = "it is in a platform's own schema, which a pattern must write out"

// FeedsToInstall takes a view for the tables that it reads. A table that is not named itself logs those of the columns that it has.
func FeedsToInstall(ctx context.Context, db *gorm.DB, entries, columns []string) (*FeedChoice, error) {
	c, patterns, err := chooseFeeds(ctx, db, entries, columns)
	if err != nil {
		return nil, err
	}
	named := c.Named
	c.Named = nil
	for _, table := range named {
		picker := mapping.NewPicker(table.Name, nil)
		if !slices.ContainsFunc(c.catalog.Tables, func(t *catalog.Table) bool { return t.LacksKey && (t.GORMName() == table.Name || picker.Matches(t)) }) {
			c.Named = append(c.Named, table)
			continue
		}
		sources, err := sourcesForAnyone(ctx, db, table.Name)
		if err != nil {
			return nil, err
		} else if len(sources) == 0 {
			c.passOver(table.Name, "it reads no table")
		}
		for _, source := range sources {
			if source == table.Name {
				c.add(&c.Named, table)
			} else {
				c.add(&c.Named, c.feedOf(source))
			}
		}
	}
	for _, entry := range patterns {
		if err := c.addMatches(ctx, entry); err != nil {
			return nil, err
		}
	}
	for _, name := range columns {
		if !slices.ContainsFunc(slices.Concat(c.Named, c.Matched), func(t relayfeed.Table) bool { return slices.Contains(t.Columns, name) }) {
			return nil, relay.ErrInvalidArgument.Errorf("--columns %q: none of these tables has such a column", name)
		}
	}
	return c, nil
}

// InstalledFeeds has patterns match the feeds that are there, even if their tables are gone.
func InstalledFeeds(ctx context.Context, db *gorm.DB, entries []string, withPlatforms bool) (*FeedChoice, error) {
	c, patterns, err := chooseFeeds(ctx, db, entries, nil)
	if err != nil || patterns == nil {
		return c, err
	}
	feeds, err := relayfeed.Tables(ctx, db)
	for _, entry := range patterns {
		picker := mapping.NewPicker(entry, c.catalog.Tables)
		for _, feed := range feeds {
			if t := catalog.Named(feed.Name); picker.Matches(t) && picker.Withholds(t) && !withPlatforms {
				c.passOver(feed.Name, isPlatformsOwn)
			} else if picker.Matches(t) {
				c.add(&c.Matched, feed)
			}
		}
	}
	return c, err
}

// chooseFeeds sets apart the patterns, and takes every other entry as it is.
func chooseFeeds(ctx context.Context, db *gorm.DB, entries, columns []string) (c *FeedChoice, patterns []string, err error) {
	c = &FeedChoice{db: db, columns: columns}
	if c.catalog, err = catalog.Read(ctx, db); err != nil {
		return nil, nil, err
	}
	for _, entry := range entries {
		if strings.Contains(entry, "*") && (entry == "*" || c.catalog.Table(entry) == nil) {
			patterns = append(patterns, entry)
		} else {
			c.Named = append(c.Named, relayfeed.Table{Name: entry, Columns: columns})
		}
	}
	return c, patterns, nil
}

func (c *FeedChoice) addMatches(ctx context.Context, entry string) error {
	picker := mapping.NewPicker(entry, c.catalog.Tables)
	if !slices.ContainsFunc(c.catalog.Tables, picker.Matches) {
		return relay.ErrInvalidArgument.Errorf("%q matches no table that this role can see", entry)
	}
	for _, t := range c.catalog.Tables {
		switch {
		case !picker.Matches(t):
		case picker.Withholds(t):
			c.passOver(t.GORMName(), isPlatformsOwn)
		case t.Omitted == "":
			c.add(&c.Matched, c.feedOf(t.GORMName()))
		case !t.LacksKey:
			c.passOver(t.GORMName(), t.Omitted)
		default:
			sources, err := sourcesForAnyone(ctx, c.db, t.GORMName())
			if errors.Is(err, relay.ErrInvalidArgument) {
				c.PassOver(t.GORMName(), err)
			} else if err != nil {
				return err
			}
			for _, source := range sources {
				if read := c.catalog.Table(source); read == nil || !picker.Withholds(read) {
					c.add(&c.Matched, c.feedOf(source))
				} else {
					c.passOver(source, isPlatformsOwn)
				}
			}
		}
	}
	return nil
}

// sourcesForAnyone is for whoever does not know how a list will be served. If some role's policy cannot be followed, the
// list may still be live for a server that no policy holds.
func sourcesForAnyone(ctx context.Context, db *gorm.DB, table string) ([]string, error) {
	sources, err := hidden.FeedSources(ctx, db, table, true)
	if errors.Is(err, relay.ErrInvalidArgument) {
		return hidden.FeedSources(ctx, db, table, false)
	}
	return sources, err
}

func (c *FeedChoice) feedOf(name string) relayfeed.Table {
	t := cmp.Or(c.catalog.Table(name), new(catalog.Table))
	has := slices.DeleteFunc(slices.Clone(c.columns), func(column string) bool { return t.Column(column) == nil })
	return relayfeed.Table{Name: name, Columns: append(columnsForLackOfKey(t), has...)}
}

// columnsForLackOfKey are what the feed of a table with no primary key logs: its unique keys, or else its foreign keys, as
// of a join table, or else any column. A list that only reads the table needs no more than word of each write.
func columnsForLackOfKey(t *catalog.Table) (names []string) {
	if len(t.PrimaryKey) > 0 || len(t.Columns) == 0 {
		return nil
	}
	columns := slices.Concat(t.Uniques...)
	if columns == nil {
		for _, k := range t.ForeignKeys {
			columns = append(columns, k.Columns...)
		}
	}
	if columns == nil {
		columns = t.Columns[:1]
	}
	for _, c := range t.Columns {
		if slices.Contains(columns, c) {
			names = append(names, c.Name)
		}
	}
	return names
}

func (c *FeedChoice) add(to *[]relayfeed.Table, table relayfeed.Table) {
	isSame := func(other relayfeed.Table) bool { return other.Name == table.Name }
	if !slices.ContainsFunc(c.Named, isSame) && !slices.ContainsFunc(c.Matched, isSame) {
		*to = append(*to, table)
		c.PassedOver = slices.DeleteFunc(c.PassedOver, func(n mapping.Note) bool { return n.Subject == mapping.Show(table.Name) })
	}
}

// PassOver notes a table that the library has refused.
func (c *FeedChoice) PassOver(name string, refusal error) {
	c.PassedOver = append(c.PassedOver, mapping.Note{Subject: mapping.Show(name), Text: causeOf(refusal)})
}

func (c *FeedChoice) passOver(name, reason string) {
	note := mapping.Note{Subject: mapping.Show(name), Text: reason}
	isChosen := slices.ContainsFunc(slices.Concat(c.Named, c.Matched), func(t relayfeed.Table) bool { return t.Name == name })
	if !isChosen && !slices.Contains(c.PassedOver, note) {
		c.PassedOver = append(c.PassedOver, note)
	}
}

// causeOf leaves out the start of a refusal, which names the table again.
func causeOf(refusal error) string {
	_, message := relay.Public(refusal)
	for _, start := range []string{" cannot be followed: ", " cannot have a feed: "} {
		if _, cause, ok := strings.Cut(message, start); ok {
			return cause
		}
	}
	return message
}
