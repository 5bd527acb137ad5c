package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

type feedCommand struct {
	Action  string   `arg:"" enum:"sql,install,remove,reset" help:"sql, install, remove or reset."`
	Tables  []string `arg:"" name:"table" help:"The tables. On PostgreSQL one may start with its schema."`
	DB      string   `name:"db" required:"" placeholder:"DB" help:"Database: a SQLite path, postgres://… or mysql://…."`
	Columns []string `placeholder:"COLUMN" help:"Also log these columns, as a scope that reads them needs."`
}

func (*feedCommand) Help() string {
	return "A feed is the triggers and tables by which a table's changes are followed.\n\n" +
		"sql prints what install would run, and writes nothing. install makes a feed, or mends it after a change to the table. " +
		"remove drops it. reset expires every token, as a restore calls for."
}

func (c *feedCommand) Run(ctx context.Context, streams cli.Streams) (err error) {
	db, closeDB, err := database.OpenAsItIs(ctx, c.DB, c.Action == "sql")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, closeDB()) }()
	db = db.Session(&gorm.Session{Logger: warnings{logger.Discard, streams.Err}})
	for _, name := range c.Tables {
		if err := c.apply(ctx, db, relayfeed.Table{Name: name, Columns: c.Columns}, streams.Out); err != nil {
			if code, _ := relay.Public(err); code == relay.ErrInternal { // the database's refusal, which its owner should see
				return relay.ErrUnavailable.Errorf("cannot %s the feed of %s: %v", strings.Replace(c.Action, "sql", "plan", 1), mapping.Show(name), err)
			}
			return err
		}
	}
	return nil
}

func (c *feedCommand) apply(ctx context.Context, db *gorm.DB, table relayfeed.Table, out io.Writer) (err error) {
	var statements []string
	done := map[string]string{"install": "Installed the feed of %s.", "remove": "%s now has no feed.", "reset": "Every token of %s has expired."}[c.Action]
	switch c.Action {
	case "remove":
		err = table.Remove(ctx, db)
	case "reset":
		err = table.Reset(ctx, db)
	default:
		if statements, err = table.SQL(ctx, db); len(statements) == 0 {
			done = "-- The feed of %s is in place, and sound."
		} else if c.Action == "install" {
			err = install(ctx, db, table)
		} else if err == nil {
			printSQL(out, db.Name(), statements)
			done = ""
		}
		if err == nil && (len(statements) == 0 || c.Action == "sql") { // Install gives its own
			err = warnOf(ctx, db, table)
		}
	}
	if err == nil && done != "" {
		fmt.Fprintf(out, done+"\n", mapping.Show(table.Name))
	}
	return err
}

// install fails also where the library lets a sound feed stay out of date.
func install(ctx context.Context, db *gorm.DB, table relayfeed.Table) error {
	if err := table.Install(ctx, db); err != nil {
		return err
	}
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

// warnings is a logger for GORM that prints those alone.
type warnings struct {
	logger.Interface
	out io.Writer
}

func (w warnings) Warn(_ context.Context, format string, a ...any) {
	fmt.Fprintf(w.out, "Warning: %s.\n", cli.Printable(fmt.Sprintf(format, a...)))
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
	tables, err := relayfeed.Tables(ctx, db)
	for _, table := range tables {
		if err := table.Check(ctx, db); errors.Is(err, relay.ErrUnavailable) && ctx.Err() == nil {
			comment(out, "%v.", err)
			comment(out, "`edgewise feed install` mends it, and expires its tokens; `edgewise feed remove` drops it.")
			broken++
			continue
		} else if err != nil {
			return broken, err
		}
		comment(out, "The feed of %s has all its triggers.", mapping.Show(table.Name))
		all, err := table.Warnings(ctx, db)
		if err != nil {
			return broken, err
		}
		for _, warning := range all {
			comment(out, "Warning: %s.", warning)
		}
	}
	return broken, err
}
