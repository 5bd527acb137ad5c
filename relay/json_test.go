package relay_test

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

type dossier struct {
	ID   int
	Meta *string
}

func (d *dossier) number() int { return d.ID }

var dossiers = relay.MustList[dossier](relay.Config{})

var (
	jsonKeys = []string{"a", "A", "b", "0", "", "a.b", "a b", `"`, `\`, `\u0061`, "'", "$", "*", "**", "[0]", "-", "/", "?", "é", "😀", "\n", "%s"}
	// Each of these is also an operand.
	jsonScalars = []any{
		"high", "High", "high ", "", "1", "true", "null", "[1]", `"`, `\u0000`, "a/b", "é", "e", "z", "\uffee", "😀", "a\tb",
		strings.Repeat("é", 127), strings.Repeat("x", 255), strings.Repeat("x", 255) + "y", true, false,
		json.Number("0"), json.Number("-0.0"), json.Number("1"), json.Number("1.0"), json.Number("1e2"), json.Number("100"), json.Number("-7"),
		json.Number("0.1"), json.Number("0.10000000000000000001"), json.Number("1.5e300"), json.Number("1e18"), json.Number("1000000000000000001"),
		json.Number("9007199254740992"), json.Number("9007199254740993"), json.Number("-9007199254740993"), json.Number("9007199254740992.0"),
		json.Number("9223372036854775807"), json.Number("9223372036854775806"), json.Number("18446744073709551615"),
	}
)

func anyOf[T any](r *rand.Rand, among []T) T { return among[r.IntN(len(among))] }

func drawJSON(r *rand.Rand, depth int) any {
	switch kind := r.IntN(10); {
	case kind < 9-4*depth:
		object := map[string]any{}
		for range 12 - 4*depth {
			object[anyOf(r, jsonKeys)] = drawJSON(r, depth+1)
		}
		return object
	case kind == 5 && depth < 4:
		return []any{drawJSON(r, 3), drawJSON(r, 3), drawJSON(r, depth+1)}[:r.IntN(4)]
	case kind == 6:
		return nil
	}
	return anyOf(r, jsonScalars)
}

// spell writes JSON with some characters escaped that need not be, as Python and PHP do.
func spell(r *rand.Rand, value any) string {
	var parts []string
	switch v := value.(type) {
	case map[string]any:
		for _, key := range jsonKeys {
			if member, ok := v[key]; ok {
				parts = append(parts, spell(r, key)+": "+spell(r, member))
			}
		}
		return "{" + strings.Join(parts, ",") + "}"
	case []any:
		for _, element := range v {
			parts = append(parts, spell(r, element))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case string:
		if r.IntN(3) == 0 {
			for _, unit := range utf16.Encode([]rune(v)) {
				parts = append(parts, fmt.Sprintf(anyOf(r, []string{`\u%04x`, `\u%04X`}), unit))
			}
			return `"` + strings.Join(parts, "") + `"`
		}
	}
	text, _ := json.Marshal(value)
	return string(text)
}

// compareJSON reports false for values of two types.
func compareJSON(a, b any) (sign int, ok bool) {
	exactly := func(n json.Number) *big.Float {
		if whole, err := n.Int64(); err == nil {
			return new(big.Float).SetInt64(whole)
		}
		f, _ := n.Float64()
		return big.NewFloat(f)
	}
	if fmt.Sprintf("%T", a) != fmt.Sprintf("%T", b) {
		return 0, false
	} else if n, isNumber := a.(json.Number); isNumber {
		return exactly(n).Cmp(exactly(b.(json.Number))), true
	}
	return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b)), true
}

func valueAt(document any, path []string) any {
	for _, key := range path {
		object, _ := document.(map[string]any)
		document = object[key]
	}
	return document
}

func passesJSON(value any, op string, operand any) bool {
	equals := func(a any) func(any) bool { return func(b any) bool { return passesJSON(a, "eq", b) } }
	switch op {
	case "isNull":
		return (value == nil) == operand
	case "in":
		return slices.ContainsFunc(operand.([]any), equals(value))
	case "contains":
		text, isText := value.(string)
		needle, isNeedle := operand.(string)
		array, _ := value.([]any)
		return isText && isNeedle && strings.Contains(strings.ToLower(text), strings.ToLower(needle)) || slices.ContainsFunc(array, equals(operand))
	}
	sign, ok := compareJSON(value, operand)
	return ok && map[string]bool{"eq": sign == 0, "neq": sign != 0, "lt": sign < 0, "lte": sign <= 0, "gt": sign > 0, "gte": sign >= 0}[op]
}

