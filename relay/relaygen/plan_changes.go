package relaygen

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/templates"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// findChanges takes on the types that give the changes of one of our connections, if that has a changeToken.
func (p *plan) findChanges() {
	for _, def := range p.objects() {
		c := sdl.AsChanges(p.schema, def)
		if c != nil && !p.isUsers(c.Type) && !p.isUsers(c.Upsert) && p.boundTypes[c.Node.Name] != nil && slices.ContainsFunc(sorted(p.connections), func(own *sdl.Connection) bool {
			return own.Edge == c.Edge && own.Type.Fields.ForName("changeToken") != nil
		}) {
			p.changes[def.Name] = c
		}
	}
}

// planChanges plans a root field that gives changes. It returns nil for one whose resolver only the user can write.
func (p *plan) planChanges(def *ast.Definition, f *ast.FieldDefinition, c *sdl.Changes) *field {
	planned := &field{kind: changesField, boundTypes: []*boundType{p.boundTypes[c.Node.Name]}}
	if def == p.schema.Subscription {
		planned.kind = watchField
	}
	p.readArguments(f, planned, sdl.OfChanges)
	if since := planned.argument("since"); since == nil || !since.Type.NonNull || def != p.schema.Query && def != p.schema.Subscription {
		return nil
	}
	p.checkRemovedIDs(def, f, planned.boundTypes[0])
	p.exposeArguments(def, f, planned)
	return planned
}

// checkRemovedIDs checks that clients hold the ids by which changes name rows.
func (p *plan) checkRemovedIDs(def *ast.Definition, f *ast.FieldDefinition, t *boundType) {
	const mistake = "%s.%s names removed rows by their ids, and clients have none for %s; have it implement Node, or "
	switch users := t.list.users; {
	case t.takesIDs():
	case users == nil:
		p.mistakes.InSchema(f.Position, mistake+"mark its id @rawId", def.Name, f.Name, t.def.Name)
	case users.Config == nil || users.Config["RawIDs"].IsOpen:
		p.mistakes.InSchema(f.Position, mistake+"set `RawIDs: true` in %s and mark its id @rawId", def.Name, f.Name, t.def.Name, users.Name())
	case !users.Config["RawIDs"].IsTrue:
		p.mistakes.InSchema(f.Position, mistake+"set `RawIDs: true` in %s", def.Name, f.Name, t.def.Name, users.Name())
	default:
		p.checkDeclaredKey(t)
	}
}

// linkChanges gives each field of changes its list, once every list is planned.
func (p *plan) linkChanges() {
	for _, def := range p.objects() {
		for _, f := range def.Fields {
			if planned := p.fields[def.Name+"."+f.Name]; planned != nil && planned.givesChanges() && !p.linkNested(f, planned, p.method(def, f)) {
				planned.followed, planned.followedOn = p.followedList(f, planned, p.method(def, f)), p.schema.Query
			}
		}
	}
}

// followedName is that of the list whose changes a field gives, as in "Channel.messages".
func (f *field) followedName() string { return f.followedOn.Name + "." + f.followed.Name }

// rootLists returns the fields of Query that page a table.
func (p *plan) rootLists(t *boundType) []*ast.FieldDefinition {
	return slices.DeleteFunc(slices.Clone(p.schema.Query.Fields), func(f *ast.FieldDefinition) bool {
		planned := p.fields[p.schema.Query.Name+"."+f.Name]
		return planned == nil || planned.kind != rootConnection || planned.boundTypes[0] != t
	})
}

// narrowedList returns the name of a list that may keep back what the table's changes would give, or "".
func (p *plan) narrowedList(changes *field) string {
	for _, f := range p.rootLists(changes.boundTypes[0]) {
		name := p.schema.Query.Name + "." + f.Name
		if (changes.followed == nil || changes.followed == f) && (len(p.fields[name].extra) > 0 || p.hasOwnCode(f)) {
			return name
		}
	}
	return ""
}

// hasOwnCode reports whether a list's resolver does more than hand its arguments and the plain database to Page.
func (p *plan) hasOwnCode(list *ast.FieldDefinition) bool {
	method := p.method(p.schema.Query, list)
	return method != nil && !wholeList.MatchString(method.Code)
}

// The notes that a stub of changes begins with.
const (
	stubNote    = "// TODO: add the checks and the conditions of "
	lackingNote = "// TODO: supply or apply "
	gapsNote    = "// TODO: add the checks that this needs, since it "
)

// settleChanges finds the resolvers of changes that are still the plugin's to write, and refuses those that it would have
// to mend and cannot.
func (p *plugin) settleChanges(data *codegen.Data) {
	for _, object := range data.Objects {
		for _, f := range object.Fields {
			if planned := p.planned(f); planned != nil && planned.givesChanges() {
				p.settleResolverOfChanges(f, planned)
				if !planned.isRewritten {
					p.plan.checkArgumentsAreUsed(object.Definition, f.FieldDefinition, planned, "relay.ChangeArgs")
				}
			}
		}
	}
}

