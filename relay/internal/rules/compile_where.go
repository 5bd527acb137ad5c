package rules

import (
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// A where is read as a client's is, but for what is empty or null. That means "absent" in a query, and here it would open
// every row.

var always = model.Condition{Op: model.And}

// readWhere is given the path of the value, for mistakes.
func (c *compiler) readWhere(t table, n *node, path string) model.Condition {
	if !c.needEntries(n, path, "{owner: {eq: $sub}}") {
		return always
	}
	var terms []model.Condition
	for _, e := range n.entries {
		terms = append(terms, c.readTerm(t, e, path+"."+e.key))
	}
	return allOf(terms...)
}

func (c *compiler) readTerm(t table, e entry, path string) model.Condition {
	op, r := model.Op(e.key), t.list.Relation(e.key)
	toOne, isOfRelated := strings.CutSuffix(e.key, "Where")
	switch f := t.column(e.key); {
	case op == model.Not:
		return model.Condition{Op: op, Terms: []model.Condition{c.readWhere(t, e.value, path)}}
	case op.IsConnective():
		joined := model.Condition{Op: op}
		for _, item := range e.value.each() {
			joined.Terms = append(joined.Terms, c.readWhere(t, item, path))
		}
		if joined.Terms == nil {
			c.add(e.line, "%s is empty; fill it in, or remove it", path)
		}
		return joined
	case f != nil && t.domainOf(f).scalar == "JSON" && !t.domainOf(f).isArray:
		return c.readJSONComparisons(f, t.domainOf(f), e.value, path)
	case f != nil:
		return c.readComparisons(model.Condition{Fields: []*model.Field{f}}, t.domainOf(f), e.value, path)
	case e.key == "id":
		return c.readComparisons(model.Condition{Fields: t.list.UniqueFields, IDs: [][]any{}}, t.idsDomain(), e.value, path)
	case t.list.ToOne(e.key) != nil && !t.leadsToReferrers(r):
		return c.readComparisons(model.Condition{Fields: r.From, Relation: r, IDs: [][]any{}}, t.tableOf(r.Child).idsDomain(), e.value, path)
	case t.leadsToOne(e.key):
		c.add(e.line, "%s does not hold the key of its %s; compare its column, or use %sWhere", path, r.Child.Name, e.key)
	case r != nil:
		return c.readQuantifiers(t, r, e.value, path)
	case isOfRelated && t.leadsToOne(toOne):
		return c.readRelated(t, model.Some, t.list.Relation(toOne), e.value, path)
	default:
		known := append(t.names(), "and", "or", "not")
		for _, name := range t.toOneNames() {
			known = append(known, name+"Where")
		}
		c.unknown(e.line, t.def.Name+" has no field", e.key, known)
	}
	return always
}

func (c *compiler) readQuantifiers(t table, r *model.Relation, n *node, path string) model.Condition {
	if !c.needEntries(n, path, "{some: {user: {eq: $sub}}}") {
		return always
	}
	var terms []model.Condition
	for _, e := range n.entries {
		if op := model.Op(e.key); op.IsQuantifier() {
			terms = append(terms, c.readRelated(t, op, r, e.value, path+"."+e.key))
		} else {
			c.unknown(e.line, path+" has no operator", e.key, []string{"some", "every", "none"})
		}
	}
	return allOf(terms...)
}

// readRelated takes {} for any related row, except where that would be true of all.
func (c *compiler) readRelated(t table, op model.Op, r *model.Relation, n *node, path string) model.Condition {
	inner := always
	if op == model.Every || n.kind != isMapping || len(n.entries) > 0 {
		inner = c.readWhere(t.tableOf(r.Child), n, path)
	}
	return model.Condition{Op: op, Relation: r, Terms: []model.Condition{inner}}
}

// readComparisons fills in a copy of the blank for each operator.
func (c *compiler) readComparisons(blank model.Condition, d domain, n *node, path string) model.Condition {
	if !c.needEntries(n, path, "{eq: $sub}") {
		return always
	}
	var terms []model.Condition
	for _, e := range n.entries {
		if !slices.Contains(d.operators(), e.key) {
			c.unknown(e.line, path+" has no operator", e.key, d.operators())
			continue
		}
		term, of, at := blank, d, path+"."+e.key
		term.Op = model.Op(e.key)
		operands := []*node{e.value}
		switch term.Op {
		case model.IsNull:
			of, term.IDs = domain{scalar: "Boolean", list: d.list}, nil
		case model.In, model.HasAny:
			operands, of.takesMany = e.value.each(), e.value.kind != isList
		case model.Contains, model.StartsWith, model.EndsWith:
			of = domain{scalar: "String", list: d.list}
		}
		if len(operands) == 0 {
			c.add(e.line, "%s is empty; fill it in, or remove it", at)
		}
		for _, operand := range operands {
			term.Values = append(term.Values, c.readOperand(of, operand, at))
		}
		terms = append(terms, term)
	}
	return allOf(terms...)
}

// readOperand returns a value, or a gap for one.
func (c *compiler) readOperand(d domain, n *node, path string) any {
	text, isClaim := strings.CutPrefix(n.text, "$")
	switch {
	case n.kind == isNull:
		c.add(n.line, "%s has no value; give it one, or to ask for NULL use isNull", path)
	case n.kind == isList || n.kind == isMapping:
		c.add(n.line, "%s takes one value, and has %s", path, n)
	case !isClaim || strings.HasPrefix(text, "$"):
		value, ok := d.literal(n.kind, text)
		if !ok {
			c.add(n.line, "%s is %s; it must be %s", path, n, d.wanted())
		}
		return value
	case text == "now" && (d.scalar == "Time" || d.scalar == "Date") && !d.isID:
		return nowGap{d}
	case text == "now":
		c.add(n.line, "%s is $now; it must be %s", path, d.wanted())
	case d.isID && len(d.list.UniqueFields) != 1:
		c.add(n.line, "the key of %s has several columns, so a claim cannot stand for it; compare each of them", d.list.Name)
	default:
		if claim := c.readClaimPath(n.line, text); claim != nil {
			return claimGap{claim, d}
		}
	}
	return nil
}

// allOf and anyOf leave out the terms that decide nothing.
func allOf(terms ...model.Condition) model.Condition { return joined(model.And, model.Or, terms) }
func anyOf(terms ...model.Condition) model.Condition { return joined(model.Or, model.And, terms) }

func joined(op, opposite model.Op, terms []model.Condition) model.Condition {
	whole := model.Condition{Op: op}
	for _, term := range terms {
		switch {
		case term.Op == op:
			whole.Terms = append(whole.Terms, term.Terms...)
		case term.Op == opposite && len(term.Terms) == 0:
			return term
		default:
			whole.Terms = append(whole.Terms, term)
		}
	}
	if len(whole.Terms) == 1 {
		return whole.Terms[0]
	}
	return whole
}
