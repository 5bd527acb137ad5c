//go:build e2e

package scaffold

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/export"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

// An order is one value of orderBy. The zero order is the default.
type order struct {
	field            *mapping.Field
	through          *mapping.Relation // set if the field is a related row's
	desc, nullsFirst bool
}

func ordersOf(typ *mapping.Type) []order {
	orders := []order{{}}
	for _, key := range typ.OrderBy() {
		var through *mapping.Relation
		fields := typ.Fields
		if name, rest, isRelated := strings.Cut(key, "."); isRelated {
			through = typ.Relations[slices.IndexFunc(typ.Relations, func(r *mapping.Relation) bool { return r.Name == name })]
			fields, key = through.Target.Fields, rest
		}
		f := fields[slices.IndexFunc(fields, func(f *mapping.Field) bool { return f.GraphQL == key })]
		orders = append(orders, order{f, through, false, false}, order{f, through, true, false})
		if f.Nullable || through != nil {
			orders = append(orders, order{f, through, false, true}, order{f, through, true, true})
		}
	}
	return orders
}

// argument spells the order for typ as its schema does, which the server tells.
func (w *walker) argument(t *testing.T, typ *mapping.Type, o order) string {
	if o.field == nil {
		return ""
	}
	if w.enums[typ] == nil {
		answer := w.ask(t, `{ __type(name: "`+typ.Name+`OrderField") { enumValues { name } } }`, nil)
		for _, value := range answer.object("__type").list("enumValues") {
			w.enums[typ] = append(w.enums[typ], value["name"].(string))
		}
	}
	key := o.field.GraphQL
	if o.through != nil {
		key = o.through.Name + key
	}
	i := slices.IndexFunc(w.enums[typ], func(name string) bool { return strings.EqualFold(strings.ReplaceAll(name, "_", ""), key) })
	if i < 0 {
		t.Fatalf("%s cannot order; %v can", key, w.enums[typ])
	}
	return fmt.Sprintf(", orderBy: [{field: %s, direction: %s, nulls: %s}]",
		w.enums[typ][i], either(o.desc, "DESC", "ASC"), either(o.nullsFirst, "FIRST", "LAST"))
}

// orderBy is the order in plain SQL, for the table under the alias c. It starts with a join if it needs one.
func (w *walker) orderBy(typ *mapping.Type, o order) string {
	var terms []string
	join, direction := "", either(o.desc, " DESC", "")
	if o.field != nil {
		column := w.columns(either(o.through == nil, "c", "o"), o.field)
		terms = append(terms, column+either(o.nullsFirst, " IS NOT NULL", " IS NULL"), column+direction)
	}
	if o.through != nil {
		join = " LEFT JOIN " + w.from(o.through.Target.Table) + " o ON " + w.on(o.through, "c", "o")
	}
	for _, f := range typ.Key() {
		terms = append(terms, w.columns("c", f)+direction)
	}
	return join + " ORDER BY " + strings.Join(terms, ", ")
}

// on joins a relation's rows. The referenced column comes first, since SQLite compares under the collation on the left.
func (w *walker) on(r *mapping.Relation, owner, target string) string {
	var pairs []string
	for i := range r.From {
		from, to := w.columns(owner, r.From[i]), w.columns(target, r.To[i])
		pairs = append(pairs, either(r.HoldsKey, to+" = "+from, from+" = "+to))
	}
	return strings.Join(pairs, " AND ")
}

