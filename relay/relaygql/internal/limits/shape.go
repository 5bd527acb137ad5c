package limits

import (
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

const (
	// introspectionDepth is enough for the introspection query of every common tool.
	introspectionDepth = 20
	// workPerToken sizes the budget for validation. A unit is about what it takes to compare two fields.
	workPerToken = 6
)

// fieldGroup is the fields that share a place in the response, with all that they select.
type fieldGroup struct {
	fields   []*ast.Field
	children []*fieldGroup
}

// shape is an operation with its fragments spread.
type shape struct {
	extent
	fields []*fieldGroup
}

// checkShape bounds a parsed document before it is validated, and returns its operations' shapes and the work of
// validating it. It stops at the first limit, so its own time is bounded too.
//
// gqlparser walks a fragment again for every operation and fragment that reaches it, and compares every two fields
// and every two fragments that share a place. The same steps are counted here, without being taken.
func checkShape(doc *ast.QueryDocument, l *Limits) (shapes []shape, work int, _ *gqlerror.Error) {
	s := &shaper{Limits: l, fragments: map[string]*ast.FragmentDefinition{}, extents: map[string]*extent{}}
	for _, fragment := range doc.Fragments {
		if s.fragments[fragment.Name] != nil {
			return nil, 0, problem.At(fragment.Position, problem.New(relay.ErrInvalidArgument, "there are two fragments named %q", fragment.Name))
		}
		s.fragments[fragment.Name] = fragment
	}
	for _, fragment := range doc.Fragments {
		s.measureFragment(fragment)
	}
	for _, op := range doc.Operations {
		for _, variable := range op.VariableDefinitions {
			s.literalWork += valueWork(variable.DefaultValue, 1)
		}
		s.literalWork += directivesWork(op.Directives)
		e := s.measure(op.SelectionSet)
		e.add(extent{directives: len(op.Directives)})
		s.check(e)
		shapes = append(shapes, shape{extent: e})
	}
	for i, op := range doc.Operations {
		for _, variable := range op.VariableDefinitions {
			s.spend(valueWork(variable.DefaultValue, 1) + directivesWork(variable.Directives))
		}
		s.spend(directivesWork(op.Directives))
		shapes[i].fields = s.merge(op.SelectionSet, 1)
	}
	for _, fragment := range doc.Fragments {
		s.merge(fragment.SelectionSet, 1)
	}
	return shapes, s.work, s.err
}

type shaper struct {
	*Limits
	fragments map[string]*ast.FragmentDefinition
	extents   map[string]*extent // nil while a fragment is being measured
	work      int
	// literalWork is that of the document's values, each counted once however often its fragment is spread.
	literalWork int
	err         *gqlerror.Error
}

func (s *shaper) fail(code relay.Code, format string, args ...any) {
	if s.err == nil {
		s.err = problem.New(code, format, args...)
	}
}

// extent is the size of a selection set with its fragments spread.
type extent struct{ depth, selections, aliases, directives, defers int }

func (e *extent) add(other extent) {
	e.depth = max(e.depth, other.depth)
	e.selections = plus(e.selections, other.selections)
	e.aliases = plus(e.aliases, other.aliases)
	e.directives = plus(e.directives, other.directives)
	e.defers = plus(e.defers, other.defers)
}

func (s *shaper) check(e extent) {
	switch {
	case e.depth > s.MaxDepth:
		s.fail(relay.ErrLimitExceeded, "the operation has a depth of %d; the limit is %d", e.depth, s.MaxDepth)
	case e.selections > s.MaxTokens:
		s.fail(relay.ErrLimitExceeded, "with its fragments spread, the operation is over the limit of %d selections", s.MaxTokens)
	case e.aliases > s.MaxAliases:
		s.fail(relay.ErrLimitExceeded, "the operation has %d aliases; the limit is %d", e.aliases, s.MaxAliases)
	case e.directives > s.MaxDirectives:
		s.fail(relay.ErrLimitExceeded, "the operation has %d directives; the limit is %d", e.directives, s.MaxDirectives)
	}
}

func (s *shaper) measure(set ast.SelectionSet) (sum extent) {
	for _, selection := range set {
		switch selection := selection.(type) {
		case *ast.Field:
			s.literalWork += argumentsWork(selection.Arguments) + directivesWork(selection.Directives)
			inner := s.measure(selection.SelectionSet)
			if isIntrospection(selection) && inner.depth < introspectionDepth {
				inner.depth = 0
			}
			inner.depth++
			sum.add(inner)
			sum.add(extent{selections: 1, directives: len(selection.Directives)})
			if selection.Alias != selection.Name {
				sum.add(extent{aliases: 1})
			}
		case *ast.InlineFragment:
			sum.add(s.measure(selection.SelectionSet))
			sum.add(fragmentExtent(selection.Directives))
		case *ast.FragmentSpread:
			if fragment := s.fragments[selection.Name]; fragment != nil { // validation reports one that is missing
				sum.add(s.measureFragment(fragment))
			}
			sum.add(fragmentExtent(selection.Directives))
		}
	}
	return sum
}

func fragmentExtent(directives ast.DirectiveList) extent {
	return extent{selections: 1, directives: len(directives), defers: len(directives.ForNames("defer"))}
}

func (s *shaper) measureFragment(fragment *ast.FragmentDefinition) extent {
	known, seen := s.extents[fragment.Name]
	if !seen {
		s.extents[fragment.Name] = nil
		known = new(s.measure(fragment.SelectionSet))
		known.add(extent{directives: len(fragment.Directives)})
		s.extents[fragment.Name] = known
	} else if known == nil {
		s.fail(relay.ErrInvalidArgument, "fragment %q is spread within itself", fragment.Name)
		return extent{}
	}
	return *known
}

func isIntrospection(field *ast.Field) bool {
	return field.Name == "__schema" || field.Name == "__type"
}

func (s *shaper) spend(work int) {
	s.work = plus(s.work, work)
	switch budget := times(s.MaxTokens, workPerToken); {
	case s.work <= budget:
	case s.literalWork > budget/2:
		s.fail(relay.ErrLimitExceeded, "the values that are written in the document would take too long to validate; pass long lists and large objects as variables")
	default:
		s.fail(relay.ErrLimitExceeded, "the document would take too long to validate; repeat fields and fragments less")
	}
}

// merge groups a set's fields by their name in the response. Validation compares them once for each of passes, and
// once more for every inline fragment around them.
func (s *shaper) merge(set ast.SelectionSet, passes int) (groups []*fieldGroup) {
	byName, spread := map[string]*fieldGroup{}, map[string]bool{}
	spreads, inlined := 0, 0
	var collect func(set ast.SelectionSet, nesting int)
	collect = func(set ast.SelectionSet, nesting int) {
		inlined = max(inlined, nesting)
		for _, selection := range set {
			s.spend(visitWork)
			if s.err != nil {
				return
			}
			switch selection := selection.(type) {
			case *ast.Field:
				s.spend(argumentsWork(selection.Arguments) + directivesWork(selection.Directives))
				group := byName[selection.Alias]
				if group == nil {
					group = &fieldGroup{}
					byName[selection.Alias], groups = group, append(groups, group)
				}
				group.fields = append(group.fields, selection)
			case *ast.InlineFragment:
				s.spend(directivesWork(selection.Directives))
				collect(selection.SelectionSet, nesting+1)
			case *ast.FragmentSpread:
				s.spend(directivesWork(selection.Directives))
				spreads++
				if fragment := s.fragments[selection.Name]; fragment != nil && !spread[selection.Name] {
					spread[selection.Name] = true
					s.spend(directivesWork(fragment.Directives))
					collect(fragment.SelectionSet, nesting)
				}
			}
		}
	}
	collect(set, 0)

	passes += inlined
	s.spend(times(spreads, spreads+len(groups)*passes/4))
	for _, group := range groups {
		var inner ast.SelectionSet
		size := 0
		for _, field := range group.fields {
			inner = append(inner, field.SelectionSet...)
			size += 2 + argumentsWork(field.Arguments) + len(field.SelectionSet)/2
		}
		s.spend(times(passes, times(len(group.fields)-1, size)/4))
		if len(inner) > 0 && s.err == nil {
			group.children = s.merge(inner, passes)
		}
	}
	return groups
}

// visitWork is the work of applying every rule to one selection, directive or value.
const visitWork = 2

func directivesWork(directives ast.DirectiveList) (work int) {
	for _, directive := range directives {
		work += visitWork + argumentsWork(directive.Arguments)
	}
	return work
}

func argumentsWork(arguments ast.ArgumentList) (work int) {
	for _, argument := range arguments {
		work += valueWork(argument.Value, 1)
	}
	return work
}

// valueWork grows with depth, since validation evaluates a literal again at each level.
func valueWork(value *ast.Value, depth int) int {
	if value == nil {
		return 0
	}
	work := visitWork + depth + len(value.Raw)/512*depth
	for _, child := range value.Children {
		work += valueWork(child.Value, depth+1)
	}
	return work
}
