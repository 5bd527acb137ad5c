package relaygen

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/codegen/config"

	"github.com/edgewise-go/edgewise/relay/relaygen/internal/gocode"
)

// Version 1 of the generated file served to-one fields, node and nodes unasked. A project that has such a file keeps
// those fields, and the file's header lists them from then on, until the schema asks for them.

const (
	versionLine = "//relaygen:version 2\n"
	keepPrefix  = "//relaygen:keep "
)

// kept holds the names of resolver methods.
type kept map[string]bool

func (k kept) header() string {
	var lines strings.Builder
	for _, method := range slices.Sorted(maps.Keys(k)) {
		lines.WriteString(keepPrefix + method + "\n")
	}
	return generatedHeader + "\n" + versionLine + lines.String()
}

func readKept(cfg *config.Config) (kept, error) {
	content, err := os.ReadFile(filepath.Join(cfg.Resolver.Dir(), generatedFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	k := kept{}
	if strings.Contains(string(content), "\n//relaygen:version ") {
		for line := range strings.Lines(string(content)) {
			if method, ok := strings.CutPrefix(line, keepPrefix); ok {
				k[strings.TrimSpace(method)] = true
			}
		}
		return k, nil
	}
	files, err := gocode.ParseDir(cfg.Resolver.Dir())
	for name, file := range files {
		for _, decl := range file.Decls {
			// A node that was supplied may have been given a resolver of the user's.
			method := gocode.MethodName(decl)
			if name == generatedFile && method != "" || strings.HasSuffix(method, ".Node") || strings.HasSuffix(method, ".Nodes") {
				k[method] = true
			}
		}
	}
	return k, err
}

// stillKept returns what is served for no other reason than that it was before.
func (p *plan) stillKept() kept {
	k := kept{}
	for _, t := range p.keptToOnes {
		k[methodName(p.cfg, t.parent.def.Name, t.field.Name)] = true
	}
	for _, field := range p.expansion.Kept {
		k[methodName(p.cfg, p.schema.Query.Name, field)] = true
	}
	return k
}
