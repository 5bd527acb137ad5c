package scaffold

import (
	"cmp"
	"context"
	"fmt"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayrules"
)

// readAsPinned is read, unless there is a lock file. The database must then have all that it names.
func (p *project) readAsPinned(ctx context.Context, db *gorm.DB) error {
	read := p.readPinned
	if p.lock == nil {
		read = p.read
	}
	if err := read(ctx, db); err != nil {
		return err
	}
	if p.lock != nil && len(p.Gone) > 0 {
		return relay.ErrInvalidArgument.Errorf("the database lacks %s; take %s out of %s", p.Gone[0].Subject, p.Gone[0].Text, p.lock.path)
	}
	return p.takeWidestRole(ctx, db)
}

// takeWidestRole lets db ask for plans, if its login role has no right to the tables.
func (p *project) takeWidestRole(ctx context.Context, db *gorm.DB) (err error) {
	if role := p.catalog.WidestRole(); role != "" {
		_, err = relayrules.RowSecurity{AnonymousRole: role, AllowBypass: true}.Install(ctx, db)
	}
	return err
}

func (p *project) readCatalog(ctx context.Context, db *gorm.DB) (err error) {
	p.catalog, err = catalog.Read(ctx, db)
	if err == nil && len(p.catalog.Tables) == 0 {
		return relay.ErrInvalidArgument.Errorf("the database has no tables that this role can see; check --db, or run its migrations first")
	}
	if err != nil || p.asLogin {
		return err
	}
	return p.catalog.UseOtherRoles(ctx)
}

// read plans the API from the database. What a project or a lock file has already keeps its names.
func (p *project) read(ctx context.Context, db *gorm.DB) error {
	if err := p.readCatalog(ctx, db); err != nil {
		return err
	}
	tables := p.catalog.Tables
	lapsed, err := p.choice.Apply(tables)
	if err := cmp.Or(err, p.noteLapsed(lapsed)); err != nil {
		return err
	}
	existing, err := p.served()
	if err != nil {
		return err
	}
	p.keptOfPlatform = existing.Choose()
	err = p.catalog.Examine(ctx, p.findings, func(t *catalog.Table) { p.progress.at("at the table %s", mapping.Show(t.FullName())) })
	if err != nil {
		return err
	}
	p.Plan = mapping.Extend(tables, existing)
	if len(p.Types) == 0 {
		return p.nothingToServe()
	}
	if err := cmp.Or(p.SearchRefusal, p.checkSearches(ctx, db)); err != nil {
		return err
	}
	if err := p.checkFeeds(ctx, db, p.RefuseChanges); err != nil {
		return err
	}
	return p.choice.CheckChanges(tables, p.Plan)
}

// served returns what a plan may only add to.
func (p *project) served() (existing mapping.Existing, err error) {
	switch {
	case p.existing != nil:
		existing, p.Gone = p.existing.match(p.catalog.Tables)
		if len(existing.Types) == 0 {
			err = relay.ErrInvalidArgument.Errorf("the database has none of the tables that %s serves; check --db", p.Dir)
		}
	case p.lock != nil && p.lock.File != nil:
		_, existing, err = p.pinned()
	}
	return existing, err
}

// nothingToServe gives the reason that is likeliest to have a remedy.
func (p *project) nothingToServe() error {
	reasons := p.Surprises()
	switch {
	case len(reasons) > 0:
	case len(p.Withheld) > 0:
		return relay.ErrInvalidArgument.Errorf("no table can be served, since a platform's own are left out; to serve one, name it: --tables %s", p.WithheldExample())
	default:
		return relay.ErrInvalidArgument.Errorf("no table can be served, since the flags leave them all out; check --tables and --exclude")
	}
	more := ""
	if len(reasons) > 1 {
		more = fmt.Sprintf(" (and %d more)", len(reasons)-1)
	}
	return relay.ErrInvalidArgument.Errorf("no table can be served: %s%s", cli.Printable(reasons[0].Subject+": "+reasons[0].Text), more)
}
