package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A server is a contender's process, on one database.
type server struct {
	contender
	db      database
	host    string
	process *exec.Cmd
}

const patience = 5 * time.Minute // for a start or for one response

var announcement = regexp.MustCompile(`GraphQL\s+http://(127\.0\.0\.1:\d+)/`)

func (b *bench) start(ctx context.Context, c contender, db database, env ...string) (*server, error) {
	program, args := b.binaries[cmp.Or(c.build(), c.flag)], c.args
	switch c.peer {
	case postgraphile.peer:
		args = []string{filepath.Join(b.Work, "peers", c.build(), c.peer, "server.js")}
	case "":
		args = slices.Concat(c.args, []string{"--listen", "127.0.0.1:0"})
		if c.flag != baseline.flag && c.flag != baselineOpened.flag {
			args = append(args, b.ServerFlag...)
		}
	}
	log, err := os.Create(filepath.Join(b.Work, c.flag+".log"))
	if err != nil {
		return nil, err
	}
	defer log.Close()
	s := &server{contender: c, db: db, process: command(ctx, b.Work, program, args...)}
	// entgql reads a cursor's time in the local zone, and SQLite compares times as text.
	s.process.Env = slices.Concat(s.process.Env, c.env, env, []string{"EDGEWISE_DB=" + db.address, "TZ=UTC"})
	s.process.Stderr = log
	printed, err := s.process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := s.process.Start(); err != nil {
		return nil, err
	}
	defer time.AfterFunc(patience, func() { _ = s.process.Process.Kill() }).Stop()
	for lines := bufio.NewScanner(printed); lines.Scan(); {
		if found := announcement.FindStringSubmatch(lines.Text()); found != nil {
			s.host = found[1]
			go func() { _, _ = io.Copy(io.Discard, printed) }()
			return s, nil
		}
	}
	s.stop()
	complaints, _ := os.ReadFile(log.Name())
	return nil, fmt.Errorf("%s did not start: %s", s, complaints)
}

// serveEachSize serves both tables at once, so that their requests can be interleaved. Call stop even after an error.
func (b *bench) serveEachSize(ctx context.Context, e engine) (servers []*server, stop func(), _ error) {
	stop = func() { stopAll(servers) }
	for _, rows := range b.sizesOn(e) {
		db, err := b.database(ctx, e, rows)
		if err != nil {
			return servers, stop, err
		}
		s, err := b.start(ctx, edgewise, db)
		if err != nil {
			return servers, stop, err
		}
		servers = append(servers, s)
	}
	return servers, stop, nil
}

func stopAll(servers []*server) {
	for _, s := range servers {
		s.stop()
	}
}

func (s *server) String() string { return s.title + " on " + s.db.engine.title }

func (s *server) with(token string) *server {
	other := *s
	other.token = token
	return &other
}

func (s *server) stop() {
	_ = s.process.Process.Kill()
	_ = s.process.Wait()
}

func (s *server) get(ctx context.Context, path string) (string, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+s.host+path, nil)
	if err != nil {
		return "", err
	}
	request.Header.Set("Accept-Encoding", "identity") // a compressor would add to the server's memory
	if s.token != "" {
		request.Header.Set("Authorization", "Bearer "+s.token)
	}
	response, err := (&http.Client{Timeout: patience}).Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s answered %s to %s: %s", s, response.Status, path, body)
	}
	return string(body), err
}

// usage is what a process has spent since it started. Allocations are Go's, and leave out SQLite's own.
type usage struct{ allocations, cpuSeconds float64 }

func (s *server) usage(ctx context.Context) (usage, error) {
	if s.peer == postgraphile.peer {
		return usage{math.NaN(), math.NaN()}, nil
	}
	if s.token != "" { // a caller may not see the metrics
		s = s.with(operatorKey)
	}
	metrics, err := s.get(ctx, "/metrics")
	return usage{numberAfter(metrics, "go_memstats_mallocs_total "), numberAfter(metrics, "process_cpu_seconds_total ")}, err
}

// peakMegabytes is the kernel's high-water mark of resident memory, added up over the server's processes, or NaN on a
// system other than Linux.
func (s *server) peakMegabytes() (total float64) {
	own := strconv.Itoa(s.process.Process.Pid)
	children, _ := os.ReadFile("/proc/" + own + "/task/" + own + "/children")
	for _, id := range append(strings.Fields(string(children)), own) {
		status, _ := os.ReadFile("/proc/" + id + "/status")
		total += numberAfter(string(status), "VmHWM:") * 1024 / 1e6
	}
	return total
}

// numberAfter reads the line that has this prefix, and returns NaN if there is none.
func numberAfter(text, prefix string) float64 {
	if number, err := strconv.ParseFloat(strings.TrimSuffix(restOfLine(text, prefix), " kB"), 64); err == nil {
		return number
	}
	return math.NaN()
}

func restOfLine(text, prefix string) string {
	for line := range strings.Lines(text) {
		if rest, found := strings.CutPrefix(line, prefix); found {
			return strings.TrimSpace(rest)
		}
	}
	return ""
}
