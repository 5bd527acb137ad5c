//go:build e2e

package compat

import (
	"path/filepath"
	"regexp"
	"testing"

	"golang.org/x/tools/txtar"
)

// upgrade moves a project to today's code, and tries it as it is, and then generated again. It generates twice, since
// the second run starts from what today's generator wrote.
func upgrade(t *testing.T, dir string, today tree, try func(t *testing.T, program string)) {
	run(t, dir, "go", "mod", "edit", "-replace", module+"="+today.dir)
	run(t, dir, "go", "mod", "tidy")
	t.Run("as it was generated", func(t *testing.T) { try(t, build(t, dir).program) })
	for _, name := range []string{"generated again", "and again"} {
		run(t, dir, "go", "generate", "./...")
		t.Run(name, func(t *testing.T) { try(t, build(t, dir).program) })
	}
}

func checkInit(t *testing.T, released, today tree, db string) {
	dir := filepath.Join(t.TempDir(), "myapi")
	run(t, ".", released.program, "init", "--db", copyOf(t, db), "--source", released.dir, dir)
	program := build(t, dir).program
	before := start(t, program, "--listen", "127.0.0.1:0")

	id := before.first(t, "id", `{ users(last: 1) { nodes { id } } }`)
	cursor := before.first(t, "endCursor", `{ messages(first: 7, orderBy: {field: TEXT}) { pageInfo { endCursor } } }`)
	queries := []string{
		`{ messages(first: 9, after: ` + cursor + `, orderBy: {field: TEXT}) { totalCount edges { cursor node { id createdAt editedAt author { name team { name } } } } } }`,
		`{ node(id: ` + id + `) { ... on User { name messages(last: 2) { nodes { text } } } } nodes(ids: [` + id + `]) { id } }`,
		`{ messages(where: {author: {eq: ` + id + `}, createdAt: {gt: "2001-01-01T00:00:00Z"}}) { totalCount } }`,
	}
	upgrade(t, dir, today, func(t *testing.T, upgraded string) {
		after := start(t, upgraded, "--listen", "127.0.0.1:0")
		sameAPI(t, before, after, queries)
		sameRoutes(t, before, after)
		checkFlags(t, program, upgraded)
	})
}

// checkPlugin follows the release's own guide.
func checkPlugin(t *testing.T, released, today tree, _ string) {
	dir := t.TempDir()
	for _, file := range txtar.Parse([]byte(read(t, released.dir, "relay/relaygen/testdata/guide.txtar"))).Files {
		if file.Name == "gqlgen.yml" {
			write(t, string(file.Data), dir, file.Name)
		}
	}
	for _, file := range regexp.MustCompile("(?s)```\\w+ title=\"([^\"]+)\"\n(.*?)```").FindAllStringSubmatch(read(t, released.dir, "docs/plugin.md"), -1) {
		write(t, file[2], dir, file[1])
	}
	write(t, read(t, "testdata/sample.go"), dir, "sample.go")
	write(t, read(t, released.dir, "go.sum"), dir, "go.sum")
	run(t, dir, "go", "mod", "init", "example.com/app")
	run(t, dir, "go", "mod", "edit", "-require", module+"@v0.0.0", "-replace", module+"="+released.dir, "-tool", module+"/relay/relaygen/cmd/relaygen")
	for _, args := range [][]string{{"mod", "tidy"}, {"generate", "./..."}, {"mod", "tidy"}} {
		run(t, dir, "go", args...)
	}
	before := start(t, build(t, dir).program)

	id := before.first(t, "id", `{ posts(last: 1) { nodes { id } } }`)
	queries := []string{
		read(t, dir, "query.graphql"),
		`{ node(id: ` + id + `) { ... on Post { author { id posts { edges { cursor } } } } } nodes(ids: [` + id + `]) { id } }`,
	}
	upgrade(t, dir, today, func(t *testing.T, upgraded string) { sameAPI(t, before, start(t, upgraded), queries) })
}
