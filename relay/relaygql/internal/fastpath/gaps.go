package fastpath

import (
	"context"
	"io"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

// fieldRunner is gqlgen's code for one field of an object: its arguments, directives, resolver and marshaler.
type fieldRunner = func(ctx context.Context, field graphql.CollectedField, object any) graphql.Marshaler

// handedField is one that gqlgen runs.
type handedField struct {
	run          fieldRunner
	field        graphql.CollectedField
	isConcurrent bool
	failure      graphql.Marshaler // the result that makes its object null
}

// openExecutor is a schema that relaygen has added to.
type openExecutor interface {
	RelayField(op *graphql.OperationContext, name string) (run fieldRunner, isConcurrent bool, workerLimit int)
}

// hand leaves a field to gqlgen, if the schema lets that be done.
func (p *fastPath) hand(plan *objectPlan, object *ast.Definition, field graphql.CollectedField) bool {
	handed := handedField{field: field, failure: graphql.RequiredNull}
	if object.Fields.ForName(field.Name).Type.NonNull {
		handed.failure = graphql.Null
	}
	if executor, ok := p.schema.ExecutableSchema.(openExecutor); ok {
		handed.run, handed.isConcurrent, plan.workerLimit = executor.RelayField(p.operation, object.Name+"."+field.Name)
	}
	if handed.isConcurrent {
		plan.concurrent = append(plan.concurrent, len(plan.handed))
	}
	plan.width = max(plan.width, pacing.Width(field.Selections))
	plan.handed, plan.hasHoles = append(plan.handed, handed), true
	return handed.run != nil && !defers(field.Selections, map[string]bool{})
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
	values []graphql.Marshaler // of all the jobs
	width  int                 // the greatest of their plans'
	count  int                 // how many values there will be
	holes  []hole
	spans  []span // the first is the whole page
	within int    // the innermost that is being written
}

// gapBytes is about what a gap takes until it is filled, with its job, its span and its value.
const gapBytes = 160

// job is the fields of one object that are handed over.
type job struct {
	plan  *objectPlan
	of    *fieldPlan // whose value the object is, or nil for the connection
	row   int
	span  int // what becomes null if the object does
	first int // its first field's place in values
}

type hole struct{ at, value int }

// span is a value that may be null, and has gaps.
type span struct {
	start, end int
	isNull     bool
}

func (g *gaps) add(plan *objectPlan, of *fieldPlan, row int) (first int) {
	if plan.handed == nil {
		return -1
	}
	if g.jobs == nil {
		rows := len(g.writer.rows)
		g.jobs, g.holes = make([]job, 0, rows), make([]hole, 0, min(rows*len(plan.handed), 4096))
	}
	g.jobs = append(g.jobs, job{plan: plan, of: of, row: row, span: g.within, first: g.count})
	g.count, g.width = g.count+len(plan.handed), max(g.width, plan.width)
	return g.count - len(plan.handed)
}

func (g *gaps) leave(first int, f *fieldPlan) {
	g.holes = append(g.holes, hole{g.writer.length(), first + f.place})
}

// open is called before a value that follows a plan, and close after it, with what open returned.
func (g *gaps) open(plan *objectPlan, nonNull bool) (outer int) {
	if plan == nil || !plan.hasHoles || nonNull {
		return -1
	}
	outer, g.within = g.within, len(g.spans)
	g.spans = append(g.spans, span{start: g.writer.length()})
	return outer
}

func (g *gaps) close(outer int) {
	if outer >= 0 {
		g.spans[g.within].end, g.within = g.writer.length(), outer
	}
}

// resolve has gqlgen run every job. It reports false if a null reaches the connection itself.
func (g *gaps) resolve() bool {
	graphql.GetFieldContext(g.writer.ctx).Result = g.writer.connection
	g.values = make([]graphql.Marshaler, g.count)
	if g.count > 0 {
		work := pacing.Work{Calls: len(g.jobs), Limit: g.jobs[0].plan.workerLimit, Width: g.width, Do: func(i int) { g.run(&g.jobs[i]) }}
		if !g.writer.run.SideBySide(g.writer.ctx, work) || slices.Contains(g.values, nil) { // the operation has been stopped
			return false
		}
	}
	for _, j := range g.jobs {
		for i, handed := range j.plan.handed {
			g.spans[j.span].isNull = g.spans[j.span].isNull || g.values[j.first+i] == handed.failure
		}
	}
	return !g.spans[0].isNull
}

// run keeps to gqlgen's order: first the fields that take no context, one by one, and then the others side by side.
func (g *gaps) run(j *job) {
	ctx, object := g.writer.ctx, g.writer.connection
	if j.of != nil {
		ctx, object = g.writer.contextAt(j.of, j.row)
	}
	run, handed, values := g.writer.run, j.plan.handed, g.values[j.first:]
	for i := range handed {
		if !handed[i].isConcurrent || len(handed) == 1 {
			values[i] = run.Render(handed[i].valueIn(ctx, object))
		}
	}
	if len(handed) > 1 {
		run.SideBySide(ctx, pacing.Work{Calls: len(j.plan.concurrent), Width: j.plan.width, Do: func(n int) {
			i := j.plan.concurrent[n]
			values[i] = run.Render(handed[i].valueIn(ctx, object))
		}})
	}
}

func (h *handedField) valueIn(ctx context.Context, object any) (value graphql.Marshaler) {
	defer func() {
		if cause := recover(); cause != nil { // no caller could catch it on another goroutine
			graphql.AddError(ctx, graphql.Recover(ctx, cause))
			value = graphql.Null
		}
	}()
	return h.run(ctx, h.field, object)
}

// fill writes the page, with its holes filled and its failed values null.
func (g *gaps) fill(out io.Writer) {
	nulls := slices.DeleteFunc(slices.Clone(g.spans), func(s span) bool { return !s.isNull })
	run, json := g.writer.run, &g.writer.text
	defer run.Hold(-g.writer.countedGaps * gapBytes)
	done := 0
	for _, h := range g.holes {
		for ; len(nulls) > 0 && nulls[0].start < h.at; nulls = nulls[1:] {
			if nulls[0].start >= done { // or it lies within the last
				json.writeRange(out, run, done, nulls[0].start)
				graphql.Null.MarshalGQL(out)
				done = nulls[0].end
			}
		}
		if h.at >= done {
			json.writeRange(out, run, done, h.at)
			g.values[h.value].MarshalGQL(out)
			done = h.at
		}
	}
	json.writeRange(out, run, done, json.length())
}
