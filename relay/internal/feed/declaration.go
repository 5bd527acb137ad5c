package feed

import (
	"regexp"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// The catalog does not know which tables a function reads. So its owner declares them, in a line of its comment:
//
//	@reads members, billing."Plans"
//	@reads nothing

var declarationLine = regexp.MustCompile(`(?m)^[ \t]*@reads\b(.*)$`)

// declaredIn returns the tables that a comment declares, and the first line that it cannot read.
func (d *dialect) declaredIn(comment string) (names []Name, isDeclared bool, badLine string) {
	for _, line := range declarationLine.FindAllStringSubmatch(comment, -1) {
		isDeclared = true
		all := d.scan(line[1])
		if len(all) == 1 && all[0].Is("nothing") {
			continue
		}
		for isMore := true; isMore; {
			var name Name
			if len(all) > 2 && all[0].IsName() && all[1].Is(".") {
				name.schema, all = d.nameOf(all[0]), all[2:]
			}
			if len(all) == 0 || !all[0].IsName() || len(all) > 1 && !all[1].Is(",") {
				return nil, true, strings.TrimSpace(line[0])
			}
			name.table, isMore = d.nameOf(all[0]), len(all) > 1
			names, all = append(names, name), all[min(2, len(all)):]
		}
	}
	return names, isDeclared, ""
}

// declared is declaredIn, for a function that a walk has come to.
func (w *walk) declared(function, comment string) (_ []Name, isDeclared bool) {
	names, isDeclared, badLine := w.declaredIn(comment)
	if badLine != "" {
		w.refuse("the comment of the function %s has the line %s; write `@reads` and then tables with commas between, or `@reads nothing`", function, fault.Quote(badLine))
	}
	for _, name := range names {
		w.dependsOn(function, name.schema, name.table)
	}
	return names, isDeclared
}

// refuseUndeclared gives the statement that declares a function's tables, as far as its body shows them. The statement
// lacks only its last part, the comment.
func (w *walk) refuseUndeclared(function, statement, comment string, seen []Name) {
	var tables []string
	for _, name := range seen {
		if text := w.show(name); !slices.Contains(tables, text) {
			tables = append(tables, text)
		}
	}
	if tables == nil {
		tables = []string{"nothing"}
	}
	comment = strings.TrimLeft(comment+"\n@reads "+strings.Join(tables, ", "), "\n")
	literal := "'" + strings.NewReplacer(`\`, `\\`, `'`, `''`, "\n", `\n`).Replace(comment) + "'"
	if w.dialect == postgres && strings.Contains(literal, `\`) {
		literal = "E" + literal
	}
	w.refuse("the function %s hides which tables it reads; check that this names them all, and run it: %s %s", function, statement, literal)
}

var needsNoQuotes = regexp.MustCompile(`^[a-z_][a-z0-9_]*$`)

// show writes a name as a declaration has it.
func (d *dialect) show(name Name) string {
	part := func(text string) string {
		if needsNoQuotes.MatchString(text) && text != "nothing" {
			return text
		}
		return d.quote(text)
	}
	if name.schema == "" {
		return part(name.table)
	}
	return part(name.schema) + "." + part(name.table)
}
