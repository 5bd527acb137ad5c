// Command bench measures Edgewise over HTTP: against other servers and a hand-written floor, and against depth.
// It prints Markdown, and its progress on standard error.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
)

type options struct {
	Parts      []string `default:"${parts}" enum:"${parts}" help:"Any of ${enum}."`
	Engines    []string `default:"sqlite,postgres,mysql" enum:"sqlite,postgres,mysql" help:"Any of ${enum}. Compare, memory and curve do not run on mysql, and policies runs only on postgres."`
	Rows       int      `default:"1000000" help:"Messages in the table."`
	LargeRows  int      `default:"10000000" help:"Messages in the large table of memory, depth, counts, live and open, or 0 for none."`
	Work       string   `default:"${work}" env:"EDGEWISE_BENCH_WORK" type:"path" placeholder:"DIR" help:"Keeps databases, peers and cursors between runs (default: ${default})."`
	Reseed     bool     `help:"Seed the databases again, as after a change to the migrations or the sample data."`
	Binary     string   `type:"existingfile" placeholder:"FILE" help:"Measure this Edgewise binary, and do not build one."`
	ServerFlag []string `sep:"none" placeholder:"FLAG" help:"Pass a flag to Edgewise, as in --server-flag=--no-fast-path. Repeatable."`

	Cases       []string      `group:"Compare, memory and curve" default:"${usualCases}" enum:"${cases}" help:"Any of ${enum}."`
	Contenders  []string      `group:"Compare, memory and curve" default:"${contenders}" enum:"${contenders}" help:"Any of ${enum}."`
	Baseline    string        `group:"Compare, memory and curve" type:"existingfile" placeholder:"FILE" help:"Another Edgewise binary, to compete too."`
	Connections int           `group:"Compare, memory and curve" default:"8" help:"Connections of the load. The curve uses one."`
	Rounds      int           `group:"Compare, memory and curve" default:"21" help:"Rounds, in each of which the contenders take a turn."`
	Turn        time.Duration `group:"Compare, memory and curve" default:"150ms" help:"Length of a turn."`
	Plot        string        `group:"Compare, memory and curve" type:"path" placeholder:"FILE" help:"Where the curve's SVG goes (default: latency.svg in the work directory)."`

	Orders    []string      `group:"Depth" default:"${orders}" enum:"${orders}" help:"Any of ${enum}."`
	OrderTime time.Duration `group:"Depth" default:"8s" help:"Time spent on each order on each engine. The part access spends half of it on each of its three timings."`
	Cells     bool          `group:"Depth" help:"Print every page, and not only the worst of each order."`

	Subscribers int           `group:"Live" default:"1000" help:"Subscribers who get the writes. Ten times as many then sit idle, and twice as many get the burst in overload."`
	LiveTime    time.Duration `group:"Live" default:"31s" help:"Length of the writing, and of each idle spell. An idle subscriber gets an event every 30s."`

	Queries   int           `group:"Overload" default:"100" help:"Costly queries to generate, beside a few known ones."`
	Seed      uint64        `group:"Overload" default:"1" help:"Chooses the queries."`
	QueryTime time.Duration `group:"Overload" default:"2s" help:"Time after which the client of each query leaves."`
	FullRuns  int           `group:"Overload" default:"3" help:"Unfinished queries to send again, and wait for."`

	Tables   int           `group:"Open" default:"375" help:"Tables in the large schema."`
	Chinook  string        `group:"Open" env:"EDGEWISE_TEST_CHINOOK" type:"existingfile" placeholder:"FILE" help:"The Chinook sample database, for SQLite."`
	IdleTime time.Duration `group:"Open" default:"15s" help:"Length of an idle spell."`
}

