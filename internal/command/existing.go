package command

import (
	"cmp"
	"errors"
	"os"
)

// existingDB is the flag of the commands that only read. Those that write never take DATABASE_URL, which is likely to
// be another program's database.
type existingDB struct {
	DB string `name:"db" placeholder:"DB" help:"Database: a SQLite path, postgres://… or mysql://…. It is only read. Default: $$DATABASE_URL."`
}

// Validate is called by the parser.
func (e *existingDB) Validate() error {
	if e.DB = cmp.Or(e.DB, os.Getenv("DATABASE_URL")); e.DB == "" {
		return errors.New("name a database with --db, EDGEWISE_DB or DATABASE_URL")
	}
	return nil
}
