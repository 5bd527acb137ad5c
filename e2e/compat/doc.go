// Package compat checks that what was written against a release, or stored with one, still works: exported names, the
// GraphQL schema, flags, routes, generated projects, feeds, cursors, tokens and unfinished exports. It builds each release
// from git's history, and compares it with this tree. docs/reference/tests.md has the details.
//
//	npm ci --prefix e2e && go install golang.org/x/exp/cmd/apidiff@latest
//	eval "$(scripts/databases.sh start)"
//	go test -count=1 -tags e2e ./e2e/compat
package compat
