package export

import (
	"bytes"
	"encoding/csv"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"
)

func FuzzList(f *testing.F) {
	for _, seed := range []string{"a", `a(b: "é)") { c(d: {e: 1}) }`, "a(b: {c: \"\"\"}\"\"\"}) # )", "a # {\n{b}", "a } { b", "a: b", "... on A { b }", "a{b}#"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		l, err := parseList(text)
		if err != nil {
			return
		}
		given, _, _ := parseField(text)
		if l.fields == "" {
			l.fields = "{ id }"
		}
		for query, more := range map[string]int{l.pageQuery(): 3, l.splitQuery(2): 1} {
			doc, err := parser.ParseQuery(&ast.Source{Input: query})
			if err != nil || len(doc.Operations) != 1 || len(doc.Operations[0].SelectionSet) != 1 {
				t.Fatalf("%q gives %q: %v", text, query, err)
			}
			if sent := doc.Operations[0].SelectionSet[0].(*ast.Field); sent.Name != given.Name || len(sent.Arguments) != len(given.Arguments)+more {
				t.Fatalf("%q gives %q", text, query)
			}
		}
	})
}

// A window that is cut anywhere, and then has anything put after it, opens at one of its pages' ends.
func FuzzWindow(f *testing.F) {
	f.Add(uint8(0), []byte(nil))
	f.Add(uint8(70), []byte("\x00\x00\x00\x00"))
	f.Add(uint8(55), []byte("{\"bytes\":-1}\n"))
	f.Add(uint8(255), []byte("{}\n"))
	f.Fuzz(func(t *testing.T, kept uint8, damage []byte) {
		path := filepath.Join(t.TempDir(), "window")
		w, err := openWindow(path, "start", "")
		if err != nil {
			t.Fatal(err)
		}
		ends := map[progress]string{w.progress: ""}
		for _, page := range [][2]string{{"one\n", "a"}, {"two\n", "b"}, {"", ""}} {
			rows := ends[w.progress] + page[0]
			if err := w.add([]byte(page[0]), len(page[0])/4, page[1]); err != nil {
				t.Fatal(err)
			}
			ends[w.progress] = rows
		}
		text, _ := io.ReadAll(w.file)
		_ = w.file.Close()
		if err = os.WriteFile(path, append(text[:min(int(kept), len(text))], damage...), 0o600); err == nil {
			w, err = openWindow(path, "start", "")
		}
		if err != nil {
			t.Fatal(err)
		}
		defer w.file.Close()
		var rows strings.Builder
		if want, isEnd := ends[w.progress]; !isEnd || w.bytes > 0 && w.copyTo(&rows) != nil || rows.String() != want {
			t.Fatalf("it opens at %+v, with the rows %q", w.progress, &rows)
		}
	})
}

func FuzzCell(f *testing.F) {
	for _, seed := range []string{"", "=1", "'", "a\"b,\n", " -1", "\xff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		record, err := csv.NewReader(bytes.NewReader(appendText(nil, text))).Read()
		if err != nil || len(record) != 1 || strings.TrimPrefix(record[0], "'") != strings.ReplaceAll(text, "\r\n", "\n") ||
			strings.IndexAny(strings.TrimSpace(record[0]), "=+-@") == 0 {
			t.Fatalf("%q is read as %q, %v", text, record, err)
		}
	})
}

func TestOnlyANumberMayStartWithAMinus(t *testing.T) {
	columns := []column{{[]string{"n"}, true}, {[]string{"odd"}, true}, {[]string{"text"}, false}, {[]string{"i"}, false}, {[]string{"tags", "name"}, false}}
	node := gjson.Parse(`{"n":"-1.50","odd":"-Infinity","text":"-1.50","i":-2,"tags":[{"name":"=a"},null]}`)
	if got, want := string(appendRecord(nil, columns, node)), `-1.50,"'-Infinity","'-1.50",-2,"[""=a"",null]"`+"\r\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
