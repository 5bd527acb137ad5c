package faults

import (
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/processtest"
)

// A limit on the size of the server's files makes the kernel refuse its writes, and needs no privilege to set.
func TestFullDiskRefusesWritesUntilThereIsRoom(t *testing.T) {
	address := seeded(t, dbtest.SQLite.Address(t))
	server := processtest.Serve(t, "--db", address)
	first, text := server.FirstMessage(t), strings.Repeat("x", 40_000)

	var roomy unix.Rlimit
	check(t, unix.Prlimit(server.Pid, unix.RLIMIT_FSIZE, nil, &roomy))
	check(t, unix.Prlimit(server.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 1 << 20, Max: roomy.Max}, nil))
	messages := 50
	var err error
	for ; messages < 200; messages++ {
		if _, err = server.Post(first, text, nil); err != nil {
			break
		}
	}
	wantUnavailable(t, err, "disk is full")
	wantCount(t, server, "messages", messages)

	check(t, unix.Prlimit(server.Pid, unix.RLIMIT_FSIZE, &roomy, nil))
	_, err = server.Post(first, text, nil)
	check(t, err)
	wantCount(t, server, "messages", messages+1)

	server.Crash()
	var verdict string
	if err := dbtest.SQLite.Connect(t, address).Raw("PRAGMA integrity_check").Scan(&verdict).Error; verdict != "ok" {
		t.Errorf("integrity_check = %s, %v", verdict, err)
	}
}
