package relay

import (
	"fmt"
	"slices"
	"testing"

	"github.com/edgewise-go/edgewise/relay/internal/live"
)

func TestUpsertsAreKnownByType(t *testing.T) {
	ours := []*Upsert[int]{{Edge: &Edge[int]{Node: 1}}, {}, nil, {Edge: &Edge[int]{Node: 2}}}
	if got := upsertsOf(ours); !slices.Equal(got, []live.Upsert{{Node: 1}, {}, {}, {Node: 2}}) {
		t.Errorf("got %v", got)
	}
	if got, want := fmt.Sprintf("%T", namesakes[int]()), fmt.Sprintf("%T", ours); got != want {
		t.Fatalf("%s is no namesake of %s", got, want)
	}
	for _, other := range []any{namesakes[int](), nil, 1, []any{ours[0]}} {
		if got := upsertsOf(other); got != nil {
			t.Errorf("%T: got %v", other, got)
		}
	}
}

// namesakes are of a type that prints as ours does.
func namesakes[N any]() any {
	type Upsert struct{ Value N }
	return []*Upsert{{}}
}
