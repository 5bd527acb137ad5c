package main

// A contender is a server that answers the benchmark's requests.
type contender struct {
	named
	peer       string   // its package in _peers; empty for Edgewise
	multiOrder bool     // entgql is generated with that annotation
	generate   []string // what `go run` is given in its package, in turn
	args       []string
	cursorType string // the GraphQL type of `after`
}

const gqlgen = "github.com/99designs/gqlgen" // with no arguments, it generates

var (
	edgewise = contender{named: named{"edgewise", "Edgewise"}, cursorType: "String"}
	sealed   = contender{
		named: named{"sealed", "Edgewise, sealed cursors"}, cursorType: "String",
		args: []string{"--cursor-key", "a key for the benchmark alone"},
	}
	baseline = contender{named: named{"baseline", "Edgewise, baseline"}, cursorType: "String"}
	entgql   = contender{
		named: named{"entgql", "entgql"}, cursorType: "Cursor",
		peer: "entgql", generate: []string{"entc.go", gqlgen},
	}
	entgqlMulti = contender{
		named: named{"entgql-multi", "entgql, MultiOrder"}, cursorType: "Cursor",
		peer: "entgql", generate: []string{"entc.go", gqlgen}, multiOrder: true,
	}
	offset = contender{
		named: named{"offset", "gqlgen, GORM, OFFSET"}, cursorType: "String",
		peer: "offset", generate: []string{gqlgen},
	}
	floor = contender{named: named{"floor", "Floor (no GraphQL)"}, cursorType: "String", peer: "floor"}

	contenders = []contender{edgewise, sealed, entgql, entgqlMulti, offset, floor}
)

func (o *options) contenders() []contender {
	chosen := pick(contenders, o.Contenders)
	if o.Baseline != "" {
		chosen = append(chosen, baseline)
	}
	return chosen
}