// drawJSONTest mostly asks about a value that some document has.
func drawJSONTest(r *rand.Rand, documents []any) (path []string, op string, operand any) {
	op = anyOf(r, []string{"eq", "neq", "lt", "lte", "gt", "gte", "in", "contains", "contains", "isNull"})
	value := anyOf(r, documents)
	for object, ok := value.(map[string]any); ok && r.IntN(20) > 0; object, ok = value.(map[string]any) {
		key := anyOf(r, jsonKeys)
		if _, isThere := object[key]; isThere || r.IntN(20) == 0 {
			path, value = append(path, key), object[key]
		}
	}
	if array, _ := value.([]any); len(array) > 0 && r.IntN(4) == 0 {
		path = append(path, "0")
	} else if len(array) > 0 {
		op, value = "contains", anyOf(r, array)
	}
	if operand = anyOf(r, jsonScalars); r.IntN(3) > 0 && slices.ContainsFunc(jsonScalars, func(s any) bool { return s == value }) {
		operand = value
	}
	switch _, isBool := operand.(bool); {
	case op == "isNull":
		operand = r.IntN(2) == 0
	case op == "in":
		operand = []any{operand, anyOf(r, jsonScalars), anyOf(r, jsonScalars), anyOf(r, jsonScalars)}[:r.IntN(5)]
	case isBool && op != "contains" && op != "neq":
		op = "eq"
	}
	return path, op, operand
}

// eachJSONColumn runs a test on each type of column that may hold JSON.
func eachJSONColumn(t *testing.T, test func(t *testing.T, db *gorm.DB, column string)) {
	columns := map[string][]string{"sqlite": {"JSON"}, "postgres": {"jsonb", "json", "text"}, "mysql": {"JSON", "LONGTEXT"}}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		for _, column := range columns[db.Name()] {
			t.Run(column, func(t *testing.T) {
				exec(t, db, "CREATE TABLE of_"+strings.ToLower(column)+" (id INTEGER PRIMARY KEY, meta "+column+")")
				test(t, db.Table("of_"+strings.ToLower(column)).Session(&gorm.Session{}), column)
			})
		}
	})
}

func TestJSONFiltersAgreeWithGo(t *testing.T) {
	agrees := func(t *testing.T, store func([]*dossier), find func(relay.Filter) []int) {
		r := rand.New(rand.NewPCG(1, 2))
		documents, rows := []any{nil}, []*dossier{{ID: 1}}
		for _, scalar := range jsonScalars {
			documents = append(documents, map[string]any{"a": scalar, "b": []any{scalar}, "é": drawJSON(r, 1)}, drawJSON(r, 0))
		}
		for _, document := range documents[1:] {
			rows = append(rows, &dossier{ID: len(rows) + 1, Meta: new(spell(r, document))})
		}
		store(rows)
		for range 300 {
			path, op, operand := drawJSONTest(r, documents)
			where, isNegated := relay.WhereJSON("Meta", path, op, operand), r.IntN(4) == 0
			if isNegated {
				where = relay.Not(where)
			}
			var want []int
			for i, document := range documents {
				if passesJSON(valueAt(document, path), op, operand) != isNegated {
					want = append(want, i+1)
				}
			}
			equal(t, fmt.Sprintf("%q %s %#v, negated: %v", path, op, operand, isNegated), find(where), want)
		}
	}
	eachJSONColumn(t, func(t *testing.T, db *gorm.DB, _ string) {
		agrees(t, func(rows []*dossier) { check(t, db.Create(rows).Error) }, func(where relay.Filter) []int {
			return mapped(nodesOf(t.Context(), t, dossiers, db, relay.Args{First: new(100), Where: where}), (*dossier).number)
		})
	})
	t.Run("slice", func(t *testing.T) {
		var all []*dossier
		agrees(t, func(rows []*dossier) { all = rows }, func(where relay.Filter) []int {
			page := must(dossiers.PageSlice(t.Context(), nil, all, relay.Args{First: new(100), Where: where}))(t)
			return mapped(must(page.Nodes())(t), (*dossier).number)
		})
	})
}

