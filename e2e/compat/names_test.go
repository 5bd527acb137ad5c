//go:build e2e

package compat

import (
	"debug/buildinfo"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// gqlgen adds a method to one of these interfaces for each new field that has a resolver.
var addedResolver = regexp.MustCompile(`^- \./graph\.(\w+Resolver|ResolverRoot)\.\w+: added$`)

// TestExportedNames runs alone: apidiff compiles the whole tree, and a build beside it would do that a second time.
func TestExportedNames(t *testing.T) {
	tool := apidiffVersion(t)
	today := writeExports(t, root, t.TempDir())
	for _, r := range releases {
		t.Run(r.commit, func(t *testing.T) {
			source := r.source(t)
			kept := r.keep(t, "exports-"+tool, func(dir string) { writeExports(t, source, dir) })
			for _, change := range brokenNames(t, filepath.Join(kept, exportsFile), today) {
				t.Error(change)
			}
		})
	}
}

func apidiffVersion(t *testing.T) string {
	path, err := exec.LookPath("apidiff")
	if err != nil {
		dbtest.Missing(t, "apidiff is not on the PATH; go install golang.org/x/exp/cmd/apidiff@latest")
	}
	info, err := buildinfo.ReadFile(path)
	check(t, err)
	return info.Main.Version
}

const exportsFile = "exports"

func writeExports(t *testing.T, source, dir string) (file string) {
	file = filepath.Join(dir, exportsFile)
	run(t, source, "apidiff", "-m", "-w", file, module)
	return file
}

// brokenNames compares two files from writeExports.
func brokenNames(t *testing.T, before, after string) []string {
	lines := strings.Split(run(t, ".", "apidiff", "-m", "-incompatible", before, after), "\n")
	return slices.DeleteFunc(lines, func(line string) bool {
		isFixture := strings.HasPrefix(line, "- ./e2e/") // only tests import these packages
		return !strings.HasPrefix(line, "- ") || isFixture || addedResolver.MatchString(line)
	})
}

func TestABrokenNameIsNoticed(t *testing.T) {
	apidiffVersion(t)
	before, after := t.TempDir(), t.TempDir()
	for dir, added := range map[string]string{before: "", after: "B()"} {
		write(t, "module "+module+"\ngo 1.26\n", dir, "go.mod")
		write(t, "package graph\ntype QueryResolver interface { A(); "+added+" }", dir, "graph", "graph.go")
		write(t, "package relay\ntype Lister interface { A(); "+added+" }", dir, "relay", "relay.go")
	}
	write(t, "package relay\nfunc Gone() {}", before, "relay", "gone.go")
	write(t, "package inside\nfunc Gone() {}", before, "internal", "inside", "gone.go")
	write(t, "package fixture\nfunc Gone() {}", before, "e2e", "fixture", "gone.go")
	write(t, "package fixture", after, "e2e", "fixture", "kept.go")
	got := slices.Sorted(slices.Values(brokenNames(t, writeExports(t, before, before), writeExports(t, after, after))))
	if diff := cmp.Diff([]string{"- ./relay.Gone: removed", "- ./relay.Lister.B: added"}, got); diff != "" {
		t.Error(diff)
	}
}