func (w *walker) checkType(t *testing.T, typ *mapping.Type) {
	from := " FROM " + w.from(typ.Table) + " c"
	rows := w.walk(t, root(typ), "", "id "+selection(typ.Fields), 500, false, nil)
	same(t, "values", spellAll(t, typ.Fields, rows),
		spellRows(t, typ.Fields, w.query(t, "SELECT "+w.columns("c", typ.Fields...)+from+w.orderBy(typ, order{}))))

	w.checkExport(t, typ, rows)

	for chunk := range slices.Chunk(rows, 500) {
		found := w.ask(t, "query($ids: [ID!]!) { nodes(ids: $ids) { id ... on "+typ.Name+" { "+selection(typ.Fields)+" } } }", object{"ids": ids(chunk)})
		same(t, "nodes(ids:)", found.list("nodes"), chunk)
		found = w.ask(t, "query($id: ID!) { node(id: $id) { id ... on "+typ.Name+" { "+selection(typ.Fields)+" } } }", object{"id": chunk[0]["id"]})
		same(t, "node(id:)", found.object("node"), chunk[0])
	}

	for _, o := range ordersOf(typ) {
		want := spellRows(t, typ.Key(), w.query(t, "SELECT "+w.columns("c", typ.Key()...)+from+w.orderBy(typ, o)))
		for _, backward := range []bool{false, true} {
			argument := w.argument(t, typ, o)
			got := w.walk(t, root(typ), argument, selection(typ.Key()), pageSize(len(rows)), backward, nil)
			same(t, fmt.Sprintf("backward: %t%s", backward, argument), spellAll(t, typ.Key(), got), want)
		}
	}
	for _, f := range typ.Fields {
		if f.NoFilter == "" && f.Shape != catalog.AsList {
			t.Run("where "+f.GraphQL, func(t *testing.T) { w.checkFilter(t, typ, f, rows) })
		} else if f.Kind == catalog.JSON {
			t.Run("where "+f.GraphQL, func(t *testing.T) { w.checkJSONFilter(t, typ, f, rows) })
		}
	}
	for _, r := range typ.Relations {
		t.Run(r.Name, func(t *testing.T) { either(r.Many, w.checkNested, w.checkToOne)(t, typ, r, rows) })
		t.Run("where "+r.Name, func(t *testing.T) { w.checkRelatedFilter(t, typ, r, rows) })
	}
	for _, lookUp := range typ.LookUps {
		t.Run(lookUp.Name, func(t *testing.T) { w.checkLookUp(t, lookUp, rows) })
	}
}

func (w *walker) checkExport(t *testing.T, typ *mapping.Type, rows []object) {
	var out bytes.Buffer
	_, err := export.Run(t.Context(), export.Options{
		URL: w.url, List: typ.Root, Stream: &out, Workers: 3, PageSize: 1000, Progress: func(int, int) {}, Notify: func(message string) { t.Error(message) },
	})
	var exported []object
	for line := range bytes.Lines(out.Bytes()) {
		var row object
		err = errors.Join(err, decode(line, &row))
		exported = append(exported, row)
	}
	if err != nil {
		t.Fatal(err)
	}
	same(t, "the export", spellAll(t, typ.Fields, exported), spellAll(t, typ.Fields, rows))
}

// checkLookUp sends back keys that the server gave.
func (w *walker) checkLookUp(t *testing.T, lookUp *mapping.LookUp, rows []object) {
	for _, row := range rows[:min(len(rows), 4)] {
		var declared, arguments []string
		key := object{}
		for _, f := range lookUp.Fields {
			declared = append(declared, fmt.Sprintf("$%s: %s!", f.GraphQL, strings.TrimSuffix(f.Type, "!")))
			arguments, key[f.GraphQL] = append(arguments, f.GraphQL+": $"+f.GraphQL), row[f.GraphQL]
		}
		if !slices.Contains(slices.Collect(maps.Values(key)), nil) {
			found := w.ask(t, fmt.Sprintf("query(%s) { row: %s(%s) { id } }", strings.Join(declared, ", "), lookUp.Name, strings.Join(arguments, ", ")), key)
			same(t, fmt.Sprint(key), found.object("row")["id"], row["id"])
		}
	}
}

// checkRelatedFilter picks every other one of the target's first rows, and asks who is related to them.
func (w *walker) checkRelatedFilter(t *testing.T, typ *mapping.Type, r *mapping.Relation, rows []object) {
	picked, pickedIDs := map[string]bool{}, []string{}
	for i, target := range w.ask(t, "{ page: "+r.Target.Root+"(first: 40) { nodes { id "+selection(r.Target.Key())+" } } }", nil).object("page").list("nodes") {
		if i%2 == 0 {
			picked[spell(t, r.Target.Key(), target)], pickedIDs = true, append(pickedIDs, strconv.Quote(target["id"].(string)))
		}
	}
	inner, related := "{id: {in: ["+strings.Join(pickedIDs, ", ")+"]}}", w.related(t, typ, r, order{})
	some := func(keys []string) bool {
		return slices.ContainsFunc(keys, func(key string) bool { return picked[key] })
	}
	none := func(keys []string) bool { return !some(keys) }
	every := func(keys []string) bool {
		return !slices.ContainsFunc(keys, func(key string) bool { return !picked[key] })
	}
	filters := map[string]func([]string) bool{"{%sWhere: %s}": some, "{not: {%sWhere: %s}}": none}
	if r.Many {
		filters = map[string]func([]string) bool{"{%s: {some: %s}}": some, "{%s: {none: %s}}": none, "{%s: {every: %s}}": every}
	}
	for form, holds := range filters {
		where := fmt.Sprintf(form, r.Name, inner)
		want := slices.DeleteFunc(spellAll(t, typ.Key(), rows), func(key string) bool { return !holds(related[key]) })
		got := w.walk(t, root(typ), ", where: "+where, selection(typ.Key()), pageSize(len(rows)), len(where)%2 == 0, nil)
		same(t, where, spellAll(t, typ.Key(), got), want)
	}
}

