// Package export writes a list from a running server to a file. It speaks only GraphQL, which every server has.
//
// The list is split into windows, and each is read into a file of its own, which also records how far it has come.
// Those are joined at the end, so the rows are in the list's order, and the output is whole or not there.
package export

import (
	"context"
	"errors"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"

	"github.com/edgewise-go/edgewise/relay"
)

// Options say what to export, and how.
type Options struct {
	URL    string
	Header http.Header
	List   string // a field of the query type, with any arguments and then any fields of its nodes
	Format string // ndjson or csv

	Path      string    // of the file to write
	Overwrite bool      // a file that is there may be replaced
	Stream    io.Writer // if set, it is written in place of Path, and a broken export cannot be resumed

	Workers, PageSize int
	Patience          time.Duration // for which a server may fail every request

	// Progress and Notify are called one at a time. A total of -1 is unknown.
	Progress func(rows, total int)
	Notify   func(message string)
}

// store holds the windows until they are whole.
type store interface {
	// plan returns an earlier run's, or nil.
	plan(wanted subject) (*plan, error)
	start(p *plan) error
	windows(p *plan) ([]*window, error)
	// deliver makes the output of what write writes.
	deliver(write func(io.Writer) error) error
	close(isDone bool) error
}

func openStore(o Options) (store, error) {
	if o.Stream != nil {
		return &spool{stream: o.Stream}, nil
	}
	return openFolder(o)
}

// job is one run of an export.
type job struct {
	Options
	client *client
	list   *list
	store  store

	mu          sync.Mutex
	rows, total int
}

// Run returns the number of rows in the output. If it fails or is killed, the same call goes on from there.
func Run(ctx context.Context, o Options) (rows int, err error) {
	j := &job{Options: o}
	if j.list, err = parseList(o.List); err != nil {
		return 0, err
	}
	if j.client, err = newClient(o, j.notify); err != nil {
		return 0, err
	}
	defer j.client.http.CloseIdleConnections()
	if j.store, err = openStore(o); err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, j.store.close(err == nil)) }()

	if err := j.list.learn(ctx, j.client); err != nil {
		return 0, err
	}
	windows, err := j.windows(ctx)
	if err != nil {
		return 0, err
	}
	format := newFormat(o.Format, j.list.columns, j.notify)
	workers, reading := errgroup.WithContext(ctx)
	workers.SetLimit(o.Workers)
	for _, w := range windows {
		workers.Go(func() error { return j.read(reading, w, format) })
	}
	if err := workers.Wait(); err != nil {
		return 0, err
	}
	if err := j.store.deliver(func(out io.Writer) error { return join(out, format.heading, windows) }); err != nil {
		return 0, err
	}
	j.Progress(j.rows, j.rows)
	return j.rows, nil
}

// windows returns those of an earlier run as it left them, or else splits the list.
func (j *job) windows(ctx context.Context) (windows []*window, err error) {
	wanted := subject{URL: j.client.shownURL, List: j.list.String(), Format: j.Format}
	p, err := j.store.plan(wanted)
	if p != nil && p.Version == 1 && j.Format == "csv" && len(j.list.columns) == 1 {
		j.notify("An earlier release wrote this column's nulls as it wrote empty text, so its rows are read again.")
		p = nil
	}
	isResumed := p != nil
	if err == nil && !isResumed {
		if p, err = j.split(ctx, wanted); err == nil {
			err = j.store.start(p)
		}
	}
	if err != nil {
		return nil, err
	}
	if windows, err = j.store.windows(p); err != nil {
		return nil, err
	}
	for _, w := range windows {
		j.rows += w.rows
	}
	if j.total = p.Estimate; isResumed {
		j.notify("Going on from an earlier run.")
	}
	j.count(0)
	return windows, nil
}

func (j *job) split(ctx context.Context, of subject) (*plan, error) {
	p := &plan{Version: planVersion, subject: of, Estimate: -1}
	if !j.list.hasSplits && j.Workers > 1 {
		j.notify("This list has no splits field, so one worker reads it.")
	}
	data, err := j.client.ask(ctx, j.list.splitQuery(j.Workers), nil)
	if err != nil {
		return nil, err
	}
	for _, split := range data.Get("list.splits").Array() {
		p.Splits = append(p.Splits, split.Str)
	}
	if estimate := data.Get("list.estimatedCount"); estimate.Type == gjson.Number {
		p.Estimate = int(estimate.Int())
	}
	return p, nil
}

// read adds pages to a window until it is whole.
func (j *job) read(ctx context.Context, w *window, format format) error {
	var text []byte
	for size := j.PageSize; !w.isWhole; {
		data, err := j.client.ask(ctx, j.list.pageQuery(), map[string]any{"first": size, "after": orNull(w.after), "before": orNull(w.before)})
		if errors.Is(err, relay.ErrLimitExceeded) && size > 1 { // the server's largest page is not in its schema
			size /= 2
			continue
		} else if err != nil {
			return err
		}
		nodes, next, err := j.list.readPage(data)
		if err != nil {
			return err
		} else if next != "" && next == w.after {
			return relay.ErrInternal.Errorf("the server gave the same cursor twice, so the list would never end")
		}
		text = text[:0]
		for _, node := range nodes {
			text = format.appendRow(text, node)
		}
		if err := w.add(text, len(nodes), next); err != nil {
			return err
		}
		j.count(len(nodes))
	}
	return nil
}

func orNull(cursor string) any {
	if cursor == "" {
		return nil
	}
	return cursor
}

func (j *job) count(more int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.rows += more; j.total >= 0 && j.total < j.rows {
		j.total = j.rows + j.rows/20 // it was an estimate
	}
	j.Progress(j.rows, j.total)
}

func (j *job) notify(message string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.Notify(message)
}