func (p *plugin) settleResolverOfChanges(f *codegen.Field, planned *field) {
	method := p.plan.method(f.Object.Definition, f.FieldDefinition)
	if method == nil || planned.followed == nil {
		return
	}
	call, isWhole := p.callOf(f, planned), wholeTable.MatchString(method.Code)
	canRewrite := len(call.lacking) == 0 && !p.cfg.Resolver.PreserveResolver
	planned.isRewritten = canRewrite && (isWhole || call.isUnchangedIn(method) || method.Code == gocode.Compact(stubOf(f)))
	if !canRewrite && isWhole && (planned.isNested || p.plan.hasOwnCode(planned.followed)) {
		var todo string
		if len(call.lacking) > 0 {
			todo = ", with a value of your choosing for " + strings.Join(call.lacking, " and ")
		}
		body := call.body(planned, func(pkg string) string { return path.Base(pkg) + "." })
		p.plan.mistakes.InCode(method.Position, "%s.%s gives what the resolver of %s may keep back; in place of its body, write this%s:\n\t%s",
			f.Object.Name, f.Name, planned.followedName(), todo, strings.ReplaceAll(body, "\n", "\n\t"))
	}
}

func changeArgsOf(arguments []sdl.Argument, qualify func(path string) string) string {
	entries := make([]string, len(arguments))
	for i, arg := range arguments {
		entries[i] = argsEntry(arg, templates.ToGoPrivate(arg.Name), qualify(relaygqlPath))
	}
	return qualify(gocode.RelayPath) + "ChangeArgs{" + strings.Join(entries, ", ") + "}"
}

func (p *plugin) changesBody(f *codegen.Field, planned *field) string {
	if planned.followed != nil {
		call := p.callOf(f, planned)
		body := call.body(planned, qualifier)
		switch gaps := p.gapsOf(f, planned); {
		case len(call.lacking) > 0:
			return stubAround(lackingNote+strings.Join(call.lacking, ", ")+" in this:", gaps.checked()+body, f)
		case len(gaps) > 0 && !p.plan.isWritten(f):
			return stubAround(gapsNote+gaps.String()+":", gaps.checked()+body, f)
		}
		return body
	}
	arguments := fmt.Sprintf("(ctx, %s, %s)", p.plan.db(), changeArgsOf(planned.arguments, qualifier))
	body := fmt.Sprint("return ", planned.boundTypes[0].list, ".Changes", arguments)
	if planned.kind == watchField {
		body = fmt.Sprint("return ", qualifier(relaygqlPath), "Subscribe(ctx, ", planned.boundTypes[0].list, ".Watch", arguments, ")")
	}
	// The whole table's changes would give what that resolver keeps back.
	if list := p.plan.narrowedList(planned); list != "" || len(planned.extra) > 0 {
		return stubAround(stubNote+strings.Join(append(strings.Fields(list), planned.extra...), ", ")+" to this:", body, f)
	}
	return body
}

// stubAround returns a stub that has, in a comment, a body for the user to complete.
func stubAround(note, body string, f *codegen.Field) string {
	return note + strings.ReplaceAll("\n"+body, "\n", "\n// ") + "\n" + stubOf(f)
}

// isWritten reports whether a field has a resolver that is no stub.
func (p *plan) isWritten(f *codegen.Field) bool {
	method := p.method(f.Object.Definition, f.FieldDefinition)
	return method != nil && method.HasReturn
}

// checkChanges finds changes that are not held to their list's resolver.
func (w *warner) checkChanges(ways []way) {
	const remedy = "call that resolver in it, and pass the page to relay.ChangesOf or relay.WatchChangesOf"
	for _, way := range ways {
		if !way.planned.givesChanges() || way.planned.isRewritten {
			continue
		}
		method, list := w.plan.method(way.Object.Definition, way.FieldDefinition), w.plan.narrowedList(way.planned)
		isWritten := w.plan.isWritten(way.Field)
		switch {
		case isWritten && list != "" && wholeTable.MatchString(method.Code):
			w.warn(way, "%s lacks the checks and conditions in the resolver of %s; "+remedy, way, list)
		case isWritten && way.planned.followed != nil && wholeTable.MatchString(method.Code):
			w.warn(way, "%s would lack any check that the resolver of %s gains; "+remedy, way, way.planned.followedName())
		case isWritten:
		case way.planned.followed != nil:
			if lacking := w.callOf(way.Field, way.planned).lacking; lacking != nil {
				w.warn(way, "%s is a stub, since only you can supply or apply %s between it and the resolver of %s; "+remedy,
					way, strings.Join(lacking, " and "), way.planned.followedName())
			}
		case list != "":
			w.warn(way, "%s is a stub, since the resolver of %s has checks or conditions of its own; "+remedy, way, list)
		}
	}
}
