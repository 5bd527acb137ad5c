// Package compat checks that what was written against a release still works: exported names, the GraphQL schema,
// flags, routes, and projects that the release generated. It builds each release from git's history.
//
//	npm ci --prefix e2e && go install golang.org/x/exp/cmd/apidiff@latest
//	go test -tags e2e ./e2e/compat
package compat
