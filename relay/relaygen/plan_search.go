package relaygen

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/99designs/gqlgen/codegen"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// isSearched reports whether the schema or the user's own list says which of a type's fields to search.
func (p *plan) isSearched(t *boundType) bool {
	_, inSchema := p.expansion.Searches[t.def.Name]
	return inSchema || t.list != nil && t.list.users != nil && declaresSearch(t.list.users)
}

func declaresSearch(list *gocode.Variable) bool {
	_, isSet := list.Config["Search"]
	return isSet
}

// readArguments takes a field's search for package relay's only if its rows can be searched. On any other list, an argument
// of that name is the user's own.
func (p *plan) readArguments(f *ast.FieldDefinition, planned *field, places []string) {
	if !slices.ContainsFunc(planned.boundTypes, func(t *boundType) bool { return !p.isSearched(t) }) {
		places = append(slices.Clip(places), sdl.SearchArgument)
	}
	planned.arguments, planned.extra = sdl.Arguments(p.schema, f, places)
}

// isRelevance reports whether a value of an order enum is that of a search, and no field's.
func (p *plan) isRelevance(t *boundType, name sdl.Name) bool {
	if supplied, ok := p.expansion.Relevance[t.def.Name]; ok && p.expansion.Supplied[name.In.Name] {
		return name.Name == supplied
	}
	return name.In.Kind == ast.Enum && p.isSearched(t) && model.IsRelevance(name.Name) && sdl.FindField(t.def.Fields, name.Name) == nil
}

// planSearches gives each generated list the search of its type's @paginate.
func (p *plan) planSearches() {
	for _, name := range slices.Sorted(maps.Keys(p.expansion.Searches)) {
		t, search := p.boundTypes[name], p.expansion.Searches[name]
		if t == nil || t.list == nil {
			continue // That it has no model has been said.
		}
		for _, field := range search.Fields {
			if column := p.columnNamed(t, field); column == nil {
				p.mistakes.InSchema(search.Position, "search names %s, which is no column of %s; take it out", field, t.model)
			} else {
				t.list.Search = append(t.list.Search, column.Name)
			}
		}
		if users := t.list.users; users != nil && users.Config != nil && !users.Config["Search"].IsOpen &&
			!slices.EqualFunc(users.Config["Search"].Values, t.list.Search, sdl.SameName) {
			p.mistakes.InCode(users.Position, "%s does not search the fields that @paginate names; set `Search: %s` in it", users.Name(), stringsLiteral(t.list.Search))
		}
	}
}

// plainPage is the body of a root or a nested list's resolver as the plugin writes it.
var plainPage = regexp.MustCompile(`^return[\w.]+\.Page\(ctx,(?:r\.)+DB(?:\(ctx\))?,(?:obj,)?\w+\.Args\{` + plainEntries + `\},?\)$`)

// gainsSearch reports whether a list has come to be searched, and its resolver is still so plain that this can be added.
func (p *plan) gainsSearch(planned *field, method *gocode.Method) bool {
	return method != nil && planned.argument(sdl.SearchArgument) != nil && !method.Mentions(sdl.SearchArgument) && !readsSearchItself(method) &&
		!p.cfg.Resolver.PreserveResolver && plainPage.MatchString(method.Code)
}

func withSearch(body string, planned *field) string {
	at := strings.LastIndex(body, "Args{") + len("Args{")
	return body[:at] + argsEntry(*planned.argument(sdl.SearchArgument), sdl.SearchArgument, "") + ", " + body[at:]
}

func readsSearchItself(method *gocode.Method) bool {
	return method != nil && method.Mentions("relaygql.Search")
}

// omitSearchParameters takes search out of the Go signature of each resolver that reads it from its context, and of the
// changes that are taken from such a resolver's page.
func (p *plugin) omitSearchParameters(data *codegen.Data) {
	for _, object := range data.Objects {
		for _, f := range object.Fields {
			planned, method := p.planned(f), p.plan.method(object.Definition, f.FieldDefinition)
			list := planned
			if planned != nil && planned.followed != nil && (method == nil || throughList.MatchString(method.Code)) {
				list, method = p.plan.fields[planned.followedName()], p.plan.method(planned.followedOn, planned.followed)
			}
			if !readsSearchItself(method) && (list == nil || !list.readsSearch) {
				continue
			}
			f.Args = slices.DeleteFunc(f.Args, func(arg *codegen.FieldArgument) bool { return arg.Name == sdl.SearchArgument })
			if planned != nil {
				planned.arguments = slices.DeleteFunc(planned.arguments, func(arg sdl.Argument) bool { return arg.Name == sdl.SearchArgument })
			}
		}
	}
}

// checkSearch finds guarded fields whose words a search gives away.
func (w *warner) checkSearch(t *boundType, ways []way) {
	names := t.list.searched()
	for _, guarded := range t.def.Fields {
		column := w.plan.columnNamed(t, guarded.Name)
		if column == nil || !w.hasGuard(guarded.Directives) || !slices.ContainsFunc(names, func(name string) bool { return sdl.SameName(name, column.Name) }) {
			continue
		}
		directives := fieldNamed(w.data, t.def.Name, guarded.Name).ImplDirectives()
		for _, way := range ways {
			if way.planned.takesArgs() && way.Arguments.ForName(sdl.SearchArgument) != nil && w.lacks(way, directives) {
				w.warn(way, "%s gives away the words of %s.%s by its search, without its %s; take it out of the search, or put a directive on the connection",
					way, t.def.Name, guarded.Name, named(directives))
			}
		}
	}
}

func (l *list) searched() []string {
	switch {
	case l == nil:
		return nil
	case l.Search == nil && l.users != nil:
		return l.users.Config["Search"].Values
	}
	return l.Search
}
