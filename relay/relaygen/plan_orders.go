package relaygen

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/99designs/gqlgen/codegen"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// planDefaultOrders gives each generated list the defaultOrder of its type's @paginate.
func (p *plan) planDefaultOrders() {
	for _, name := range slices.Sorted(maps.Keys(p.expansion.Orders)) {
		t, order := p.boundTypes[name], p.expansion.Orders[name]
		if t == nil || t.list == nil {
			continue // That it has no model has been said.
		} else if t.list.users != nil {
			p.mistakes.InSchema(order.Position, "defaultOrder is given for %s, whose list is yours; remove it, and set Order in %s", name, t.list.users.Name())
			continue
		}
		for _, key := range order.Keys {
			column := p.columnNamed(t, key.Field)
			if column == nil {
				p.mistakes.InSchema(order.Position, "defaultOrder names %s, which is no column of %s; correct it, or declare a relay.List with that Order", key.Field, t.model)
			} else if slices.ContainsFunc(t.list.Order, func(other sdl.OrderKey) bool { return other.Field == column.Name }) {
				p.mistakes.InSchema(order.Position, "defaultOrder names %s twice; name each field once", key.Field)
			} else {
				key.Field = column.Name
				t.list.Order = append(t.list.Order, key)
			}
		}
	}
}

// columnNamed finds a column by the name of its field in the schema or in the struct, or returns nil.
func (p *plan) columnNamed(t *boundType, name string) *gocode.Field {
	return p.findField(t.model.Columns, p.goName(t.def, t.field(name, nil)))
}

// lostOrder warns that a page will not be in the order of the resolver that it replaces. It returns "" if it will.
func (p *plugin) lostOrder(f *codegen.Field, method *gocode.Method) string {
	tables := p.planned(f).boundTypes
	if len(tables) != 1 {
		return ""
	}
	t := tables[0]
	old, isKnown := p.plan.readOrder(t, method.Orders)
	now := t.list.Order
	if users := t.list.users; users != nil {
		if _, hasOrder := users.Config["Order"]; hasOrder || users.Config == nil {
			return ""
		}
	}
	if len(now) > 0 && !isKnown || isKnown && slices.Equal(t.withoutTieBreak(old), t.withoutTieBreak(now)) {
		return ""
	}

	was, keys := "its rows were ordered by "+strings.Join(method.Orders, ", "), []string{`"createdAt DESC"`}
	if isKnown {
		keys = nil
		for _, key := range old {
			keys = append(keys, strconv.Quote(t.spell(key)))
		}
	} else if len(method.Orders) == 0 || slices.Contains(method.Orders, "") {
		was = "its rows may have had an order"
	}
	remedy := fmt.Sprintf("add `defaultOrder: [%s]` to its @paginate", strings.Join(keys, ", "))
	switch {
	case t.list.users != nil:
		remedy = "set Order in " + t.list.users.Name()
	case len(now) > 0:
		return "Warning: " + was + ", and a page is in the defaultOrder of " + t.def.Name + "; to keep that, set OrderBy here when the client gives none."
	case p.expansion.Paginated[f.Object.Name+"."+f.Name] == nil:
		remedy = "declare a relay.List of " + t.model.String() + " with an Order"
	case !isKnown:
		remedy = "give its @paginate one, as in `defaultOrder: [" + keys[0] + "]`"
	}
	return "Warning: " + was + ", and a page is in key order; to keep that, " + remedy + "."
}

// readOrder reads the SQL that was given to GORM's Order, if it names only the table's columns.
func (p *plan) readOrder(t *boundType, clauses []string) (order []sdl.OrderKey, isKnown bool) {
	for term := range strings.SplitSeq(strings.Join(clauses, ","), ",") {
		key, ok := sdl.ParseOrderKey(strings.NewReplacer(`"`, "", "`", "").Replace(term))
		column := p.findField(t.model.Columns, key.Field)
		if !ok || column == nil {
			return nil, false
		}
		key.Field = column.Name
		order = append(order, key)
	}
	return order, true
}

// withoutTieBreak leaves out the primary key where a list would add it.
func (t *boundType) withoutTieBreak(order []sdl.OrderKey) []sdl.OrderKey {
	last := len(order) - 1
	if last >= 0 && slices.Equal(t.model.Key, []string{order[last].Field}) && order[last].Desc == (last > 0 && order[last-1].Desc) {
		return order[:last]
	}
	return order
}

// spell writes a key as defaultOrder takes it, by the schema's name if the type has that field.
func (t *boundType) spell(key sdl.OrderKey) string {
	key.Field = t.field(key.Field, nil).Name
	return key.String()
}

// checkDefaultOrder finds guarded fields whose values every cursor gives away.
func (w *warner) checkDefaultOrder(t *boundType, ways []way) {
	for _, key := range w.expansion.Orders[t.def.Name].Keys {
		guarded := sdl.FindField(t.def.Fields, key.Field)
		if guarded == nil || !w.hasGuard(guarded.Directives) {
			continue
		}
		directives := fieldNamed(w.data, t.def.Name, guarded.Name).ImplDirectives()
		for _, way := range ways {
			if way.planned.takesArgs() && w.lacks(way, directives) {
				w.warn(way, "%s gives away %s.%s in its cursors, without its %s; take it out of defaultOrder, or put a directive on the connection",
					way, t.def.Name, guarded.Name, named(directives))
			}
		}
	}
}
