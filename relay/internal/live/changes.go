package live

import (
	"context"
	"reflect"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
)

// ChangeArgs is relay.ChangeArgs.
type ChangeArgs struct {
	Since             string
	Where             *model.Filter
	First             *int
	OrderBy           []model.Order
	From, Through     *string
	Count, MayReplace bool
	Totals            *totals.Args

	within within
}

// selection returns what the arguments ask for, with what the client has selected.
func (a ChangeArgs) selection(ctx context.Context, l *model.List) Selection {
	s := SelectionOf(ctx, l)
	s.Count, s.MayReplace = s.Count || a.Count, s.MayReplace || a.MayReplace
	return s.withTotals(a.Totals)
}

// Changes is relay.Changes.
type Changes struct {
	Removed    []string
	Upserts    []Upsert
	Token      string
	HasMore    bool
	TotalCount int
	Totals     *totals.Totals
	Replaces   bool

	hasShownNews bool // some upserts may be there for a row that they show
}

// Upsert is a row as it is now.
type Upsert struct {
	Node     any
	Cursor   string
	Previous *string

	id     string
	digest digest
}

// reading is one request for a followed list's changes.
type reading struct {
	*followed
	bounds pager.Fetch // of the window
	limit  int
	manner
}

type manner struct {
	isWatch bool
	// isWhole asks for all the changes at once, each with its place. More than the limit are then an error.
	isWhole bool
}

// newReading checks the arguments other than the token, and runs the query's scopes.
func newReading(ctx context.Context, l *model.List, db *gorm.DB, args ChangeArgs, asked request, how manner, found *foundFeeds) (r reading, err error) {
	q, err := engine.NewQuery(ctx, l, db, args.OrderBy, args.Where)
	if err == nil {
		args.within.narrow(q)
		asked.parent = args.within.parent
		r.followed, err = follow(ctx, q, asked, found)
	}
	if err == nil {
		r.limit, err = pager.Size("first", args.First, q.Settings.MaxPageSize)
	}
	r.manner = how
	switch {
	case err != nil:
		return r, err
	case r.limit == 0:
		return r, fault.New(fault.InvalidArgument, "first is 0; it must be 1 or more")
	case r.limit == pager.Absent && r.isWhole:
		r.limit = q.Settings.MaxPageSize
	case r.limit == pager.Absent:
		r.limit = q.Settings.DefaultPageSize
	}
	cursors := q.Cursors()
	cursors.OffsetFingerprint = nil // a list that can be followed has keys
	first, err := cursors.Read("from", args.From)
	if err != nil {
		return r, err
	}
	last, err := cursors.Read("through", args.Through)
	if err != nil {
		return r, err
	}
	r.bounds = pager.Fetch{After: first.AsStart(true), Before: last.AsEnd(true)}
	return r, nil
}

// ReadChanges returns some of what has changed since a token.
func ReadChanges(ctx context.Context, l *model.List, db *gorm.DB, args ChangeArgs) (*Changes, error) {
	selection := args.selection(ctx, l)
	selection.MayReplace = false // an answer that is not whole has no window to replace
	r, err := newReading(ctx, l, db, args, request{selection: selection}, manner{}, new(foundFeeds))
	if err != nil {
		return nil, err
	}
	from, err := r.standingAt(args.Since)
	if err != nil {
		return nil, err
	} else if from.lost != nil {
		return nil, from.lost
	}
	r.logWarnings(ctx)
	// In a transaction the pool may have no connection to spare, so there the log is stamped only if reading is stuck without that.
	isStamped := !seek.IsOneConnection(r.on) && r.stamp(ctx) == nil
	o, err := r.readFully(ctx, from)
	if err != nil {
		return nil, err
	}
	if o.changes.HasMore && o.at[0] == from.at[0] && !isStamped {
		if err := r.stamp(ctx); err != nil {
			return nil, err
		}
	}
	o.changes.Token = r.token(o.at)
	engine.Gather(ctx, o.changes.nodes())
	return o.changes, nil
}

func (f *followed) stamp(ctx context.Context) error {
	for _, feed := range f.feeds {
		if err := feed.Stamp(f.forFeeds(ctx), feed.Reader, feed.Writer); err != nil {
			return feed.Blame(f.forFeeds(ctx), err)
		}
	}
	return nil
}

func (c *Changes) nodes() []any {
	nodes := make([]any, len(c.Upserts))
	for i, u := range c.Upserts {
		nodes[i] = u.Node
	}
	return nodes
}

// clone gives a watcher nodes of its own, which its resolvers may write to.
func (c *Changes) clone() *Changes {
	copied := *c
	copied.Removed, copied.Upserts = slices.Clone(c.Removed), slices.Clone(c.Upserts)
	for i, u := range copied.Upserts {
		node := reflect.New(reflect.TypeOf(u.Node).Elem())
		node.Elem().Set(reflect.ValueOf(u.Node).Elem())
		copied.Upserts[i].Node = node.Interface()
	}
	return &copied
}

// size estimates the memory that changes take while they are rendered and sent: as nodes, as JSON, and as a message.
func (c *Changes) size(list *model.List) int {
	const copies, bytesPerID = 3, 64
	size := len(c.Removed) * bytesPerID
	for _, u := range c.Upserts {
		size += list.SizeOf(reflect.ValueOf(u.Node)) + 2*len(u.Cursor)
	}
	return copies * size
}

// UpsertsOf converts a slice of relay's upserts, and returns nil for any other value. One that is nil or has no edge has
// no node. Package relay sets it, as only that package can tell its generic type from a namesake.
var UpsertsOf func(slice any) []Upsert
