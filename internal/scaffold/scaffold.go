// Package scaffold is edgewise init: it writes a server for an existing database.
//
// Package catalog reads the database, package mapping decides the API, and this package writes the project from the
// templates and has the go command generate and tidy it.
package scaffold

import (
	"context"
	"fmt"
	"io"
	"os"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
)

// Options are the arguments of edgewise init.
type Options struct {
	DB     string // the database's address
	Dir    string // where the project goes; absent or empty
	Module string // the project's module path; by default made from Dir
	Source string // a checkout of Edgewise; by default, wherever this program came from
	mapping.Choice
}

// Run writes a project, tells progress how it goes, and reports to out. If it fails, it leaves nothing behind.
func Run(ctx context.Context, o Options, out, progress io.Writer) error {
	if err := checkEmpty(o.Dir); err != nil {
		return err
	}
	p, err := newProject(o)
	if err != nil {
		return err
	}
	origin, err := findOrigin(o.Source)
	if err != nil {
		return err
	}
	db, err := database.Open(ctx, database.Options{Address: o.DB, ReadOnly: true})
	if err != nil {
		return err
	}
	defer db.Close()

	p.Database = db.Name()
	fmt.Fprintln(progress, "Reading", mapping.Show(p.Database), "…")
	if err := p.read(ctx, db.DB, o.Choice); err != nil {
		return err
	}
	p.findUnindexed(ctx, db.DB)
	if err := p.create(ctx, origin, progress); err != nil {
		return err
	}
	return p.report(out)
}

// create generates the project in a temporary folder, moves it into place, and compiles it there. That proves it, and
// leaves the user's first build with nothing to wait for.
func (p *project) create(ctx context.Context, from origin, progress io.Writer) (err error) {
	target, err := reserve(p.Dir)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			target.undo()
		}
	}()
	aside, err := os.MkdirTemp("", "edgewise-init-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(aside)

	fmt.Fprintf(progress, "Generating a server for %s …\n", count(len(p.Types), "table"))
	if err := p.write(aside); err != nil {
		return err
	}
	if err := generate(ctx, aside, p.Module, from); err != nil {
		return err
	}
	if err := target.fill(aside); err != nil {
		return err
	}
	fmt.Fprintln(progress, "Compiling it, which can take a few minutes the first time …")
	_, err = goCommand{dir: p.Dir}.run(ctx, "build", "-buildvcs=false", "./...")
	return err
}

// read plans the project's API.
func (p *project) read(ctx context.Context, db *gorm.DB, choice mapping.Choice) error {
	c, err := catalog.Read(ctx, db)
	if err != nil {
		return err
	}
	if len(c.Tables) == 0 {
		return relay.ErrInvalidArgument.Errorf("the database has no tables; check --db")
	}
	if err := choice.Apply(c.Tables); err != nil {
		return err
	}
	if err := c.Examine(ctx); err != nil {
		return err
	}
	p.Plan, p.quote = mapping.New(c.Tables), c.Quote
	if len(p.Types) == 0 {
		return relay.ErrInvalidArgument.Errorf("no table can be served:\n%s", notes(p.LeftOut))
	}
	return nil
}
