package feedreader

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// Sources is what a SELECT of a table or view depends on, beside a table's own rows. Callers share it, and must not change it.
type Sources struct {
	IsView bool
	// HasPolicies is set if row-level security is in force on it, or on anything that it reads.
	HasPolicies bool
	// Others are the tables whose writes can change what it gives. The table itself is one only if a policy reads its other rows.
	Others []*Feed
	// Digest changes with any definition, policy or declaration that is involved. It is empty for a plain table.
	Digest string
}

type datedSources struct {
	*Sources
	refusal error
	asked   time.Time
}

type knownSources struct {
	ofPoolsRole, ofAnyRole atomic.Pointer[datedSources]
	forgotten              atomic.Pointer[time.Time]
}

// forget also discards an answer that is on its way.
func (k *knownSources) forget() { k.forgotten.Store(new(time.Now())) }

// Sources answers from a recent look at the catalog, and never refuses on an old one. With forAnyRole the policies of
// every role count, and otherwise those of the role that asks, which must be the same for all of the pool.
func (f *Feed) Sources(ctx context.Context, on gorm.ConnPool, forAnyRole bool) (*Sources, error) {
	arrived, known := time.Now(), &f.sources.ofPoolsRole
	if forAnyRole {
		known = &f.sources.ofAnyRole
	}
	if s := known.Load(); f.trusts(s, arrived) {
		return s.Sources, nil
	}
	select {
	case f.checking <- struct{}{}:
		defer func() { <-f.checking }()
	case <-ctx.Done():
		return nil, fault.Of(ctx.Err())
	}
	if s := known.Load(); f.trusts(s, arrived) || s != nil && s.asked.After(arrived) {
		return s.Sources, s.refusal
	}
	s := &datedSources{asked: time.Now()}
	reads, err := f.at.Reads(ctx, on, forAnyRole)
	switch {
	case err == nil:
		s.Sources = &Sources{IsView: reads.IsView, HasPolicies: reads.HasPolicies, Digest: reads.Digest}
		for _, at := range reads.Tables {
			if at == f.at {
				s.Others = append(s.Others, f)
			} else {
				s.Others = append(s.Others, feedAt(f.DB, at))
			}
		}
	case fault.Of(err).Code == fault.InvalidArgument:
		s.refusal = err
	default:
		return nil, err
	}
	known.Store(s)
	return s.Sources, s.refusal
}

// trusts does not trust an answer that leads to an unsound feed, since the remedy may have been to read that table no more.
func (f *Feed) trusts(s *datedSources, now time.Time) bool {
	if s == nil || s.refusal != nil || now.Sub(s.asked) >= trustedFor {
		return false
	} else if forgotten := f.sources.forgotten.Load(); forgotten != nil && !s.asked.After(*forgotten) {
		return false
	}
	return !slices.ContainsFunc(s.Others, func(other *Feed) bool {
		v := other.checked.Load()
		return v != nil && other.Objection(v.Verdict, nil, "") != nil
	})
}
