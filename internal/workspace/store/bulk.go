package store

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/stdlib"

	"github.com/edgewise-go/edgewise/internal/workspace/sample"
)

// bulk is a transaction with its connection, which COPY needs.
type bulk struct {
	tx   *sql.Tx
	conn *sql.Conn
}

func inBulk(ctx context.Context, pool *sql.DB, work func(bulk) error) error {
	conn, err := pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	// Each statement has the context. If the transaction had it too, database/sql would roll back under COPY's feet.
	tx, err := conn.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if err := work(bulk{tx, conn}); err != nil {
		return err
	}
	return tx.Commit()
}

type execer interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

// execEach skips empty statements.
func execEach(ctx context.Context, on execer, statements ...string) error {
	for _, statement := range statements {
		if statement == "" {
			continue
		}
		if _, err := on.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

func columnsOf(table sample.Table) string {
	return table.Name + " (" + strings.Join(table.Columns, ", ") + ")"
}

func insertValues(ctx context.Context, into bulk, table sample.Table, values []any) error {
	row := "(?" + strings.Repeat(",?", len(table.Columns)-1) + ")"
	rows := row + strings.Repeat(","+row, len(values)/len(table.Columns)-1)
	_, err := into.tx.ExecContext(ctx, "INSERT INTO "+columnsOf(table)+" VALUES "+rows, values...)
	return err
}

var copyEscapes = strings.NewReplacer(`\`, `\\`, "\t", `\t`, "\n", `\n`, "\r", `\r`)

// copyValues writes COPY's text itself, since pgx's CopyFrom cannot ask for FREEZE. Frozen rows need no VACUUM
// before an index alone can answer for them.
func copyValues(ctx context.Context, into bulk, table sample.Table, values []any) error {
	var text []byte
	for i, value := range values {
		switch value := value.(type) {
		case nil:
			text = append(text, `\N`...)
		case string:
			text = append(text, copyEscapes.Replace(value)...)
		case time.Time:
			text = value.AppendFormat(text, time.RFC3339Nano)
		default:
			text = fmt.Append(text, value)
		}
		if (i+1)%len(table.Columns) == 0 {
			text = append(text, '\n')
		} else {
			text = append(text, '\t')
		}
	}
	return into.conn.Raw(func(conn any) error {
		session := conn.(*stdlib.Conn).Conn().PgConn()
		_, err := session.CopyFrom(ctx, bytes.NewReader(text), "COPY "+columnsOf(table)+" FROM STDIN (FREEZE)")
		return err
	})
}