// pageSize is one row for a small table, so that every position is a cursor once.
func pageSize(rows int) int { return min(1+rows/7, 997) }

// checkFilter sends back values that the server gave. Each must find the rows that the database holds equal to it.
func (w *walker) checkFilter(t *testing.T, typ *mapping.Type, f *mapping.Field, rows []object) {
	matching := func(operator string, value any) []string {
		answer := w.ask(t, fmt.Sprintf("query($where: %sWhere) { page: %s(first: 1000, where: $where) { nodes { %s } } }",
			typ.Name, typ.Root, selection(typ.Key())), object{"where": object{f.GraphQL: object{operator: value}}})
		return spellAll(t, typ.Key(), answer.object("page").list("nodes"))
	}
	column, rest := w.columns("c", f), " FROM "+w.from(typ.Table)+" c"
	inOrder := w.orderBy(typ, order{})
	for i, row := range rows[:min(len(rows), 4)] {
		value := row[f.GraphQL]
		condition := fmt.Sprintf("%s = (SELECT %[1]s%s%s LIMIT 1 OFFSET %d)", column, rest, inOrder, i)
		operator, operand := "eq", value
		if value == nil {
			condition, operator, operand = column+" IS NULL", "isNull", true
		}
		want := w.query(t, "SELECT "+w.columns("c", typ.Key()...)+rest+" WHERE "+condition+inOrder+" LIMIT 1000")
		same(t, fmt.Sprint(operator, " ", operand), matching(operator, operand), spellRows(t, typ.Key(), want))

		if text, ok := value.(string); ok && f.Kind == catalog.String && f.Enum == nil {
			if part := regexp.MustCompile(`\w+`).FindString(text); part != "" && !slices.Contains(matching("contains", part), spell(t, typ.Key(), row)) {
				t.Errorf("contains %q misses %q", part, text)
			}
		}
	}
}

// checkJSONFilter sends back each scalar that is a document or a member of one, which must find its row.
func (w *walker) checkJSONFilter(t *testing.T, typ *mapping.Type, f *mapping.Field, rows []object) {
	for _, row := range rows[:min(len(rows), 4)] {
		filters := []object{{"isNull": row[f.GraphQL] == nil}, {"eq": row[f.GraphQL]}}
		members, _ := row[f.GraphQL].(map[string]any)
		for key, member := range members {
			filters = append(filters, object{"path": []string{key}, "eq": member})
		}
		for _, filter := range filters {
			switch filter["eq"].(type) {
			case map[string]any, []any:
				continue
			}
			answer := w.ask(t, fmt.Sprintf("query($where: %sWhere) { page: %s(first: 1000, where: $where) { nodes { %s } } }",
				typ.Name, typ.Root, selection(typ.Key())), object{"where": object{f.GraphQL: filter}})
			if !slices.Contains(spellAll(t, typ.Key(), answer.object("page").list("nodes")), spell(t, typ.Key(), row)) {
				t.Errorf("%v misses %v", filter, row[f.GraphQL])
			}
		}
	}
}

