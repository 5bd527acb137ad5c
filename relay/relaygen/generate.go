package relaygen

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/api"
	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/config"
	gqlplugin "github.com/99designs/gqlgen/plugin"
	"github.com/99designs/gqlgen/plugin/federation"
	"github.com/99designs/gqlgen/plugin/modelgen"
	"github.com/99designs/gqlgen/plugin/resolvergen"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	// gqlgen loads this package before any code of the user's imports it, so their go.sum must already cover it.
	_ "github.com/edgewise-go/edgewise/relay/relaygql"
)

const (
	generatedFile = "relay_gen.go"            // in the resolvers' package
	guardFile     = "relay_node_gen.go"       // in the executor's package
	fieldsFile    = "relay_fields_gen.go"     // likewise
	expandedFile  = "schema.expanded.graphql" // beside gqlgen.yml
)

// Generate runs gqlgen with the plugin, after any other options. As with gqlgen itself, the paths in
// cfg are relative to the working directory, and one process runs one generation at a time.
// What it serves, what it leaves alone and any warnings are printed to standard error.
//
// When a mistake in the schema or the models stops it, the generated files are left as they were.
func Generate(cfg *config.Config, options ...api.Option) error {
	if err := checkLayout(cfg); err != nil {
		return err
	}
	// gqlgen starts by deleting its output.
	saved := map[string][]byte{} // nil for a file that is not there
	for _, name := range []string{cfg.Exec.Filename, cfg.Model.Filename, cfg.Federation.Filename, filepath.Join(cfg.Resolver.Dir(), generatedFile),
		besideExecutor(cfg, guardFile), besideExecutor(cfg, fieldsFile)} {
		if content, err := os.ReadFile(name); err == nil || errors.Is(err, fs.ErrNotExist) {
			saved[name] = content
		}
	}
	p := new(plugin)
	err := api.Generate(cfg, append(slices.Clip(options), p.install)...)
	if err == nil || p.wroteResolvers {
		// The executor is there even if the user's own code has yet to compile.
		return errors.Join(dropUnfitFields(err, besideExecutor(cfg, fieldsFile), cfg.Resolver.Dir(), os.Stderr), paceExecutor(cfg, os.Stderr))
	}
	for name, content := range saved {
		if content == nil {
			_ = os.Remove(name) // The run may not have come as far as writing it.
		} else {
			err = errors.Join(err, os.WriteFile(name, content, 0o644))
		}
	}
	return err
}

// Option adds the plugin to a generator that calls gqlgen's api.Generate itself.
// Put it after any option that replaces modelgen or resolvergen, since it builds on both.
//
// Prefer [Generate]. A plugin cannot edit the executor, so with this option the lists that gqlgen runs have a goroutine
// for each item, and are not held to an operation's limit on memory.
func Option() api.Option { return new(plugin).install }

// plugin stands in for resolvergen. gqlgen calls its methods in the order in which they are written here.
type plugin struct {
	cfg         *config.Config
	resolvergen gqlplugin.CodeGenerator
	modelgen    *modelgen.Plugin // nil if gqlgen generates no models
	federation  *federation.Federation

	kept           kept
	expansion      *sdl.Expansion
	generated      map[string]bool // the types whose generated structs are GORM models
	plan           *plan
	data           *codegen.Data
	wroteResolvers bool
}

func (p *plugin) install(cfg *config.Config, plugins *[]gqlplugin.Plugin) {
	*p = plugin{cfg: cfg, resolvergen: new(resolvergen.Plugin), federation: new(federation.Federation)}
	*plugins = slices.DeleteFunc(*plugins, func(other gqlplugin.Plugin) bool {
		switch other := other.(type) {
		case *modelgen.Plugin:
			p.modelgen = other
		case *federation.Federation:
			p.federation = other
		}
		generator, ok := other.(gqlplugin.CodeGenerator)
		ok = ok && other.Name() == "resolvergen"
		if ok {
			p.resolvergen = generator
		}
		return ok
	})
	*plugins = append(*plugins, p)
}

func (*plugin) Name() string { return "relaygen" }

