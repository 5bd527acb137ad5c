package gormrun

import (
	"errors"
	"reflect"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/shortcut"
)

// These are this package's ways of using GORM that GORM does not promise. docs/architecture.md has the plain way of each.
var (
	scopesApart   = shortcut.New("running scopes apart", onSpecimens(proveScopesApart))
	knownHandles  = shortcut.New("batching", onSpecimens(proveKnownHandles))
	fillingFields = shortcut.New("filling fields", onSpecimens(proveFillingFields))
	standInScan   = shortcut.New("the stand-in schema", onSpecimens(proveStandInScan))
	directScan    = shortcut.New("the direct scan", onSpecimens(proveDirectScan))
)

func proveScopesApart(db *gorm.DB) error {
	execute, err := emptyChain()
	if err != nil {
		return err
	}
	runs := 0
	inner := func(tx *gorm.DB) *gorm.DB { runs++; return tx.Where("1 = 1") }
	tx := db.Scopes(func(tx *gorm.DB) *gorm.DB { return tx.Scopes(inner) })
	tx.Statement.Dest = new([]*specimen)
	tx = execute(tx)
	if runs != 1 || tx.Statement.Clauses["WHERE"].Expression == nil || tx.Statement.Schema == nil || tx.RowsAffected != 0 {
		return errors.New("GORM does not run a statement's scopes in another chain of callbacks")
	}
	if err := tx.Find(tx.Statement.Dest).Error; err != nil || runs == 1 {
		return err
	}
	return errors.New("GORM runs a statement's scopes again")
}

// proveKnownHandles shows that Sign and isBare see all that could make two handles give different rows. A name is
// added here once they take account of its field, or once it is known to have no say in what a Find reads.
func proveKnownHandles(db *gorm.DB) error {
	err := errors.Join(
		shortcut.OnlyFields(reflect.TypeFor[gorm.DB](), "Config Error RowsAffected Statement clone"),
		shortcut.OnlyFields(reflect.TypeFor[gorm.Statement](), `DB TableExpr Table Model Unscoped Dest ReflectValue Clauses
			BuildClauses Distinct Selects Omits ColumnMapping Joins Preloads Settings ConnPool Schema Context
			RaiseErrorOnNotFound SkipHooks SQL Vars CurDestIndex attrs assigns scopes Result`),
		shortcut.OnlyFields(reflect.TypeFor[gorm.Config](), `SkipDefaultTransaction DefaultTransactionTimeout
			DefaultContextTimeout NamingStrategy FullSaveAssociations Logger NowFunc DryRun PrepareStmt PrepareStmtMaxSize
			PrepareStmtTTL DisableAutomaticPing DisableForeignKeyConstraintWhenMigrating IgnoreRelationshipsWhenMigrating
			DisableNestedTransaction AllowGlobalUpdate QueryFields CreateBatchSize TranslateError PropagateUnscoped
			ClauseBuilders ConnPool Dialector Plugins callbacks cacheStore`))
	if err != nil {
		return err
	}
	if !isBare(db) || isBare(db.Scopes(func(tx *gorm.DB) *gorm.DB { return tx })) {
		return errors.New("GORM keeps a statement's scopes elsewhere")
	}
	other, err := gorm.Open(db.Dialector, &gorm.Config{Logger: logger.Discard})
	if err == nil && (db.Callback() == other.Callback() || db.Callback() != db.Session(&gorm.Session{NewDB: true}).Callback()) {
		return errors.New("GORM's callbacks do not tell one database from another")
	}
	return err
}

func proveFillingFields(db *gorm.DB) error {
	var want []*specimen
	tx := db.Find(&want)
	if tx.Error != nil {
		return tx.Error
	}
	given := specimens()
	for i, values := range given.Rows {
		got := new(specimen)
		for _, f := range tx.Statement.Schema.Fields {
			if err := asPlain(f).set(reflect.ValueOf(got).Elem(), values[slices.Index(given.Columns, f.DBName)]); err != nil {
				return err
			}
		}
		if !reflect.DeepEqual(got, want[i]) {
			return errors.New("GORM gives a model's fields other values")
		}
	}
	return nil
}

func proveStandInScan(db *gorm.DB) error {
	var seen *schema.Schema
	if err := db.Callback().Query().Register("late", func(tx *gorm.DB) { seen = tx.Statement.Schema }); err != nil {
		return err
	}
	r, err := runSpecimens(db, (*Run).readByStandIn)
	if err != nil {
		return err
	}
	if seen != r.Parsed {
		return errors.New("GORM does not scan by the statement's schema")
	}
	return r.readAsGORMDoes(db)
}

func proveDirectScan(db *gorm.DB) error {
	// A new field may be a new hook, which would have to see the rows.
	err := shortcut.OnlyFields(reflect.TypeFor[schema.Schema](), `Name ModelType Table PrioritizedPrimaryField DBNames
		PrimaryFields PrimaryFieldDBNames Fields FieldsByName FieldsByBindName FieldsByDBName FieldsWithDefaultDBValue
		Relationships CreateClauses QueryClauses UpdateClauses DeleteClauses BeforeCreate AfterCreate BeforeUpdate
		AfterUpdate BeforeDelete AfterDelete BeforeSave AfterSave AfterFind err initialized namer cacheStore`)
	if err != nil {
		return err
	}
	wasUnseen := !mayReadRows(db)
	if err := db.Callback().Query().Register("late", func(*gorm.DB) {}); err != nil {
		return err
	}
	if !wasUnseen || !mayReadRows(db) {
		return errors.New("GORM has other query callbacks, or keeps them elsewhere")
	}
	r, err := runSpecimens(db, (*Run).readDirectly)
	if err != nil {
		return err
	}
	return r.readAsGORMDoes(db)
}

// readAsGORMDoes checks that a run of the specimens has each once, with its key, and as a plain Find fills it.
func (r *Run) readAsGORMDoes(db *gorm.DB) error {
	var want []*specimen
	if err := db.Find(&want).Error; err != nil {
		return err
	}
	got := *r.nodes.Interface().(*[]*specimen)
	for _, row := range r.found {
		got = append(got, row.Node.(*specimen))
	}
	if !reflect.DeepEqual(got, want) || !slices.Equal(r.captured, []any{"first", "second", "third"}) {
		return errors.New("its rows are not those that GORM finds")
	}
	return nil
}
