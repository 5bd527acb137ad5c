package engine

import (
	"context"
	"database/sql"
	"maps"
	"reflect"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/witness"
)

// GORM throws away columns that the model has no field for. To keep the key columns, it is given a stand-in for the
// model's schema while it scans, with extra fields that hand their values to the run.

type runKey struct{ witness.Ignored }

// standIn is what a statement's rows are scanned by.
type standIn struct {
	fields     map[string]*schema.Field // by column, the key columns too
	plain      map[string]*plainField   // by column
	rereadable []seek.Field             // the fields that a driver may misread
	schema     func() *schema.Schema    // of those fields
}

// readByStandIn leaves the rows to GORM's scan.
func (r *run) readByStandIn(stmt *gorm.Statement) {
	stmt.Schema, stmt.Context = r.standIn.schema(), context.WithValue(stmt.Context, runKey{}, r)
}

var standIns, _ = lru.New[standInKey, *standIn](1024)

type standInKey struct {
	list  *List
	model *schema.Schema
}

var capturedField = &schema.Field{
	Readable:     true,
	NewValuePool: &sync.Pool{New: func() any { return new(any) }},
	Set: func(ctx context.Context, node reflect.Value, scanned any) error {
		r := ctx.Value(runKey{}).(*run)
		r.captured = append(r.captured, *scanned.(*any))
		// The scan has taken what it needs from the stand-in. Hooks and callbacks get the real schema.
		if r.restore != nil {
			r.stmt.Schema, r.restore = r.restore, nil
		}
		if len(r.captured)%r.width != 0 { // the row has more columns
			return nil
		}
		if err := r.charge(node); err != nil {
			return err
		}
		return r.correct(ctx, node, r.captured[len(r.captured)-r.width:])
	},
}

// correct gives a node the true value of each field that the driver has misread, before any hook sees it.
func (r *run) correct(ctx context.Context, node reflect.Value, captured []any) error {
	for _, reread := range r.rereads {
		f := r.parsed.FieldsByDBName[reread.Column]
		r.scanned = scannedField{ctx, node, f}
		value := reread.Value(captured[reread.At], &r.scanned)
		if value == nil {
			continue
		}
		if err := f.Set(ctx, node, value); err != nil {
			return err
		}
	}
	return nil
}

// scannedField is a field as the driver has filled it.
type scannedField struct {
	ctx   context.Context
	node  reflect.Value
	field *schema.Field
}

func (s *scannedField) Time() time.Time {
	held, _ := s.field.ValueOf(s.ctx, s.node)
	held, _ = driverValue(held)
	t, _ := held.(time.Time)
	return t
}

func (l *List) standInFor(model *schema.Schema) *standIn {
	if known, ok := standIns.Peek(standInKey{l, model}); ok {
		return known
	}
	s := newStandIn(l, model)
	standIns.Add(standInKey{l, model}, s)
	return s
}

func newStandIn(l *List, model *schema.Schema) *standIn {
	byColumn := maps.Clone(model.FieldsByDBName)
	s := &standIn{fields: byColumn, plain: map[string]*plainField{}}
	for column, f := range model.FieldsByDBName {
		if plain := asPlain(f); plain != nil && fillingFields.IsSafe() {
			s.plain[column], byColumn[column] = plain, plain.standIn()
		}
	}
	for _, column := range model.DBNames {
		m := model.FieldsByDBName[column]
		if f := l.exact[m.BindName()]; f != nil && f.model != nil && f.path == m.BindName() && m.Readable && (f.kind == seek.Time || f.kind == seek.Float) {
			byColumn[seek.ValueColumn(len(s.rereadable))] = capturedField
			s.rereadable = append(s.rereadable, l.column(model, f))
		}
	}
	byColumn[seek.ParentColumn] = capturedField
	for i := range seek.MaxKeys {
		byColumn[seek.KeyColumn(i)] = capturedField
	}
	s.schema = sync.OnceValue(func() *schema.Schema {
		// A parse of our own supplies the unexported parts, which a struct literal cannot.
		own, _ := schema.Parse(&struct{}{}, &sync.Map{}, schema.NamingStrategy{})
		own.Name, own.Table, own.ModelType = model.Name, model.Table, model.ModelType
		own.Fields, own.FieldsByName, own.FieldsByDBName = model.Fields, model.FieldsByName, byColumn
		own.Relationships.Relations = model.Relationships.Relations
		return own
	})
	return s
}

// integer reads a count or an index, in whichever Go type the driver chose.
func integer(value any) int {
	if n, ok := value.(int64); ok {
		return int(n)
	}
	var n sql.NullInt64
	_ = n.Scan(value)
	return int(n.Int64)
}
