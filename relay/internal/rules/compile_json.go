package rules

import (
	"encoding/json"
	"slices"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// readJSONComparisons reads {path: [a, b], eq: 1}. With no path, it is the whole document that is compared.
func (c *compiler) readJSONComparisons(f *model.Field, d domain, n *node, path string) model.Condition {
	if !c.needEntries(n, path, "{path: [owner], eq: $sub}") {
		return always
	}
	keys, known := c.readJSONPath(n.get("path"), path+".path"), []string{"path"}
	for _, op := range model.JSONOperators {
		known = append(known, string(op))
	}
	var terms []model.Condition
	for _, e := range n.entries {
		if !slices.Contains(known, e.key) {
			c.unknown(e.line, path+" has no operator", e.key, known)
			continue
		} else if e.key == "path" {
			continue
		}
		test, at, operands := model.JSONTest{Op: model.Op(e.key), Path: keys}, path+"."+e.key, []*node{e.value}
		of := domain{list: d.list, inJSON: test.Op}
		if test.Op == model.In {
			operands, of.takesMany = e.value.each(), e.value.kind != isList
		}
		if len(operands) == 0 {
			c.add(e.line, "%s is empty; fill it in, or remove it", at)
		}
		for _, operand := range operands {
			test.Operands = append(test.Operands, c.readOperand(of, operand, at))
		}
		terms = append(terms, model.Condition{Op: model.InJSON, Fields: []*model.Field{f}, Values: test.Values()})
	}
	if len(n.entries) == 1 && n.entries[0].key == "path" {
		c.add(n.line, "%s has a path and no operator; add one, such as eq or isNull", path)
	}
	return allOf(terms...)
}

// readJSONPath takes each key as it is written. None is a claim.
func (c *compiler) readJSONPath(n *node, path string) (keys []string) {
	if n == nil {
		return nil
	}
	if n.kind != isList {
		c.add(n.line, "%s is %s; it must be a list of keys, as in [address, city]", path, n)
	}
	for _, key := range n.items {
		if key.kind != isText {
			c.add(key.line, "%s has %s; a key must be text, in quotes if it looks like something else", path, key)
		}
		keys = append(keys, key.text)
	}
	if err := model.CheckJSONPath(path, keys); err != nil {
		c.add(n.line, "%s", err)
	}
	return keys
}

// jsonOperand keeps the type that the file or the claim gives a value, since a document's values have no one type.
func jsonOperand(op model.Op, k kind, text string) (any, bool) {
	given := map[kind]any{isText: text, isNumber: json.Number(text), isBool: text == "true"}[k]
	operand, problem := model.JSONOperand(op, given)
	return operand, problem == ""
}

func wantedInJSON(op model.Op) string {
	switch {
	case op == model.IsNull:
		return "true or false"
	case op.Orders():
		return "text or a number"
	}
	return "text, a number, true or false"
}
