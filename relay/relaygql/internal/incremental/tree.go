package incremental

import (
	"encoding/json"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// value is a place in the answer.
type value struct {
	typ        *ast.Type
	selections ast.SelectionSet // as gqlgen runs them

	// It is an object, a list, or else JSON that is sent as it is.
	object *ast.Definition
	fields map[string]*value
	items  []*value
	json   json.RawMessage

	errors  gqlerror.List // here, or below a null
	awaits  []string      // the labels of gqlgen's parts that may yet bring it
	failed  bool          // each of those was null
	waiting []func()      // to call once it awaits nothing
}

// isAbsent reports whether no part has brought the value, and none will.
func (v *value) isAbsent() bool {
	return v.json == nil && v.object == nil && v.items == nil && len(v.awaits) == 0 && !v.failed
}

func isNull(text json.RawMessage) bool { return string(text) == "null" }

// tree is all that gqlgen has sent.
type tree struct {
	schema    *ast.Schema
	operation *graphql.OperationContext
	root      *value
	late      []*value      // every value that has awaited a part
	loose     gqlerror.List // errors that belong to no field
}

func (t *tree) fill(v *value, text json.RawMessage) {
	v.json = text
	if len(v.selections) == 0 || isNull(text) {
		return
	}
	if v.typ.Elem != nil {
		var items []json.RawMessage
		if json.Unmarshal(text, &items) == nil && len(items) > 0 {
			v.json = nil
			for _, item := range items {
				element := &value{typ: v.typ.Elem, selections: v.selections}
				t.fill(element, item)
				v.items = append(v.items, element)
			}
		}
		return
	}

	var members map[string]json.RawMessage
	if json.Unmarshal(text, &members) != nil {
		return // the transport reports what is not JSON
	}
	typeName := v.typ.Name()
	if t.schema.Types[typeName].IsAbstractType() {
		_ = json.Unmarshal(members[typeAlias], &typeName) // without it, the value is sent as it is
	}
	if object := t.schema.Types[typeName]; object != nil && object.Kind == ast.Object {
		v.object, v.json, v.fields = object, nil, make(map[string]*value, len(members))
		t.fillFields(v, members)
	}
}

func (t *tree) fillFields(v *value, members map[string]json.RawMessage) {
	for _, field := range graphql.CollectFields(t.operation, v.selections, typeNames(t.schema, v.object)) {
		text := members[field.Alias]
		// gqlgen writes null for a late field. Should it leave one out, that is awaited all the same.
		mayBeLate := field.IsDeferred() && v != t.root
		if text == nil && !mayBeLate || v.fields[field.Alias] != nil {
			continue
		}
		child := &value{typ: field.Definition.Type, selections: field.Selections}
		if own := v.object.Fields.ForName(field.Name); own != nil { // an interface's may be looser
			child.typ = own.Type
		}
		v.fields[field.Alias] = child
		t.fill(child, text)
		// This null may also be the value itself, if the field has no resolver. Nothing tells but that no part brings it.
		if mayBeLate && (isNull(text) || text == nil) {
			for _, deferral := range field.Deferrables {
				child.awaits = append(child.awaits, deferral.Label)
			}
			t.late = append(t.late, child)
		}
	}
}

// find follows a path as far as the tree goes, and reports whether that is all the way.
func (t *tree) find(path ast.Path) (*value, bool) {
	v := t.root
	for _, step := range path {
		var next *value
		switch step := step.(type) {
		case ast.PathName:
			next = v.fields[string(step)]
		case ast.PathIndex:
			if int(step) < len(v.items) {
				next = v.items[step]
			}
		}
		if next == nil {
			return v, false
		}
		v = next
	}
	return v, true
}

func (t *tree) place(errs gqlerror.List) {
	for _, err := range errs {
		if v, _ := t.find(err.Path); v == t.root {
			t.loose = append(t.loose, err)
		} else {
			v.errors = append(v.errors, err)
		}
	}
}

// merge adds one of gqlgen's later parts.
func (t *tree) merge(part *graphql.Response) {
	parent, isThere := t.find(part.Path)
	if len(parent.awaits) > 0 { // it has overtaken the part that holds its object
		parent.waiting = append(parent.waiting, func() { t.merge(part) })
		return
	}
	if !isThere || parent.object == nil { // an error has since made its object null
		return
	}
	var members map[string]json.RawMessage
	if json.Unmarshal(part.Data, &members) != nil {
		broken := problem.New(relay.ErrInternal, "internal error")
		broken.Path, t.loose = part.Path, append(t.loose, broken)
	}
	var due []*value
	for _, field := range graphql.CollectFields(t.operation, parent.selections, typeNames(t.schema, parent.object)) {
		if v := parent.fields[field.Alias]; v != nil && slices.Contains(v.awaits, part.Label) && !slices.Contains(due, v) {
			due = append(due, v)
			if members[field.Alias] != nil {
				t.fill(v, members[field.Alias])
			}
		}
	}
	t.place(part.Errors)

	var causes gqlerror.List
	for _, v := range due {
		causes = append(causes, v.errors...)
	}
	for _, v := range due {
		v.awaits = slices.DeleteFunc(v.awaits, func(label string) bool { return members != nil || label == part.Label })
		v.failed = members == nil && len(v.awaits) == 0
		if v.failed {
			v.errors = causes
		}
	}
	wake(due)
}

// finish takes whatever is still null to be so.
func (t *tree) finish() {
	for _, v := range t.late {
		v.awaits = nil
	}
	wake(t.late)
}

func wake(values []*value) {
	for _, v := range values {
		if len(v.awaits) == 0 {
			waiting := v.waiting
			v.waiting = nil
			for _, resume := range waiting {
				resume()
			}
		}
	}
}
