package relaygen

import (
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/mistake"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
)

// The plugin cannot tell what a directive is for, so it takes any that runs to be a guard, and warns where a field
// that it serves gives what a guard covers elsewhere.

// way is a field that gives a table's rows.
type way struct {
	*codegen.Field
	planned *field
}

func (w way) String() string { return w.Object.Name + "." + w.Name }

func (w way) isLookUp() bool { return w.planned.kind == nodeField || w.planned.kind == nodesField }

func (w way) isOpen() bool { return !w.HasDirectives() }

func named(directives []*codegen.Directive) string {
	names := make([]string, len(directives))
	for i, d := range directives {
		names[i] = "@" + d.Name
	}
	return strings.Join(names, " ")
}

type warner struct {
	*plugin
	mistake.List
}

func (p *plugin) warnings() []string {
	w := &warner{plugin: p}
	var all []way
	for _, object := range p.data.Objects {
		for _, f := range object.Fields {
			if planned := p.planned(f); planned != nil && planned.kind != idField && planned.kind != pageInfoField {
				all = append(all, way{f, planned})
			}
		}
	}
	for _, t := range sorted(p.plan.boundTypes) {
		ways := slices.DeleteFunc(slices.Clone(all), func(way way) bool { return !slices.Contains(way.planned.boundTypes, t) })
		w.checkKeys(t, ways)
		w.checkDefaultOrder(t, ways)
		w.checkSearch(t, ways)
		switch directives := directivesOf(objectNamed(p.data, t.def.Name)); {
		case t.isScoped():
		case len(directives) > 0:
			w.checkGuardedType(t, directives, ways)
		default:
			w.checkGuardedConnection(t, ways)
		}
	}
	w.checkCrossings(all)
	w.checkSummarized(all)
	w.checkEdgeFields(all)
	w.checkChanges(all)
	w.checkNestedChanges(all)
	w.checkLookUps(all)
	w.checkHandles(all)
	w.checkMarked(all)
	return w.Lines()
}

func (w *warner) warn(at way, format string, a ...any) {
	position := at.Position
	if at.planned.kind == entityField {
		position = at.planned.boundTypes[0].def.Position
	}
	w.InSchema(position, "warning: "+format, a...)
}

// checkGuardedType finds the fields at which a type's own directives do not run.
func (w *warner) checkGuardedType(t *boundType, guards []*codegen.Directive, ways []way) {
	directives := named(guards)
	const remedy = "put a directive on the field, or give %[4]s a RelayScope method"
	for _, way := range ways {
		switch {
		case !w.lacks(way, guards):
		case way.isLookUp() && !w.looksUp(way.Field):
			w.warn(way, "%s has a resolver of yours, so %s does not run when it returns %s; check there, call relaygql.Node or Nodes in it, "+remedy,
				way, directives, t.def.Name, t.model)
		case way.planned.isConnection() && w.plan.connections[way.Type.Name()].Node != t.def:
			w.warn(way, "%s gives whole rows without %s, since gqlgen does not run the directives of %s under a union or an interface; "+remedy,
				way, directives, t.def.Name, t.model)
		case way.planned.givesChanges():
			w.warn(way, "%s answers ids and cursors, which hold the sort values, without the %s of %s; "+remedy, way, directives, t.def.Name, t.model)
		case way.planned.isConnection():
			w.warn(way, "%s answers totalCount, pageInfo and cursors, which hold the sort values, without the %s of %s; "+remedy,
				way, directives, t.def.Name, t.model)
		}
	}
}

// guardedList returns a connection of a type that can be listed only past a guard, or nil.
func guardedList(ways []way, t *boundType) *way {
	lists := slices.DeleteFunc(slices.Clone(ways), func(way way) bool { return !way.planned.isConnection() || !slices.Contains(way.planned.boundTypes, t) })
	if slices.ContainsFunc(lists, func(way way) bool { return way.Object.Root }) {
		lists = slices.DeleteFunc(lists, func(way way) bool { return !way.Object.Root })
	}
	if len(lists) == 0 || slices.ContainsFunc(lists, way.isOpen) {
		return nil
	}
	return &lists[0]
}

