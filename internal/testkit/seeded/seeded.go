// Package seeded has the property tests of a package that imports it run the same cases every time, unless -rapid.seed
// says otherwise.
package seeded

import (
	"errors"
	"flag"

	_ "pgregory.net/rapid" // It defines the flags.
)

func init() {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
}
