package model

import (
	"fmt"
	"strings"
)

// FirstStep takes the first step of a path. That is to a field of the list, or else along a relation.
func (l *List) FirstStep(path string) (_ *Field, _ *Relation, rest string, _ error) {
	if f := l.Field(path); f != nil && f.RelatedPath == "" {
		return f, nil, "", nil
	}
	name, rest, isPath := strings.Cut(path, ".")
	switch r := l.Relation(name); {
	case !isPath:
		return nil, nil, "", fmt.Errorf("%s has no field %q to order by", l.Name, path)
	case r == nil:
		return nil, nil, "", fmt.Errorf("%s has no relation %q for the order by %s; define it with relay.MustRelate", l.Name, name, path)
	case r.Link.Through != "" || len(r.Child.UniqueFields) == 0:
		return nil, nil, "", fmt.Errorf("%s cannot be ordered by %s, since %s does not lead to one row with a unique key", l.Name, path, r)
	default:
		return nil, r, rest, nil
	}
}

// IsRelated reports whether a name stands for a field of a related row.
func (l *List) IsRelated(name string) bool {
	return l.Field(name) != nil && l.Field(name).RelatedPath != ""
}

// defineRelated makes a field of each path in the definition. Relations are defined later than their lists.
func (l *List) defineRelated(names ...string) {
	for _, name := range names {
		if strings.Contains(name, ".") && l.Field(name) == nil {
			f := &Field{Name: name, Identity: Fold(name), RelatedPath: name}
			l.addName(name, f)
			if joined := Fold(strings.ReplaceAll(name, ".", "")); l.folded[joined] == nil {
				l.folded[joined] = f
			}
		}
	}
}

// checkPaths refuses a relation that the parent's orders cannot go through, as far as can be told before the child's own
// relations are defined.
func (r *Relation) checkPaths() error {
	for _, f := range r.Parent.exact {
		name, rest, _ := strings.Cut(f.RelatedPath, ".")
		if rest == "" || Fold(name) != Fold(r.Name) {
			continue
		}
		if _, _, _, err := r.Parent.FirstStep(f.RelatedPath); err != nil {
			return err
		}
		if !strings.Contains(rest, ".") {
			if _, err := r.Child.NeedField("the order by "+f.RelatedPath, rest, nil); err != nil {
				return err
			}
		}
	}
	return nil
}
