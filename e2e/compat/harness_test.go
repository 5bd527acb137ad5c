//go:build e2e

package compat

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(text)
}

func write(t *testing.T, text string, path ...string) {
	t.Helper()
	file := filepath.Join(path...)
	check(t, os.MkdirAll(filepath.Dir(file), 0o755))
	check(t, os.WriteFile(file, []byte(text), 0o644))
}

func command(t *testing.T, dir, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir = dir
	isSetting := func(variable string) bool { return strings.HasPrefix(variable, "EDGEWISE_") }
	cmd.Env = append(slices.DeleteFunc(cmd.Environ(), isSetting), "GOWORK=off", "COLUMNS=500")
	return cmd
}

func run(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	out, err := command(t, dir, name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", name, strings.Join(args, " "), err, out)
	}
	return string(out)
}

// build compiles the command in dir. It leaves out the symbols, which take much of a link's time.
func build(t *testing.T, dir, program string) string {
	t.Helper()
	run(t, dir, "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, ".")
	return program
}

// copyOf copies a SQLite file that nothing is writing.
func copyOf(t *testing.T, db string) string {
	dir := t.TempDir()
	write(t, read(t, db), dir, "copy.db")
	return filepath.Join(dir, "copy.db")
}
