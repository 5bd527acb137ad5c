package api_test

import (
	"bufio"
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"net/http"
	"os"
	"runtime/debug"
	"sync/atomic"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/serve"
)

func TestServersDeadlineBoundsEachStatementOfAStream(t *testing.T) {
	var statements, stuckAt atomic.Int64
	config := serve.Config{
		DB: seeded(t, dbtest.SQLite.Address(t), small), Timeout: time.Second, HeaderTimeout: 500 * time.Millisecond,
		DefaultPageSize: 5, MaxPageSize: 5,
	}
	server := start(t, config, func(db *gorm.DB) {
		check(t, db.Callback().Query().Before("gorm:query").Register("slow", func(tx *gorm.DB) {
			if time.Sleep(60 * time.Millisecond); statements.Add(1) == stuckAt.Load() {
				<-tx.Statement.Context.Done()
			}
		}))
	})
	same(t, "rows of a stream that takes longer than the deadline", len(getStream(t, server+"/api/messages")), small.Messages)

	stuckAt.Store(statements.Load() + 2)
	answer := send(t, "GET", server+"/api/messages", ndjson, "")
	conforms(t, load(t, server), answer, http.StatusOK)
	lines := bytes.Split(bytes.TrimSpace(answer.body), []byte("\n"))
	same(t, "what follows the first batch", string(bytes.Join(lines[5:], nil)),
		`{"error":{"type":"about:blank","title":"Service Unavailable","status":503,`+
			`"detail":"the request ran past its deadline; ask for less, or try again","code":"UNAVAILABLE"}}`)
}

var (
	streamRows = flag.Int("stream.rows", 200_000, "messages to seed for BenchmarkStream")
	streamDB   = flag.String("stream.db", "", "workspace for BenchmarkStream, seeded if empty and kept; default: a temporary SQLite file")
)

// BenchmarkStream reads every message from the whole server, over loopback and without gzip. The client shares the
// process, so the resident memory is theirs together, with whatever a seed has left behind.
func BenchmarkStream(b *testing.B) {
	address := seeded(b, cmp.Or(*streamDB, dbtest.SQLite.Address(b)), store.SeedOptions{Messages: *streamRows})
	r, err := http.NewRequestWithContext(b.Context(), http.MethodGet, start(b, serve.Config{DB: address})+"/api/messages", nil)
	check(b, err)
	r.Header.Set("Accept", ndjson)
	r.Header.Set("Accept-Encoding", "identity")
	debug.FreeOSMemory()

	var rows, peak int
	for b.Loop() {
		response, err := http.DefaultClient.Do(r)
		check(b, err)
		lines, last := bufio.NewScanner(response.Body), []byte(nil)
		lines.Buffer(make([]byte, 1<<20), 0)
		for rows = -1; lines.Scan(); rows++ {
			if last = append(last[:0], lines.Bytes()...); rows%10_000 == 0 {
				peak = max(peak, residentBytes())
			}
		}
		check(b, cmp.Or(lines.Err(), response.Body.Close()))
		same(b, "last line", string(last), `{"done":true}`)
	}
	if *streamDB == "" {
		same(b, "rows", rows, *streamRows)
	}
	b.ReportMetric(float64(rows), "rows")
	b.ReportMetric(float64(rows*b.N)/b.Elapsed().Seconds(), "rows/s")
	if peak > 0 {
		b.ReportMetric(float64(peak)/1e6, "peak-RSS-MB")
	}
}

// residentBytes includes SQLite's memory, which Go's own figures leave out. It is 0 anywhere but on Linux.
func residentBytes() int {
	var size, resident int
	text, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(text), &size, &resident)
	return resident * os.Getpagesize()
}
