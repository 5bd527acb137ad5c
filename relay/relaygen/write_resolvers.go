package relaygen

import (
	"errors"
	"fmt"
	"go/types"
	"io/fs"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/config"
	"github.com/99designs/gqlgen/codegen/templates"
	gqlplugin "github.com/99designs/gqlgen/plugin"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/internal/member"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

const firstResolver = `package %s

import "gorm.io/gorm"

// %[2]s holds what the resolvers depend on. It is yours: generating again leaves it as it is.
type %[2]s struct {
	DB *gorm.DB
}
`

// writeResolvers runs resolvergen over the user's files, hiding from it the fields that the plugin owns.
func (p *plugin) writeResolvers(data *codegen.Data) error {
	_, err := os.Stat(p.cfg.Resolver.Filename)
	isNew := errors.Is(err, fs.ErrNotExist)
	if isNew && p.plan.resolvers.Lookup(p.cfg.Resolver.Type) == nil {
		if err := os.MkdirAll(p.cfg.Resolver.Dir(), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(p.cfg.Resolver.Filename, fmt.Appendf(nil, firstResolver, p.cfg.Resolver.Package, p.cfg.Resolver.Type), 0o644); err != nil {
			return err
		}
	}

	visible := *data
	visible.Objects = nil
	for _, object := range data.Objects {
		object := new(*object)
		object.Fields = slices.DeleteFunc(slices.Clone(object.Fields), p.owns)
		p.placeSupplied(object)
		visible.Objects = append(visible.Objects, object)
	}
	// resolvergen takes one implementer, so ours passes on to any other.
	ours := implementer{plugin: p}
	for _, other := range data.Plugins {
		if other, ok := other.(gqlplugin.ResolverImplementer); ok {
			ours.next = other
		}
	}
	visible.Plugins = []any{ours}
	if p.cfg.Resolver.Layout == config.LayoutSingleFile && (isNew || !p.cfg.Resolver.PreserveResolver) {
		return p.writeSingleFile(&visible)
	}
	return p.resolvergen.GenerateCode(&visible)
}

func (p *plugin) planned(f *codegen.Field) *field { return p.plan.fields[f.Object.Name+"."+f.Name] }

func (p *plugin) owns(f *codegen.Field) bool { return p.planned(f) != nil && p.planned(f).owned }

type implementer struct {
	plugin *plugin
	next   gqlplugin.ResolverImplementer
}

// Implement keeps what the user has written. A connection's resolver starts out working.
func (i implementer) Implement(previous string, f *codegen.Field) string {
	stub := stubOf(f)
	planned := i.plugin.planned(f)
	if planned != nil {
		qualifier(relaygqlPath) // A body that was pasted in may name it. It is dropped otherwise.
	}
	switch unwritten := previous == "" || previous == stub; {
	case (unwritten || previous == singleFileStub) && planned != nil && (planned.takesArgs() || planned.kind == entityField) && !f.IsBatch():
		return i.plugin.body(f)
	case planned != nil && planned.isRewritten:
		if strings.HasPrefix(previous, stubNote) || strings.HasPrefix(previous, lackingNote) || strings.HasPrefix(previous, gapsNote) && !i.plugin.plan.isWritten(f) {
			return i.plugin.body(f)
		}
		return gocode.Comments(previous) + i.plugin.body(f)
	case planned != nil && planned.gainsSearch:
		return withSearch(previous, planned)
	case i.next != nil:
		return i.next.Implement(previous, f)
	case unwritten:
		return stub
	}
	return previous
}

// body is the code of a planned field's resolver.
func (p *plugin) body(f *codegen.Field) string {
	planned, db := p.planned(f), p.plan.db()
	switch planned.kind {
	case idField:
		return fmt.Sprintf("return %s.ID(obj), nil", planned.boundTypes[0].list)
	case toOneField:
		return fmt.Sprintf("return %s.One(ctx, %s, obj)", planned.relation, db)
	case nodeField, nodesField:
		function, node := "Node", f.TypeReference
		if planned.kind == nodesField {
			function, node = "Nodes", node.Elem()
		}
		return fmt.Sprintf("return %s%s[%s](ctx, %s, %s, Lists...)", qualifier(relaygqlPath), function, typeName(node.GO), db, f.Args[0].VarName)
	case byKeyField:
		return byKeyBody(f, planned, db)
	case throughField:
		return throughBody(f, planned, db)
	case totalsResolver, groupsResolver, valueResolver:
		return summaryBody(f, planned)
	case changesField, watchField:
		return p.changesBody(f, planned)
	case entityField:
		return entityBody(f, planned, db)
	case pageInfoField:
		return p.copyPageInfo(f)
	}

	var todo string
	if len(planned.extra) > 0 {
		todo = fmt.Sprintf("// TODO: apply %s, for instance with %s.Where.\n", strings.Join(planned.extra, ", "), db)
	}
	switch planned.kind {
	case rootConnection:
		return todo + fmt.Sprintf("return %s.Page(ctx, %s, %s)", planned.boundTypes[0].list, db, args(planned))
	case nestedConnection:
		return todo + fmt.Sprintf("return %s.Page(ctx, %s, obj, %s)", planned.relation, db, args(planned))
	case mergedConnection:
		var sources string
		for _, t := range planned.boundTypes {
			sources += fmt.Sprintf("%s.Source(%q, %s),\n", t.list, t.def.Name, db)
		}
		node := f.TypeReference.Target.(*types.Named).TypeArgs().At(0)
		return todo + fmt.Sprintf("return %sMerge[%s](ctx, %q, %s,\n%s)", qualifier(gocode.RelayPath), typeName(node), f.Name, args(planned), sources)
	}
	// Returning the whole table from, say, viewer.posts would be a leak.
	return fmt.Sprintf("// TODO: say which rows these are, as in %s.Page(ctx, %s.Where(…), relay.Args{…}).\n%s", planned.boundTypes[0].list, db, stubOf(f))
}

const singleFileStub = `panic("not implemented")`

// stubOf is the body that resolvergen gives to a new resolver.
func stubOf(f *codegen.Field) string {
	return fmt.Sprintf("panic(fmt.Errorf(\"not implemented: %v - %v\"))", f.GoFieldName, f.Name)
}

func typeName(t types.Type) string { return templates.CurrentImports.LookupType(t) }

func args(planned *field) string {
	entries := make([]string, len(planned.arguments))
	for i, arg := range planned.arguments {
		entries[i] = argsEntry(arg, templates.ToGoPrivate(arg.Name), qualifier(relaygqlPath))
	}
	if planned.readsSearch {
		entries = append(entries, "Search: "+qualifier(relaygqlPath)+"Search(ctx)")
	}
	return qualifier(gocode.RelayPath) + "Args{" + strings.Join(entries, ", ") + "}"
}

// converters are the functions in package relaygql that arguments go through.
var converters = map[string]string{"orderBy": "Order", "where": "Where"}

func argsEntry(arg sdl.Argument, variable, relaygql string) string {
	switch {
	case converters[arg.Name] != "":
		variable = relaygql + converters[arg.Name] + "(" + variable + ")"
	case arg.Type.NonNull && arg.Name != "since":
		variable = "&" + variable
	}
	return arg.Field + ": " + variable
}

// copyPageInfo fills the user's PageInfo struct, which connections that are not ours share.
// A flag can cost a query, so only what is selected is filled.
func (p *plugin) copyPageInfo(f *codegen.Field) string {
	var cases strings.Builder
	for _, target := range objectNamed(p.data, f.Type.Name()).Fields {
		m := member.Find(target.Name, "PageInfo")
		if m == nil {
			continue
		}
		givesPointer := m.Scalar.Kind() == reflect.Pointer
		assignment := "out.%s = value"
		switch takesPointer := target.TypeReference.IsPtr(); {
		case takesPointer && !givesPointer:
			assignment = "out.%s = &value"
		case givesPointer && !takesPointer:
			assignment = "if value != nil {\nout.%s = *value\n}"
		}
		fmt.Fprintf(&cases, "case %q:\nvalue, err := obj.PageInfo().%s()\nif err != nil {\nreturn nil, err\n}\n"+assignment+"\n", target.Name, m.GoName, target.GoFieldName)
	}
	return fmt.Sprintf("out := new(%s)\nfor _, field := range %sCollectAllFields(ctx) {\nswitch field {\n%s}\n}\nreturn out, nil",
		typeName(f.TypeReference.Target), qualifier(graphqlPath), &cases)
}
