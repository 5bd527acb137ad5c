package relaygen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/templates"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/sdl"
)

// findChanges takes on the types that give the changes of one of our connections, if that has a changeToken.
func (p *plan) findChanges() {
	for _, def := range p.objects() {
		c := sdl.AsChanges(p.schema, def)
		if c != nil && !p.isUsers(c.Type) && !p.isUsers(c.Upsert) && p.tables[c.Node.Name] != nil && slices.ContainsFunc(sorted(p.connections), func(own *sdl.Connection) bool {
			return own.Edge == c.Edge && own.Type.Fields.ForName("changeToken") != nil
		}) {
			p.changes[def.Name] = c
		}
	}
}

// planChanges plans a root field that gives changes. It returns nil for one whose resolver only the user can write.
func (p *plan) planChanges(def *ast.Definition, f *ast.FieldDefinition, c *sdl.Changes) *field {
	planned := &field{kind: changesField, tables: []*table{p.tables[c.Node.Name]}}
	if def == p.schema.Subscription {
		planned.kind = watchField
	}
	planned.arguments, planned.extra = sdl.Arguments(p.schema, f, sdl.OfChanges)
	if since := planned.argument("since"); since == nil || !since.Type.NonNull || def != p.schema.Query && def != p.schema.Subscription {
		return nil
	}
	if t := planned.tables[0]; !t.takesIDs() {
		p.mistakes.InSchema(f.Position, "%s.%s names removed rows by their ids, and clients have none for %s; have it implement Node, or mark its id @rawId", def.Name, f.Name, t.def.Name)
	}
	p.checkArguments(def, f, planned, "relay.ChangeArgs")
	return planned
}

// narrowedList returns the name of a root connection of a table whose resolver does more than the plugin's would, or "".
func (p *plan) narrowedList(t *table) string {
	for _, f := range p.schema.Query.Fields {
		planned := p.fields[p.schema.Query.Name+"."+f.Name]
		if planned != nil && planned.kind == rootConnection && planned.tables[0] == t && (len(planned.extra) > 0 || !p.isStock(p.method(p.schema.Query, f))) {
			return p.schema.Query.Name + "." + f.Name
		}
	}
	return ""
}

// isStock reports whether a resolver, if it has been written, hands its arguments and the plain database to one call.
func (p *plan) isStock(m *gocode.Method) bool {
	return m == nil || m.Statements == 1 && m.Mentions(p.handle()) && !slices.ContainsFunc(m.Calls, func(call string) bool {
		last := call[strings.LastIndex(call, ".")+1:]
		return call != p.handle() && !strings.HasPrefix(call, "relaygql.") && last != "Page" && last != "Changes" && last != "Watch"
	})
}

func (p *plugin) changesBody(f *codegen.Field, planned *field) string {
	entries := make([]string, len(planned.arguments))
	for i, arg := range planned.arguments {
		entries[i] = argsEntry(arg, templates.ToGoPrivate(arg.Name), qualifier(relaygqlPath))
	}
	arguments := fmt.Sprintf("(ctx, %s, %sChangeArgs{%s})", p.plan.db(), qualifier(gocode.RelayPath), strings.Join(entries, ", "))
	body := fmt.Sprint("return ", planned.tables[0].list, ".Changes", arguments)
	if planned.kind == watchField {
		body = fmt.Sprint("return ", qualifier(relaygqlPath), "Subscribe(ctx, ", planned.tables[0].list, ".Watch", arguments, ")")
	}
	// The whole table's changes would give what that resolver keeps back.
	if list := p.plan.narrowedList(planned.tables[0]); list != "" || len(planned.extra) > 0 {
		return fmt.Sprintf("// TODO: add the checks and the conditions of %s to this:\n// %s\n%s", strings.Join(append(strings.Fields(list), planned.extra...), ", "), body, stubOf(f))
	}
	return body
}

// checkChanges finds changes that give what a connection's resolver has come to keep back.
func (w *warner) checkChanges(ways []way) {
	for _, way := range ways {
		if !way.planned.givesChanges() || way.planned.tables[0].isScoped() {
			continue
		}
		method := w.plan.method(way.Object.Definition, way.FieldDefinition)
		switch list := w.plan.narrowedList(way.planned.tables[0]); {
		case list == "":
		case method == nil || !method.HasReturn:
			w.warn(way, "%s is a stub, since the resolver of %s has checks or conditions of its own; give it the same", way, list)
		case w.plan.isStock(method):
			w.warn(way, "%s lacks the checks and conditions in the resolver of %s; give it the same", way, list)
		}
	}
}
