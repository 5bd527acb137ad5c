//go:build e2e

package compat

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// made is keep for what a release makes by this file's steps. A change to them or to testdata has it made again.
func (r release) made(t *testing.T, name string, fill func(dir string)) string {
	inputs, err := filepath.Glob("testdata/*")
	check(t, err)
	digest := sha256.New()
	for _, file := range append(inputs, "recipes_test.go") {
		digest.Write([]byte(read(t, file)))
	}
	return r.keep(t, fmt.Sprintf("%s-%.4x", name, digest.Sum(nil)), fill)
}

func (u upgrade) seed(t *testing.T, db string) {
	run(t, ".", u.released.program, "seed", "--db", db, "--messages", "300", "--channels", "4", "--users", "12", "--files", "9")
}

func (u upgrade) seeded(t *testing.T) string {
	const file = "workspace.db"
	return filepath.Join(u.made(t, "workspace", func(dir string) { u.seed(t, filepath.Join(dir, file)) }), file)
}

// fillShop makes a database that is a user's own, and not a workspace.
func fillShop(t *testing.T, s dbtest.Server, address string) string {
	dbtest.RunScript(t, s.Connect(t, address), read(t, "testdata/shop.sql"))
	return address
}

func initWorkspace(t *testing.T, u upgrade, dir string) {
	run(t, ".", u.released.program, "init", "--db", u.workspace, "--module", "example.com/myapi", "--source", u.released.dir, dir)
}

// initShop gives every flag that edgewise.json records, and then edits the project as its owner might.
func initShop(t *testing.T, u upgrade, dir string) {
	const file = "shop.db"
	db := u.made(t, "shop", func(dir string) { fillShop(t, dbtest.SQLite, filepath.Join(dir, file)) })
	run(t, ".", u.released.program, "init", "--db", filepath.Join(db, file), "--module", "example.com/shop", "--source", u.released.dir,
		"--tables", "shop_*", "--exclude", "*.notes", "--expose", "*.invite_token", "--key", "shop_visits=code",
		"--relate", "shop_visits.visitor=shop_customers", "--as", "status=enum", "--trim-prefix", "shop_",
		"--changes", "shop_order*", dir)

	write(t, read(t, "testdata/scope.go"), dir, "model/scope.go")
	replace(t, filepath.Join(dir, "schema.graphqls"), "  extra: JSON\n", "")
	run(t, dir, "go", "generate", "./...")
}

// followFirstGuide follows a guide that gives whole files.
func followFirstGuide(t *testing.T, u upgrade, dir string) {
	for _, file := range txtar.Parse([]byte(read(t, u.released.dir, "relay/relaygen/testdata/guide.txtar"))).Files {
		if file.Name == "gqlgen.yml" {
			write(t, string(file.Data), dir, file.Name)
		}
	}
	for _, block := range guideBlocks(t, u) {
		write(t, block[3], dir, block[2])
	}
	write(t, read(t, "testdata/first_guide_main.go"), dir, "sample.go")
	run(t, dir, "go", "mod", "init", "example.com/app")
	addPlugin(t, u, dir)
}

// followGuide follows a guide that gives diffs to examples/gqlgen.
func followGuide(t *testing.T, u upgrade, dir string) {
	check(t, os.CopyFS(dir, os.DirFS(filepath.Join(u.released.dir, "examples/gqlgen"))))
	for _, block := range guideBlocks(t, u) {
		if block[1] == "diff" {
			patch(t, filepath.Join(dir, block[2]), block[3])
		}
	}
	write(t, read(t, "testdata/guide_main.go"), dir, "sample.go")
	addPlugin(t, u, dir)
}

// guideBlocks returns the code in the release's guide to the plugin: each block, its language, its file and its text.
func guideBlocks(t *testing.T, u upgrade) [][]string {
	return regexp.MustCompile("(?s)```(\\w+) title=\"([^\"]+)\"\n(.*?)```").FindAllStringSubmatch(read(t, u.released.dir, "docs/plugin.md"), -1)
}

func addPlugin(t *testing.T, u upgrade, dir string) {
	write(t, read(t, u.released.dir, "go.sum"), dir, "go.sum")
	run(t, dir, "go", "mod", "edit", "-require", module+"@v0.0.0", "-replace", module+"="+u.released.dir, "-tool", module+"/relay/relaygen/cmd/relaygen")
	for _, args := range [][]string{{"mod", "tidy"}, {"generate", "./..."}, {"mod", "tidy"}} {
		run(t, dir, "go", args...)
	}
}

// patch applies a diff whose hunks are parted by a line "@@".
func patch(t *testing.T, file, diff string) {
	for hunk := range strings.SplitSeq(diff, "@@\n") {
		var before, after string
		for line := range strings.Lines(hunk) {
			if line[0] != '+' {
				before += line[1:]
			}
			if line[0] != '-' {
				after += line[1:]
			}
		}
		replace(t, file, before, after)
	}
}

func replace(t *testing.T, file, before, after string) {
	t.Helper()
	text := read(t, file)
	if !strings.Contains(text, before) {
		t.Fatalf("%s lacks %q", file, before)
	}
	write(t, strings.Replace(text, before, after, 1), file)
}
