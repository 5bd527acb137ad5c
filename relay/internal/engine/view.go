package engine

import (
	"context"
	"slices"
	"sync"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// GuardPlugin names the GORM plugin that is a database's [model.Guard].
const GuardPlugin = "relay:rules"

type guardKey struct{}

// WithGuard has a guard hold, under a context, for every database that has none of its own.
func WithGuard(ctx context.Context, guard model.Guard) context.Context {
	return context.WithValue(ctx, guardKey{}, guard)
}

func guardOf(ctx context.Context, q *Query) model.Guard {
	if q.guard != nil {
		return q.guard
	}
	return GuardOf(ctx, q.List, q.DB)
}

// GuardOf returns the list's own guard, or else the database's, or else the context's, or nil.
func GuardOf(ctx context.Context, l *model.List, db *gorm.DB) model.Guard {
	if l.Guard != nil {
		return l.Guard
	} else if plugin, ok := db.Plugins[GuardPlugin].(model.Guard); ok {
		return plugin
	}
	guard, _ := ctx.Value(guardKey{}).(model.Guard)
	return guard
}

// Now returns the time of the operation, which is the same for all its fields.
func Now(ctx context.Context) time.Time {
	now := func() time.Time { return time.Now().UTC().Truncate(time.Microsecond) }
	kept := KeptFor[moment](ctx)
	if kept == nil {
		return now()
	}
	kept.once.Do(func() { kept.time = now() })
	return kept.time
}

type moment struct {
	once sync.Once
	time time.Time
}

// View is a [model.View] in terms of one database. The nil View hides nothing.
type View struct {
	Rows      *seek.Filter // nil for all of them
	UsesClock bool

	masks []seek.Mask
	exprs *seek.Filter
}

// View returns what the context's caller may read of the query's list.
func (q *Query) View(ctx context.Context) (*View, error) {
	if q.ahead != nil {
		return q.ahead.view(ctx, q)
	}
	return q.newView(ctx, readNothing)
}

func (q *Query) newView(ctx context.Context, reads readAhead) (*View, error) {
	guard := guardOf(ctx, q)
	if guard == nil || q.seesAll {
		return nil, nil
	}
	ctx = q.recorded(ctx)
	given := guard.View(ctx, q.List)
	if given == nil {
		return nil, nil
	}
	v, all := &View{UsesClock: given.UsesClock}, q.seeingAll()
	var failure error
	convert := func(c *model.Condition, isAhead bool) *seek.Filter {
		if failure != nil {
			return new(noRow)
		}
		var f seek.Filter
		if isAhead {
			f, failure = all.filterAhead(ctx, c)
		} else {
			f, failure = all.filterFor(ctx, c)
		}
		return &f
	}
	if given.Rows != nil {
		if rows := convert(given.Rows, reads >= readForRows); !isConstant(*rows, true) {
			v.Rows = rows
		}
	}
	for _, mask := range given.Masks {
		converted := seek.Mask{Shown: *convert(&mask.Shown, reads == readForAll)}
		for _, f := range seek.FieldsOf(q.List, q.Parsed, mask.Fields) {
			converted.Columns = append(converted.Columns, f.Column)
		}
		v.masks = append(v.masks, converted)
	}
	if given.Exprs != nil && len(q.List.Exprs) > 0 {
		v.exprs = convert(given.Exprs, reads == readForAll)
	}
	return v, failure
}

// recorded has a batch know who its caller was, and what the scopes of a rule's other lists have read.
func (q *Query) recorded(ctx context.Context) context.Context {
	if q.Record == nil {
		return ctx
	}
	return q.Record.Track(ctx)
}

// seeingAll returns the query in which a rule's own conditions are made.
func (q *Query) seeingAll() *Query {
	all := &Query{List: q.List, DB: q.DB, Parsed: q.Parsed, Settings: q.Settings, Pin: q.Pin, guard: q.guard, seesAll: true}
	if q.isPart { // the outer query has not been signed yet, and its signature must cover the rule's lists too
		all.related = q.related
	}
	return all
}

// shown returns the condition under which a field has its value, or nil if it always has.
func (v *View) shown(f seek.Field) *seek.Filter {
	switch {
	case v == nil:
		return nil
	case f.Expr != "":
		return v.exprs
	}
	for i, mask := range v.masks {
		if slices.Contains(mask.Columns, f.Column) {
			return &v.masks[i].Shown
		}
	}
	return nil
}

// MayHide reports whether a field is masked in any row.
func (v *View) MayHide(f seek.Field) bool { return v.shown(f) != nil }

func (v *View) conditions() []*seek.Filter {
	all := []*seek.Filter{v.Rows, v.exprs}
	for i := range v.masks {
		all = append(all, &v.masks[i].Shown)
	}
	return all
}

// ReadsOtherLists reports whether its conditions have a subquery.
func (v *View) ReadsOtherLists() bool {
	return v != nil && slices.ContainsFunc(v.conditions(), (*seek.Filter).HasRelation)
}

// Describe returns text that is the same only for the same view. For the nil View it is empty.
func (v *View) Describe() string {
	if v == nil {
		return ""
	}
	var b []byte
	for _, f := range v.conditions() {
		b = append(AppendFilter(b, f), ';')
	}
	for _, mask := range v.masks {
		for _, column := range mask.Columns {
			b = AppendAll(b, column)
		}
		b = append(b, ';')
	}
	return string(b)
}
