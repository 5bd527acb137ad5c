package gormrun

import (
	"reflect"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Parse returns the model as one database names its table and columns.
func Parse(l *model.List, db *gorm.DB) (*schema.Schema, error) {
	if db == nil {
		return nil, fault.New(fault.Internal, "the list %s was given no database", l.Name)
	}
	// GORM keeps one parse for each database that is opened, and each of those has its own callbacks.
	if last, _ := l.Learnt.Parse.Load().(*parse); last != nil && last.callbacks == any(db.Callback()) && knownHandles.IsSafe() {
		return last.schema, nil
	}
	stmt := gorm.Statement{DB: db}
	if l.Table != "" {
		stmt.DB = db.Session(&gorm.Session{})
		stmt.NamingStrategy = oneTable{db.NamingStrategy, l.Table}
	}
	if err := stmt.Parse(reflect.Zero(reflect.PointerTo(l.Schema.ModelType)).Interface()); err != nil {
		return nil, err
	}
	l.Learnt.Parse.Store(&parse{db.Callback(), stmt.Schema})
	return stmt.Schema, nil
}

type parse struct {
	callbacks any
	schema    *schema.Schema
}

// oneTable names the table of a struct that has no methods. GORM keeps the parse by the struct's type, so the handle's
// own statements find that name afterwards.
type oneTable struct {
	schema.Namer
	table string
}

func (n oneTable) TableName(string) string { return n.table }
