package limits

import (
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/lexer"
	"github.com/vektah/gqlparser/v2/parser"
	"github.com/vektah/gqlparser/v2/validator"
	"github.com/vektah/gqlparser/v2/validator/rules"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/gqllex"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/problem"
)

// document is a query text, with all that can be known of it before its variables are.
type document struct {
	*ast.QueryDocument
	tokens, work int
	shapes       []shape      // of its operations
	operations   []*operation // once it is known to be valid
	bytes        int          // an estimate of the memory that it holds
}

func (d *document) operation(name string) (*operation, *gqlerror.Error) {
	for _, op := range d.operations {
		if op.Name == name || name == "" && len(d.operations) == 1 {
			return op, nil
		}
	}
	if name == "" {
		return nil, problem.New(relay.ErrInvalidArgument, `the document has several operations; choose one with "operationName"`)
	}
	return nil, problem.New(relay.ErrInvalidArgument, "the document has no operation named %q", name)
}

// read bounds a text, and parses it unless that has been done. If it fails, the document still says what was spent.
func read(query string, parsed *ast.QueryDocument, l *Limits) (doc *document, err *gqlerror.Error) {
	const bytesPerToken = 200
	source := &ast.Source{Input: query}
	doc = &document{QueryDocument: parsed}
	doc.tokens, err = checkTokens(source, l)
	if err == nil && parsed == nil {
		doc.QueryDocument, err = parse(source)
	}
	if err == nil {
		doc.shapes, doc.work, err = checkShape(doc.QueryDocument, l)
	}
	doc.bytes = 2*len(query) + doc.tokens*bytesPerToken
	return doc, err
}

// plan prepares the operations of a valid document.
func (d *document) plan(schema *ast.Schema) {
	const bytesPerField = 100
	for i, definition := range d.Operations {
		op := newOperation(schema, definition, d.shapes[i])
		op.document, d.operations = d, append(d.operations, op)
		d.bytes += op.planned * bytesPerField
	}
	d.shapes = nil
}

// compile reads, validates and plans.
func compile(schema *ast.Schema, query string, l *Limits) (*document, gqlerror.List) {
	doc, err := read(query, nil, l)
	if err != nil {
		return doc, gqlerror.List{err}
	}
	required := map[*ast.VariableDefinition]bool{}
	events := &validator.Events{}
	events.OnValue(func(walker *validator.Walker, value *ast.Value) {
		if value.Kind == ast.Variable && walker.CurrentOperation != nil && value.ExpectedType != nil && value.ExpectedType.NonNull {
			required[value.VariableDefinition] = true
		}
	})
	if errs := validate(schema, doc.QueryDocument, events); errs != nil {
		return doc, errs
	}
	doc.plan(schema)
	for _, op := range doc.operations {
		for _, variable := range op.VariableDefinitions {
			if required[variable] && !variable.Type.NonNull {
				op.notNull = append(op.notNull, variable.Variable)
			}
		}
	}
	return doc, nil
}

// checkTokens counts the tokens, and bounds two things that multiply the cost of each: nesting, and the length of a
// name, which an answer repeats for every row.
func checkTokens(source *ast.Source, l *Limits) (tokens int, _ *gqlerror.Error) {
	const maxName = 256
	// Room for an inline fragment in every field, and for a list in every level of a filter.
	maxNesting := 2*max(l.MaxDepth, introspectionDepth) + 2*l.MaxFilterDepth + 8
	scanner, nesting := lexer.New(source), 0
	for {
		token, err := gqllex.Next(&scanner)
		if err != nil {
			return tokens, syntaxError(err) // the parser would say only "<Invalid>"
		}
		if token.Kind == lexer.EOF {
			return tokens, nil
		}
		tokens++
		switch token.Kind {
		case lexer.BraceL, lexer.BracketL:
			nesting++
		case lexer.BraceR, lexer.BracketR:
			nesting--
		}
		switch {
		case tokens > l.MaxTokens:
			return tokens, problem.New(relay.ErrLimitExceeded, "the document is over the limit of %d tokens", l.MaxTokens)
		case nesting > maxNesting:
			return tokens, problem.New(relay.ErrLimitExceeded, "the document nests too deep: the limits are a depth of %d for fields and %d for filters",
				l.MaxDepth, l.MaxFilterDepth)
		case token.Kind == lexer.Name && len(token.Value) > maxName:
			return tokens, problem.New(relay.ErrLimitExceeded, "a name on line %d is over the limit of %d characters", token.Pos.Line, maxName)
		}
	}
}

func parse(source *ast.Source) (*ast.QueryDocument, *gqlerror.Error) {
	doc, err := parser.ParseQuery(source)
	if err != nil {
		return nil, syntaxError(err)
	}
	if len(doc.Operations) == 0 {
		return nil, problem.New(relay.ErrInvalidArgument, "the document has no operation")
	}
	return doc, nil
}

func syntaxError(reason error) *gqlerror.Error {
	cause := gqlerror.WrapIfUnwrapped(reason)
	err := problem.New(relay.ErrInvalidArgument, "syntax error: %s", cause.Message)
	err.Locations = cause.Locations
	return err
}

var errEnoughProblems = errors.New("enough problems")

// validate applies the specification's rules, and stops at the tenth problem: each costs a search for suggestions.
func validate(schema *ast.Schema, doc *ast.QueryDocument, events *validator.Events) (problems gqlerror.List) {
	defer func() {
		if cause := recover(); cause != nil && cause != any(errEnoughProblems) {
			panic(cause)
		}
	}()
	report := func(options ...validator.ErrorOption) {
		err := problem.New(relay.ErrInvalidArgument, "")
		for _, option := range options {
			option(err)
		}
		err.Message = problem.Clip(err.Message)
		problems = append(problems, err)
		if len(problems) == 10 {
			panic(errEnoughProblems) // the walk has no other way out
		}
	}
	for _, rule := range validationRules() {
		rule(events, report)
	}
	validator.Walk(schema, doc, events)
	return problems
}

var validationRules = sync.OnceValue(func() (sorted []validator.RuleFunc) {
	byName := rules.NewDefaultRules().GetInner()
	// Suggesting an enum's value for a megabyte of string would take long.
	byName[rules.ValuesOfCorrectTypeRule.Name] = rules.ValuesOfCorrectTypeRuleWithoutSuggestions.RuleFunc
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		sorted = append(sorted, byName[name])
	}
	return sorted
})
