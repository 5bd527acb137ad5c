package main

import (
	"context"
	"fmt"
	"strings"
)

const rowsPerTable = 1000

// manyTables returns a database of --tables tables. One of them is messages, and has this many rows.
func (b *bench) manyTables(ctx context.Context, e engine, rows int) (database, error) {
	return b.prepare(ctx, database{engine: e, rows: rows, tables: b.Tables}, fmt.Sprintf("%d_tables_%d", b.Tables, rows))
}

// createTables makes tables of ten columns. Each refers to the first, and to the one before it.
func (b *bench) createTables(ctx context.Context, db database) error {
	b.say("creating %d tables in %s, one with %s rows", db.tables, db.engine.title, whole(db.rows))
	const (
		columns = "id integer PRIMARY KEY, owner_id integer, parent_id integer, name varchar(40) NOT NULL, note text, " +
			"quantity integer, price numeric(10,2), weight double precision, is_open boolean, due date"
		rest = "owner_id, parent_id, name, note, quantity, price, weight, is_open, due"
	)
	var rows []string
	for id := 1; id <= rowsPerTable; id++ {
		rows = append(rows, fmt.Sprintf("(%[1]d, %[1]d, %[1]d, 'name %[1]d', 'a note of a few words', %[1]d, 9.99, 1.5, TRUE, '2024-02-29')", id))
	}
	statements := []string{"CREATE TABLE part1 (" + columns + ")", "INSERT INTO part1 VALUES " + strings.Join(rows, ", ")}
	for i := 2; i < db.tables; i++ {
		statements = append(statements,
			fmt.Sprintf("CREATE TABLE part%d (%s, FOREIGN KEY (owner_id) REFERENCES part1 (id), FOREIGN KEY (parent_id) REFERENCES part%d (id))", i, columns, i-1),
			fmt.Sprintf("INSERT INTO part%d SELECT * FROM part1", i))
	}
	// It comes last, so that a database that has its last row is complete.
	statements = append(statements, "CREATE TABLE messages ("+columns+")", "INSERT INTO messages SELECT * FROM part1")
	for filled := rowsPerTable; filled < db.rows; filled *= 2 {
		statements = append(statements, fmt.Sprintf("INSERT INTO messages SELECT id + %d, %s FROM messages WHERE id <= %d", filled, rest, db.rows-filled))
	}
	return execute(ctx, db.address, append(statements, db.engine.settle...)...)
}