// checkGuardedConnection finds other ways to such a type.
func (w *warner) checkGuardedConnection(t *boundType, ways []way) {
	list := guardedList(ways, t)
	if list == nil {
		return
	}
	guard := named(list.ImplDirectives())
	for _, way := range ways {
		if w.lacks(way, list.ImplDirectives()) && (way.planned.isServed() || w.looksUp(way.Field)) {
			w.warn(way, "%s gives %s rows without the %s of %s; put a directive on the field or on the type, or give %s a RelayScope method",
				way, t.def.Name, guard, list, t.model)
		}
	}
}

// checkKeys finds guarded fields whose values a cursor or a filter gives away.
func (w *warner) checkKeys(t *boundType, ways []way) {
	for _, way := range ways {
		for _, argument := range way.planned.arguments {
			for _, name := range argument.Names {
				key := sdl.FindField(t.def.Fields, name.Name)
				if key == nil || name.OfChild != nil || !way.isOpen() || w.hasGuard(argument.Directives) || w.hasGuard(directivesOn(name)) {
					continue
				}
				if f := fieldNamed(w.data, t.def.Name, key.Name); w.hasGuard(key.Directives) && w.lacks(way, f.ImplDirectives()) {
					w.warn(way, "%s gives away %s.%s through %s, without its %s; take it out of %[4]s, or put a directive on the connection",
						way, t.def.Name, f.Name, argument.Name, named(f.ImplDirectives()))
				}
			}
		}
	}
}

// checkEdgeFields finds an edge's fields that show what is guarded in the join table's type.
func (w *warner) checkEdgeFields(ways []way) {
	for _, way := range ways {
		if join := way.planned.boundTypes; way.planned.kind == throughField && way.isOpen() &&
			w.hasGuard(slices.Concat(join[0].def.Directives, join[0].def.Fields.ForName(way.Name).Directives)) {
			w.warn(way, "%s shows %s.%s without its directives; put the same on both", way, join[0].def.Name, way.Name)
		}
	}
}

// directivesOn returns the directives of a filter's field. gqlgen runs none on the value of an enum.
func directivesOn(name sdl.Name) ast.DirectiveList {
	if f := name.In.Fields.ForName(name.Name); f != nil {
		return f.Directives
	}
	return nil
}

func (w *warner) checkLookUps(ways []way) {
	ways = slices.DeleteFunc(slices.Clone(ways), func(way way) bool { return !way.isLookUp() })
	for _, guarded := range ways {
		for _, open := range ways {
			if !guarded.isOpen() && open.isOpen() {
				w.warn(open, "%s gives the rows of %s without its %s; put the same on both", open, guarded, named(guarded.ImplDirectives()))
			}
		}
	}
}

// checkMarked finds to-one fields that ask to be loaded, and still have a resolver from before.
func (w *warner) checkMarked(ways []way) {
	for _, way := range ways {
		method := w.plan.method(way.Object.Definition, way.FieldDefinition)
		if way.planned.kind == toOneField && w.plan.isMarked(way.Object.Definition, way.FieldDefinition) && method != nil && !method.Mentions("One") {
			w.InCode(method.Position, "warning: %s has @relate, but this resolver loads it; to have one query for a whole page, "+
				"delete the method and any `resolver: true` for it, or keep its checks and call %s.One", way, way.planned.relation.goName())
		}
	}
}

// checkHandles finds connections that read another database than the generated resolvers do.
func (w *warner) checkHandles(ways []way) {
	if !slices.ContainsFunc(ways, func(way way) bool { return way.planned.owned }) {
		return
	}
	for _, way := range ways {
		method := w.plan.method(way.Object.Definition, way.FieldDefinition)
		isOneTable := way.planned.kind == rootConnection || way.planned.kind == nestedConnection
		if isOneTable && method != nil && method.Mentions("Page") && !method.Mentions(w.plan.handle()) {
			w.InCode(method.Position, "warning: %s does not read %s, and generated resolvers do; if its handle is chosen for the request, "+
				"choose it in the method `DB(ctx context.Context) *gorm.DB` of %s, in place of the field", way, w.plan.handle(), w.cfg.Resolver.Type)
		}
	}
}
