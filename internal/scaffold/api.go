package scaffold

import (
	"context"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayreflect"
)

// Request says what to serve of a database, with no project.
type Request struct {
	DB string // the database's address
	mapping.Choice
	Lock     string   // a lock file, which need not exist
	Update   bool     // add to it
	Rules    string   // a rules file
	Writable []string // tables, as Tables has them. A lock file does not keep these
	// AsLogin serves only what the login role itself may read, and not what the roles that it can take may.
	AsLogin bool
	// AsCallers says that the server will be under row security. With neither, it may or may not be.
	AsCallers bool
}

// API is what init would write a project for.
type API struct {
	// LockText is what the lock file must now hold, or nil if it is to stay as it is.
	LockText []byte

	project *project
	db      *database.DB
	config  relayreflect.Config
	rules   *relayreflect.File // nil if there are none

	writable   []string       // the entries of --writable
	unwritable []mapping.Note // the tables that those name in vain
}

// Describe reads a database's API. With findings, it reads only the start of each table, unless it is to write a lock file.
// It tells progress of anything slow.
func Describe(ctx context.Context, db *database.DB, r Request, findings *catalog.Findings, progressTo io.Writer) (*API, error) {
	p := &project{Database: db.Name(), choice: r.After(mapping.Choice{}), asLogin: r.AsLogin, asCallers: r.AsCallers, progress: &progress{Writer: progressTo}}
	a := &API{project: p, db: db}
	var err error
	p.Address, p.HadPassword, err = withoutPassword(r.DB)
	if db.IsFile(r.Lock) { // which may be very large, and which only SQLite may open
		err = relay.ErrInvalidArgument.Errorf("--lock %s is the database; name a lock file, or a new one", r.Lock)
	} else if db.IsFile(r.Rules) {
		err = relay.ErrInvalidArgument.Errorf("--rules %s is the database; name a rules file", r.Rules)
	} else if err == nil {
		p.lock, err = readLock(r.Lock)
	}
	if err == nil {
		p.rulesPath = r.Rules
		a.rules, err = ReadRules(r.Rules)
	}
	switch {
	case err != nil:
	case p.lock == nil && r.Update:
		err = relay.ErrInvalidArgument.Errorf("--update adds to a lock file; name one with --lock")
	case p.lock == nil:
		p.findings = findings
		err = p.read(ctx, db.DB)
	case p.lock.File != nil && !r.Update:
		err = p.readPinned(ctx, db.DB)
	default:
		err = p.progress.ifSlow("Reading the rows of "+mapping.Show(p.Database)+", to pin their types", func() (err error) {
			a.LockText, err = p.extendLock(ctx, db.DB)
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	if err := a.configure(); err != nil {
		return nil, err
	}
	a.SetWritable(r.Writable)
	return a, nil
}

// configure gives package relayreflect what a project's schema.graphqls and model.go would hold.
func (a *API) configure() (err error) {
	a.config = relayreflect.Config{Tables: map[string]relayreflect.Table{}, Enums: map[string]map[string]string{}, Rules: a.rules}
	for _, t := range a.project.Types {
		table := relayreflect.Table{Name: t.Table.GORMName(), Labels: map[string][]string{}}
		for _, f := range goFields(t) {
			table.Fields = append(table.Fields, reflect.StructField{Name: f.Go, Type: heldAs(f), Tag: reflect.StructTag(structTag(f))})
			if f.Labels != nil && f.Shape != catalog.AsList {
				table.Labels[f.Go] = f.Labels
			}
			if f.Enum != nil {
				a.config.Enums[f.Enum.Name] = f.Enum.Labels()
			}
		}
		a.config.Tables[t.Name] = table
	}
	a.config.SDL, err = a.project.render("templates/project/schema.graphqls.tmpl")
	return err
}

// Schema returns the API, ready to be served from its database.
func (a *API) Schema() (graphql.ExecutableSchema, error) {
	schema, err := relayreflect.NewSchema(a.db.DB, a.config)
	if err != nil && a.rules != nil && strings.HasPrefix(err.Error(), a.rules.Name) {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("the API of %s cannot be built: %w", a.project.Database, err)
	}
	return schema, nil
}

// Equals reports whether two APIs would give the same schema, over the same columns.
func (a *API) Equals(other *API) bool { return reflect.DeepEqual(a.config, other.config) }

// Tables counts those that are served.
func (a *API) Tables() int { return len(a.project.Types) }

// Summarize says what is served, what is left out, and what wants doing. Unless isWhole is set, it keeps to one screen.
func (a *API) Summarize(out io.Writer, schema *ast.Schema, isWhole bool) error {
	parts, err := a.project.templates("templates/summary.tmpl")
	if err != nil {
		return err
	}
	summary := struct {
		*project
		Lock       string
		WroteLock  bool
		IsWhole    bool
		Ruled      *int // how many of the tables the rules name
		Writable   []string
		Unwritable []mapping.Note
	}{project: a.project, WroteLock: a.LockText != nil, IsWhole: isWhole, Unwritable: a.unwritable}
	served := 0
	for _, t := range a.project.Types {
		if schema.Types[t.Name] != nil {
			served++
		}
		if hasMutations(schema, t.Name) {
			summary.Writable = append(summary.Writable, mapping.Show(t.Table.FullName()))
		}
	}
	if a.rules != nil {
		summary.Ruled = &served
	}
	if a.project.lock != nil {
		summary.Lock = a.project.lock.path
	}
	return parts.ExecuteTemplate(out, "summary.tmpl", summary)
}
