package gormrun

import (
	"context"
	"database/sql"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/replay"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// readByReplay is the plain way to keep the key columns, and asks nothing of GORM's scan. The run reads the rows into
// memory as GORM asks the pool for them, takes what it needs, and hands them on.
func (r *Run) readByReplay(stmt *gorm.Statement) {
	stmt.SkipHooks = stmt.SkipHooks || r.restore == nil // keys, counts and a feed's entries are not the model's rows
	stmt.ConnPool = replayingPool{stmt.ConnPool, r}
}

type replayingPool struct {
	gorm.ConnPool
	run *Run
}

func (p replayingPool) QueryContext(ctx context.Context, query string, vars ...any) (*sql.Rows, error) {
	r := p.run
	r.stmt.ConnPool = p.ConnPool // for preloads and hooks
	rows, err := p.ConnPool.QueryContext(ctx, query, vars...)
	if err != nil {
		return nil, err
	}
	result, err := replay.Read(rows)
	if err != nil {
		return nil, err
	}
	for i, row := range result.Rows {
		r.captureRow(result.Columns, row)
		result.Rows[i] = append(row, nil)
	}
	result.Columns = append(result.Columns, "relay_spare") // GORM scans a lone column into the whole struct
	r.replayed = result.Open()
	return r.replayed.Query("")
}

// captureRow keeps a row's key columns, corrects the values that the driver has misread, and drops those that are masked.
func (r *Run) captureRow(columns []string, row []any) {
	start := len(r.captured)
	for i, name := range columns {
		if r.standIn.fields[name] == capturedField || r.Request.Result == seek.Groups {
			r.captured = append(r.captured, row[i])
		}
	}
	for _, reread := range r.rereads {
		for i, name := range columns {
			if r.Parsed.LookUpField(name) != r.Parsed.FieldsByDBName[reread.Column] {
				continue
			}
			if value := reread.Value(r.captured[start+reread.At], seek.ScannedValue{Value: row[i]}); value != nil {
				row[i] = value
			}
		}
	}
	for column := range r.hiddenColumns(r.captured[start:]) {
		for i, name := range columns {
			if r.Parsed.LookUpField(name) == r.Parsed.FieldsByDBName[column] {
				row[i] = nil
			}
		}
	}
}
