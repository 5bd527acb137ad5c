package relaygen

import (
	"fmt"
	"strings"

	"github.com/99designs/gqlgen/codegen"

	"github.com/edgewise-go/edgewise/relay/internal/gql/mistake"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
)

// report says what the plugin has done to the project, since most of it is in files that nobody reads.
func (p *plugin) report() string {
	var out strings.Builder
	list := func(heading string, includes func(*codegen.Field) bool) {
		for _, object := range p.data.Objects {
			var names []string
			for _, f := range object.Fields {
				if includes(f) {
					names = append(names, object.Name+"."+f.Name)
				}
			}
			if names != nil {
				fmt.Fprintf(&out, "%s  %s\n", heading, strings.Join(names, ", "))
				heading = ""
			}
		}
	}
	list("relaygen serves:\n", func(f *codegen.Field) bool {
		planned := p.planned(f)
		return planned != nil && planned.kind != pageInfoField && planned.kind != valueResolver && planned.isServed()
	})
	list("relaygen leaves these associations as your code fills them; to have one loaded, mark it @relate, or a list @paginate:\n", p.isLeftAlone)
	for _, line := range append(p.plan.keptNotices(), p.warnings()...) {
		fmt.Fprintln(&out, line)
	}
	return out.String()
}

func (p *plugin) isLeftAlone(f *codegen.Field) bool {
	parent, child := p.plan.boundTypes[f.Object.Name], p.plan.boundTypes[f.Type.Name()]
	return parent != nil && child != nil && (parent.core || child.core) && !f.IsResolver && f.IsVariable() &&
		p.plan.findField(parent.model.Associations, f.GoFieldName) != nil
}

func (p *plan) keptNotices() []string {
	const notice = "%s.%s is served because an earlier relaygen served it unasked; to say so, write `%s`; to stop, delete the line `%s` from %s"
	var notices mistake.List
	for _, name := range p.expansion.Kept {
		query := p.schema.Query
		notices.InSchema(query.Position, notice, query.Name, name, sdl.LookUps[name], keepPrefix+methodName(p.cfg, query.Name, name), generatedFile)
	}
	for _, t := range p.keptToOnes {
		typeName, f := t.parent.def.Name, t.field
		notices.InSchema(f.Position, notice, typeName, f.Name, fmt.Sprintf("%s: %s @relate", f.Name, f.Type), keepPrefix+methodName(p.cfg, typeName, f.Name), generatedFile)
	}
	return notices.Lines()
}
