package main

import (
	"slices"
	"strings"
)

// A contender is a server that answers the benchmark's requests.
type contender struct {
	named
	peer         string   // its folder in _peers; empty for Edgewise
	multiOrder   bool     // entgql is generated with that annotation
	generate     []string // what `go run` is given in its package, in turn
	args         []string // for Edgewise, its command first
	cursorType   string   // the GraphQL type of `after`
	token        string   // of its caller, if it has one
	env          []string
	heat         heat
	postgresOnly bool
	// renames puts a request in the words of its schema, under the same keys. It may be nil.
	renames *strings.Replacer
}

// With no arguments, these generate.
const (
	gqlgen   = "github.com/99designs/gqlgen"
	relaygen = "github.com/edgewise-go/edgewise/relay/relaygen/cmd/relaygen"
)

// roomForGarbage lets a peer in Go gather 16 MB between collections, as Edgewise does.
var roomForGarbage = []string{"GOGC=400"}

// At the default cost of a page, PostgreSQL scans the small table of users for each of GraphJin's authors.
var graphjinEnv = append([]string{"PGOPTIONS=-c random_page_cost=1.1"}, roomForGarbage...)

var (
	edgewise = contender{named: named{"edgewise", "Edgewise"}, cursorType: "String", args: []string{"serve"}}
	sealed   = contender{
		named: named{"sealed", "Edgewise, sealed cursors"}, cursorType: "String", heat: slowHeat,
		args: []string{"serve", "--cursor-key", "a key for the benchmark alone"},
	}
	baseline       = contender{named: named{"baseline", "Edgewise, baseline"}, cursorType: "String", args: []string{"serve"}}
	opened         = contender{named: named{"open", "edgewise open"}, cursorType: "String", args: []string{"open"}, heat: openHeat}
	baselineOpened = contender{named: named{"baseline-open", "edgewise open, baseline"}, cursorType: "String", args: []string{"open"}, heat: openHeat}
	project        = contender{named: named{"project", "A project from edgewise init"}, cursorType: "String", heat: openHeat}
	entgql         = contender{
		named: named{"entgql", "entgql"}, cursorType: "Cursor",
		peer: "entgql", generate: []string{"entc.go", gqlgen}, env: roomForGarbage, heat: slowHeat,
	}
	entgqlMulti = contender{
		named: named{"entgql-multi", "entgql, MultiOrder"}, cursorType: "Cursor",
		peer: "entgql", generate: []string{"entc.go", gqlgen}, multiOrder: true, env: roomForGarbage, heat: slowHeat,
	}
	graphjin = contender{
		named: named{"graphjin", "GraphJin, cursors"}, peer: "graphjin", args: []string{"cursor"},
		env: graphjinEnv, postgresOnly: true,
	}
	graphjinKeyset = contender{
		named: named{"graphjin-keyset", "GraphJin, limit and where"}, peer: "graphjin", args: []string{"keyset"},
		env: graphjinEnv, postgresOnly: true,
	}
	postgraphile = contender{
		named: named{"postgraphile", "PostGraphile"}, cursorType: "Cursor", peer: "postgraphile", postgresOnly: true,
		renames: strings.NewReplacer(
			"messages(first: 10,", "messages: messagesByChannelId(first: 10,", "messages(", "messages: allMessages(",
			"channels(", "channels: allChannels(", "author {", "author: userByAuthorId {", oldestFirst, "CREATED_AT_ASC", "skip:", "offset:"),
	}
	offset = contender{
		named: named{"offset", "gqlgen, GORM, OFFSET"}, cursorType: "String",
		peer: "offset", generate: []string{gqlgen}, env: roomForGarbage, heat: slowHeat,
	}
	floor = contender{named: named{"floor", "Floor (no GraphQL)"}, cursorType: "String", peer: "floor"}

	app          = application("app", "An application, under NewHandler", "handler", nil)
	appExtension = application("app-extension", "Under its own handler, with Extension and relaygql.POST", "extension", nil)
	appGqlgen    = application("app-gqlgen", "The same with gqlgen's POST", "gqlgen", nil)
	appObserver  = application("app-observer", "With relaygql.POST and an observing tracer", "observer", nil)
	appScoped    = application("app-scoped", "Under NewHandler, with a RelayScope", "handler", strings.NewReplacer("messages(", "messages: scopedMessages("))

	wholeServers = []contender{edgewise, sealed, opened, project, graphjin, graphjinKeyset, postgraphile, entgql, entgqlMulti, offset, floor}
	applications = []contender{app, appExtension, appGqlgen, appObserver, appScoped}

	standard   = slices.Concat(wholeServers, []contender{baseline, baselineOpened}) // of the five requests
	contenders = slices.Concat(wholeServers, applications)                          // that --contenders can name
)

func application(flag, title, way string, renames *strings.Replacer) contender {
	return contender{named: named{flag, title}, peer: "app", generate: []string{relaygen}, args: []string{way}, renames: renames}
}

func standardWithout(absent ...contender) []contender {
	return slices.DeleteFunc(slices.Clone(standard), func(c contender) bool { return slices.Contains(flagValues(absent), c.flag) })
}

// build names the binary, which several contenders may share.
func (c contender) build() string { return c.peer + when(c.multiOrder, "-multi") }

// requestFor gives GraphJin only the name of a saved query.
func (c contender) requestFor(t testCase) request {
	return request{Query: when(c.peer != graphjin.peer, c.reword(t.query)), OperationName: t.operation}
}

func (c contender) reword(query string) string {
	if query = strings.Replace(query, "$Cursor", c.cursorType, 1); c.renames != nil {
		return c.renames.Replace(query)
	}
	return query
}

// contendersAt returns those of a case's contenders that were chosen, and that run on an engine.
func (o *options) contendersAt(t testCase, e engine) []contender {
	chosen := slices.Clone(o.Contenders)
	if o.Baseline != "" {
		chosen = append(chosen, baseline.flag, when(slices.Contains(chosen, opened.flag), baselineOpened.flag))
	}
	return slices.DeleteFunc(pick(t.contenders, chosen), func(c contender) bool { return !c.runsOn(e) })
}

func (c contender) runsOn(e engine) bool { return !c.postgresOnly || e.flag == "postgres" }
