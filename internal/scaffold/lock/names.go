package lock

import (
	"fmt"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

// TakeNames gives each part of the lock the name that it has in another, and says which have changed for that.
func (f *File) TakeNames(from *File) (taken []mapping.Note) {
	for _, t := range f.Types {
		other := from.typeOf(t.Table)
		if other == nil {
			continue
		}
		theirs := other.namesByPart()
		for _, name := range t.names() {
			if wanted := theirs[name.part]; wanted != nil && *wanted != *name.text {
				taken = append(taken, mapping.Note{Subject: mapping.Show(t.Table), Text: *wanted + " would be " + *name.text})
				*name.text = *wanted
			}
		}
		for _, r := range t.Relations {
			twin := find(other.Relations, func(o *Relation) bool { return o.part() == r.part() })
			if twin != nil && twin.OrderBy != r.OrderBy && f.typeOf(r.Table).ordersBy(twin.OrderBy) {
				taken = append(taken, mapping.Note{Subject: mapping.Show(t.Table), Text: r.Name + " would not order by " + mapping.Show(twin.OrderBy)})
				r.OrderBy = twin.OrderBy
			}
			if twin != nil && twin.Changes && r.Changes && twin.ChangesAs != r.ChangesAs {
				taken = append(taken, mapping.Note{Subject: mapping.Show(t.Table), Text: "the changes of " + r.Name + " would have another name"})
				r.ChangesAs = twin.ChangesAs
			}
		}
	}
	return taken
}

// A name is the place of one that clients use, and what it stands for in the database.
type name struct {
	part string
	text *string
}

func (t *Type) names() []name {
	all := []name{{"type", &t.Name}, {"list", &t.List}}
	for _, f := range t.Fields {
		all = append(all, name{fmt.Sprintf("column %q", f.Column), &f.Name})
		if f.Values != nil {
			all = append(all, name{fmt.Sprintf("enum %q %t", f.Column, strings.HasSuffix(f.Type, "!")), &f.Type})
		}
	}
	for _, r := range t.Relations {
		all = append(all, name{r.part(), &r.Name})
		if r.Through != nil && r.Through.Edge != "" {
			all = append(all, name{"edge " + r.part(), &r.Through.Edge})
		}
	}
	for _, l := range t.LookUps {
		all = append(all, name{fmt.Sprintf("key %q", l.By), &l.Name})
	}
	return all
}

func (t *Type) namesByPart() map[string]*string {
	byPart := map[string]*string{}
	for _, name := range t.names() {
		byPart[name.part] = name.text
	}
	return byPart
}

func (r *Relation) part() string {
	part := fmt.Sprintf("%s %q %q %q", r.Kind, r.Table, r.From, r.To)
	if r.Through != nil {
		part += fmt.Sprintf(" %q %q", r.Through.Table, r.Through.From)
	}
	return part
}

func (t *Type) ordersBy(column string) bool {
	return find(t.Fields, func(f *Field) bool { return f.Column == column && isSo(f.Order) }) != nil
}
