package fastpath

import (
	"context"
	"io"
	"reflect"
	"strconv"
	"sync"

	"github.com/99designs/gqlgen/graphql"

	"github.com/edgewise-go/edgewise/relay/internal/cursor"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/live"
	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
	"github.com/edgewise-go/edgewise/relay/relaygql/internal/pacing"
)

// writtenPage is a connection's JSON.
type writtenPage struct {
	text
	connection any // what it was written from
	run        *pacing.Run
	encoder    cursor.Encoder
	gaps       *gaps // nil if it is whole
}

func (w *writtenPage) MarshalGQL(out io.Writer) {
	if w.gaps == nil {
		w.run.Vouch(out, func() { w.writeRange(out, w.run, 0, w.length()) })
	} else {
		w.gaps.fill(out)
	}
}

// IsCountedJSON spares a whole page from being copied by [pacing.Run.Render], unless the copy would be far smaller.
func (w *writtenPage) IsCountedJSON() bool {
	const shortest = 512
	return w.gaps == nil && w.length() >= shortest
}

var writtenPages = sync.Pool{New: func() any { return new(writtenPage) }}

// newPage takes only a response's first pages from the pool, since each of those is kept until the response is made.
func (p *fastPath) newPage() *writtenPage {
	const mostPooled = 256
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.buffers) == mostPooled {
		return new(writtenPage)
	}
	page := writtenPages.Get().(*writtenPage)
	p.buffers = append(p.buffers, page)
	return page
}

func (p *fastPath) release() {
	room := 2 << 20 // one huge answer must not pin its memory
	for _, w := range p.buffers {
		room -= cap(w.json)
		if room >= 0 {
			w.text, w.connection, w.run, w.gaps = text{json: w.json[:0]}, nil, nil, nil
			writtenPages.Put(w)
		}
	}
}

// write returns the page as JSON, or nil if gqlgen must run it.
func (p *fastPath) write(ctx context.Context, plan *objectPlan, page *pager.Page, connection any) *writtenPage {
	w := &pageWriter{writtenPage: p.newPage(), ctx: ctx, path: p, place: place{page: page}}
	w.run = pacing.From(ctx)
	w.connection = connection
	if plan.hasHoles {
		w.gaps = &gaps{writer: w, spans: []span{{}}}
	}
	if !w.relayObject(plan, nil, 0) || !w.count() || w.hasAskedWhere(w.nested) || plan.hasHoles && !w.makeParents(plan) {
		return nil
	}
	return w.writtenPage
}

// pageWriter's methods report false as soon as anything is amiss.
type pageWriter struct {
	*writtenPage
	ctx  context.Context // the connection field's, which gqlgen would pass down. The page's own may have other rights
	path *fastPath

	upserts []live.Upsert // set in place of a page and its rows, when upserts are being written
	place

	children map[*fieldPlan][]any                 // each to-one field's values, in step with the nodes that have it
	levels   map[*fieldPlan]*level                // each nested connection's pages, likewise
	nested   *standInContext                      // which those are read under
	parents  map[*fieldPlan]*graphql.FieldContext // of the connection's own fields that have gaps below them

	countedJSON, countedGaps int
}

// place is the connection that is being written: the outermost, or one that is nested in it.
type place struct {
	page  *pager.Page
	rows  []pager.Row
	nodes []any // of all the pages at this level, whose relations are loaded together
	first int   // where this page's begin
}

// count tells the operation's budget of what has been written, and reports whether the operation may go on.
func (w *pageWriter) count() bool {
	if w.gaps != nil {
		w.run.Hold((w.gaps.count - w.countedGaps) * gapBytes)
		w.countedGaps = w.gaps.count
	}
	w.setAside()
	added := w.length() - w.countedJSON
	w.countedJSON += added
	return w.run.CountJSON(added)
}

// mayGoOn is count, once for each chunk.
func (w *pageWriter) mayGoOn() bool {
	return w.length()-w.countedJSON < pacing.ChunkBytes || w.count()
}

func (w *pageWriter) put(json string) { w.json = append(w.json, json...) }

func (w *pageWriter) null(f *fieldPlan) bool {
	w.put("null")
	return !f.nonNull
}

// relayObject writes a connection, or else a field's value: the edge of row i, or pageInfo.
func (w *pageWriter) relayObject(plan *objectPlan, of *fieldPlan, i int) bool {
	w.put("{")
	first := w.gaps.add(plan, of, i)
	for j := range plan.fields {
		f := &plan.fields[j]
		w.put(f.prefix)
		if f.goName == memberHanded {
			w.gaps.leave(first, f)
			continue
		}
		outer := w.gaps.open(f.object, f.nonNull)
		if !w.relayField(f, i) || !w.mayGoOn() {
			return false
		}
		w.gaps.close(outer)
	}
	w.put("}")
	return true
}

