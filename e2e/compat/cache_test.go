//go:build e2e

package compat

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/gofrs/flock"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// reserve returns a path in the user's cache that is the same on every run, so that Go's build cache knows what is
// compiled there. No other test or checkout has it until it is given back.
func (r release) reserve(t *testing.T, name string) (path string, giveBack func()) {
	t.Helper()
	cache, err := os.UserCacheDir()
	check(t, err)
	path = filepath.Join(cache, "edgewise-ci", "compat", r.commit+"-"+runtime.Version()+"-"+runtime.GOARCH, name)
	check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	lock := flock.New(path + ".lock")
	_, err = lock.TryLockContext(t.Context(), 50*time.Millisecond)
	check(t, err)
	return path, func() { check(t, lock.Close()) }
}

// keep returns a folder that is filled once for all runs, and is whole or not there. Its name must tell all that it
// depends on, apart from the release and Go's version.
func (r release) keep(t *testing.T, name string, fill func(dir string)) string {
	t.Helper()
	dir, giveBack := r.reserve(t, name)
	defer giveBack()
	if _, err := os.Stat(dir); err == nil {
		return dir
	}
	partial := dir + ".partial"
	check(t, os.RemoveAll(partial))
	check(t, os.Mkdir(partial, 0o755))
	fill(partial)
	check(t, os.Rename(partial, dir))
	return dir
}

func (r release) source(t *testing.T) string {
	return r.keep(t, "source", func(dir string) {
		if command(t, root, "git", "cat-file", "-e", r.commit).Run() != nil {
			dbtest.Missing(t, "git's history here lacks the release "+r.commit)
		}
		archive := filepath.Join(t.TempDir(), "release.tar")
		run(t, root, "git", "archive", "--output", archive, r.commit)
		run(t, dir, "tar", "-xf", archive)
	})
}

func (r release) tree(t *testing.T) tree {
	source := r.source(t)
	built := r.keep(t, "command", func(dir string) { build(t, source, filepath.Join(dir, "edgewise")) })
	return tree{source, filepath.Join(built, "edgewise")}
}
