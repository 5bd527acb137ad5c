//go:build e2e

package compat

import (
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

func checkNames(t *testing.T, released, today tree, _ string) {
	for _, change := range brokenNames(t, released.dir, today.dir) {
		t.Error(change)
	}
}

func brokenNames(t *testing.T, before, after string) []string {
	if _, err := exec.LookPath("apidiff"); err != nil {
		dbtest.Missing(t, "apidiff is not on the PATH; go install golang.org/x/exp/cmd/apidiff@latest")
	}
	var exports []string
	for _, dir := range []string{before, after} {
		exports = append(exports, filepath.Join(t.TempDir(), "exports"))
		run(t, dir, "apidiff", "-m", "-w", exports[len(exports)-1], module)
	}
	lines := strings.Split(run(t, after, "apidiff", "-m", "-incompatible", exports[0], exports[1]), "\n")
	return slices.DeleteFunc(lines, func(line string) bool { return !strings.HasPrefix(line, "- ") || addedResolver.MatchString(line) })
}

func TestABrokenNameIsNoticed(t *testing.T) {
	before, after := t.TempDir(), t.TempDir()
	for dir, added := range map[string]string{before: "", after: "B()"} {
		write(t, "module "+module+"\ngo 1.26\n", dir, "go.mod")
		write(t, "package graph\ntype QueryResolver interface { A(); "+added+" }", dir, "graph", "graph.go")
		write(t, "package relay\ntype Lister interface { A(); "+added+" }", dir, "relay", "relay.go")
	}
	write(t, "package relay\nfunc Gone() {}", before, "relay", "gone.go")
	write(t, "package inside\nfunc Gone() {}", before, "internal", "inside", "gone.go")
	got := slices.Sorted(slices.Values(brokenNames(t, before, after)))
	if diff := cmp.Diff([]string{"- ./relay.Gone: removed", "- ./relay.Lister.B: added"}, got); diff != "" {
		t.Error(diff)
	}
}
