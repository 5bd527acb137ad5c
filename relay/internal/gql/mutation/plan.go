// Package mutation puts package write behind GraphQL: it plans the mutations of some tables, writes their SDL, reads their
// inputs, and runs an operation in one transaction. Package relayreflect and compiled servers share it.
//
// It may import write, rules and sdl, and all that those may. Start with [NewPlan], and then read run.go.
package mutation

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/vektah/gqlparser/v2/ast"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gql/sdl"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/rules"
	"github.com/edgewise-go/edgewise/relay/internal/write"
)

// Subject is an API that has no mutations yet.
type Subject struct {
	// Whole has all that Served has, and what rules have taken out. A field may be written that nobody may read.
	Whole, Served *ast.Schema
	Lists         map[string]*model.List // by type
	Writable      []string               // the types that get every mutation, with every field that is served
	Policy        *rules.Policy          // may be nil. Other mutations and fields are there only if it grants them
	RulesFile     string                 // for errors
}

// Plan is an API's mutations, and the types that they need.
type Plan struct {
	Types  []*Type
	Inputs []*Input
	// OnConflict names the enum, if any row can be created.
	OnConflict string
	// Obstacles has, for each type in Writable that is not among Types, the reason.
	Obstacles map[string]string

	subject     Subject
	taken       map[string]bool // the folded names of all types
	childInputs map[*model.Relation]string
}

// Type is one that can be written.
type Type struct {
	Name string
	List *model.List
	// Create, Update and Delete are nil if nobody may use them.
	Create, Update, Delete *Mutation
	// Row names the field of a payload that has the row. Edge and Order name the types of its edge, and are empty if it has none.
	Row, Edge, Order string
	IsSearched       bool // so its edge takes a search
	// CanUpdate and CanDelete name the fields that it gains.
	CanUpdate, CanDelete string

	table  *write.Table
	isOpen bool // it is in Writable
}

// GivingRows returns the mutations whose payload is a row.
func (t *Type) GivingRows() []*Mutation {
	return slices.DeleteFunc([]*Mutation{t.Create, t.Update}, func(m *Mutation) bool { return m == nil })
}

// Mutation is a field of the mutation type.
type Mutation struct{ Name, Input, Payload string }

// Input is an input type.
type Input struct {
	Name, About string
	Fields      []*ast.FieldDefinition
}

// NewPlan asks the database about each table that is to be written.
func NewPlan(ctx context.Context, db *gorm.DB, subject Subject) (*Plan, error) {
	p := &Plan{subject: subject, Obstacles: map[string]string{}, taken: map[string]bool{}, childInputs: map[*model.Relation]string{}}
	for name := range subject.Whole.Types { // so that a change of rules renames nothing
		p.taken[model.Fold(name)] = true
	}
	for _, name := range slices.Sorted(maps.Keys(subject.Lists)) {
		if err := p.addType(ctx, db, name); err != nil {
			return nil, err
		}
	}
	for _, t := range p.Types {
		p.addInputs(ctx, db, t)
	}
	return p, nil
}

func (p *Plan) addType(ctx context.Context, db *gorm.DB, name string) (err error) {
	t := &Type{Name: name, List: p.subject.Lists[name], isOpen: slices.Contains(p.subject.Writable, name)}
	granted := slices.Concat(p.grants(t, rules.Create), p.grants(t, rules.Update), p.grants(t, rules.Delete))
	if !t.isOpen && len(granted) == 0 {
		return nil
	}
	if t.table, err = write.Describe(ctx, db, t.List); err != nil {
		return err
	}
	obstacle := t.table.Obstacle
	if !p.serves(name) {
		obstacle = "it is not in the schema, which has only what the rules name"
	}
	if obstacle != "" && len(granted) == 0 {
		p.Obstacles[name] = obstacle
		return nil
	} else if obstacle != "" {
		return fault.New(fault.InvalidArgument, "%s: %s cannot be written, since %s; take out its grants to write", p.subject.RulesFile, name, obstacle)
	}
	for _, g := range granted {
		for _, set := range g.Sets {
			if !t.table.Takes(set.Field) {
				return fault.New(fault.InvalidArgument, "%s: the database works out %s.%s, so it cannot be set", p.subject.RulesFile, name, set.Field.Struct.DBName)
			}
		}
	}
	p.nameParts(t)
	p.Types = append(p.Types, t)
	return nil
}

func (p *Plan) grants(t *Type, action rules.Action) []*rules.Grant {
	if policy := p.subject.Policy; policy != nil && policy.Types[t.Name] != nil {
		return policy.Types[t.Name].Grants[action]
	}
	return nil
}

func (p *Plan) serves(typeName string) bool { return p.subject.Served.Types[typeName] != nil }

func (p *Plan) nameParts(t *Type) {
	mutation := func(action rules.Action) *Mutation {
		if !t.isOpen && p.grants(t, action) == nil {
			return nil
		}
		stem := capitalized(string(action)) + t.Name
		return &Mutation{Name: string(action) + t.Name, Input: p.claim(stem + "Input"), Payload: p.claim(stem + "Payload")}
	}
	t.Create, t.Update, t.Delete = mutation(rules.Create), mutation(rules.Update), mutation(rules.Delete)
	if t.Create != nil && p.OnConflict == "" {
		p.OnConflict = p.claim("OnConflict")
	}
	if connection := p.subject.Served.Types[t.Name+"Connection"]; connection != nil {
		if c := sdl.AsConnection(p.subject.Served, connection); c != nil && c.Edge != nil && c.Node.Name == t.Name {
			t.Edge = c.Edge.Name
		}
	}
	if order := p.subject.Served.Types[t.Name+"Order"]; order != nil && order.Kind == ast.InputObject {
		t.Order = order.Name
	}
	t.IsSearched = len(t.List.SearchFields) > 0
	t.Row = numbered(uncapitalized(t.Name), func(name string) bool { return name == "edge" })
	isField := func(name string) bool { return sdl.FindField(p.subject.Whole.Types[t.Name].Fields, name) != nil }
	t.CanUpdate, t.CanDelete = numbered("viewerCanUpdate", isField), numbered("viewerCanDelete", isField)
}

// claim gives way to the types of tables, whose names are in clients' ids.
func (p *Plan) claim(wanted string) string {
	name := numbered(wanted, func(name string) bool { return p.taken[model.Fold(name)] })
	p.taken[model.Fold(name)] = true
	return name
}

func numbered(wanted string, isTaken func(string) bool) string {
	name := wanted
	for n := 2; isTaken(name); n++ {
		name = wanted + strconv.Itoa(n)
	}
	return name
}

// GraphQL's names are ASCII.

func capitalized(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

// uncapitalized spells APIKey as apiKey.
func uncapitalized(name string) string {
	capitals := strings.IndexFunc(name, unicode.IsLower)
	if capitals < 0 {
		return strings.ToLower(name)
	}
	end := max(capitals-1, 1)
	return strings.ToLower(name[:end]) + name[end:]
}
