// Package clustertest holds the tests of several servers on replicated databases, which scripts/cluster.sh starts.
// They run only when asked:
//
//	go test ./internal/clustertest -cluster
package clustertest
