// Package buildtest makes it quick for tests to build the projects that they generate.
package buildtest

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Dir makes an empty folder that has the same path on every run, unless another run holds that. A package's folder is
// part of its key in the build cache. The flag -trimpath would take it out, but would compile every dependency once more.
func Dir(t testing.TB) string {
	t.Helper()
	for n := 0; ; n++ {
		dir := filepath.Join(os.TempDir(), fmt.Sprintf("edgewise-%s-%d", strings.ReplaceAll(t.Name(), "/", "-"), n))
		if err := os.Mkdir(dir, 0o700); errors.Is(err, fs.ErrExist) {
			continue
		} else if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = os.RemoveAll(dir) })
		return dir
	}
}

// Hasten has child processes build modules under example.com with no optimisation, which would take most of their time,
// link with no debugging data, and collect garbage less often.
func Hasten() error {
	flags, err := exec.Command("go", "env", "GOFLAGS").Output()
	if err != nil {
		return err
	}
	return errors.Join(
		os.Setenv("GOFLAGS", string(bytes.TrimSpace(flags))+" '-gcflags=example.com/...=-N -l -dwarf=false' -ldflags=-s"),
		os.Setenv("GOGC", "400"))
}