// related asks plain SQL for the keys of each parent's related rows, by the parent's key.
func (w *walker) related(t *testing.T, typ *mapping.Type, r *mapping.Relation, o order) map[string][]string {
	var on, onThrough []string
	join := ""
	if r.Through == nil {
		on = append(on, w.on(r, "p", "c"))
	} else {
		var pair []string
		for i, c := range r.ThroughFrom {
			pair, onThrough = append(pair, w.catalog.Quote(c.Name)), append(onThrough, w.columns("p", r.From[i])+" = j."+w.catalog.Quote(c.Name))
		}
		for i, c := range r.ThroughTo {
			pair, on = append(pair, w.catalog.Quote(c.Name)), append(on, w.columns("c", r.To[i])+" = j."+w.catalog.Quote(c.Name))
		}
		join = fmt.Sprintf(" JOIN (SELECT DISTINCT %s FROM %s) j ON %s", strings.Join(pair, ", "), w.from(r.Through), strings.Join(onThrough, " AND "))
	}
	related := map[string][]string{}
	for _, values := range w.query(t, fmt.Sprintf("SELECT %s, %s FROM %s p%s JOIN %s c ON %s%s",
		w.columns("p", typ.Key()...), w.columns("c", r.Target.Key()...),
		w.from(typ.Table), join, w.from(r.Target.Table), strings.Join(on, " AND "), w.orderBy(r.Target, o))) {
		parent := spellValues(t, typ.Key(), values)
		related[parent] = append(related[parent], spellValues(t, r.Target.Key(), values[len(typ.Key()):]))
	}
	return related
}

func (w *walker) checkToOne(t *testing.T, typ *mapping.Type, r *mapping.Relation, _ []object) {
	got, byTarget := map[string][]string{}, map[string][]string{}
	for _, row := range w.walk(t, root(typ), "", selection(typ.Key())+" "+r.Name+" { id "+selection(r.Target.Key())+" }", 500, false, nil) {
		if target := row.object(r.Name); target != nil {
			key, id := spell(t, typ.Key(), row), target["id"].(string)
			got[key], byTarget[id] = []string{spell(t, r.Target.Key(), target)}, append(byTarget[id], key)
		}
	}
	same(t, "to-one", got, w.related(t, typ, r, order{}))
	if !slices.Contains(typ.Where(), r.Name) {
		return
	}
	for _, id := range slices.Sorted(maps.Keys(byTarget))[:min(len(byTarget), 4)] {
		rows := w.walk(t, root(typ), fmt.Sprintf(", where: {%s: {eq: %q}}", r.Name, id), selection(typ.Key()), 500, false, nil)
		same(t, "where "+r.Name, spellAll(t, typ.Key(), rows), byTarget[id])
	}
}

// checkNested walks the connections of up to 400 parents in the default order, and those of four parents in every
// order: the ones with the most children, up to 250. First pages are asked for together, as a client would.
func (w *walker) checkNested(t *testing.T, typ *mapping.Type, r *mapping.Relation, rows []object) {
	parents, fields := slices.Clone(rows), selection(r.Target.Key())
	for _, o := range ordersOf(r.Target) {
		want, argument := w.related(t, typ, r, o), w.argument(t, r.Target, o)
		children := func(parent object) []string { return want[spell(t, typ.Key(), parent)] }
		if o.field == nil {
			slices.SortStableFunc(parents, func(a, b object) int { return cmp.Compare(len(children(b)), len(children(a))) })
			if len(parents) > 400 {
				parents = slices.Concat(parents[:200], parents[len(parents)-200:])
			}
		} else {
			if i := slices.IndexFunc(parents, func(parent object) bool { return len(children(parent)) <= 250 }); i > 0 {
				parents = parents[i:]
			}
			parents = parents[:min(len(parents), 4)]
		}
		for chunk := range slices.Chunk(parents, 20) {
			// A few pages for the parent with the most children; in a small table, one for each row.
			size := min(either(len(rows) > 100, 2, 1)+len(children(chunk[0]))/5, 500)
			for _, backward := range []bool{false, true} {
				firstPages := w.ask(t, fmt.Sprintf("query($ids: [ID!]!, $cursor: String) { nodes(ids: $ids) { ... on %s { %s } } }",
					typ.Name, pageQuery(r.Name, argument, fields, size, backward)), object{"ids": ids(chunk)}).list("nodes")
				for i, parent := range chunk {
					got := w.walk(t, nested(typ, r, parent), argument, fields, size, backward, firstPages[i].object("page"))
					same(t, fmt.Sprintf("of %s, backward: %t%s", spell(t, typ.Key(), parent), backward, argument),
						spellAll(t, r.Target.Key(), got), children(parent))
				}
			}
		}
	}
}
