package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

type feedCommand struct {
	Action  string   `arg:"" enum:"sql,install,remove,reset" help:"sql, install, remove or reset."`
	Tables  []string `arg:"" name:"table" help:"The tables, where * stands for any text. A view stands for those that it reads. On PostgreSQL one may start with its schema."`
	DB      string   `name:"db" required:"" placeholder:"DB" help:"Database: a SQLite path, postgres://… or mysql://…."`
	Columns []string `placeholder:"COLUMN" help:"Also log these columns, as a scope that reads them needs."`
	Grant   []string `placeholder:"ROLE" help:"Give these roles, which servers log in as, the rights to the feeds' tables that they need."`
}

func (*feedCommand) Help() string {
	return "A feed is the triggers and tables by which a table's changes are followed. '*' is every table that can have one.\n\n" +
		"sql prints what install would run, and writes nothing. install makes a feed, or mends it after a change to the table. " +
		"remove drops it. reset expires every token, as a restore calls for."
}

func (c *feedCommand) installs() bool { return c.Action == "install" || c.Action == "sql" }

// Validate is called by the parser.
func (c *feedCommand) Validate() error {
	if c.Grant != nil && !c.installs() {
		return errors.New("--grant is for install and sql")
	}
	return nil
}

func (c *feedCommand) Run(ctx context.Context, streams cli.Streams) (err error) {
	db, closeDB, err := database.OpenAsItIs(ctx, c.DB, c.Action == "sql")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, closeDB()) }()
	choice, err := c.choose(ctx, db)
	if err != nil {
		return c.explain(strings.Join(c.Tables, " "), err)
	}
	warnings := newFeedWarnings()
	db = db.Session(&gorm.Session{Logger: warnings})
	var done tally
	defer func() { c.report(streams, warnings, done, choice) }()

	var failures []error
	for i, table := range slices.Concat(choice.Named, choice.Matched) {
		warnings.table, table.GrantTo = table.Name, c.Grant
		outcome, err := c.apply(ctx, db, table, streams.Out)
		switch {
		case err == nil:
			done.add(outcome, mapping.Show(table.Name))
		case i < len(choice.Named) || ctx.Err() != nil || c.isRolesFault(ctx, db, table, err):
			return c.explain(table.Name, err)
		case errors.Is(err, relay.ErrInvalidArgument):
			choice.PassOver(table.Name, err)
		default: // such as a table of another owner, which should not keep the rest from theirs
			failures = append(failures, c.explain(table.Name, err))
		}
	}
	if len(failures) > 1 {
		_, first := relay.Public(failures[0])
		return relay.ErrUnavailable.Errorf("%d tables have failed; the first: %s", len(failures), first)
	}
	return errors.Join(failures...)
}

func (c *feedCommand) choose(ctx context.Context, db *gorm.DB) (*scaffold.FeedChoice, error) {
	if c.installs() {
		return scaffold.FeedsToInstall(ctx, db, c.Tables, c.Columns)
	}
	// A restore spoils every feed, whoever's table it is on.
	return scaffold.InstalledFeeds(ctx, db, c.Tables, c.Action == "reset")
}

// isRolesFault reports whether it is --grant that was refused, and not the table.
func (c *feedCommand) isRolesFault(ctx context.Context, db *gorm.DB, table relayfeed.Table, refusal error) bool {
	if c.Grant == nil || !errors.Is(refusal, relay.ErrInvalidArgument) {
		return false
	}
	table.GrantTo = nil
	_, err := table.SQL(ctx, db)
	return err == nil
}

// explain shows the database's own refusal, which its owner should see.
func (c *feedCommand) explain(table string, err error) error {
	if code, _ := relay.Public(err); code != relay.ErrInternal {
		return err
	}
	var remedy string
	if catalog.IsDenial(err) {
		remedy = "; give --db the address of a role that may make triggers on it, such as its owner"
	}
	return relay.ErrUnavailable.Errorf("cannot %s the feed of %s: %v%s", strings.Replace(c.Action, "sql", "plan", 1), mapping.Show(table), cmp.Or(errors.Unwrap(err), err), remedy)
}

// outcomes has, for each thing that can become of a feed, the sentence for one table and that for several.
var outcomes = map[string][2]string{
	"install": {"Installed the feed of %s.", "Installed the feeds of %s."},
	"remove":  {"%s now has no feed.", "%s now have no feeds."},
	"reset":   {"Every token of %s has expired.", "Every token of %s has expired."},
	"sound":   {"-- The feed of %s is in place, and sound.", "-- The feeds of %s are in place, and sound."},
}

