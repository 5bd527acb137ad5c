// Package scaffold is edgewise init: it writes a server for an existing database.
//
// Package catalog reads the database, package plan decides the API, and this package writes the project from the
// templates and has the go command generate and tidy it.
package scaffold

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/plan"
	"github.com/edgewise-go/edgewise/relay"
)

// Options are the arguments of edgewise init.
type Options struct {
	DB     string // the database's address
	Dir    string // where the project goes; absent or empty
	Module string // the project's module path; by default made from Dir
	Source string // a checkout of Edgewise; by default, wherever this program came from
	plan.Choice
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
	db, err := database.Open(ctx, database.Options{Address: o.DB, ReadOnly: true})
	if err != nil {
		return err
	}
	defer db.Close()

	fmt.Fprintln(progress, "Reading", plan.Show(db.Name()), "…")
	if err := p.read(ctx, db, o.Choice); err != nil {
		return err
	}
	origin, err := findOrigin(o.Source)
	if err != nil {
		return err
	}
	err = buildAside(o.Dir, func(dir string) error {
		fmt.Fprintln(progress, "Generating the server; the first time, Go has to compile the generator …")
		if err := p.write(dir); err != nil {
			return err
		}
		return generate(ctx, dir, p.Module, origin)
	})
	if err != nil {
		return err
	}
	return p.report(out)
}

// read plans the project's API.
func (p *project) read(ctx context.Context, db *database.DB, choice plan.Choice) error {
	c, err := catalog.Read(ctx, db.DB)
	if err != nil {
		return err
	}
	if len(c.Tables) == 0 {
		return relay.ErrInvalidArgument.Errorf("the database %s has no tables; check --db", plan.Show(db.Name()))
	}
	if err := choice.Apply(c.Tables); err != nil {
		return err
	}
	if err := c.Examine(ctx); err != nil {
		return err
	}
	p.Plan, p.Database, p.quote = plan.New(c.Tables), db.Name(), c.Quote
	if len(p.Types) == 0 {
		return relay.ErrInvalidArgument.Errorf("no table of %s can be served:\n%s", plan.Show(db.Name()), notes(p.LeftOut))
	}
	return nil
}

// buildAside runs build in a temporary folder, and copies the result to dir only if it succeeds.
func buildAside(dir string, build func(dir string) error) (err error) {
	undo, err := reserve(dir)
	if err != nil {
		return err
	}
	aside, err := os.MkdirTemp("", "edgewise-init-")
	if err == nil {
		defer os.RemoveAll(aside)
		err = build(aside)
	}
	if err == nil {
		err = moveIn(aside, dir)
	}
	if err != nil {
		undo()
	}
	return err
}
