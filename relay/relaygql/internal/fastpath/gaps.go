package fastpath

import (
	"bytes"
	"context"
	"io"
	"reflect"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
)

// objectRunner is gqlgen's code for some fields of an object. It gives Null if one of them fails that may not be null.
type objectRunner = func(context.Context, ast.SelectionSet, any) graphql.Marshaler

// openExecutor is a schema that relaygen has added to.
type openExecutor interface {
	RelayObject(op *graphql.OperationContext, typeName string) (run objectRunner, workerLimit int)
}

// hand leaves a field to gqlgen, if the schema lets that be done.
func (p *fastPath) hand(plan *objectPlan, typeName string, field graphql.CollectedField) bool {
	if executor, ok := p.schema.ExecutableSchema.(openExecutor); ok && plan.run == nil {
		plan.run, plan.workerLimit = executor.RelayObject(p.operation, typeName)
	}
	whole := *field.Field
	whole.SelectionSet = field.Selections
	plan.handed, plan.hasHoles = append(plan.handed, &whole), true
	return plan.run != nil && !defers(whole.SelectionSet, map[string]bool{})
}

// defers looks for what only the operation's own executor could deliver.
func defers(selections ast.SelectionSet, seen map[string]bool) bool {
	return slices.ContainsFunc(selections, func(selection ast.Selection) bool {
		switch s := selection.(type) {
		case *ast.Field:
			return defers(s.SelectionSet, seen)
		case *ast.InlineFragment:
			return s.Directives.ForName("defer") != nil || defers(s.SelectionSet, seen)
		case *ast.FragmentSpread:
			isNew := !seen[s.Name]
			seen[s.Name] = true
			return s.Directives.ForName("defer") != nil || s.Definition == nil || isNew && defers(s.Definition.SelectionSet, seen)
		}
		return true
	})
}

// gaps are the places in a page's JSON that gqlgen fills. The methods that mark them do nothing on nil.
type gaps struct {
	writer *pageWriter
	jobs   []job
	holes  []hole
	spans  []span // the first is the whole page
	within int    // the innermost that is being written

	edges, nodes, pageInfo reflect.Value // as the connection gives them, where they lie above a gap
}

// job is the fields of one object that are handed over.
type job struct {
	plan   *objectPlan
	of     *fieldPlan // whose value the object is, or nil for the connection
	row    int
	span   int // what becomes null if the object does
	values []graphql.Marshaler
}

type hole struct{ at, job, place int }

// span is a value that may be null, and has gaps.
type span struct {
	start, end int
	isNull     bool
}

func (g *gaps) add(plan *objectPlan, of *fieldPlan, row int) (index int) {
	if plan.handed == nil {
		return -1
	}
	if g.jobs == nil {
		rows := len(g.writer.rows)
		g.jobs, g.holes = make([]job, 0, rows), make([]hole, 0, rows*len(plan.handed))
	}
	g.jobs = append(g.jobs, job{plan: plan, of: of, row: row, span: g.within})
	return len(g.jobs) - 1
}

func (g *gaps) leave(job int, f *fieldPlan) {
	g.holes = append(g.holes, hole{len(g.writer.json), job, f.place})
}

// open is called before a value that follows a plan, and close after it, with what open returned.
func (g *gaps) open(plan *objectPlan, nonNull bool) (outer int) {
	if plan == nil || !plan.hasHoles || nonNull {
		return -1
	}
	outer, g.within = g.within, len(g.spans)
	g.spans = append(g.spans, span{start: len(g.writer.json)})
	return outer
}

func (g *gaps) close(outer int) {
	if outer >= 0 {
		g.spans[g.within].end, g.within = len(g.writer.json), outer
	}
}

// prepare makes the objects that only gqlgen's code has a use for.
func (g *gaps) prepare(plan *objectPlan) bool {
	for i := range plan.fields {
		f := &plan.fields[i]
		held := map[string]*reflect.Value{"Edges": &g.edges, "Nodes": &g.nodes, "PageInfo": &g.pageInfo}[f.member]
		if held == nil || held.IsValid() || !f.object.hasHoles {
			continue
		}
		results := reflect.ValueOf(g.writer.connection).MethodByName(f.member).Call(nil)
		if *held = results[0]; len(results) > 1 && !results[1].IsNil() {
			return false
		}
	}
	return true
}

