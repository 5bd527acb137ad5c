package relaygen_test

import (
	"log"

	"github.com/99designs/gqlgen/codegen/config"

	"github.com/edgewise-go/edgewise/relay/relaygen"
)

// This is a generator's whole main function, for a project that needs gqlgen options of its own.
func ExampleGenerate() {
	cfg, err := config.LoadConfigFromDefaultLocations()
	if err != nil {
		log.Fatal(err)
	}
	if err := relaygen.Generate(cfg); err != nil {
		log.Fatal(err)
	}
}