// Validate is called by kong.
func (o *options) Validate() error {
	const fewestRows = 2000 // a page at 10% depth, read backward, must have a page before it
	switch {
	case o.Rows < fewestRows:
		return fmt.Errorf("--rows must be at least %d", fewestRows)
	case o.LargeRows != 0 && o.LargeRows <= o.Rows:
		return errors.New("--large-rows must be more than --rows, or 0")
	case o.Connections < 1 || o.Rounds < 1 || o.Turn <= 0 || o.OrderTime <= 0:
		return errors.New("--connections, --rounds, --turn and --order-time must be above zero")
	case o.Subscribers < liveChannels || o.LiveTime < time.Second/writesPerSecond:
		return fmt.Errorf("--subscribers must be at least %d, and --live-time long enough for a write", liveChannels)
	case o.Queries < 0 || o.FullRuns < 0 || o.QueryTime <= 0:
		return errors.New("--queries and --full-runs cannot be negative, and --query-time must be above zero")
	case o.Tables < 2 || o.IdleTime <= 0:
		return errors.New("--tables must be at least 2, and --idle-time above zero")
	case len(o.Parts) == 0 || len(o.Engines) == 0 || len(o.Cases) == 0 || len(o.Contenders) == 0 || len(o.Orders) == 0:
		return errors.New("--parts, --engines, --cases, --contenders and --orders cannot be empty")
	case len(o.enginesInUse()) == 0:
		return errors.New("compare, memory and curve do not run on mysql, and policies runs only on postgres; add another to --parts, or name another engine")
	}
	return nil
}

func (o *options) enginesOf(part string) []engine {
	return slices.DeleteFunc(pick(engines, o.Engines), func(e engine) bool {
		return e.noPeers && slices.Contains([]string{"compare", "memory", "curve"}, part) || part == "policies" && e.flag != "postgres"
	})
}

func (o *options) sizesOn(e engine) []int {
	if o.LargeRows == 0 || e.noPeers {
		return []int{o.Rows}
	}
	return []int{o.Rows, o.LargeRows}
}

func parse(args []string) (options, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	var o options
	_, err = kong.Must(&o, kong.Name("bench"), kong.Description("Measure Edgewise over HTTP, and print Markdown."), kong.Vars{
		"work": filepath.Join(cache, "edgewise-bench"), "cases": flagsOf(cases), "usualCases": flagsOf(usualCases),
		"contenders": flagsOf(contenders), "orders": flagsOf(orders),
		"parts": "compare,memory,curve,depth,counts,totals,live,members,overload,open,access,policies,search",
	}).Parse(args)
	return o, err
}

func main() {
	// The load shares the machine with what it measures, and spare threads would spin.
	runtime.GOMAXPROCS(1)
	// Each of these would otherwise leave the servers running.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// bench is one run.
type bench struct {
	options
	out, progress io.Writer
	started       time.Time
	root          string            // the checkout
	binaries      map[string]string // by contender
	servers       map[string]string // database servers' addresses, by variable
	seeded        map[string]bool   // by address
	indexed       map[string]bool   // by address: it has what doctor asked for
	cursors       *cursorCache
}

func run(ctx context.Context, args []string, out, progress io.Writer) (err error) {
	o, err := parse(args)
	if err != nil {
		return err
	}
	b := &bench{options: o, out: out, progress: progress, started: time.Now(), seeded: map[string]bool{}, indexed: map[string]bool{}}
	if err := b.build(ctx); err != nil {
		return err
	}
	b.cursors = openCursorCache(filepath.Join(b.Work, "cursors.json"), b.Reseed)
	stop, err := b.findDatabaseServers(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()

	if err := b.describe(ctx, args); err != nil {
		return err
	}
	// The first two fill one table of targets.
	var found findings
	for _, part := range []struct {
		name string
		run  func(context.Context) error
	}{
		{"compare", func(ctx context.Context) error { return b.compare(ctx, &found) }},
		{"memory", func(ctx context.Context) error { return b.memory(ctx, &found) }},
		{"curve", b.curve},
		{"depth", b.depth},
		{"counts", b.counts},
		{"totals", b.totals},
		{"live", b.live},
		{"members", b.members},
		{"overload", b.overload},
		{"open", b.open},
		{"access", b.access},
		{"policies", b.policies},
		{"search", b.search},
	} {
		if b.runs(part.name) {
			if err := part.run(ctx); err != nil {
				return fmt.Errorf("%s: %w", part.name, err)
			}
		}
	}
	b.printTargets(found)
	b.say("done")
	return nil
}

func (b *bench) runs(part string) bool {
	return slices.Contains(b.Parts, part) && len(b.enginesOf(part)) > 0
}

func (b *bench) say(format string, a ...any) {
	fmt.Fprintf(b.progress, "[%4.0fs] %s\n", time.Since(b.started).Seconds(), fmt.Sprintf(format, a...))
}
