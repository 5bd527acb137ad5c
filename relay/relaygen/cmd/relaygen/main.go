// Command relaygen runs gqlgen with the relaygen plugin. Use it in place of gqlgen's own command:
//
//	//go:generate go run github.com/edgewise-go/edgewise/relay/relaygen/cmd/relaygen
//
// It reads the gqlgen.yml in the working directory or the nearest one above, unless -config names another.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"

	"github.com/99designs/gqlgen/codegen/config"

	"github.com/edgewise-go/edgewise/relay/relaygen"
)

func main() {
	file := flag.String("config", "", "gqlgen's configuration `file`; the paths in it are relative to its directory")
	verbose := flag.Bool("verbose", false, "show gqlgen's log")
	flag.Parse()
	if flag.NArg() > 0 {
		fmt.Fprintf(os.Stderr, "relaygen: unexpected argument %q\n", flag.Arg(0))
		flag.Usage()
		os.Exit(2)
	}
	log.SetFlags(0)
	if !*verbose {
		log.SetOutput(io.Discard)
	}
	cfg, err := load(*file)
	if err == nil {
		err = relaygen.Generate(cfg)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// load reads the configuration and enters its directory.
func load(file string) (*config.Config, error) {
	if file != "" {
		if err := os.Chdir(filepath.Dir(file)); err != nil {
			return nil, err
		}
		return config.LoadConfig(filepath.Base(file))
	}
	cfg, err := config.LoadConfigFromDefaultLocations()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("relaygen needs a gqlgen.yml here or in a directory above, or -config FILE: %w", err)
	}
	return cfg, err
}
