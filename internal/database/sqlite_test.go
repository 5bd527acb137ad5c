//go:build cgo

package database_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

func TestSQLiteSettings(t *testing.T) {
	db := open(t, database.Options{Address: dbtest.SQLite.Address(t)})
	for pragma, want := range map[string]string{"journal_mode": "wal", "synchronous": "2", "foreign_keys": "1", "busy_timeout": "5000"} {
		var got string
		if err := db.Primary().QueryRow("PRAGMA " + pragma).Scan(&got); err != nil || got != want {
			t.Errorf("%s = %s, %v; want %s", pragma, got, err, want)
		}
	}
}

func TestSQLiteReadsDoNotWaitForTheWriter(t *testing.T) {
	db := withNote(t, dbtest.SQLite.Address(t), "committed")
	check(t, db.Write(t.Context(), func(tx *gorm.DB) error {
		check(t, tx.Exec("UPDATE notes SET text = 'pending'").Error)
		if text, err := readNote(t.Context(), db); text != "committed" {
			t.Errorf("the note is %q, %v", text, err)
		}
		return db.Ping(t.Context())
	}))
}

func TestSQLiteOddPaths(t *testing.T) {
	for _, name := range []string{"a?mode=memory.db", "100%25 #1 & more.db", "données 🎉.db", "it's@here.db"} {
		t.Chdir(t.TempDir())
		db, err := database.Open(t.Context(), database.Options{Address: name, Create: true})
		check(t, err)
		check(t, db.AutoMigrate(&note{}))
		check(t, db.Close())
		files, err := os.ReadDir(".")
		check(t, err)
		if info, err := os.Stat(name); err != nil || info.Size() == 0 || len(files) != 1 {
			t.Errorf("%q left %v", name, files)
		}
	}
}

func TestSQLiteUnusableFiles(t *testing.T) {
	dir := t.TempDir()
	missing, text := filepath.Join(dir, "missing.db"), filepath.Join(dir, "notes.txt")
	check(t, os.WriteFile(text, []byte(strings.Repeat("not a database\n", 100)), 0o600))
	for _, c := range []struct {
		options database.Options
		code    relay.Code
		text    string
	}{
		{database.Options{Address: missing}, relay.ErrNotFound, "missing.db does not exist"},
		{database.Options{Address: missing, Create: true, ReadOnly: true}, relay.ErrNotFound, "does not exist"},
		{database.Options{Address: filepath.Join(missing, "x.db"), Create: true}, relay.ErrInvalidArgument, "cannot create"},
		{database.Options{Address: dir, Create: true}, relay.ErrInvalidArgument, "is a directory"},
		{database.Options{Address: text}, relay.ErrInvalidArgument, "not a SQLite database"},
		{database.Options{Address: text, ReadOnly: true}, relay.ErrInvalidArgument, "not a SQLite database"},
		{database.Options{Address: text, Replicas: []string{text}}, relay.ErrInvalidArgument, "replicas need"},
	} {
		_, err := database.Open(t.Context(), c.options)
		wantError(t, err, c.code, c.text)
	}
	if files, _ := os.ReadDir(dir); len(files) != 1 {
		t.Errorf("the directory now holds %v", files)
	}
}

func TestSQLiteReadOnlyLeavesNoTrace(t *testing.T) {
	for _, mode := range []string{"DELETE", "WAL"} {
		path := dbtest.SQLite.Address(t)
		t.Run("setup", func(t *testing.T) {
			check(t, dbtest.SQLite.Connect(t, path).Exec("PRAGMA journal_mode = "+mode+"; CREATE TABLE notes (id, text)").Error)
		})
		before, err := os.ReadFile(path)
		check(t, err)
		db, err := database.Open(t.Context(), database.Options{Address: path, ReadOnly: true})
		check(t, err)
		check(t, db.Find(&[]note{}).Error)
		check(t, db.Close())
		after, err := os.ReadFile(path)
		check(t, err)
		if files, _ := filepath.Glob(path + "*"); !bytes.Equal(before, after) || len(files) != 1 {
			t.Errorf("%s: same bytes: %t; files: %v", mode, bytes.Equal(before, after), files)
		}
	}
}

func TestSQLiteReadsFromAReadOnlyDirectory(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("no directory is read-only to root")
	}
	path := dbtest.SQLite.Address(t)
	t.Run("setup", func(t *testing.T) { withNote(t, path, "found") })
	check(t, os.Chmod(filepath.Dir(path), 0o500))
	t.Cleanup(func() { check(t, os.Chmod(filepath.Dir(path), 0o700)) })
	if text, err := readNote(t.Context(), open(t, database.Options{Address: path, ReadOnly: true})); text != "found" {
		t.Errorf("the note is %q, %v", text, err)
	}
}

func TestSQLiteFullAndThenNot(t *testing.T) {
	db := withNote(t, dbtest.SQLite.Address(t), "first")
	write := func() error {
		return db.Write(t.Context(), func(tx *gorm.DB) error { return tx.Create(&note{Text: strings.Repeat("x", 1<<16)}).Error })
	}
	check(t, db.Exec("PRAGMA max_page_count = 1").Error)
	wantError(t, write(), relay.ErrUnavailable, "disk is full")
	check(t, db.Exec("PRAGMA max_page_count = 1000").Error)
	check(t, write())
}

func TestSQLiteRefusesWritesToAMovedFile(t *testing.T) {
	path := dbtest.SQLite.Address(t)
	db := withNote(t, path, "first")
	write := func() error {
		return db.Write(t.Context(), func(tx *gorm.DB) error { return tx.Create(&note{}).Error })
	}
	check(t, os.Rename(path, path+".moved"))
	wantError(t, write(), relay.ErrUnavailable, "moved or deleted")
	wantError(t, db.Ping(t.Context()), relay.ErrUnavailable, "moved or deleted")
	check(t, os.Rename(path+".moved", path))
	check(t, write())
}

func TestSQLiteLogIsCutBack(t *testing.T) {
	path := dbtest.SQLite.Address(t)
	db := withNote(t, path, "first")
	check(t, db.Exec("INSERT INTO notes (text) VALUES (zeroblob(70 * 1024 * 1024))").Error)
	dbtest.Eventually(t, "the log to shrink", func() bool {
		info, err := os.Stat(path + "-wal")
		return err == nil && info.Size() == 0
	})
}
