package scaffold

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

// sdlString writes any text as a GraphQL string on one line.
func sdlString(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case r <= 0xFFFF && !unicode.IsPrint(r):
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}

// description writes a comment from the database as a description. Generators copy descriptions into Go comments, so
// it keeps to one line of printable text.
func description(text string) string {
	return sdlString(strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " "))
}

// aboutColumn is what a field's name and type do not say, or "".
func aboutColumn(f *mapping.Field) string {
	var parts []string
	if f.Comment != "" {
		parts = append(parts, f.Comment)
	}
	if !strings.EqualFold(strings.NewReplacer("_", "", " ", "").Replace(f.Name), f.GraphQL) {
		parts = append(parts, "The column "+mapping.Show(f.Name)+".")
	}
	if len(f.Labels) > 0 && f.Shape != catalog.AsEnum {
		labels := make([]string, len(f.Labels))
		for i, label := range f.Labels {
			labels[i] = mapping.Show(label)
		}
		parts = append(parts, "One of: "+strings.Join(labels, ", ")+".")
	}
	return strings.Join(parts, " ")
}

func aboutRelation(r *mapping.Relation) string {
	columns := func(fields []*mapping.Field) string { return mapping.ShowColumns(mapping.Columns(fields)) }
	switch {
	case r.Through != nil:
		return fmt.Sprintf("Every %s that the table %s joins to this row.", r.Target.Name, mapping.Show(r.Through.FullName()))
	case r.Many:
		return fmt.Sprintf("Every %s whose %s refers to this row.", r.Target.Name, columns(r.To))
	case !r.HoldsKey:
		return fmt.Sprintf("The %s whose %s refers to this row.", r.Target.Name, columns(r.To))
	default:
		return fmt.Sprintf("The %s that %s refers to.", r.Target.Name, columns(r.From))
	}
}

// sdlList writes names as the value of an argument that is indented by four spaces, on several lines if they are many.
func sdlList(names []string) string {
	const width, indent = 100, "      "
	names = slices.Clone(names)
	for i, name := range names {
		names[i] = sdlString(name)
	}
	if line := strings.Join(names, ", "); len(line) <= width {
		return "[" + line + "]"
	}
	lines := []string{names[0]}
	for _, name := range names[1:] {
		if last := &lines[len(lines)-1]; len(*last)+len(name) <= width {
			*last += ", " + name
		} else {
			lines = append(lines, name)
		}
	}
	return "[\n" + indent + strings.Join(lines, "\n"+indent) + "\n    ]"
}

// totals writes the arguments of @paginate that ask for totals and groups.
func totals(t *mapping.Type) string {
	if len(t.GroupBy()) == 0 {
		return "totals: " + sdlList(t.Totals())
	}
	return "totals: " + sdlList(t.Totals()) + "\n    groupBy: " + sdlList(t.GroupBy())
}

// paginate writes the directive of a nested connection.
func paginate(r *mapping.Relation) string {
	var arguments []string
	if r.Edge != nil {
		arguments = append(arguments, "edge: "+sdlString(r.Edge.Name))
	}
	if r.HasChanges {
		arguments = append(arguments, r.Argument())
	}
	if arguments == nil {
		return "@paginate"
	}
	return "@paginate(" + strings.Join(arguments, ", ") + ")"
}

// relate writes a relation's link as the plugin's directive.
func relate(r *mapping.Relation) string {
	fields := func(fields []*mapping.Field) string {
		return stringList(fields, func(f *mapping.Field) string { return f.Go })
	}
	columns := func(columns []*catalog.Column) string {
		return stringList(columns, func(c *catalog.Column) string { return c.Name })
	}
	link := "from: " + fields(r.From) + ", to: " + fields(r.To)
	if r.Through == nil {
		return "@relate(" + link + ")"
	}
	return fmt.Sprintf("@relate(\n    %s\n    through: %s, throughFrom: %s, throughTo: %s\n  )",
		link, sdlString(r.Through.GORMName()), columns(r.ThroughFrom), columns(r.ThroughTo))
}

func stringList[T any](items []T, name func(T) string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = sdlString(name(item))
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
