package sdl

import (
	"regexp"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

var objectHeading = regexp.MustCompile(`(?m)^type \w+`)

// markShareable marks the supplied object types @shareable in a subgraph of Apollo Federation 2, since any other subgraph may
// be supplied with them too.
func (x *expander) markShareable(doc *ast.SchemaDocument) {
	link := federationLink(doc)
	if link == nil || !slices.ContainsFunc(x.added, func(added addition) bool { return objectHeading.MatchString(added.text) }) {
		return
	}
	for i, added := range x.added {
		x.added[i].text = objectHeading.ReplaceAllString(added.text, "$0 @shareable")
	}
	e := x.editor(link.Position)
	switch imports := link.Arguments.ForName("import"); {
	case imports == nil:
		end := e.endOfArguments(e.index(link.Position))
		e.replace(end, end, `, import: ["@shareable"])`)
	case strings.Contains(imports.Value.String(), `"@shareable"`):
	case imports.Value.Kind == ast.ListValue:
		start := e.index(imports.Value.Position)
		e.replace(start, start, `["@shareable", `)
	case imports.Value.Kind == ast.StringValue: // one value stands for a list of it
		colon := e.index(imports.Value.Position) - 1
		e.replace(colon, colon, `: ["@shareable",`)
		e.edits = append(e.edits, edit{imports.Value.Position.End, imports.Value.Position.End, "]"})
	}
}

func federationLink(doc *ast.SchemaDocument) *ast.Directive {
	for _, schema := range slices.Concat(doc.Schema, doc.SchemaExtension) {
		for _, link := range schema.Directives.ForNames("link") {
			if url := link.Arguments.ForName("url"); url != nil && strings.Contains(url.Value.Raw, "/federation/v2") {
				return link
			}
		}
	}
	return nil
}
