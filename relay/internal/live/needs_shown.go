package live

import (
	"context"
	"fmt"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// planSelection plans the tables whose rows the client holds along with the list's.
func (p *planner) planSelection(ctx context.Context, s Selection, of *parent) (err error) {
	p.selection = s
	if p.selection.ToOne, err = p.planToOne(ctx, p.Query, nil, s.ToOne); err != nil {
		return err
	}
	if s.Pairs == nil || p.Request.Link == nil {
		p.selection.Pairs = nil
		return nil
	}
	pairs, err := p.JoinRows(ctx, of.relation, s.Pairs)
	if err != nil {
		return err
	}
	p.joinedBy = of.relation
	return p.planShown(ctx, pairs, nil)
}

// planToOne returns those of the relations that are followed. The path leads from the list's rows to theirs.
func (p *planner) planToOne(ctx context.Context, from *engine.Query, path []*model.Relation, selected []model.Selected) (kept []model.Selected, _ error) {
	for _, s := range selected {
		rows, err := from.Along(ctx, s.Relation)
		if err != nil {
			return nil, err
		}
		planned, further := len(p.needs), append(slices.Clip(path), s.Relation)
		if err := p.planShown(ctx, rows, further); err != nil {
			refusal := fault.Of(err)
			if !p.mayOmitShown || ctx.Err() != nil || refusal.Cause != nil || refusal.Code == fault.Internal {
				return nil, err
			}
			p.needs, p.warnings = p.needs[:planned], append(p.warnings, s.Relation.String()+" is not kept up to date, since "+refusal.Message)
			continue
		}
		if s.Within, err = p.planToOne(ctx, rows.Query, further, s.Within); err != nil {
			return nil, err
		}
		kept = append(kept, s)
	}
	return kept, nil
}

// planShown takes a nil path for rows that no filter can lead to.
func (p *planner) planShown(ctx context.Context, rows engine.Neighbours, path []*model.Relation) error {
	stmt, view, err := sourceAndView(ctx, rows)
	if err != nil {
		return err
	}
	known := engine.EqualitiesOf(rows.Request.Filter)
	t, err := p.tablesOfRead(ctx, engine.Read{Source: stmt, UsesClock: view != nil && view.UsesClock})
	if err != nil {
		return err
	}
	if t.direct != nil {
		if err := p.planTable(ctx, need{feed: t.direct, role: decidesShown}, known); err != nil {
			return err
		}
		key := seek.FieldsOf(rows.List, rows.Parsed, rows.Relation.To)
		isKey := func(f seek.Field) bool { return t.direct.Logs(f.Column) && isReadBackAsIs(f.Kind) }
		if path != nil && all(path, func(r *model.Relation) bool { return r.IsPlain }) && all(key, isKey) {
			n := &p.needs[len(p.needs)-1]
			n.role, n.key, n.path = shown, key, path
		}
	}
	reads := view.Reads(known)
	if through := rows.Request.Link.Through; through != "" {
		reads = append(reads, engine.Read{JoinTable: through})
	}
	if err := p.planEach(ctx, decidesShown, t.others); err != nil {
		return err
	}
	p.defined, p.rights = append(p.defined, fmt.Sprint(path)), append(p.rights, view.Describe())
	return p.planReads(ctx, decidesShown, reads)
}

// isReadBackAsIs reports whether a value that a driver gives from a log can be bound again, and mean the same.
func isReadBackAsIs(kind scalar.Kind) bool {
	return kind == scalar.Int || kind == scalar.Text || kind == scalar.Other
}

func sourceAndView(ctx context.Context, rows engine.Neighbours) (*gorm.Statement, *engine.View, error) {
	stmt, err := rows.Source()
	if err != nil {
		return nil, nil, err
	}
	view, err := rows.StandingView(ctx)
	return stmt, view, err
}

func all[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}
