//go:build e2e

package scaffold

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
)

// checkTotals asks for every total, and walks the groups by every key and in every order. Each walk must count every row once.
func (w *walker) checkTotals(t *testing.T, dir string) {
	schema := gqlparser.MustLoadSchema(&ast.Source{Input: readFile(t, filepath.Join(dir, "schema.expanded.graphql"))})
	var everything func(typeName string) string
	everything = func(typeName string) string {
		def := schema.Types[typeName]
		if def.IsLeafType() {
			return ""
		} else if def.Fields.ForName("id") != nil {
			return "{ id }"
		}
		var fields []string
		for _, f := range def.Fields {
			fields = append(fields, f.Name+everything(f.Type.Name()))
		}
		return "{ " + strings.Join(fields, " ") + " }"
	}
	for _, typ := range w.Types {
		stem := typ.Name + "Totals"
		if !typ.HasTotals() || schema.Types[stem+"GroupKey"] == nil {
			continue
		}
		rows := fmt.Sprint(w.ask(t, "{ list: "+typ.Root+" { totals "+everything(stem)+" } }", nil).object("list").object("totals")["count"])
		var walks []string
		keys := schema.Types[stem+"GroupField"].EnumValues
		for i, key := range schema.Types[stem+"GroupKey"].Fields {
			walks = append(walks, "by: {field: "+keys[i].Name+"}")
			if key.Type.Name() == "Time" || key.Type.Name() == "Date" {
				walks = append(walks, "by: {field: "+keys[i].Name+`, per: WEEK}, timeZone: "America/Lima"`)
			}
		}
		for _, order := range schema.Types[stem+"GroupOrderField"].EnumValues {
			walks = append(walks, walks[0]+", orderBy: {field: "+order.Name+", direction: DESC}")
		}
		size := 1
		if len(rows) > 2 {
			size = 500
		}
		for _, arguments := range walks {
			query := fmt.Sprintf("query($after: String) { list: %s { groups(%s, first: %d, after: $after) { nodes %s pageInfo { hasNextPage endCursor } } } }",
				typ.Root, arguments, size, everything(stem+"Group"))
			counted := 0
			for info := (object{"hasNextPage": true}); info["hasNextPage"] == true; {
				groups := w.ask(t, query, object{"after": info["endCursor"]}).object("list").object("groups")
				for _, group := range groups.list("nodes") {
					var count int
					_, _ = fmt.Sscan(fmt.Sprint(group.object("totals")["count"]), &count)
					counted += count
				}
				info = groups.object("pageInfo")
			}
			same(t, typ.Root+" "+arguments, fmt.Sprint(counted), rows)
		}
	}
}
