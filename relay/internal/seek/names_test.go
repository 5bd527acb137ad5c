package seek

import (
	"strings"
	"testing"
)

func FuzzSplitName(f *testing.F) {
	f.Add("shop", "orders")
	f.Add("a.b", "`.\"")
	f.Add("`", `""`)
	f.Fuzz(func(t *testing.T, schema, name string) {
		splitName(schema + "." + name) // must not panic
		for _, mark := range []string{"`", `"`} {
			quote := func(name string) string { return mark + strings.ReplaceAll(name, mark, mark+mark) + mark }
			if gotSchema, got := splitName(quote(schema) + "." + quote(name)); gotSchema != schema || got != name {
				t.Errorf("%q and %q came back as %q and %q", schema, name, gotSchema, got)
			}
			if gotSchema, got := splitName(quote(name)); gotSchema != "" || got != name {
				t.Errorf("%q came back as %q and %q", name, gotSchema, got)
			}
		}
	})
}