// InjectSourcesEarly is the only hook that runs before gqlgen validates the schema. It edits the sources in place.
func (p *plugin) InjectSourcesEarly() (_ []*ast.Source, err error) {
	if err := checkLayout(p.cfg); err != nil {
		return nil, err
	}
	// What the last run wrote must not pass for the user's.
	p.cfg.Sources = slices.DeleteFunc(p.cfg.Sources, func(s *ast.Source) bool {
		return strings.HasPrefix(s.Input, strings.TrimSpace(sdl.Header))
	})
	if len(p.cfg.Sources) == 0 {
		return nil, errors.New("gqlgen.yml: no file matches `schema`; name your schema's files there")
	}
	if err := p.clearLastRun(); err != nil {
		return nil, err
	}
	keeps := func(typeName, field string) bool { return p.kept[methodName(p.cfg, typeName, field)] }
	p.expansion, err = sdl.Expand(p.cfg.Sources, keeps)
	if err != nil {
		return nil, err
	}
	for _, scalar := range sdl.Scalars {
		if p.expansion.Supplied[scalar] && !p.cfg.Models.UserDefined(scalar) {
			p.cfg.Models.Add(scalar, relaygqlPath+"."+scalar)
		}
	}
	return nil, nil
}

// clearLastRun removes the plugin's files, except for the record of what is kept, which must outlast a failed run.
func (p *plugin) clearLastRun() (err error) {
	p.kept, err = readKept(p.cfg)
	if err != nil {
		return err
	}
	for _, file := range []string{p.generatedPath(), besideExecutor(p.cfg, guardFile), besideExecutor(p.cfg, fieldsFile), p.scratchPath()} {
		if err := os.Remove(file); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if len(p.kept) == 0 {
		return nil
	}
	return writeScratch(p.generatedPath(), p.kept.header(), p.cfg.Resolver.Package, "")
}

// MutateSchema runs once the user's models are bound, and before modelgen makes the rest.
func (p *plugin) MutateSchema(*ast.Schema) (err error) {
	p.expansion.Relocate(p.cfg.Schema)
	p.generated = p.generatedModels()
	if len(p.generated) > 0 {
		if err := p.draftModels(); err != nil {
			return err
		}
	}
	p.plan, err = newPlan(p.cfg, p.expansion, p.kept, p.generated, p.federation.Entities)
	if err != nil {
		return err
	}
	err = p.bindTypes()
	p.swapLists()
	return err
}

// MutateConfig runs after modelgen.
func (p *plugin) MutateConfig(*config.Config) error {
	p.swapLists()
	return checkModelPackage(p.cfg)
}

// GenerateCode runs before gqlgen writes its executor from data.
func (p *plugin) GenerateCode(data *codegen.Data) error {
	p.data = data
	for i := range data.AugmentedSources {
		// The file on disk is not the schema to serve.
		source := &data.AugmentedSources[i]
		if slices.ContainsFunc(p.cfg.Sources, func(s *ast.Source) bool { return s.Input == source.Source && p.expansion.Changed[s.Name] }) {
			source.Embeddable = false
		}
	}
	p.plan.settleToOnes(data)
	p.settleEntities(data)
	p.plan.checkUnbound(data)
	if err := p.bindFields(data); err != nil {
		return err
	}
	p.omitSearchParameters(data)
	p.settleChanges(data)
	if err := p.checkOldResolvers(data); err != nil {
		return err
	}
	if err := p.plan.mistakes.Err(); err != nil {
		return err
	}
	p.wroteResolvers = true
	if err := p.writeResolvers(data); err != nil {
		return err
	}
	if err := p.writeGenerated(data); err != nil {
		return err
	}
	if err := p.guardLookUps(data); err != nil {
		return err
	}
	if err := p.exposeFields(data); err != nil {
		return err
	}
	fmt.Fprint(os.Stderr, p.report())
	return p.writeExpandedSchema()
}

func (p *plugin) generatedPath() string { return filepath.Join(p.cfg.Resolver.Dir(), generatedFile) }

// writeExpandedSchema also keeps the file up to date once the schema no longer needs it.
func (p *plugin) writeExpandedSchema() error {
	old, err := os.ReadFile(expandedFile)
	isOurs := strings.HasPrefix(string(old), strings.TrimSpace(sdl.Header))
	switch {
	case !p.expansion.Expanded && !isOurs:
		return nil
	case err == nil && !isOurs:
		return fmt.Errorf("%s:1: the expanded schema goes here, but relaygen did not write this file; rename it", expandedFile)
	}
	return os.WriteFile(expandedFile, []byte(sdl.Format(p.cfg.Schema)), 0o644)
}
