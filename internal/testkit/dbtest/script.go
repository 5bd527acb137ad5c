package dbtest

import (
	"database/sql/driver"
	"strings"
	"testing"

	"gorm.io/gorm"
)

// RunScript runs SQL that was written for the database's own shell, such as a dump, in a session of its own.
func RunScript(t testing.TB, db *gorm.DB, script string) {
	t.Helper()
	pool, err := db.DB()
	if err != nil {
		t.Fatal(err)
	}
	session, err := pool.Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	// The script may change the session's settings, and this error keeps the pool from taking it back.
	defer func() { _ = session.Raw(func(any) error { return driver.ErrBadConn }) }()

	statements := []string{script} // the other drivers take a script whole
	if db.Name() == MySQL.Name {
		statements = mysqlStatements(script)
	}
	for _, statement := range statements {
		if _, err := session.ExecContext(t.Context(), statement); err != nil {
			t.Fatalf("%v, in:\n%s", err, statement)
		}
	}
}

// mysqlStatements cuts a script at each line that ends in the delimiter, which a line DELIMITER changes.
func mysqlStatements(script string) (statements []string) {
	delimiter, statement := ";", ""
	for line := range strings.Lines(script) {
		text := strings.TrimSpace(line)
		if next, isCommand := strings.CutPrefix(text, "DELIMITER "); isCommand {
			delimiter = next
		} else if statement += line; strings.HasSuffix(text, delimiter) {
			statements, statement = append(statements, strings.TrimSuffix(strings.TrimSpace(statement), delimiter)), ""
		}
	}
	if strings.TrimSpace(statement) != "" {
		statements = append(statements, statement)
	}
	return statements
}
