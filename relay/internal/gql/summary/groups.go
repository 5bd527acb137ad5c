package summary

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/internal/calendar"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gql/input"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/totals"
)

// Groups returns the page of groups that a field selects of another page's list. It reads the arguments as the client
// sent them, which it can before the field has begun to run.
func Groups(operation *graphql.OperationContext, page *pager.Page, field graphql.CollectedField) (*pager.Page, error) {
	given := field.ArgumentMap(operation.Variables)
	args, err := readArguments(given)
	if err != nil {
		return nil, err
	}
	var keys []graphql.CollectedField
	for _, f := range slices.Concat(fieldsAt(operation, field, "nodes"), fieldsAt(operation, field, "edges", "node")) {
		switch f.Name {
		case "totals":
			Select(&args.Totals, operation, f)
		case "key":
			keys = append(keys, fieldsAt(operation, f)...)
		}
	}
	for element := range input.Elements(reflect.ValueOf(given["by"])) {
		members := enumsIn(element)
		by := totals.By{Field: members["field"], Name: members["field"], Per: calendar.Period(members["per"]), IsUnread: true}
		if i := slices.IndexFunc(keys, func(f graphql.CollectedField) bool { return model.Fold(f.Name) == model.Fold(by.Field) }); i >= 0 {
			by.Name, by.IsUnread = keys[i].Name, false
		}
		if origin := engine.OriginOf(page); origin != nil {
			if by.Field, err = PathOf(origin.List, by.Field); err != nil {
				return nil, err
			}
		}
		args.By = append(args.By, by)
	}
	return totals.OpenGroups(page, args)
}

// readArguments reads all but by.
func readArguments(given map[string]any) (args totals.GroupArgs, err error) {
	text := func(name string) *string {
		if given[name] == nil {
			return nil
		}
		return new(fmt.Sprint(given[name]))
	}
	size := func(name string) *int {
		n, invalid := graphql.UnmarshalInt(given[name])
		if given[name] == nil || invalid != nil { // which the executor refuses
			return nil
		}
		return &n
	}
	args.Paging = pager.Args{First: size("first"), Last: size("last"), After: text("after"), Before: text("before")}
	order := enumsIn(input.Given(reflect.ValueOf(given["orderBy"])))
	args.OrderBy.Total, args.OrderBy.Field = CutOrder(order["field"])
	args.OrderBy.Desc = order["direction"] == "DESC"
	if zone := text("timeZone"); zone != nil {
		args.TimeZone, err = totals.Location(*zone)
	}
	return args, err
}

func enumsIn(object reflect.Value) map[string]string {
	values := map[string]string{}
	if input.IsObject(object) {
		for name, value := range input.Members(object) {
			values[name] = fmt.Sprint(value)
		}
	}
	return values
}

// PathOf finds what a name such as TRACK_GENRE stands for: the list's own field or relation, or else one that a relation leads to.
func PathOf(l *model.List, name string) (string, error) {
	paths := pathsOf(l, name)
	if len(paths) != 1 {
		return "", fault.New(fault.Internal, "groups of %s cannot be by %s, which stands for %d of its fields and paths", l.Name, fault.Quote(name), len(paths))
	}
	return paths[0], nil
}

// pathsOf returns the shortest.
func pathsOf(l *model.List, name string) (paths []string) {
	if l.Field(name) != nil || l.Relation(name) != nil {
		return []string{name}
	}
	for _, r := range l.Relations() {
		if rest, ok := strings.CutPrefix(model.Fold(name), model.Fold(r.Name)); ok && rest != "" && r.Link.Through == "" {
			for _, path := range pathsOf(r.Child, rest) {
				paths = append(paths, r.Name+"."+path)
			}
		}
	}
	steps := func(path string) int { return strings.Count(path, ".") }
	slices.SortStableFunc(paths, func(a, b string) int { return steps(a) - steps(b) })
	if longer := slices.IndexFunc(paths, func(path string) bool { return steps(path) > steps(paths[0]) }); longer >= 0 {
		return paths[:longer]
	}
	return paths
}
