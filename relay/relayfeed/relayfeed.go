// Package relayfeed looks after the triggers and tables by which a list's changes are followed.
//
// Install a feed once, as a role that may make triggers, and keep it while the program runs:
//
//	err := relayfeed.Table{Name: "posts", Columns: []string{"tenant_id"}}.Install(ctx, db)
//	go relayfeed.Maintain(ctx, db, 0)
//
// Then relay's Connection.ChangeToken, List.Changes and List.Watch work on that table. The command `edgewise feed` does
// the same from a shell, and docs/feeds.md has the rest.
package relayfeed

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
)

// Table is a table that has a feed, or is to have one.
type Table struct {
	// Name is as a model's TableName gives it.
	Name string
	// Columns are logged beside the primary key, the foreign keys and deleted_at. They must include all that a list's own
	// conditions read, such as a tenant in RelayScope, and any Config.Unique. A client's filter needs none, nor does a rule.
	Columns []string
	// GrantTo are the roles that servers log in as; on MySQL, "user" or "user@host". [Table.Install] gives each the rights to
	// the feed's own tables that a server needs, and no others.
	GrantTo []string
}

func (t Table) inspect(ctx context.Context, db *gorm.DB, isToChange bool) (*feed.Setup, error) {
	name, err := t.parse(db)
	if err != nil {
		return nil, err
	}
	return feed.Inspect(ctx, primary(db), db.Name(), name, isToChange)
}

func (t Table) parse(db *gorm.DB) (feed.Name, error) {
	return feed.ParseName(db.Name(), db.Statement.Quote(t.Name))
}

// SQL returns the statements that [Table.Install] would run, for a migration of your own. It only reads.
func (t Table) SQL(ctx context.Context, db *gorm.DB) ([]string, error) {
	setup, err := t.inspect(ctx, db, true)
	if err != nil {
		return nil, err
	}
	plan, err := setup.Installation(t.Columns)
	if err != nil {
		return nil, err
	}
	grants, err := setup.Grants(t.GrantTo)
	return append(plan.Statements, grants...), err
}

// Install makes the feed, or mends it after a change to the table, and then earlier tokens expire. It first tells GORM's
// logger what that will change for the database's other users. It is safe to call at every start.
//
// A sound feed of an earlier release is brought up to date, and keeps its tokens. If that cannot be done, as by a role
// that may not make triggers, the feed goes on as it is: Install tells the logger, and returns nil.
func (t Table) Install(ctx context.Context, db *gorm.DB) error {
	setup, err := t.inspect(ctx, db, true)
	if err != nil {
		return err
	}
	plan, err := setup.Installation(t.Columns)
	if err = cmp.Or(err, setup.MayChange()); err != nil {
		return err
	}
	grants, err := setup.Grants(t.GrantTo)
	if err == nil && len(plan.Statements) > 0 {
		err = t.carryOut(ctx, db, setup, plan)
	}
	if err != nil {
		return err
	}
	return setup.Run(ctx, grants)
}

func (t Table) carryOut(ctx context.Context, db *gorm.DB, setup *feed.Setup, plan feed.Plan) error {
	cautions, err := setup.Cautions(t.Columns)
	if err != nil {
		return err
	}
	for _, caution := range cautions {
		db.Logger.Warn(ctx, "%s", caution)
	}
	defer feedreader.RecheckAll()
	err = setup.Install(ctx, plan)
	if err != nil && plan.IsUpgrade && ctx.Err() == nil {
		db.Logger.Warn(ctx, "the feed of %q works, but cannot be brought up to date: %v", t.Name, err)
		return nil
	}
	return err
}

// Remove drops the feed's triggers and tables, if it has any.
func (t Table) Remove(ctx context.Context, db *gorm.DB) error {
	return t.change(ctx, db, func(setup *feed.Setup) ([]string, error) { return setup.Removal(), setup.MayChange() })
}

// Reset expires every token. Call it after anything that changes rows and fires no trigger, such as a restore.
func (t Table) Reset(ctx context.Context, db *gorm.DB) error {
	return t.change(ctx, db, func(setup *feed.Setup) ([]string, error) {
		if !setup.IsInstalled() {
			return nil, relay.ErrNotFound.Errorf("%q has no feed", t.Name)
		}
		return setup.Reset()
	})
}

func (t Table) change(ctx context.Context, db *gorm.DB, plan func(*feed.Setup) ([]string, error)) error {
	setup, err := t.inspect(ctx, db, true)
	if err != nil {
		return err
	}
	statements, err := plan(setup)
	if err != nil || len(statements) == 0 {
		return err
	}
	defer feedreader.RecheckAll()
	return setup.Run(ctx, statements)
}

// Check returns [relay.ErrUnavailable], with the reasons, if the feed could miss a change. It only reads.
func (t Table) Check(ctx context.Context, db *gorm.DB) error {
	setup, err := t.inspect(ctx, db, false)
	if err != nil {
		return err
	}
	faults, err := setup.Faults()
	if err != nil || len(faults) == 0 {
		return err
	}
	return relay.ErrUnavailable.Errorf("the changes of %q cannot be followed: %s", t.Name, strings.Join(faults, "; "))
}

// Warnings returns what the table's owner should know. For an installed feed, that is why [Table.Install] should be run
// again, and what in the database works against the feed. Otherwise it is what installing would change for the
// database's other users. It only reads.
func (t Table) Warnings(ctx context.Context, db *gorm.DB) ([]string, error) {
	setup, err := t.inspect(ctx, db, false)
	if err != nil {
		return nil, err
	}
	return setup.Warnings(t.Columns)
}

// Tables returns those that have a feed, sound or not.
func Tables(ctx context.Context, db *gorm.DB) (tables []Table, _ error) {
	feeds, err := feed.List(ctx, primary(db), db.Name())
	for _, f := range feeds {
		tables = append(tables, named(db, f.Schema, f.Table))
	}
	return tables, err
}

func named(db *gorm.DB, schema, table string) Table {
	part := func(name string) string {
		if mark := db.Statement.Quote("_")[:1]; strings.ContainsAny(name, ".`\"") { // which GORM would take apart
			return mark + strings.ReplaceAll(name, mark, mark+mark) + mark
		}
		return name
	}
	return Table{Name: strings.TrimPrefix(part(schema)+"."+part(table), ".")}
}

// primary goes around row security, under which feeds are the login role's business and no caller's.
func primary(db *gorm.DB) gorm.ConnPool {
	on := gormrun.Primary(db)
	if pool, isPool := on.(*sql.DB); isPool {
		if guard, ok := pool.Driver().(interface{ LoginPool() *sql.DB }); ok {
			return guard.LoginPool()
		}
	}
	return on
}

func poolsOf(db *gorm.DB) (reader, writer *sql.DB, _ error) {
	reader, isPool := primary(db).(*sql.DB)
	if !isPool {
		return nil, nil, errors.New("it needs a handle on a *sql.DB, outside any transaction")
	}
	writer = gormrun.SettingsOf(db).FeedWriter
	if writer == nil {
		writer = reader
	}
	return reader, writer, nil
}