// Each document is one that only some columns take. None may fail a statement, or hide the row beside it.
func TestJSONFiltersPassOverOddDocuments(t *testing.T) {
	odd := []struct {
		document, op string
		operand      any
		matches      bool
	}{
		{`{"a": "x\u0000y"}`, "eq", "x", false},
		{`{"a": "x\u0000y"}`, "gt", "x", true},
		{`{"a": "x\u0000y"}`, "contains", "Y", true},
		{`{"a": ["x\u0000y"]}`, "contains", "x", false},
		{`{"b": "\u0000", "a": 2}`, "eq", 2, true},
		{`{"a\u0000": 2}`, "eq", 2, false},
		{`{"a": "\ud83d"}`, "eq", "x", false},
		{`{"a": "\ude00\\ud83d"}`, "eq", "x", false},
		{`{"a": 1e400}`, "lt", 1e308, false},
		{`{"a": -1e-400}`, "eq", 0, true},
		{`{"a": 1e999999}`, "lt", 0, false},
		{`{"a": 2`, "eq", 2, false},
		{`{a: 2}`, "eq", 2, false},
		{``, "isNull", true, true},
	}
	eachJSONColumn(t, func(t *testing.T, db *gorm.DB, column string) {
		canValidate := column != "text" || db.Exec("SELECT '1' IS JSON").Error == nil
		for i, c := range odd {
			if !canValidate && c.document != "" && !json.Valid([]byte(c.document)) || db.Create(&dossier{ID: i + 1, Meta: &c.document}).Error != nil {
				continue
			}
			where := relay.WhereJSON("Meta", []string{"a"}, c.op, c.operand)
			equal(t, fmt.Sprint(c), slices.Contains(kept(t, dossiers, db, where), i+1), c.matches)
			equal(t, fmt.Sprint("not ", c), slices.Contains(kept(t, dossiers, db, relay.Not(where)), i+1), !c.matches)
		}
	})
}

// showsOnlyFirst masks the JSON of every row but the first.
type showsOnlyFirst struct{}

func (*showsOnlyFirst) Lists() []*model.List { return nil }

func (*showsOnlyFirst) View(_ context.Context, l *model.List) *model.View {
	shown := model.Condition{Op: model.Eq, Fields: l.UniqueFields, Values: []any{int64(1)}}
	return &model.View{Masks: []model.Mask{{Fields: []*model.Field{l.Field("Meta")}, Shown: shown}}}
}

func TestMaskedJSONFiltersAsNULLDoes(t *testing.T) {
	eachJSONColumn(t, func(t *testing.T, db *gorm.DB, _ string) {
		check(t, db.Create([]dossier{{1, new(`{"a": 1}`)}, {2, new(`{"a": 1}`)}, {3, new(`{"a": 2}`)}, {4, nil}}).Error)
		found := func(where relay.Filter) []int {
			return mapped(nodesOf(engine.WithGuard(t.Context(), &showsOnlyFirst{}), t, dossiers, db, relay.Args{Where: where}), (*dossier).number)
		}
		at := func(op string, operand any) relay.Filter { return relay.WhereJSON("Meta", []string{"a"}, op, operand) }
		for i, where := range []relay.Filter{at("eq", 1), at("neq", 3), at("isNull", false), relay.Not(at("isNull", true))} {
			equal(t, fmt.Sprint("filter ", i), found(where), []int{1})
			equal(t, fmt.Sprint("not filter ", i), found(relay.Not(where)), []int{2, 3, 4})
		}
	})
}

func TestJSONFiltersRefuseBadInput(t *testing.T) {
	a := []string{"a"}
	for want, where := range map[string]relay.Filter{
		"where.Meta.path has 17 keys":            relay.WhereJSON("Meta", make([]string, 17), "eq", 1),
		"where.Meta.path has 501 bytes":          relay.WhereJSON("Meta", []string{strings.Repeat("a", 501)}, "eq", 1),
		"where.Meta.path must be UTF-8":          relay.WhereJSON("Meta", []string{"\x00"}, "eq", 1),
		"where.Meta.eq must be UTF-8":            relay.WhereJSON("Meta", a, "eq", "\xff"),
		"where.Meta.eq cannot compare with null": relay.WhereJSON("Meta", a, "eq", nil),
		"where.Meta.eq takes text, a number":     relay.WhereJSON("Meta", a, "eq", map[string]any{}),
		"where.Meta.eq takes a number that":      relay.WhereJSON("Meta", a, "eq", json.Number("1e400")),
		"where.Meta.lt takes text or a number":   relay.WhereJSON("Meta", a, "lt", true),
		"where.Meta.isNull takes true or false":  relay.WhereJSON("Meta", a, "isNull", 1),
		"where.Meta.in takes a list":             relay.WhereJSON("Meta", a, "in", 1),
		"where.Meta.in has 5000 values":          relay.WhereJSON("Meta", a, "in", make([]int, 5000)),
		"where.ID.path works only on JSON":       relay.WhereJSON("ID", a, "eq", 1),
		`"some" is not an operator for JSON`:     relay.WhereJSON("Meta", a, "some", 1),
		`"inJSON" is not an operator`:            relay.Where("Meta", "inJSON", 1),
		"has no field " + strconv.Quote("Nope"):  relay.WhereJSON("Nope", a, "eq", 1),
	} {
		if _, err := dossiers.PageSlice(t.Context(), nil, nil, relay.Args{Where: where}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
