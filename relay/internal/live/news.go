package live

import (
	"context"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/internal/feedreader"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// news is what one feed has logged since a position, whoever's the rows are. It decides what is read for a caller, and is
// never shown to one.
type news struct {
	head       feed.Position
	hasPending bool // some entries are beyond the head, and will be read again
	// isLost is set if the position is too old, or from before a reset. isCut is set if there are too many entries to read.
	isLost, isCut bool
	columns       []string
	entries       [][]any
}

// readNews returns the news of each of the list's feeds. That of a feed which is skipped, or has no position, is empty.
func (r reading) readNews(ctx context.Context, from []feed.Position, skips func(*feedreader.Feed) bool) ([]news, error) {
	all := make([]news, len(r.feeds))
	for i, f := range r.feeds {
		if all[i].head = from[i]; skips(f) {
			continue
		}
		if err := r.readNewsOf(ctx, f, from[i], &all[i]); err != nil {
			return nil, f.Blame(r.forFeeds(ctx), err)
		}
	}
	return all, nil
}

func (r reading) readNewsOf(ctx context.Context, f *feedreader.Feed, from feed.Position, n *news) error {
	state, err := f.State(r.forFeeds(ctx), r.Pin, from)
	roles := r.rolesOf(f)
	n.head, n.hasPending, n.isLost = state.Head, state.HasPending, !state.Holds && from != (feed.Position{})
	if state.HasPolicies && roles&own != 0 { // since the list was planned
		f.Recheck()
		n.isLost = true
	}
	if err != nil || !state.Holds || roles == own || state.Head == from && !state.HasPending {
		return err
	}
	n.columns = []string{feed.TickColumn}
	for _, need := range r.needs {
		if need.feed == f {
			n.columns = slices.Concat(n.columns, need.concern.Columns(), seek.ColumnsOf(need.key))
		}
	}
	n.columns = slices.Compact(slices.Sorted(slices.Values(n.columns)))
	most := entriesPerChange * r.Settings.MaxPageSize
	n.entries, err = f.ReadColumnsSince(r.forFeeds(ctx), r.Pin, n.columns, from, most+1)
	if n.isCut = len(n.entries) > most; n.isCut {
		n.entries = nil
	}
	return err
}

// moved returns the roles in which the news may have changed the list. Entries in the role own are read apart.
func (p *plan) moved(all []news) (roles role) {
	for _, need := range p.needs {
		n := &all[slices.Index(p.feeds, need.feed)]
		matches := func(entry []any) bool { return need.concern.Matches(n.columns, entry) }
		if n.isLost || need.role != own && (n.isCut || slices.ContainsFunc(n.entries, matches)) {
			roles |= need.role
		}
	}
	return roles
}

// keysFor returns the keys that a need's entries name, each once. It reports false if they cannot all be given.
func (p *plan) keysFor(need need, all []news) (keys [][]any, ok bool) {
	n, seen := &all[slices.Index(p.feeds, need.feed)], map[string]bool{}
	for _, entry := range n.entries {
		if !need.concern.Matches(n.columns, entry) {
			continue
		}
		key := make([]any, len(need.key))
		for i, field := range need.key {
			if key[i], ok = keyValue(field, entry[slices.Index(n.columns, field.Column)]); !ok {
				return nil, false
			}
		}
		if identity := model.Identity(key); !seen[identity] && !slices.Contains(key, nil) {
			seen[identity], keys = true, append(keys, key)
		}
	}
	return keys, !n.isLost && !n.isCut
}

func keyValue(f seek.Field, logged any) (_ any, ok bool) {
	switch value := logged.(type) {
	case nil:
		return nil, true
	case int64, uint64:
		return value, f.Kind == scalar.Int || f.Kind == scalar.Other
	case string:
		return value, f.Kind == scalar.Text || f.Kind == scalar.Other
	case []byte:
		if f.Kind == scalar.Text {
			return string(value), true
		}
		return value, f.Kind == scalar.Other
	}
	return nil, false
}

func headsOf(all []news) []feed.Position {
	heads := make([]feed.Position, len(all))
	for i := range all {
		heads[i] = all[i].head
	}
	return heads
}
