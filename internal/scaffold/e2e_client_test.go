//go:build e2e

package scaffold

import (
	"bytes"
	"database/sql"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math/big"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

// A walker asks a running project over HTTP, and its database in plain SQL. From the plan it takes only which field
// is which column; TestPlans and the answers in testdata check the plan itself.
type walker struct {
	*project
	db    *sql.DB
	url   string
	twins []string

	enums           map[*mapping.Type][]string
	walks, requests int
}

// client leaves compression to the export, which reads every list too.
var client = &http.Client{Transport: &http.Transport{DisableCompression: true}}

type object map[string]any

func (o object) object(name string) object {
	found, _ := o[name].(map[string]any)
	return found
}

func (o object) list(name string) []object {
	var objects []object
	for _, item := range o[name].([]any) {
		found, _ := item.(map[string]any)
		objects = append(objects, found)
	}
	return objects
}

func (w *walker) post(t *testing.T, query string, variables object) []byte {
	t.Helper()
	w.requests++
	body, err := json.Marshal(object{"query": query, "variables": variables})
	if err != nil {
		t.Fatal(err)
	}
	answer := send(t, w.url, body)
	w.compareWithTwin(t, body, answer)
	return answer
}

func (w *walker) ask(t *testing.T, query string, variables object) object {
	t.Helper()
	body := w.post(t, query, variables)
	var answer object
	if err := decode(body, &answer); err != nil || answer["errors"] != nil {
		t.Fatalf("%s\nwith %.200v\ngave %.600s", query, fmt.Sprint(variables), body)
	}
	return answer.object("data")
}

// decode keeps every digit of a number.
func decode(text []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return decoder.Decode(into)
}

// checkAnswers reads paragraphs of a query on one line, and text that its answer must hold on the next.
func (w *walker) checkAnswers(t *testing.T, text string) {
	for paragraph := range strings.SplitSeq(strings.TrimSpace(text), "\n\n") {
		query, want, _ := strings.Cut(paragraph, "\n")
		if got := string(w.post(t, query, nil)); want == "" || !strings.Contains(got, strings.TrimSpace(want)) {
			t.Errorf("%s\n gave %s\n want %s", query, got, want)
		}
	}
}

// checkManual sends each query in a document, whose last line is a comment with text that its answer must hold.
func (w *walker) checkManual(t *testing.T, path string, questions int) {
	blocks := regexp.MustCompile("(?s)```graphql\n(.*?)# ([^\n]*)\n```").FindAllStringSubmatch(readFile(t, path), -1)
	if len(blocks) < questions {
		t.Fatalf("%s answers %d questions", path, len(blocks))
	}
	for _, block := range blocks {
		w.checkAnswers(t, strings.ReplaceAll(block[1], "\n", " ")+"\n"+block[2])
	}
}

// A connection is a field, and the query around it, with %s for the field.
type connection struct{ field, around string }

func root(typ *mapping.Type) connection { return connection{typ.Root, "%s"} }

func nested(typ *mapping.Type, r *mapping.Relation, parent object) connection {
	return connection{r.Name, fmt.Sprintf("node(id: %q) { ... on %s { %%s } }", parent["id"], typ.Name)}
}

func pageQuery(field, arguments, fields string, size int, backward bool) string {
	return fmt.Sprintf("page: %s("+either(backward, "last: %d, before", "first: %d, after")+": $cursor%s) "+
		"{ totalCount edges { node { %s } } pageInfo { more: %s, cursor: %s } }", field, size, arguments, fields,
		either(backward, "hasPreviousPage", "hasNextPage"), either(backward, "startCursor", "endCursor"))
}

// walk returns all the nodes of a connection, in forward order. page is the first page, if the caller has it.
func (w *walker) walk(t *testing.T, c connection, arguments, fields string, size int, backward bool, page object) []object {
	t.Helper()
	w.walks++
	query := "query($cursor: String) { " + fmt.Sprintf(c.around, pageQuery(c.field, arguments, fields, size, backward)) + " }"
	var nodes []object
	for cursor := any(nil); ; page = nil {
		if page == nil {
			answer := w.ask(t, query, object{"cursor": cursor})
			page = either(answer["node"] != nil, answer.object("node"), answer).object("page")
		}
		var fresh []object
		for _, edge := range page.list("edges") {
			fresh = append(fresh, edge.object("node"))
		}
		nodes = slices.Insert(nodes, either(backward, 0, len(nodes)), fresh...)
		total, _ := page["totalCount"].(json.Number).Int64()
		more := page.object("pageInfo")["more"].(bool)
		if more != (int64(len(nodes)) < total) || int64(len(nodes)) > total || more && len(fresh) != size {
			t.Fatalf("%s\nafter %d of %d rows, %d of them on this page, it says more: %t", query, len(nodes), total, len(fresh), more)
		}
		if cursor = page.object("pageInfo")["cursor"]; !more {
			return nodes
		}
	}
}

func selection(fields []*mapping.Field) string {
	var names []string
	for _, f := range fields {
		names = append(names, f.GraphQL)
	}
	return strings.Join(names, " ")
}

func ids(nodes []object) []any {
	var ids []any
	for _, node := range nodes {
		ids = append(ids, node["id"])
	}
	return ids
}

func (w *walker) from(table *catalog.Table) string {
	return either(table.Schema == "", "", w.catalog.Quote(table.Schema)+".") + w.catalog.Quote(table.Name)
}

func (w *walker) columns(alias string, fields ...*mapping.Field) string {
	var columns []string
	for _, f := range fields {
		columns = append(columns, alias+"."+w.catalog.Quote(f.Name))
	}
	return strings.Join(columns, ", ")
}

func (w *walker) query(t *testing.T, query string) [][]any {
	t.Helper()
	statement, err := w.db.PrepareContext(t.Context(), query) // unprepared, MySQL rounds a FLOAT to six digits
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	defer statement.Close()
	rows, err := statement.QueryContext(t.Context())
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	defer rows.Close()
	columns, _ := rows.Columns()
	var all [][]any
	for rows.Next() {
		values, dest := make([]any, len(columns)), make([]any, len(columns))
		for i := range values {
			dest[i] = &values[i]
		}
		if err := rows.Scan(dest...); err != nil {
			t.Fatal(err)
		}
		all = append(all, values)
	}
	if err := rows.Err(); err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return all
}

// spellValue gives a value from the driver, or from JSON, one exact spelling.
func spellValue(t *testing.T, f *mapping.Field, value any) string {
	text := fmt.Sprint(value)
	switch v := value.(type) {
	case nil:
		return "NULL"
	case []byte:
		text = string(v)
	case time.Time:
		text = v.UTC().Format(either(f.Kind == catalog.Date, time.DateOnly, time.RFC3339Nano))
	case bool:
		text = either(v, "1", "0")
	}
	if f.Shape == catalog.AsList {
		return "a list" // the answers in testdata check its items
	}
	switch f.Kind {
	case catalog.Boolean:
		text = strings.NewReplacer("\x00", "0", "\x01", "1").Replace(text)
	case catalog.Float:
		// A column of single precision has no more digits than a float32.
		bits := either(f.Tag == "", 64, 32)
		number, err := strconv.ParseFloat(text, bits)
		if err != nil {
			t.Fatalf("%s: %v", f.GraphQL, err)
		}
		return strconv.FormatFloat(number, 'g', -1, bits)
	case catalog.JSON:
		var document any
		if err := decode([]byte(text), &document); err != nil {
			t.Fatalf("%s: %v", f.GraphQL, err)
		}
		return fmt.Sprintf("%#v", document)
	case catalog.Decimal:
		number, ok := new(big.Rat).SetString(text)
		if !ok {
			t.Fatalf("%s is %q, not a number", f.GraphQL, text)
		}
		return number.String()
	}
	return strconv.Quote(text)
}

func spellValues(t *testing.T, fields []*mapping.Field, values []any) string {
	var spelled []string
	for i, f := range fields {
		spelled = append(spelled, f.GraphQL+"="+spellValue(t, f, values[i]))
	}
	return strings.Join(spelled, " ")
}

func spellRows(t *testing.T, fields []*mapping.Field, rows [][]any) []string {
	var spelled []string
	for _, values := range rows {
		spelled = append(spelled, spellValues(t, fields, values))
	}
	return spelled
}

// spell is spellValues for a node.
func spell(t *testing.T, fields []*mapping.Field, node object) string {
	values := make([]any, len(fields))
	for i, f := range fields {
		values[i] = node[f.GraphQL]
		if f.Kind == catalog.JSON && values[i] != nil {
			values[i], _ = json.Marshal(values[i])
		}
		switch v := values[i].(type) {
		case string:
			if f.Enum != nil {
				values[i] = f.Enum.Values[slices.IndexFunc(f.Enum.Values, func(e mapping.EnumValue) bool { return e.Name == v })].Label
			}
			if f.Kind == catalog.Bytes {
				decoded, err := base64.StdEncoding.DecodeString(v)
				if values[i] = decoded; err != nil {
					t.Fatalf("%s: %v", f.GraphQL, err)
				}
			}
		case json.Number:
			if f.Kind != catalog.Int && f.Kind != catalog.Float {
				t.Fatalf("%s is a JSON number, which a client may round", f.GraphQL)
			}
		}
	}
	return spellValues(t, fields, values)
}

func spellAll(t *testing.T, fields []*mapping.Field, nodes []object) []string {
	var spelled []string
	for _, node := range nodes {
		spelled = append(spelled, spell(t, fields, node))
	}
	return spelled
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(want, got) && !cmp.Equal(want, got, cmpopts.EquateEmpty()) { // the first is many times quicker
		t.Errorf("%s (-want +got):\n%s", what, cmp.Diff(want, got, cmpopts.EquateEmpty()))
	}
}
