package engine

import (
	"context"
	"database/sql"
	"reflect"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// GORM throws away columns that the model has no field for. To keep the key columns, it is given a stand-in for the
// model's schema while it scans, with extra fields that hand their values to the run.

type runKey struct{}

var standIns, _ = lru.New[*schema.Schema, *schema.Schema](1024)

func (r *run) capture(stmt *gorm.Statement) {
	standIn, ok := standIns.Peek(r.parsed)
	if !ok {
		standIn = standInFor(r.parsed)
		standIns.Add(r.parsed, standIn)
	}
	if r.standIn = standIn; r.width() > 0 {
		stmt.Schema, stmt.Context = standIn, context.WithValue(stmt.Context, runKey{}, r)
	}
}

var capturedField = &schema.Field{
	Readable:     true,
	NewValuePool: &sync.Pool{New: func() any { return new(any) }},
	Set: func(ctx context.Context, _ reflect.Value, scanned any) error {
		r := ctx.Value(runKey{}).(*run)
		r.captured = append(r.captured, *scanned.(*any))
		// The scan has taken what it needs from the stand-in. Hooks and callbacks get the real schema.
		if r.restore != nil {
			r.stmt.Schema, r.restore = r.restore, nil
		}
		return nil
	},
}

func standInFor(model *schema.Schema) *schema.Schema {
	byColumn := map[string]*schema.Field{}
	for column, f := range model.FieldsByDBName {
		byColumn[column] = scannedDirectly(f)
	}
	byColumn[seek.ParentColumn] = capturedField
	for i := range seek.MaxKeys {
		byColumn[seek.KeyColumn(i)] = capturedField
	}
	// A parse of our own supplies the unexported parts, which a struct literal cannot.
	standIn, _ := schema.Parse(&struct{}{}, &sync.Map{}, schema.NamingStrategy{})
	standIn.Name, standIn.Table, standIn.ModelType = model.Name, model.Table, model.ModelType
	standIn.Fields, standIn.FieldsByName, standIn.FieldsByDBName = model.Fields, model.FieldsByName, byColumn
	standIn.Relationships.Relations = model.Relationships.Relations
	return standIn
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
