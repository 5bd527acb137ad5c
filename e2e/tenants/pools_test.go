package tenants_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/driver/mysql"
	"gorm.io/driver/postgres"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/plugin/dbresolver"

	"github.com/edgewise-go/edgewise/e2e/tenants/model"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// In these ways the tenant is chosen below GORM, where no SQL or value shows it.

// tenantOf panics under a context that no request has made, as a user's hook well might.
func tenantOf(ctx context.Context) string { return model.ViewerOf(ctx).Tenant }

func over(t *testing.T, s dbtest.Server, pool gorm.ConnPool) *gorm.DB {
	if own, ok := pool.(*sql.DB); ok {
		t.Cleanup(func() { check(t, own.Close()) })
	}
	return dbtest.Over(t, s.Name, pool, gorm.Config{DisableAutomaticPing: true})
}

// lending returns a pool that sets a setting each time that it lends a connection.
func lending(t *testing.T, address, setting string, value func(context.Context) string) *gorm.DB {
	config, err := pgx.ParseConfig(address)
	check(t, err)
	set := func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, "SELECT set_config($1, $2, false)", setting, value(ctx))
		return err
	}
	pool := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(set), stdlib.OptionResetSession(set))
	pool.SetMaxIdleConns(dbtest.IdleConnections)
	return over(t, dbtest.Postgres, pool)
}

type forPoolKey struct{}

// aSettingFromThePool may have the pool read what a scope has put in the statement's context.
func aSettingFromThePool(t *testing.T, s dbtest.Server, throughAScope bool) way {
	address, value := s.Address(t), tenantOf
	if throughAScope {
		value = func(ctx context.Context) string { return ctx.Value(forPoolKey{}).(string) }
	}
	db := lending(t, address, "app.tenant", value).Where(model.Is("tenant", gorm.Expr("current_setting('app.tenant')")))
	if throughAScope {
		db = db.Scopes(func(tx *gorm.DB) *gorm.DB {
			tx.Statement.Context = context.WithValue(tx.Statement.Context, forPoolKey{}, tenantOf(tx.Statement.Context))
			return tx
		})
	}
	return way{handles: shared(db.Session(&gorm.Session{})), owners: shared(fill(t, s.Connect(t, address), both...))}
}

func aSearchPathFromThePool(t *testing.T, s dbtest.Server) way {
	address, owners := aSchemaEach(t, s)
	return way{handles: shared(lending(t, address, "search_path", tenantOf)), owners: owners}
}

// choosing is a connector that goes to the tenant's own database.
type choosing struct {
	driver  driver.Driver
	sources map[string]string
}

func (c choosing) Driver() driver.Driver { return c.driver }

func (c choosing) Connect(ctx context.Context) (driver.Conn, error) {
	v, _ := ctx.Value(choiceKey{}).(string)
	if v == "" { // GORM asks for the server's version
		v = "ant"
	}
	return c.driver.Open(c.sources[v])
}

type choiceKey struct{}

// aDatabaseFromThePool connects for each statement, which is too slow for a test of many.
func aDatabaseFromThePool(t *testing.T, s dbtest.Server) way {
	w, connector := aDatabaseEach(t, s), choosing{sources: map[string]string{}}
	for tenant, db := range w.owners {
		switch d := db.Dialector.(type) {
		case *postgres.Dialector:
			connector.sources[tenant] = d.DSN
		case *mysql.Dialector:
			connector.sources[tenant] = d.DSN
		case *sqlite.Dialector:
			connector.sources[tenant] = d.DSN
		}
		connector.driver = db.ConnPool.(*sql.DB).Driver()
	}
	pool := sql.OpenDB(connector)
	pool.SetMaxIdleConns(0)
	w.handles = shared(over(t, s, pool))
	return w
}

// router is a pool of the user's own.
type router struct {
	gorm.ConnPool
	homes map[string]*gorm.DB
}

func (r *router) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return r.homes[tenantOf(ctx)].ConnPool.QueryContext(ctx, query, args...)
}

func aRouter(t *testing.T, s dbtest.Server) way {
	w := aDatabaseEach(t, s)
	w.handles, w.noFeed = shared(over(t, s, &router{w.owners["ant"].ConnPool, w.owners})), "need a *sql.DB"
	return w
}

func aResolver(t *testing.T, s dbtest.Server) way {
	w, resolver := aDatabaseEach(t, s), new(dbresolver.DBResolver)
	for tenant, db := range w.owners {
		resolver.Register(dbresolver.Config{Sources: []gorm.Dialector{dbtest.Dialector(s.Name, db.ConnPool)}}, tenant)
	}
	db := s.Open(t)
	check(t, db.Use(resolver))
	if w.handles = map[string]*gorm.DB{}; s == dbtest.Postgres { // where the other tenant's pool looks like a replica that lags
		w.noFeed = "another database with this feed"
	}
	for _, tenant := range both {
		w.handles[tenant] = db.Clauses(dbresolver.Use(tenant)).Session(&gorm.Session{})
	}
	return w
}