// valueOf returns a field's value in a row. For a list, it also returns the row's element.
func (g *gaps) valueOf(f *fieldPlan, row int) (value any, element reflect.Value) {
	switch f.member {
	case "Edges":
		return g.edges.Interface(), g.edges.Index(row)
	case "Nodes":
		return g.nodes.Interface(), g.nodes.Index(row)
	case "PageInfo":
		return g.pageInfo.Interface(), element
	case "Node":
		return g.writer.nodes[row], element
	}
	return g.writer.children[f][row], element
}

// context adds to a connection's context what gqlgen would on its way to this field's value in a row. With no gaps to
// take them from, it leaves out the results.
func (f *fieldPlan) context(ctx context.Context, row int, g *gaps) context.Context {
	if f.parent != nil {
		ctx = f.parent.context(ctx, row, g)
	}
	field := new(*f.shown)
	var element reflect.Value
	if ctx = graphql.WithFieldContext(ctx, field); g != nil {
		field.Result, element = g.valueOf(f, row)
	}
	if f.field.Definition.Type.Elem == nil {
		return ctx
	}
	item := &graphql.FieldContext{Index: new(row)}
	if element.IsValid() {
		item.Result = element.Addr().Interface()
	}
	return graphql.WithFieldContext(ctx, item)
}

// resolve has gqlgen run every job. It reports false if a null reaches the connection itself.
func (g *gaps) resolve() bool {
	graphql.GetFieldContext(g.writer.ctx).Result = g.writer.connection
	if len(g.jobs) > 0 {
		sideBySide(len(g.jobs), g.jobs[0].plan.workerLimit, func(i int) { g.run(&g.jobs[i]) })
	}
	for _, j := range g.jobs {
		g.spans[j.span].isNull = g.spans[j.span].isNull || j.values == nil
	}
	return !g.spans[0].isNull
}

func (g *gaps) run(j *job) {
	ctx, object := g.writer.ctx, g.writer.connection
	if j.of != nil {
		ctx = j.of.context(ctx, j.row, g)
		var element reflect.Value
		if object, element = g.valueOf(j.of, j.row); element.IsValid() {
			object = element.Interface()
		}
	}
	defer func() {
		if cause := recover(); cause != nil { // no caller could catch it on another goroutine
			graphql.AddError(ctx, graphql.Recover(ctx, cause))
		}
	}()
	if fields, ok := j.plan.run(ctx, j.plan.handed, object).(*graphql.FieldSet); ok {
		j.values = fields.Values
	}
}

// size is a guess at the filled page's, from the pages within it.
func (g *gaps) size(json []byte) int {
	const otherValue = 64
	size := len(json) + otherValue
	for _, j := range g.jobs {
		for _, value := range j.values {
			switch page, isPage := value.(*writtenPage); {
			case !isPage:
				size += otherValue
			case page.gaps == nil:
				size += len(page.json)
			default:
				size += page.gaps.size(page.json)
			}
		}
	}
	return size
}

// fill writes the page, with its holes filled and its failed values null.
func (g *gaps) fill(out io.Writer, json []byte) {
	nulls := slices.DeleteFunc(slices.Clone(g.spans), func(s span) bool { return !s.isNull })
	if buffer, ok := out.(*bytes.Buffer); ok { // or it would be copied at each doubling
		buffer.Grow(g.size(json))
	}
	done := 0
	for _, h := range g.holes {
		for ; len(nulls) > 0 && nulls[0].start < h.at; nulls = nulls[1:] {
			if nulls[0].start >= done { // or it lies within the last
				_, _ = out.Write(json[done:nulls[0].start])
				graphql.Null.MarshalGQL(out)
				done = nulls[0].end
			}
		}
		if h.at >= done {
			_, _ = out.Write(json[done:h.at])
			g.jobs[h.job].values[h.place].MarshalGQL(out)
			done = h.at
		}
	}
	_, _ = out.Write(json[done:])
}
