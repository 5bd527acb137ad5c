package gormrun

import (
	"context"
	"database/sql"
	"errors"
	"reflect"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/pager"
)

// readDirectly does what is left of GORM's query callback, in less than half its time. The statement has been through
// scopes and callbacks, and nothing after this would look at its rows. GORM is told that it is a dry run, and still logs it.
func (r *Run) readDirectly(stmt *gorm.Statement) {
	dry := *stmt.Config
	dry.DryRun, stmt.Config = true, &dry
	// A driver may ask for each row whether the context has ended. This one knows without asking its many parents.
	ctx, cancel := context.WithCancel(stmt.Context)
	defer cancel()
	rows, err := stmt.ConnPool.QueryContext(ctx, r.traced.SQL, stmt.Vars...)
	if err == nil {
		defer rows.Close() // a field's Scan may panic
		// A value that cannot be scanned may be the end of a row that was cut short, which only Close can tell.
		err = errors.Join(r.scan(rows), rows.Err(), rows.Close())
	}
	stmt.RowsAffected = int64(len(r.found))
	_ = stmt.AddError(err)
}

// scannedColumn is where one column's values go. It has no field if the model has none.
type scannedColumn struct {
	field *schema.Field
	plain *plainField
	value any
}

func (r *Run) scan(rows *sql.Rows) error {
	names, err := rows.Columns()
	if err != nil {
		return err
	}
	columns, targets := make([]scannedColumn, len(names)), make([]any, len(names))
	for i, name := range names {
		c := &columns[i]
		targets[i], c.field = &c.value, r.standIn.fields[name]
		if c.field == nil {
			c.field = r.Parsed.LookUpField(name)
		}
		if c.field != nil && c.field.Readable {
			c.plain = r.standIn.plain[name]
		} else {
			c.field = nil
		}
	}
	ctx := r.stmt.Context
	for rows.Next() {
		node := reflect.New(r.List.Schema.ModelType)
		for i := range columns {
			if c := &columns[i]; c.isGORMs() {
				targets[i] = c.field.NewValuePool.Get()
			}
		}
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		row := node.Elem()
		for i := range columns {
			switch c := &columns[i]; {
			case c.plain != nil:
				err = c.plain.set(row, c.value)
			case c.field == capturedField:
				r.captured = append(r.captured, c.value)
			case c.field != nil:
				err = c.field.Set(ctx, node, targets[i])
				c.field.NewValuePool.Put(targets[i])
			}
			if err != nil {
				return err
			}
		}
		if len(r.rereads)+len(r.Request.Masks) > 0 {
			if err := r.correct(ctx, node, r.captured[len(r.captured)-r.width:]); err != nil {
				return err
			}
		}
		if err := r.charge(node); err != nil {
			return err
		}
		r.found = append(r.found, pager.Row{Node: node.Interface()})
	}
	return nil
}

func (c *scannedColumn) isGORMs() bool {
	return c.plain == nil && c.field != nil && c.field != capturedField
}
