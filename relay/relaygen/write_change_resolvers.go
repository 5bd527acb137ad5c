package relaygen

import (
	"fmt"
	"go/types"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/templates"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// A resolver of changes calls the resolver of its list, and follows the page that it gets. So a check that is added to the
// list holds for the changes at once. That call depends on the list's arguments, so it is written again on every run,
// until the user changes it.

// These match gocode.Method.Code, which has no spaces.
const (
	plainEntries = `(?:\w+:(?:&?(?:first|after|last|before|skip|around|since|from|through|search)|\w+\.(?:Where\(where\)|Order\(orderBy\)|Search\(ctx\))),?)*`
	findsParent  = `parent,err:=\w+\.Parent\(ctx,(?:r\.)+DB(?:\(ctx\))?,[\w.]+,id\)iferr!=nil\{returnnil,err\}`
	changeArgs   = `\w+\.ChangeArgs\{` + plainEntries + `\}`
)

var (
	// wholeList is the body of a list's resolver as the plugin writes it.
	wholeList = regexp.MustCompile(`^return[\w.]+\.Page\(ctx,(?:r\.)+DB(?:\(ctx\))?,\w+\.Args\{` + plainEntries + `\},?\)$`)
	// wholeTable is a body that reads the table's changes by itself, with no condition.
	wholeTable = regexp.MustCompile(`^return(?:\w+\.Subscribe\(ctx,)?[\w.]+\.(?:Changes|Watch)\(ctx,(?:r\.)+DB(?:\(ctx\))?,` + changeArgs + `,?\)+$`)
	// throughList is a body that calls a list's resolver. It captures that one's name and arguments.
	throughList = regexp.MustCompile(`^(?:` + findsParent + `)?page,err:=r(?:\.\w+(?:\(\))?)*\.(\w+)\(ctx,?(.*?),?\)iferr!=nil\{returnnil,err\}` +
		`return(?:\w+\.Subscribe\(ctx,)?\w+\.(?:Watch)?ChangesOf\(ctx,page,` + changeArgs + `,?\)+$`)
)

// followedList returns the field of Query whose changes a field gives, or nil if the schema does not say.
func (p *plan) followedList(f *ast.FieldDefinition, planned *field, method *gocode.Method) *ast.FieldDefinition {
	lists := p.rootLists(planned.boundTypes[0])
	name := p.expansion.Followed[f.Name].Field
	if method != nil && name == "" {
		if call := throughList.FindStringSubmatch(method.Code); call != nil {
			name = call[1]
		}
	}
	if i := slices.IndexFunc(lists, func(list *ast.FieldDefinition) bool { return list.Name == name || templates.ToGo(list.Name) == name }); i >= 0 {
		return lists[i]
	} else if len(lists) == 1 {
		return lists[0]
	}
	return nil
}

// listCall is a call of a list's resolver from one of its changes.
type listCall struct {
	lookUp    func(qualify func(path string) string) string // the call that finds a nested list's parent, or nil
	method    string                                        // empty if the list has no resolver to call
	arguments []string
	passed    []string // the arguments of the changes that go to the list
	lacking   []string // those of either that only the user can supply or apply
}

func (p *plugin) callOf(f *codegen.Field, planned *field) listCall {
	list := fieldNamed(p.data, planned.followedOn.Name, planned.followed.Name)
	if p.planned(list) == nil || list.IsBatch() {
		return listCall{lacking: []string{"page"}}
	}
	call := listCall{method: p.resolverOf(list.Object, f.Object) + "." + list.GoFieldName}
	if planned.parent != nil {
		call.arguments, call.lookUp = []string{"parent"}, func(qualify func(path string) string) string {
			return fmt.Sprintf("%sParent(ctx, %s, %s, id)", qualify(relaygqlPath), p.plan.db(), planned.parent.list.in(qualify))
		}
	} else if planned.isNested {
		call.arguments, call.lacking = []string{"parent"}, []string{"parent"}
	}
	for _, arg := range list.Args {
		isOwn := p.planned(list).argument(arg.Name) == nil
		// Both have a first, which means something else in each.
		isShared := isOwn && slices.Contains(planned.extra, arg.Name) || !isOwn && (converters[arg.Name] != "" || arg.Name == sdl.SearchArgument) && planned.argument(arg.Name) != nil
		twin := slices.IndexFunc(f.Args, func(other *codegen.FieldArgument) bool {
			return other.Name == arg.Name && other.TypeReference.GO.String() == arg.TypeReference.GO.String()
		})
		value := whenOmitted(arg, isOwn)
		if isShared && twin >= 0 {
			value, call.passed = f.Args[twin].VarName, append(call.passed, arg.Name)
		} else if value == "" {
			value, call.lacking = arg.VarName, append(call.lacking, arg.Name)
		}
		call.arguments = append(call.arguments, value)
	}
	for _, name := range planned.extra {
		if !slices.Contains(call.passed, name) && !slices.Contains(call.lacking, name) {
			call.lacking = append(call.lacking, name)
		}
	}
	return call
}

// resolverOf is how a resolver of a root type reaches those of an object.
func (p *plugin) resolverOf(object, from *codegen.Object) string {
	accessor := templates.UcFirst(object.Name)
	switch {
	case from.Name == object.Name:
		return "r"
	case p.cfg.Resolver.OmitResolverEmbedding:
		return "r.r." + accessor + "()"
	case slices.ContainsFunc(from.Fields, func(f *codegen.Field) bool { return f.GoFieldName == accessor }):
		return "r." + p.cfg.Resolver.Type + "." + accessor + "()"
	}
	return "r." + accessor + "()"
}

// whenOmitted returns Go code for an argument of a list that the client has not given, or "" if there is none.
func whenOmitted(arg *codegen.FieldArgument, isOwn bool) string {
	value := arg.DefaultValue
	if arg.Name == "first" && !isOwn { // A resolver may insist on a size.
		value = &ast.Value{Kind: ast.IntValue, Raw: "1"}
	}
	hasDefault := value != nil && value.Kind != ast.NullValue
	if code := literal(value, arg); hasDefault && code != "" {
		return code
	} else if arg.TypeReference.IsNilable() && (!isOwn || !hasDefault && !arg.Type.NonNull) {
		return "nil"
	}
	return ""
}

// literal spells a number, a string or a boolean in Go, and returns "" for any other value.
func literal(value *ast.Value, arg *codegen.FieldArgument) string {
	typ, isPointer := arg.TypeReference.GO, arg.TypeReference.IsPtr()
	if isPointer {
		typ = typ.(*types.Pointer).Elem()
	}
	basic, isBasic := typ.(*types.Basic)
	if value == nil || !isBasic || !slices.Contains([]string{"Int", "Float", "String", "Boolean"}, arg.Type.Name()) {
		return ""
	}
	code := value.Raw
	if basic.Kind() == types.String {
		code = strconv.Quote(code)
	}
	if !isPointer {
		return code
	} else if basic.Info()&types.IsNumeric != 0 && basic.Kind() != types.Int {
		code = basic.Name() + "(" + code + ")"
	}
	return "new(" + code + ")"
}

// body follows the page that the call gives.
func (c listCall) body(planned *field, qualify func(path string) string) string {
	arguments := slices.DeleteFunc(slices.Clone(planned.arguments), func(arg sdl.Argument) bool { return slices.Contains(c.passed, arg.Name) })
	changes := fmt.Sprintf("%sChangesOf(ctx, page, %s)", qualify(gocode.RelayPath), changeArgsOf(arguments, qualify))
	if planned.kind == watchField {
		changes = fmt.Sprintf("%sSubscribe(ctx, %sWatchChangesOf(ctx, page, %s))", qualify(relaygqlPath), qualify(gocode.RelayPath), changeArgsOf(arguments, qualify))
	}
	const step = "%s, err := %s\nif err != nil {\n\treturn nil, err\n}\n"
	var steps string
	if c.lookUp != nil {
		steps = fmt.Sprintf(step, "parent", c.lookUp(qualify))
	}
	if c.method != "" {
		steps += fmt.Sprintf(step, "page", c.method+"("+strings.Join(append([]string{"ctx"}, c.arguments...), ", ")+")")
	}
	return steps + "return " + changes
}

// isUnchangedIn reports whether a resolver is a call of this kind as the plugin wrote it, perhaps for fewer arguments.
func (c listCall) isUnchangedIn(method *gocode.Method) bool {
	call := throughList.FindStringSubmatch(method.Code)
	if call == nil || !strings.HasSuffix(c.method, "."+call[1]) {
		return false
	}
	known := strings.Split(gocode.Compact(strings.Join(c.arguments, ","))+",nil,where,orderBy,search,", ",")
	return !slices.ContainsFunc(strings.Split(call[2], ","), func(written string) bool { return !slices.Contains(known, written) })
}