func (c *feedCommand) report(streams cli.Streams, warnings *feedWarnings, done tally, choice *scaffold.FeedChoice) {
	for _, line := range warnings.take() {
		fmt.Fprintln(streams.Err, line)
	}
	var passedOver tally
	for _, note := range choice.PassedOver {
		passedOver.add(note.Text, note.Subject)
	}
	for _, reason := range passedOver.texts {
		fmt.Fprintf(streams.Err, "Passed over %s: %s\n", someOf(passedOver.tables[reason]), cli.Printable(reason))
	}
	for _, outcome := range done.texts {
		if sentences, ok := outcomes[outcome]; ok {
			fmt.Fprintf(streams.Out, sentences[min(len(done.tables[outcome]), 2)-1]+"\n", someOf(done.tables[outcome]))
		}
	}
	if len(choice.Named)+len(choice.Matched) == 0 {
		comment(streams.Out, "There is no such feed, and nothing was done.")
	}
}

// apply returns the action, or "sound" if there was nothing to install.
func (c *feedCommand) apply(ctx context.Context, db *gorm.DB, table relayfeed.Table, out io.Writer) (outcome string, _ error) {
	switch c.Action {
	case "remove":
		return c.Action, table.Remove(ctx, db)
	case "reset":
		return c.Action, table.Reset(ctx, db)
	}
	statements, err := table.SQL(ctx, db)
	switch {
	case err != nil:
		return "", err
	case len(statements) == 0:
		return "sound", warnOf(ctx, db, table)
	case c.Action == "install": // which gives its own warnings
		return c.Action, install(ctx, db, table)
	}
	printSQL(out, db.Name(), statements)
	return c.Action, warnOf(ctx, db, table)
}

// install fails also where the library lets a sound feed stay out of date.
func install(ctx context.Context, db *gorm.DB, table relayfeed.Table) error {
	if err := table.Install(ctx, db); err != nil {
		return err
	}
	table.GrantTo = nil // which on MySQL always has statements
	left, err := table.SQL(ctx, db)
	if err == nil && len(left) > 0 {
		return relay.ErrUnavailable.Errorf("the feed of %s is not up to date; install it as the role that owns it", mapping.Show(table.Name))
	}
	return err
}

func warnOf(ctx context.Context, db *gorm.DB, table relayfeed.Table) error {
	all, err := table.Warnings(ctx, db)
	for _, warning := range all {
		db.Logger.Warn(ctx, "%s", warning)
	}
	return err
}

// printSQL writes a script for the database's own shell. MySQL's would end a trigger at its first semicolon.
func printSQL(out io.Writer, dialect string, statements []string) {
	before, end, after := "BEGIN;", ";", "COMMIT;"
	if dialect == "mysql" {
		before, end, after = "DELIMITER //", " //", "DELIMITER ;"
	}
	fmt.Fprintln(out, before)
	for _, statement := range statements {
		fmt.Fprintln(out, statement+end)
	}
	fmt.Fprintln(out, after)
}

// checkFeeds says what is wrong with each feed, and returns how many could miss a change.
func checkFeeds(ctx context.Context, db *gorm.DB, out io.Writer) (broken int, _ error) {
	var sound []string
	warnings := newFeedWarnings()
	db = db.Session(&gorm.Session{Logger: warnings})
	tables, err := relayfeed.Tables(ctx, db)
	for _, table := range tables {
		warnings.table = table.Name
		if err := table.Check(ctx, db); errors.Is(err, relay.ErrUnavailable) && ctx.Err() == nil {
			comment(out, "%v.", err)
			broken++
		} else if err = cmp.Or(err, warnOf(ctx, db, table)); err != nil {
			return broken, err
		} else {
			sound = append(sound, mapping.Show(table.Name))
		}
	}
	if broken > 0 {
		comment(out, "`edgewise feed install` mends it, and expires its tokens; `edgewise feed remove` drops it.")
	}
	if len(sound) == 1 {
		comment(out, "The feed of %s has all its triggers.", sound[0])
	} else if len(sound) > 1 {
		comment(out, "The feeds of %s have all their triggers.", someOf(sound))
	}
	for _, line := range warnings.take() {
		comment(out, "%s", line)
	}
	return broken, err
}