func (w *pageWriter) relayField(f *fieldPlan, i int) bool {
	switch f.goName {
	case "":
		return true
	case "Cursor":
		if w.upserts != nil {
			return w.upsertCursor(f, &w.upserts[i].Cursor)
		}
		return w.cursor(i)
	case "PreviousCursor":
		return w.upserts != nil && w.upsertCursor(f, w.upserts[i].Previous)
	case "Edge":
		return w.upserts != nil && w.relayObject(f.object, f, i)
	case "Node":
		return w.node(f, w.nodes, w.first+i)
	case "Edges":
		return w.list(f, func(i int) bool { return w.relayObject(f.object, f, i) })
	case "Nodes":
		return w.list(f, func(i int) bool { return w.node(f, w.nodes, w.first+i) })
	case "PageInfo":
		return w.relayObject(f.object, f, 0)
	case "StartCursor":
		return w.load() && w.endCursor(f, 0)
	case "EndCursor":
		return w.load() && w.endCursor(f, len(w.rows)-1)
	}
	if f.read == nil || w.page == nil {
		return false
	}
	value, err := f.read(w.page, f.argument)
	return err == nil && w.memberValue(f, value)
}

func (w *pageWriter) memberValue(f *fieldPlan, value any) bool {
	switch v := value.(type) {
	case bool:
		w.json = strconv.AppendBool(w.json, v)
	case string:
		w.json = scalar.AppendString(w.json, v)
	case int:
		w.json = strconv.AppendInt(w.json, int64(v), 10)
	case *int:
		if v == nil {
			return w.null(f)
		}
		return w.memberValue(f, *v)
	default:
		return false
	}
	return true
}

func (w *pageWriter) load() bool {
	if w.nodes != nil {
		return true
	}
	rows, err := w.page.Rows()
	w.rows, w.nodes = rows, w.page.Nodes()
	return err == nil
}

func (w *pageWriter) list(f *fieldPlan, element func(i int) bool) bool {
	if !w.load() {
		return false
	}
	w.put("[")
	for i := range w.rows {
		if i > 0 {
			w.put(",")
		}
		outer := w.gaps.open(f.object, f.field.Definition.Type.Elem.NonNull)
		if !element(i) {
			return false
		}
		w.gaps.close(outer)
	}
	w.put("]")
	return true
}

func (w *pageWriter) endCursor(f *fieldPlan, i int) bool {
	if len(w.rows) == 0 {
		return w.null(f)
	}
	return w.cursor(i)
}

func (w *pageWriter) cursor(i int) bool {
	return w.quoted(w.page.AppendCursor(append(w.json, '"'), &w.encoder, w.rows[i]))
}

// quoted closes a string that needs no escaping.
func (w *pageWriter) quoted(json []byte, err error) bool {
	w.json = append(json, '"')
	return err == nil
}

// node writes nodes[i] as a field's value. Its to-one fields are loaded for all the nodes when the first needs them.
func (w *pageWriter) node(of *fieldPlan, nodes []any, i int) bool {
	plan, row := of.object, reflect.ValueOf(nodes[i]).Elem()
	if plan.list == nil || row.Type() != plan.list.Schema.ModelType {
		return false
	}
	w.put("{")
	first := w.gaps.add(plan, of, i)
	for j := range plan.fields {
		f, ok := &plan.fields[j], true
		switch w.put(f.prefix); f.goName {
		case memberScalar:
			ok = w.scalar(f, row)
		case memberID:
			var err error
			w.json, err = plan.list.AppendQuotedID(w.json, nodes[i])
			ok = err == nil
		case memberToOne:
			outer := w.gaps.open(f.object, f.nonNull)
			ok = w.toOne(f, nodes, i)
			w.gaps.close(outer)
		case memberToMany:
			ok = w.toMany(f, nodes, i)
		case memberHanded:
			w.gaps.leave(first, f)
		}
		if !ok || !w.mayGoOn() {
			return false
		}
	}
	w.put("}")
	return true
}

func (w *pageWriter) scalar(f *fieldPlan, row reflect.Value) (ok bool) {
	value, err := row.FieldByIndexErr(f.index)
	if err != nil {
		return false
	}
	if kind := value.Kind(); (kind == reflect.Pointer || kind == reflect.Slice) && value.IsNil() {
		return w.null(f)
	}
	w.json, ok = f.scalar(w.json, reflect.Indirect(value))
	return ok
}

func (w *pageWriter) toOne(f *fieldPlan, nodes []any, i int) bool {
	children, ok := w.children[f]
	if !ok {
		children = w.loadToOne(f, nodes, i)
		if children == nil {
			return false
		}
		if w.children == nil {
			w.children = map[*fieldPlan][]any{}
		}
		w.children[f] = children
	}
	if children[i] == nil {
		return w.null(f)
	}
	return w.node(f, children, i)
}

// loadToOne returns each node's child, or nil. Observers see it as the resolver of row i.
func (w *pageWriter) loadToOne(f *fieldPlan, nodes []any, i int) (children []any) {
	ctx, chain := w.ctx, w.path.chain
	if chain.observers != nil {
		ctx, _ = w.contextAt(f, i)
	}
	_, err := chain.observed(ctx, 0, func(outer context.Context) (_ any, err error) {
		ctx := &standInContext{Context: outer}
		children, err = engine.OneEach(ctx, w.page, f.relation, w.path.schema.db(ctx), nodes, f.object.readsOr(f.relation.Child))
		if w.hasAskedWhere(ctx) {
			children = nil
		}
		if children == nil {
			return nil, err
		}
		return children[i], err
	})
	if err != nil {
		return nil
	}
	return children
}
