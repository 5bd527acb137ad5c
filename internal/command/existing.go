package command

import (
	"cmp"
	"errors"
	"os"

	"github.com/edgewise-go/edgewise/internal/scaffold"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

// existingDB is the flag of the commands that only read. Those that write never take DATABASE_URL, which is likely to
// be another program's database.
type existingDB struct {
	DB string `name:"db" placeholder:"DB" help:"Database: a SQLite path, postgres://… or mysql://…. It is only read. Default: $$DATABASE_URL."`
}

// Validate is called by the parser.
func (e *existingDB) Validate() error { return needExisting(&e.DB) }

func needExisting(address *string) error {
	*address = cmp.Or(*address, os.Getenv("DATABASE_URL"))
	if *address == "" {
		return errors.New("name a database with --db, EDGEWISE_DB or DATABASE_URL")
	}
	return nil
}

// choiceFlags choose and shape the tables of an existing database.
type choiceFlags struct {
	Tables     []string `group:"Tables" placeholder:"${table=TABLE}" help:"Serve only these tables. * stands for any text."`
	Exclude    []string `group:"Tables" placeholder:"TABLE[.COLUMN]" help:"Leave out these tables or columns."`
	Expose     []string `group:"Tables" placeholder:"TABLE.COLUMN" help:"Serve these columns although they look like secrets."`
	Key        []string `group:"Tables" placeholder:"TABLE=COLUMN" help:"Serve a view, or a table with no key, by these unique columns."`
	Relate     []string `group:"Tables" placeholder:"TABLE.COLUMN=TABLE" help:"Relate two tables where no foreign key does."`
	As         []string `group:"Tables" placeholder:"TABLE.COLUMN=SHAPE" help:"Serve a column as an enum, a list, text or a boolean."`
	TrimPrefix []string `group:"Tables" placeholder:"PREFIX" help:"Leave this out of the names of types, as with wp_."`
	Changes    []string `group:"Tables" placeholder:"TABLE" help:"Serve the changes of these tables and views, and subscriptions to them. * stands for any text. \"edgewise feed\" installs what that needs."`
	Search     []string `group:"Tables" sep:"none" placeholder:"TABLE=COLUMN,COLUMN" help:"Let a table's connections be searched in these columns. \"edgewise search\" installs the index that this needs."`
	Totals     []string `group:"Tables" placeholder:"TABLE" help:"Serve the totals and the groups of these tables' lists. * stands for any text."`
}

func (c choiceFlags) choice() mapping.Choice {
	return mapping.Choice{
		Tables: c.Tables, Exclude: c.Exclude, Expose: c.Expose, Keys: c.Key, Relate: c.Relate, As: c.As, TrimPrefix: c.TrimPrefix,
		Changes: c.Changes, Search: c.Search, Totals: c.Totals,
	}
}

// writableFlag is no part of a choice, since a lock file should never make a table writable unasked.
type writableFlag struct {
	Writable []string `group:"Tables" placeholder:"TABLE" help:"Give these tables mutations that create, update and delete. * stands for any text."`
}

// apiFlags say what is served with no project.
type apiFlags struct {
	choiceFlags
	Lock   string `group:"Tables" placeholder:"FILE" help:"Serve only what this file names, under its names and types. It is written if it is absent."`
	Update bool   `group:"Tables" help:"Add new tables, columns and relations to the lock file. Flags are added to those that it has."`
}

func (a apiFlags) request(address, rules string) scaffold.Request {
	return scaffold.Request{DB: address, Choice: a.choice(), Lock: a.Lock, Update: a.Update, Rules: rules}
}
