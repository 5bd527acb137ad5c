package relaygen

import (
	"reflect"
	"slices"

	"github.com/99designs/gqlgen/codegen"
)

// lacks reports whether a client can get to a field with no directive of its own, and not pass all of these on the way.
func (w *warner) lacks(way way, directives []*codegen.Directive) bool {
	return way.isOpen() && slices.ContainsFunc(directives, func(d *codegen.Directive) bool { return w.reachedWithout(d)[way.Object.Name] })
}

// reachedWithout returns the names of the objects that some path from a root leads to, on which a directive does not run.
func (w *warner) reachedWithout(guard *codegen.Directive) map[string]bool {
	isGuard, reached := sameAs(guard), map[string]bool{}
	var visit func(object *codegen.Object)
	visit = func(object *codegen.Object) {
		if reached[object.Name] {
			return
		}
		reached[object.Name] = true
		for _, f := range object.Fields {
			if slices.ContainsFunc(f.ImplDirectives(), isGuard) {
				continue
			}
			for _, def := range w.plan.possibleTypes(w.plan.schema.Types[f.Type.Name()]) {
				if child := objectNamed(w.data, def.Name); !w.looksUp(f) || !slices.ContainsFunc(directivesOf(child), isGuard) {
					visit(child)
				}
			}
		}
	}
	for _, object := range w.data.Objects {
		if object.Root {
			visit(object)
		}
	}
	return reached
}

// sameAs returns a test for a directive of one name and the same arguments.
func sameAs(guard *codegen.Directive) func(*codegen.Directive) bool {
	return func(d *codegen.Directive) bool {
		return d.Name == guard.Name && slices.EqualFunc(d.Args, guard.Args, func(a, b *codegen.FieldArgument) bool { return reflect.DeepEqual(a.Value, b.Value) })
	}
}
