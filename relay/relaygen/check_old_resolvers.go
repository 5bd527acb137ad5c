package relaygen

import (
	"errors"
	"fmt"
	"go/types"
	"os"
	"slices"
	"strings"
	"text/template"

	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/templates"

	"github.com/edgewise-go/edgewise/relay/internal/member"
	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// checkOldResolvers stops at resolvers that were written for a list, or for connection types that are now relay's.
// resolvergen would put their bodies under new signatures, and leave the compiler to explain.
func (p *plugin) checkOldResolvers(data *codegen.Data) error {
	var explanations []func()
	relayTypes := p.plan.relayTypes()
	for _, object := range data.Objects {
		for _, f := range object.Fields {
			method, planned := p.plan.method(object.Definition, f.FieldDefinition), p.planned(f)
			switch {
			case method == nil || f.IsBatch():
			case planned != nil && planned.isConnection() && (returnsRows(method) || p.cfg.Resolver.PreserveResolver && !isConnection(method.Result)):
				explanations = append(explanations, func() { p.explainOldConnection(f, method) })
			case relayTypes[object.Name] != "" && method.Mentions("obj") && len(method.Parameters) > 1 && !strings.Contains(method.Parameters[1], "relay."+relayTypes[object.Name]):
				explanations = append(explanations, func() { p.explainOldMember(f, method, relayTypes[object.Name]) })
			}
		}
	}
	if explanations == nil {
		return nil
	}
	// gqlgen can spell a type only while it renders a file.
	err := templates.Render(templates.Options{
		PackageName: p.cfg.Resolver.Package, Filename: p.scratchPath(), Packages: p.cfg.Packages, Template: "{{ explain }}",
		Funcs: template.FuncMap{"explain": func() string {
			for _, explain := range explanations {
				explain()
			}
			return ""
		}},
	})
	return errors.Join(p.plan.mistakes.Err(), err, os.Remove(p.scratchPath()))
}

func isConnection(typ string) bool { return strings.Contains(typ, "relay.Connection[") }

// returnsRows reports whether a body has yet to be changed to return a connection.
func returnsRows(method *gocode.Method) bool {
	if slices.ContainsFunc(method.Returns, func(typ types.Type) bool { _, ok := typ.Underlying().(*types.Slice); return ok }) {
		return true
	}
	isChanged := isConnection(method.Result) || method.Mentions("relay.Args") ||
		slices.ContainsFunc(method.Returns, func(typ types.Type) bool { return isConnection(typ.String()) })
	return !isChanged && method.HasReturn
}

func (p *plugin) explainOldConnection(f *codegen.Field, method *gocode.Method) {
	var steps []string
	if returnsRows(method) || !method.HasReturn {
		body := p.body(f)
		if planned := p.planned(f); planned.kind == openConnection {
			body = fmt.Sprintf("return %s.Page(ctx, %s.Where(…), %s)", planned.boundTypes[0].list, p.plan.db(), args(planned))
		}
		steps = append(steps, fmt.Sprintf("keep its checks, move its conditions onto %s, and in place of Find, Order and Limit, write\n\t%s",
			p.plan.db(), strings.ReplaceAll(body, "\n", "\n\t")))
	}
	if p.cfg.Resolver.PreserveResolver {
		steps = append(steps, "since preserve_resolver is set, change its signature to\n\t"+f.GoFieldName+f.ShortResolverDeclaration())
	}
	advice := strings.Join(steps, "\n\tand, ")
	if warning := p.lostOrder(f, method); warning != "" && returnsRows(method) {
		advice += "\n\t" + warning
	}
	p.plan.mistakes.InCode(method.Position, "%s.%s is now a connection, and this resolver is from before; %s\n\tThen generate again, though it does not compile yet.",
		f.Object.Name, f.Name, advice)
}

func (p *plugin) explainOldMember(f *codegen.Field, method *gocode.Method, relayType string) {
	remedy := "change the type of obj to that, and read it by its own fields and methods"
	if member.Find(f.Name, relayType) != nil {
		remedy = "delete the method, and any `resolver: true` for it, since that type serves " + f.Name
	}
	p.plan.mistakes.InCode(method.Position, "%s is now %s, and this resolver is from before; %s", f.Object.Name, typeName(f.Object.Reference()), remedy)
}
