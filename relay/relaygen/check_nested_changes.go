package relaygen

import (
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen"
)

// The changes of a nested connection are a root field. They do not pass what guards the way to the parent, and a directive
// on them gets no parent as obj. Where that could matter, the resolver starts as a stub, and is warned of until a comment in
// it says that the user has seen to each point.

// gap is one way in which changes could get past a guard of their list.
type gap struct {
	subject string // what the user's comment must name
	text    string
}

type gaps []gap

const checkedNote = "Checked:"

func (g gaps) String() string {
	texts := make([]string, len(g))
	for i, gap := range g {
		texts[i] = gap.text
	}
	return strings.Join(texts, ", and ")
}

// checked returns the line that says that the gaps are seen to, or "" if there are none.
func (g gaps) checked() string {
	var subjects []string
	for _, gap := range g {
		if !slices.Contains(subjects, gap.subject) {
			subjects = append(subjects, gap.subject)
		}
	}
	if subjects == nil {
		return ""
	}
	return "// " + checkedNote + " " + strings.Join(subjects, ", ") + "\n"
}

func (g gaps) areCheckedIn(comments string) bool {
	var subjects []string
	for line := range strings.Lines(comments) {
		if list, ok := strings.CutPrefix(line, checkedNote); ok {
			for subject := range strings.SplitSeq(list, ",") {
				subjects = append(subjects, strings.Trim(subject, " .\n"))
			}
		}
	}
	return !slices.ContainsFunc(g, func(gap gap) bool { return !slices.Contains(subjects, gap.subject) })
}

// gapsOf returns nil for the changes of a root list.
func (p *plugin) gapsOf(changes *codegen.Field, planned *field) (found gaps) {
	if !planned.isNested {
		return nil
	}
	parent := objectNamed(p.data, planned.followedOn.Name)
	list := fieldNamed(p.data, parent.Name, planned.followed.Name)
	skips := func(own, guards []*codegen.Directive, of string) {
		for _, d := range guards {
			if !d.SkipRuntime && !slices.ContainsFunc(own, sameAs(d)) {
				found = append(found, gap{"@" + d.Name, "does not run the @" + d.Name + " of " + of})
			}
		}
	}
	own := changes.ImplDirectives()
	if planned.parent != nil && !p.isOpenByID(planned.parent, slices.Concat(own, directivesOf(parent))) {
		found = append(found, gap{"any " + parent.Name, "finds any " + parent.Name + " by its id, past what guards the other ways to one"})
	}
	skips(own, directivesOf(parent), parent.Name)
	skips(own, list.ImplDirectives(), planned.followedName())
	for _, d := range list.ImplDirectives() {
		if slices.ContainsFunc(own, sameAs(d)) {
			found = append(found, gap{"@" + d.Name, "gives @" + d.Name + " no " + parent.Name + " as obj"})
		}
	}
	for _, arg := range list.Args {
		// Both have a first, which means something else in each.
		if i := slices.IndexFunc(changes.Args, func(twin *codegen.FieldArgument) bool { return twin.Name == arg.Name }); i >= 0 && arg.Name != "first" {
			skips(changes.Args[i].Directives, arg.Directives, "the argument "+arg.Name)
		}
	}
	return found
}

// isOpenByID reports whether a root field gives any row of a type to whoever passes these directives.
func (p *plugin) isOpenByID(t *boundType, passed []*codegen.Directive) bool {
	return slices.ContainsFunc(p.data.QueryRoot.Fields, func(f *codegen.Field) bool {
		planned, guards := p.planned(f), f.ImplDirectives()
		for _, arg := range f.Args {
			guards = append(guards, arg.ImplDirectives()...)
		}
		if planned == nil || !slices.Contains(planned.boundTypes, t) ||
			slices.ContainsFunc(guards, func(d *codegen.Directive) bool { return !slices.ContainsFunc(passed, sameAs(d)) }) {
			return false
		}
		switch planned.kind {
		case nodeField, nodesField:
			return planned.owned
		case byKeyField: // Another key may be a secret.
			return planned.owned && slices.Equal(planned.columns, []string{"id"})
		case rootConnection:
			return len(planned.extra) == 0 && !p.plan.hasOwnCode(f.FieldDefinition)
		}
		return false
	})
}

func (w *warner) checkNestedChanges(ways []way) {
	for _, way := range ways {
		gaps := w.gapsOf(way.Field, way.planned)
		switch {
		case len(gaps) == 0:
		case !w.plan.isWritten(way.Field):
			w.warn(way, "%s is a stub, since it %s; add the checks that it needs to the body in its comment", way, gaps)
		case !gaps.areCheckedIn(w.plan.method(way.Object.Definition, way.FieldDefinition).Comments):
			w.warn(way, "%s %s; add the checks that it needs to its resolver, and the comment `%s`", way, gaps, strings.TrimSpace(gaps.checked()))
		}
	}
}
