package pacing

import "github.com/vektah/gqlparser/v2/ast"

// Width estimates how many goroutines gqlgen needs for one object, if each list within it is run an item at a time.
// Of the fields that may have a resolver, it leaves out only those that a client cannot multiply.
func Width(selections ast.SelectionSet) int { return max(branches(selections), 1) }

func branches(selections ast.SelectionSet) (count int) {
	for _, selection := range selections {
		switch s := selection.(type) {
		case *ast.Field:
			if len(s.SelectionSet) > 0 || len(s.Arguments) > 0 || s.Alias != s.Name {
				count += Width(s.SelectionSet)
			}
		case *ast.InlineFragment:
			count += branches(s.SelectionSet)
		case *ast.FragmentSpread:
			if s.Definition != nil {
				count += branches(s.Definition.SelectionSet)
			}
		}
	}
	return count
}

// selectionKey is the same for a field in every row, since gqlgen collects each selection once.
type selectionKey struct {
	first  *ast.Selection
	length int
}

func (r *Run) widthOf(selections ast.SelectionSet) int {
	if len(selections) == 0 {
		return 1
	}
	key := selectionKey{&selections[0], len(selections)}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.widths[key] == 0 {
		if r.widths == nil {
			r.widths = map[selectionKey]int{}
		}
		r.widths[key] = Width(selections)
	}
	return r.widths[key]
}
