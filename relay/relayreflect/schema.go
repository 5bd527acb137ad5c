package relayreflect

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gql/mutation"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/internal/rules"
	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/txn"
	"github.com/edgewise-go/edgewise/relay/internal/write"
	"github.com/edgewise-go/edgewise/relay/relaygql"
	"github.com/edgewise-go/edgewise/relay/relayreflect/internal/executor"
	"github.com/edgewise-go/edgewise/relay/relaywrite"
)

// Config describes an API.
type Config struct {
	// SDL is the schema, with @paginate and @relate.
	SDL string
	// Tables are by the names of their types.
	Tables map[string]Table
	// Enums has, for each enum that a column holds, the text that is stored for each of its values.
	Enums map[string]map[string]string
	// Rules, if set, are a rules file. The schema then has only what it grants, and gives each caller only their part of
	// that. Package relayrules says who is calling.
	Rules *File
	// Writable names the types that get createX, updateX and deleteX. A grant to write gives a type that mutation too.
	// One whose table cannot take a write is passed over.
	Writable []string
}

// File is a file's text, and its name for errors.
type File struct {
	Name string
	Text []byte
}

// Table stands for a GORM model.
type Table struct {
	// Name is as a TableName method would give it.
	Name string
	// Fields are the model's, with their gorm tags. A field of the schema is the one whose name differs from it only in
	// case and underscores. An enum is held as a string.
	Fields []reflect.StructField
	// Labels has, by a field's name, all that its column can hold, if the database has a list of that.
	Labels map[string][]string
}

// NewSchema returns a schema that reads from db. It runs no SQL, other than to ask about tables that are to be written.
//
// Go never frees a struct that is made at run time. A table that is given again as it was gets the same one.
func NewSchema(db *gorm.DB, config Config) (graphql.ExecutableSchema, error) {
	b := &builder{Config: config, db: db, objects: map[string]executor.Fields{}, bindings: map[string]relaygql.Binding{}}
	if err := run(b.expand, b.makeLists, b.makeRelations, b.applyRules, b.planMutations); err != nil {
		return nil, err
	}
	b.handle = func(ctx context.Context) *gorm.DB { return txn.Handle(ctx, db) }
	if err := run(b.bindFields, b.addMutations); err != nil {
		return nil, err
	}
	schema, err := executor.New(executor.Config{Schema: b.schema, Objects: b.objects, Leaves: b.leaves(), TypeOf: typeNamer(b.lists)})
	if err != nil {
		return nil, relay.ErrInvalidArgument.Errorf("relayreflect: %v", err)
	}
	return relaywrite.Atomic(relaygql.BindFunc(schema, b.handle, b.bindings), db), nil
}

// run takes an error that has no code for a mistake in the Config.
func run(steps ...func() error) error {
	for _, step := range steps {
		err := step()
		if _, isCoded := errors.AsType[*fault.Error](err); isCoded {
			return err
		} else if err != nil {
			return relay.ErrInvalidArgument.Errorf("relayreflect: %v", err)
		}
	}
	return nil
}

// handleFunc returns what a resolver reads through: its operation's transaction, or else the database.
type handleFunc = func(context.Context) *gorm.DB

// SDL writes a schema as relaygen writes schema.expanded.graphql, for client tools.
func SDL(schema graphql.ExecutableSchema) string { return sdl.Format(schema.Schema()) }

// Migrated has the process ask again for the types, constraints and indexes of all columns, which it otherwise remembers
// for a minute. Call it when a database has changed, whether or not that needs a new schema.
func Migrated() {
	seek.ForgetAll()
	write.ForgetAll()
}

// builder holds what NewSchema's steps have made so far. No resolver keeps it.
type builder struct {
	Config
	db     *gorm.DB
	handle handleFunc

	expansion *sdl.Expansion
	schema    *ast.Schema    // as it is served
	whole     *ast.Schema    // before the rules took anything out
	subject   *rules.Subject // this and the policy are nil if there are no rules
	policy    *rules.Policy
	mutations *mutation.Plan
	lists     map[string]*list     // by type
	nodeLists []relay.AnyList      // the same, in the order of their names
	relations map[string]*relation // by "Type.field"
	objects   map[string]executor.Fields
	bindings  map[string]relaygql.Binding
}

func (b *builder) expand() (err error) {
	source := &ast.Source{Name: "the schema", Input: b.SDL}
	b.expansion, err = sdl.Expand([]*ast.Source{source}, func(string, string) bool { return false })
	if err != nil {
		return err
	}
	b.schema, err = gqlparser.LoadSchema(source)
	switch {
	case err != nil:
		return err
	case b.schema.Query == nil || b.schema.Mutation != nil:
		return errors.New("the schema must have a query type, and no mutations")
	case len(b.expansion.RawIDs)+len(b.expansion.Orders) > 0:
		return errors.New("@rawId and defaultOrder need relaygen")
	}
	for _, d := range b.schema.Directives {
		if !d.Position.Src.BuiltIn { // it might be meant to guard something
			return fmt.Errorf("nothing would run the directive @%s", d.Name)
		}
	}
	return nil
}
