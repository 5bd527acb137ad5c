package source

import (
	"strings"
	"testing"
)

// isKeptIn reports whether all of a text is still in another, in order.
func isKeptIn(text, edited string) bool {
	for i := range len(edited) {
		if text != "" && text[0] == edited[i] {
			text = text[1:]
		}
	}
	return text == ""
}

func FuzzSchema(f *testing.F) {
	for _, seed := range []string{
		`type Query { a: [A!]! @paginate(where: ["x"]) } type A { x: Int }`,
		"\uFEFF# é }\r\ntype Query {\r\n  \"\"\"名 ] }\r\n\"\"\"\r\n  a: [A] @paginate(where: [\"x\" # ]\r\n]) # }\r\n}\r\ntype A @d(v: {a: 1}) { x(y: I = {}): Int } # end",
		`extend type Query { a: [A] @paginate(orderBy: "x", where: ["]"]) } extend type A { x: Int }`,
		"type Query { \"é\" a: [A] @ paginate } type A { x: Int }", "type Query {", "\xff",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := parseSchema(&file{path: "s", text: text})
		if err != nil || s.Types["Query"] == nil || s.Types["A"] == nil || len(s.Types["A"].Fields) == 0 || s.Types["A"].Kind != "OBJECT" {
			return
		}
		fields, keys := len(s.Types["A"].Fields), len(s.Keys("A", "where"))
		s.AddFields("A", "\n  added: Int")
		s.AddKeys("A", "where", []string{"added"})
		if a := s.Types["Query"].Fields.ForName("a"); a != nil && a.Directives.ForName("paginate") != nil {
			s.AddArgument("Query", "a", "changes: true")
		}
		s.AddTypes("\n\ntype Added { y: Int }")
		edited := s.Edited()["s"]
		after, err := parseSchema(&file{path: "s", text: edited})
		if err != nil || !isKeptIn(text, edited) || after.Types["Added"] == nil ||
			len(after.Types["A"].Fields) != fields+1 || len(after.Keys("A", "where")) != keys+min(keys, 1) {
			t.Errorf("%q became %q (%v)", text, edited, err)
		}
	})
}

func FuzzModels(f *testing.F) {
	const table = "\nfunc (*A) TableName() string { return `as` }\n"
	for _, seed := range []string{
		"package model\ntype A struct{ X int `gorm:\"column:x\"` }" + table,
		"package model\r\n\r\n// é\r\ntype (\r\n\tA struct {\r\n\t\tX, Y int // }\r\n\t\tB\r\n\t}\r\n\tB struct{}\r\n)" + table + "// end",
		"package model\nimport \"time\"\ntype A struct{}\nvar _ time.Time" + table,
		"package model\nfunc () f()", "",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parseModels(&file{path: "m.go", text: text})
		if err != nil || len(m.Structs) == 0 {
			return
		}
		m.Structs[0].AddFields("\n\tAdded time.Time `gorm:\"column:added\"`")
		edited, err := m.Edited()
		if err != nil {
			return // gofmt refuses some of what the parser takes, and then nothing is written
		}
		after, err := parseModels(&file{path: "m.go", text: edited["m.go"]})
		if err != nil || len(after.Structs) != len(m.Structs) || after.Structs[0].Columns["Added"] != "added" || !strings.Contains(edited["m.go"], `time"`) {
			t.Errorf("%q became %q (%v)", text, edited["m.go"], err)
		}
	})
}
