package relaytest

import (
	"context"
	"errors"
	"fmt"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/advisor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/handle"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// FilteredJSON stands for a list, or a [Nested] or [Ordered] one, under a filter from [relay.WhereJSON] or an And of
// those. [MissingIndexes] then gives the index for each condition. That depends on the path, the operator and the operand's
// type, and serves any operand of that type. It counts as there only under the name that is given for it.
func FilteredJSON(list relay.AnyList, where relay.Filter) relay.AnyList {
	s := subjectsOf(list)[0]
	if s.where, s.isOneOrder = handle.Held[model.Filter](where), true; s.where == nil && s.err == nil {
		s.err = errNotOfJSON
	}
	return selected(s)
}

var errNotOfJSON = errors.New("the filter must compare values in the list's own JSON, with no or, not or isNull: true")

func (s subject) explainJSON(ctx context.Context, db *gorm.DB) (findings []Finding, _ error) {
	list, err := engine.Inspect(ctx, s.list, db, s.relation, s.order)
	if err != nil {
		return nil, err
	}
	where, err := list.Filter(ctx, s.where)
	if err != nil {
		return nil, err
	}
	page := list.Request()
	page.Limit, page.Filter = gormrun.SettingsOf(db).DefaultPageSize+1, seek.Both(page.Filter, where)
	if page.Link != nil {
		parent, err := madeUpPosition(ctx, list, parentKeys(db, page.Link))
		if err != nil {
			return nil, err
		}
		page.Parents = [][]any{parent}
	}
	for _, condition := range seek.Conjuncts(&where) {
		if condition.Op != model.InJSON {
			return nil, errNotOfJSON
		}
		statement, term, whyNot, err := list.WriteWithJSON(ctx, page, condition)
		if err != nil {
			return nil, err
		}
		test, remedy := model.JSONTestOf(condition.Values), advisor.Remedy{Advice: whyNot}
		if term != "" {
			remedy, err = advisor.MendJSON(ctx, statement, page, advisor.JSONTerm{SQL: term, Column: condition.Field.Column, Test: test})
		}
		if err != nil {
			return nil, err
		} else if remedy.IsThere {
			continue
		}
		plan, err := advisor.ExplainStatement(ctx, statement)
		if err != nil {
			return nil, err
		}
		findings = append(findings, Finding{
			List:  fmt.Sprintf("%s where %s at %q %s", s.name, condition.Field.Column, test.Path, test.Op),
			Order: s.describe(s.order), Problem: "a page reads each document until it is full",
			Index: remedy.Index, Advice: remedy.Advice, Plan: plan.Lines,
		})
	}
	return findings, nil
}
