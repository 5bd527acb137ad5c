package transport

import (
	"encoding/json"
	"testing"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

const compactJSON = `{"edges":[{"cursor":"AQx3bm9kZS1jdXJzb3I","node":{"n":10,"f":-1.5e3,"z":0,"b":true,"e":[],"o":{},` +
	`"text":"a \"long\" line\\\n, with \u00e9, é and 🏃"}},null]}`

func TestValidJSONAgreesAfterAnyOneChange(t *testing.T) {
	if end := skipValue([]byte(compactJSON), 0, 0, new([]pacing.Span)); end != len(compactJSON) {
		t.Fatalf("compact JSON was left to json.Valid, at %d", end)
	}
	for i := range len(compactJSON) {
		changed := []string{compactJSON[:i], compactJSON[:i] + compactJSON[i+1:]}
		for c := range 256 {
			changed = append(changed, compactJSON[:i]+string([]byte{byte(c)})+compactJSON[i+1:])
		}
		for _, text := range changed {
			if got := validJSON([]byte(text), nil); got != json.Valid([]byte(text)) {
				t.Fatalf("validJSON(%q) = %v", text, got)
			}
		}
	}
}

func FuzzValidJSON(f *testing.F) {
	f.Add([]byte(compactJSON))
	f.Fuzz(func(t *testing.T, text []byte) {
		if got := validJSON(text, nil); got != json.Valid(text) {
			t.Errorf("validJSON(%q) = %v", text, got)
		}
	})
}
