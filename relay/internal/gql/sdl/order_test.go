package sdl

import "testing"

var orderKeys = map[string]OrderKey{
	"title":                       {Field: "title"},
	" createdAt  desc ":           {Field: "createdAt", Desc: true},
	"desc ASC NULLS LAST":         {Field: "desc"},
	"created_at DESC nulls first": {Field: "created_at", Desc: true, NullsFirst: true},
	"rank NULLS FIRST":            {Field: "rank", NullsFirst: true},
	"":                            {},
	"a, b":                        {},
	"a DESC; --":                  {},
}

func TestParseOrderKey(t *testing.T) {
	for text, want := range orderKeys {
		if got, ok := ParseOrderKey(text); got != want || ok != (want.Field != "") {
			t.Errorf("%q gives %+v, %v; want %+v", text, got, ok, want)
		}
	}
}

func FuzzParseOrderKey(f *testing.F) {
	for text := range orderKeys {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		key, ok := ParseOrderKey(text)
		if again, _ := ParseOrderKey(key.String()); ok && again != key {
			t.Errorf("%q gives %+v, which is written as %+v", text, key, again)
		}
	})
}
