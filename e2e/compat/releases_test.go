//go:build e2e

package compat

import (
	"path/filepath"
	"testing"
)

const (
	module = "github.com/edgewise-go/edgewise"
	root   = "../.."
)

// release is a commit that counts as released.
type release struct {
	commit   string
	version  int // of what it stores. Version 2 brought feeds, tokens, splits and exports.
	projects []project
}

var releases = []release{
	{commit: "e8d66b4", version: 1, projects: []project{workspaceFromInit, firstGuide}},
	{commit: "3bd0bb3", version: 2, projects: []project{shopFromInit, guide}},
}

// upgrade is a release, and the tree that must take its place.
type upgrade struct {
	release
	released, today tree
	workspace       string // a SQLite file that the release has seeded, to be copied and never written
}

// tree is Edgewise's source at one time, and the command built from it.
type tree struct{ dir, program string }

func TestReleases(t *testing.T) {
	dir, err := filepath.Abs(root)
	check(t, err)
	today := tree{dir, build(t, dir, filepath.Join(t.TempDir(), "edgewise"))}
	for _, r := range releases {
		t.Run(r.commit, func(t *testing.T) {
			t.Parallel()
			u := upgrade{release: r, released: r.tree(t), today: today}
			u.workspace = u.seeded(t)

			checks := map[string]func(*testing.T, upgrade){"flags": checkCommands, "routes": checkRoutes, "workspace": checkWorkspace}
			if r.version >= 2 {
				checks["export"] = checkExport
			}
			for _, p := range r.projects {
				checks[p.name] = p.check
			}
			for name, check := range checks {
				t.Run(name, func(t *testing.T) {
					t.Parallel()
					check(t, u)
				})
			}
		})
	}
}
