//go:build e2e

package compat

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// project is a user's program that a release generates.
type project struct {
	name     string
	generate func(t *testing.T, u upgrade, dir string)
	queries  func(t *testing.T, released server) []string
	fromInit bool // so it has package serve's flags and routes

	// These are further checks, or nil: of the program as it was generated, and of the folder when all else is done.
	checkProgram func(t *testing.T, u upgrade, released, upgraded string)
	checkFolder  func(t *testing.T, u upgrade, dir string, released server)
}

var (
	workspaceFromInit = project{name: "init", generate: initWorkspace, queries: initWorkspaceQueries, fromInit: true}
	shopFromInit      = project{name: "init", generate: initShop, queries: shopQueries, fromInit: true, checkProgram: checkShop, checkFolder: checkUpdate}
	firstGuide        = project{name: "plugin", generate: followFirstGuide, queries: firstGuideQueries}
	guide             = project{name: "plugin", generate: followGuide, queries: guideQueries}
)

// check moves the project to today's code, and tries it as it is, and then generated again. It generates twice, since
// the second run starts from what today's generator wrote.
func (p project) check(t *testing.T, u upgrade) {
	source := u.made(t, p.name, func(dir string) { p.generate(t, u, dir) })
	built := u.made(t, p.name+"-program", func(dir string) { build(t, source, filepath.Join(dir, "program")) })
	released := filepath.Join(built, "program")
	before := p.start(t, released)
	queries := p.queries(t, before)

	dir, giveBack := u.reserve(t, p.name+"-upgraded")
	defer giveBack()
	check(t, os.RemoveAll(dir))
	check(t, os.CopyFS(dir, os.DirFS(source)))
	run(t, dir, "go", "mod", "edit", "-replace", module+"="+u.today.dir)
	run(t, dir, "go", "mod", "tidy")

	upgraded := filepath.Join(t.TempDir(), "program") // one path, so that a build of the same code is not linked again
	compare := func(t *testing.T) {
		after := p.start(t, build(t, dir, upgraded))
		sameSchema(t, before, after)
		sameAnswers(t, before, after, queries)
		if p.fromInit {
			sameRoutes(t, before, after)
			checkFlags(t, released, upgraded)
		}
	}
	t.Run("as it was generated", compare)
	if p.checkProgram != nil {
		p.checkProgram(t, u, released, build(t, dir, upgraded))
	}
	for _, name := range []string{"generated again", "and again"} {
		t.Run(name, func(t *testing.T) {
			run(t, dir, "go", "generate", "./...")
			compare(t)
		})
	}
	if p.checkFolder != nil {
		t.Run("updated", func(t *testing.T) { p.checkFolder(t, u, dir, before) })
	}
}

func (p project) start(t *testing.T, program string) server {
	if p.fromInit {
		return start(t, program, "--listen", "127.0.0.1:0")
	}
	return start(t, program)
}

// serveProject starts a project from init on another database than its own.
func serveProject(t *testing.T, program, db string) server {
	return start(t, program, "--listen", "127.0.0.1:0", "--db", db)
}

func initWorkspaceQueries(t *testing.T, released server) []string {
	id := released.first(t, "id", `{ users(last: 1) { nodes { id } } }`)
	cursor := released.first(t, "endCursor", `{ messages(first: 7, orderBy: {field: TEXT}) { pageInfo { endCursor } } }`)
	return []string{
		`{ messages(first: 9, after: ` + cursor + `, orderBy: {field: TEXT}) { totalCount edges { cursor node { id createdAt editedAt author { name team { name } } } } } }`,
		`{ node(id: ` + id + `) { ... on User { name messages(last: 2) { nodes { text } } } } nodes(ids: [` + id + `]) { id } }`,
		`{ messages(where: {author: {eq: ` + id + `}, createdAt: {gt: "2001-01-01T00:00:00Z"}}) { totalCount } }`,
	}
}

func firstGuideQueries(t *testing.T, released server) []string {
	id := released.first(t, "id", `{ posts(last: 1) { nodes { id } } }`)
	return []string{
		`{ posts(first: 2, orderBy: {field: TITLE}) { totalCount nodes { title author { name } } pageInfo { hasNextPage } } }`,
		`{ node(id: ` + id + `) { ... on Post { author { id posts { edges { cursor } } } } } nodes(ids: [` + id + `]) { id } }`,
	}
}

func guideQueries(t *testing.T, released server) []string {
	return append(aroundPlaces(t, released, "posts(orderBy: {field: TITLE}"),
		`{ posts { estimatedCount nodes { id title author { id name } } } post(id: 1) { title } }`)
}

func shopQueries(t *testing.T, released server) []string {
	customer := released.first(t, "id", `{ customers(first: 1) { nodes { id } } }`)
	line := released.first(t, "id", `{ orderLines(last: 1) { nodes { id } } }`)
	queries := []string{
		`{ orders { nodes { id databaseId status total weight isPaid placedAt due customer { name inviteToken } orderLines { nodes { id sku } } } } }`,
		`{ nodes(ids: [` + customer + `, ` + line + `]) { id ... on Customer { orders(last: 2) { edges { cursor } } visits { nodes { id } } } } }`,
		`{ orders(where: {customer: {eq: ` + customer + `}, orderLines: {some: {sku: {startsWith: "TEA"}}}}) { totalCount } }`,
		`{ customerByEmail(email: "ada@example.com") { id } order(databaseId: 3) { id } }`,
	}
	// A cursor holds each of these types in its own way.
	for _, field := range []string{"STATUS", "TOTAL", "WEIGHT", "IS_PAID", "PLACED_AT", "DUE", "CUSTOMER_NAME"} {
		queries = append(queries, aroundPlaces(t, released, "orders(orderBy: {field: "+field+"}")...)
	}
	return append(queries, aroundPlaces(t, released, "orderLines(")...)
}

// checkShop runs the project on each kind of database.
func checkShop(t *testing.T, u upgrade, released, upgraded string) {
	t.Run("cursors", func(t *testing.T) {
		dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
			db := fillShop(t, s, s.Address(t))
			before := serveProject(t, released, db)
			sameAnswers(t, before, serveProject(t, upgraded, db), shopQueries(t, before))
		})
	})
	t.Run("feeds", func(t *testing.T) {
		dbtest.Each(t, func(t *testing.T, s dbtest.Server) { checkFeeds(t, u, s, released, upgraded) })
	})
}
