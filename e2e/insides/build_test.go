//go:build e2e

package insides

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// patch replaces a text that occurs once in a module's file. In the replacement, $0 stands for the text.
type patch struct{ module, file, old, replacement string }

// switchFile is added to each package that is patched.
const switchFile = `package %s

import "os"

var inside = os.Getenv("INSIDE")

func differs(name string) bool { return inside == name }
`

// build compiles the tests of some folders on patched dependencies, and returns where the programs are.
func build(t *testing.T, patches []patch, folders ...string) string {
	t.Helper()
	out := t.TempDir()
	for _, name := range []string{"go.mod", "go.sum"} {
		text, err := os.ReadFile(filepath.Join("..", "..", name))
		check(t, errors.Join(err, os.WriteFile(filepath.Join(out, name), text, 0o600)))
	}
	modfile := "-modfile=" + filepath.Join(out, "go.mod")
	for _, module := range []string{gorm, dbresolver, gqlgen} {
		if own := slices.DeleteFunc(slices.Clone(patches), func(p patch) bool { return p.module != module }); len(own) > 0 {
			goCommand(t, "mod", "edit", modfile, "-replace", module+"="+patchedCopy(t, module, own))
		}
	}
	goCommand(t, append([]string{"test", modfile, "-tags=e2e", "-vet=off", "-ldflags=-s", "-c", "-o", out + "/"}, folders...)...)
	return out
}

// patchedCopy is named after what it holds, so that the build cache knows it in the next run.
func patchedCopy(t *testing.T, module string, patches []patch) string {
	source := strings.TrimSpace(goCommand(t, "list", "-m", "-f", "{{.Dir}}", module))
	cache, err := os.UserCacheDir()
	check(t, err)
	cache = filepath.Join(cache, "edgewise-insides")
	kept := filepath.Join(cache, fmt.Sprintf("%s-%.6x", filepath.Base(module), sha256.Sum256(fmt.Append(nil, source, patches, switchFile))))
	if _, err := os.Stat(kept); err == nil {
		return kept
	}

	check(t, os.MkdirAll(cache, 0o755))
	draft, err := os.MkdirTemp(cache, "draft")
	check(t, err)
	defer os.RemoveAll(draft)
	check(t, os.CopyFS(draft, os.DirFS(source)))
	for _, p := range patches {
		name := filepath.Join(draft, p.file)
		text, err := os.ReadFile(name)
		check(t, err)
		if n := strings.Count(string(text), p.old); n != 1 {
			t.Fatalf("%s/%s has %q %d times; fit the patch to this version", module, p.file, p.old, n)
		}
		patched := strings.Replace(string(text), p.old, strings.ReplaceAll(p.replacement, "$0", p.old), 1)
		check(t, os.WriteFile(name, []byte(patched), 0o644))
		packageName := filepath.Base(filepath.Dir(filepath.Join(module, p.file)))
		check(t, os.WriteFile(filepath.Join(filepath.Dir(name), "differs.go"), fmt.Appendf(nil, switchFile, packageName), 0o644))
	}
	if err := os.Rename(draft, kept); !errors.Is(err, os.ErrExist) { // another run may have made it meanwhile
		check(t, err)
	}
	return kept
}

func goCommand(t *testing.T, arguments ...string) string {
	t.Helper()
	var complaints strings.Builder
	command := exec.CommandContext(t.Context(), "go", arguments...)
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		t.Fatalf("go %s: %v\n%s%s", strings.Join(arguments, " "), err, out, &complaints)
	}
	return string(out)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
