// Package cluster holds the tests of several servers on replicated databases, which scripts/cluster.sh starts.
// They run only when asked:
//
//	go test ./e2e/cluster -cluster
package cluster
