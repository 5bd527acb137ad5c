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
	"github.com/edgewise-go/edgewise/relay/relaysearch"
)

type searchCommand struct {
	Action  string   `arg:"" enum:"sql,install,remove" help:"sql, install or remove."`
	Table   string   `arg:"" help:"The table. On PostgreSQL it may start with its schema."`
	DB      string   `name:"db" required:"" placeholder:"DB" help:"Database: a SQLite path, postgres://… or mysql://…."`
	Columns []string `placeholder:"COLUMN" help:"The columns to search, as --search names them."`
}

func (*searchCommand) Help() string {
	return "sql prints what install would run, and writes nothing. install makes a full-text index of the columns, unless the table has one " +
		"that serves. remove drops the one that install made, or with no --columns all that it made for the table."
}

// Validate is called by the parser.
func (c *searchCommand) Validate() error {
	if len(c.Columns) == 0 && (c.Action == "sql" || c.Action == "install") {
		return errors.New("name the columns to search, as in --columns title,body")
	}
	return nil
}

func (c *searchCommand) Run(ctx context.Context, streams cli.Streams) (err error) {
	db, closeDB, err := database.OpenAsItIs(ctx, c.DB, c.Action == "sql")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, closeDB()) }()
	if err = c.apply(ctx, db.Session(&gorm.Session{Logger: cautions{logger.Discard, streams.Err}}), streams.Out); err == nil {
		return nil
	}
	if code, _ := relay.Public(err); code == relay.ErrInternal { // the database's refusal, which its owner should see
		return relay.ErrUnavailable.Errorf("cannot %s the search index of %s: %v", strings.Replace(c.Action, "sql", "plan", 1), mapping.Show(c.Table), err)
	}
	return err
}

func (c *searchCommand) apply(ctx context.Context, db *gorm.DB, out io.Writer) (err error) {
	index, done := relaysearch.Index{Table: c.Table, Columns: c.Columns}, "Installed the search index of %s.\n"
	switch {
	case c.Action == "remove":
		done, err = "%s now has no such index that install made.\n", index.Remove(ctx, db)
	case index.Check(ctx, db) == nil:
		done = "-- %s has an index that serves this search.\n"
	case c.Action == "install":
		err = index.Install(ctx, db)
	default:
		return printIndex(ctx, db, index, out)
	}
	if err == nil {
		fmt.Fprintf(out, done, mapping.Show(c.Table))
	}
	return err
}

// printIndex writes a script for the database's own shell. Only SQLite's statements want a transaction.
func printIndex(ctx context.Context, db *gorm.DB, index relaysearch.Index, out io.Writer) error {
	statements, err := index.SQL(ctx, db)
	if err == nil && db.Name() == "sqlite" {
		statements = append(append([]string{"BEGIN"}, statements...), "COMMIT")
	}
	for _, statement := range statements {
		fmt.Fprintln(out, statement+";")
	}
	return err
}

// cautions is a logger for GORM that prints its warnings alone.
type cautions struct {
	logger.Interface
	out io.Writer
}

func (c cautions) Warn(_ context.Context, format string, a ...any) {
	fmt.Fprintf(c.out, "Warning: %s.\n", cli.Printable(fmt.Sprintf(format, a...)))
}

// checkSearches prints the SQL for each index that is missing, and returns how many are.
func checkSearches(ctx context.Context, db *gorm.DB, indexes []relaysearch.Index, out io.Writer) (missing int, _ error) {
	for _, index := range indexes {
		err := index.Check(ctx, db)
		if err == nil {
			comment(out, "The search of %s has its index.", mapping.Show(index.Table))
			continue
		} else if !errors.Is(err, relay.ErrUnavailable) {
			return missing, err
		}
		missing++
		comment(out, "%v.", err)
		var script strings.Builder
		if err := printIndex(ctx, db.Session(&gorm.Session{Logger: logger.Discard}), index, &script); err != nil {
			comment(out, "%v.", err)
		} else if names := index.Table + strings.Join(index.Columns, ""); cli.Printable(names) == names {
			fmt.Fprintln(out, script.String())
		}
	}
	return missing, nil
}
