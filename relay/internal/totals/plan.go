package totals

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/calendar"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// MaxBy bounds the fields that one request groups by. Each adds ranges to every page, and may add a join.
const MaxBy = 4

// plan is GroupArgs, checked against a list. It is the same for every database and caller.
type plan struct {
	GroupArgs
	list *model.List
	by   []grouping
	keys []key // of all the groupings
}

// grouping is one of the things that rows are grouped by: a field, or the row that a relation leads to.
type grouping struct {
	By
	path     string      // the relations that lead to the list that has it, each with a dot
	owner    *model.List // that list
	field    *model.Field
	relation *model.Relation
}

// key is one value of a group's cursor.
type key struct {
	identity string
	per      calendar.Period
}

func newPlan(l *model.List, args GroupArgs) (*plan, error) {
	p := &plan{GroupArgs: args, list: l}
	p.TimeZone = cmp.Or(p.TimeZone, time.UTC)
	if len(args.By) > MaxBy {
		return nil, fault.New(fault.LimitExceeded, "by has %d fields; group by at most %d", len(args.By), MaxBy)
	}
	for _, by := range args.By {
		if err := p.addGrouping(by); err != nil {
			return nil, err
		}
	}
	for f, name := range args.Totals.all() {
		if err := p.checkOperand(string(f), name); err != nil {
			return nil, err
		}
	}
	return p, p.checkOrder()
}

func (p *plan) checkOperand(argument, name string) error {
	if f := p.list.Field(name); f == nil || f.RelatedPath != "" {
		return fault.New(fault.InvalidArgument, "%s: %s has no field %s of its own", argument, p.list.Name, fault.Quote(name))
	}
	return nil
}

func (p *plan) checkOrder() error {
	switch o := p.OrderBy; o.Total {
	case "", seek.CountOf:
		if o.Field != "" {
			return fault.New(fault.InvalidArgument, "orderBy names the field %s, but no sum, avg, min or max of it", fault.Quote(o.Field))
		}
		return nil
	case seek.SumOf, seek.AvgOf, seek.MinOf, seek.MaxOf:
		return p.checkOperand("orderBy", o.Field)
	default:
		return fault.New(fault.InvalidArgument, "orderBy: %s is no total; use count, sum, avg, min or max", fault.Quote(string(o.Total)))
	}
}

func (p *plan) addGrouping(by By) error {
	by.Name = cmp.Or(by.Name, by.Field)
	g, err := follow(grouping{By: by, owner: p.list}, by.Field)
	isSame := func(other grouping) bool {
		return other.path == g.path && other.field == g.field && other.relation == g.relation
	}
	switch {
	case err != nil:
		return err
	case slices.ContainsFunc(p.by, isSame):
		return fault.New(fault.InvalidArgument, "by names %s twice; name each field once", fault.Quote(by.Name))
	case by.Per != "" && !slices.Contains(calendar.Periods, by.Per):
		return fault.New(fault.InvalidArgument, "by: %s is no period; use one of %v", fault.Quote(string(by.Per)), calendar.Periods)
	case by.Per != "" && g.relation != nil:
		return fault.New(fault.InvalidArgument, "by: %s is no time or date, so it takes no per", by.Name)
	}
	p.by = append(p.by, g)
	if g.field != nil {
		p.keys = append(p.keys, key{model.Fold(g.path) + g.field.Identity, by.Per})
		return nil
	}
	for _, f := range g.relation.Child.UniqueFields {
		p.keys = append(p.keys, key{identity: model.Fold(g.path+g.relation.Name) + "." + f.Identity})
	}
	return nil
}

// follow finds what the rest of a path stands for.
func follow(g grouping, rest string) (grouping, error) {
	if f := g.owner.Field(rest); f != nil && f.RelatedPath == "" {
		g.field = f
		return g, nil
	} else if f != nil {
		rest = f.RelatedPath
	}
	name, rest, goesOn := strings.Cut(rest, ".")
	switch r := g.owner.Relation(name); {
	case r == nil:
		return g, fault.New(fault.InvalidArgument, "by: %s has no field or relation %s", g.owner.Name, fault.Quote(name))
	case r.Link.Through != "" || len(r.Child.UniqueFields) == 0:
		return g, fault.New(fault.InvalidArgument, "by: %s does not lead to one row with a unique key", r)
	case goesOn:
		g.path, g.owner = g.path+r.Name+".", r.Child
		return follow(g, rest)
	default:
		g.relation = r
		return g, nil
	}
}

// describe returns text that is the same only for the same groups with the same totals.
func (p *plan) describe() string {
	zone := ""
	if p.TimeZone != time.UTC {
		zone = fmt.Sprintf("%p", p.TimeZone) // two locations may have one name
	}
	return fmt.Sprintf("%#v %s %#v %s", p.By, zone, p.OrderBy, p.Totals.Describe())
}
