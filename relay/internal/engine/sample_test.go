package engine

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// The shares are those at which a sample is likeliest to be both accepted and a tenth out.
func TestALuckySampleIsRarelyTrusted(t *testing.T) {
	const tables, keys = 20_000, 1_000_000
	random := rand.New(rand.NewPCG(1, 2))
	for _, inUse := range []float64{0.736, 0.863, 0.881, 0.89} {
		slots := seek.SlotsBetween(1, keys, func(picked []int64) (rows, squares int, _ error) {
			for range picked {
				if random.Float64() < inUse {
					rows++
				}
			}
			return rows, rows, nil
		})
		misses := 0
		for range tables {
			found, err := extrapolate(slots, withinATenth)
			if err != nil || !found.IsKnown {
				t.Fatalf("with %g of the keys in use there is no estimate: %v", inUse, err)
			}
			if math.Abs(float64(found.Rows)/(inUse*keys)-1) > 0.1 {
				misses++
			}
		}
		if misses > tables/1000 {
			t.Errorf("with %g of the keys in use, %d of %d estimates are over a tenth out", inUse, misses, tables)
		}
	}
}
