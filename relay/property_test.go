package relay_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gorm.io/gorm"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/testkit/pagemodel"
	"github.com/edgewise-go/edgewise/relay"
)

type random struct {
	ID       int
	ParentID int
	N        *int
	A, B, C  anything
}

func (r *random) number() int { return r.ID }

type parent struct{ ID int }

var (
	randoms        = relay.MustList[random](relay.Config{Sortable: []string{"A", "B", "C"}})
	parents        = relay.MustList[parent](relay.Config{})
	parentsRandoms = relay.MustRelate(parents, "randoms", randoms, relay.Link{From: []string{"ID"}, To: []string{"ParentID"}})
)

// world is a random table with a random order and filter, each also as plain SQL.
type world struct {
	db           *gorm.DB
	table        string
	pools        [3][]string
	nextID       int
	args         relay.Args
	where, order string
}

func drawWorld(t *rapid.T, db *gorm.DB, types []keyType, tables *int) *world {
	*tables++
	w := &world{db: db, table: fmt.Sprint("random", *tables)}
	columns := []string{"id INTEGER PRIMARY KEY", "parent_id INTEGER NOT NULL", "n INTEGER"}
	for i, name := range []string{"a", "b", "c"} {
		key := rapid.SampledFrom(types).Draw(t, "type")
		w.pools[i] = rapid.SliceOfN(rapid.SampledFrom(key.values), 1, 4).Draw(t, "values")
		if rapid.Bool().Draw(t, "nullable") || strings.HasSuffix(key.sql, " NULL") {
			w.pools[i] = append(w.pools[i], "NULL")
		} else {
			key.sql += " NOT NULL"
		}
		columns = append(columns, name+" "+key.sql)
	}
	exec(t, db, fmt.Sprintf("CREATE TABLE %s (%s)", w.table, strings.Join(columns, ", ")))
	check(t, dbtest.Distribute(db, w.table, "id"))
	w.insert(t, rapid.IntRange(0, 24).Draw(t, "rows"))

	var terms, indexed []string
	last := relay.Order{}
	for _, field := range rapid.Permutation([]string{"a", "b", "c", "id"}).Draw(t, "fields")[:rapid.IntRange(1, 4).Draw(t, "keys")] {
		last = rapid.SampledFrom(everyWay(field)).Draw(t, "way")
		w.args.OrderBy, terms = append(w.args.OrderBy, last), append(terms, sortSQL(field, last))
		indexed = append(indexed, field+map[bool]string{true: " DESC"}[last.Desc])
	}
	w.order = strings.Join(append(terms, sortSQL("id", last)), ", ")
	if rapid.Bool().Draw(t, "indexed") && !strings.Contains(strings.Join(columns, ","), "TEXT") {
		exec(t, db, fmt.Sprintf("CREATE INDEX %s_order ON %[1]s (%s)", w.table, strings.Join(indexed, ", ")),
			fmt.Sprintf("CREATE INDEX %s_nested ON %[1]s (%s, %s)", w.table, rapid.SampledFrom([]string{"parent_id", "n"}).Draw(t, "lead"), strings.Join(indexed, ", ")))
	}
	w.args.Where, w.where = drawFilter(t, 2)
	return w
}

func drawFilter(t *rapid.T, depth int) (relay.Filter, string) {
	n := rapid.IntRange(0, 3).Draw(t, "n")
	switch choice := rapid.IntRange(0, 4+min(depth, 1)*3).Draw(t, "filter"); choice {
	case 0, 1:
		return relay.Filter{}, "1 = 1"
	case 2:
		op := rapid.SampledFrom([][2]string{{"eq", "="}, {"neq", "<>"}, {"lt", "<"}, {"lte", "<="}, {"gt", ">"}, {"gte", ">="}}).Draw(t, "op")
		return relay.Where("n", op[0], n), fmt.Sprint("n ", op[1], " ", n)
	case 3:
		return relay.Where("n", "in", []int{n, 1}), fmt.Sprintf("n IN (%d, 1)", n)
	case 4:
		return relay.Where("a", "isNull", n == 0), fmt.Sprintf("(a IS NULL) = (%d = 0)", n)
	default:
		left, leftSQL := drawFilter(t, depth-1)
		right, rightSQL := drawFilter(t, depth-1)
		return []relay.Filter{relay.Not(left), relay.And(left, right), relay.Or(left, right)}[choice-5],
			fmt.Sprintf([]string{"NOT (%[1]s)", "(%s) AND (%s)", "(%s) OR (%s)"}[choice-5], leftSQL, rightSQL)
	}
}

func (w *world) insert(t *rapid.T, count int) {
	var rows []string
	for range count {
		w.nextID++
		row := []string{fmt.Sprint(w.nextID * 7 % 101)} // so that the order of ids is not that of insertion
		for _, pool := range append([][]string{{"1", "2", "3"}, {"0", "1", "2", "3", "NULL"}}, w.pools[:]...) {
			row = append(row, rapid.SampledFrom(pool).Draw(t, "value"))
		}
		rows = append(rows, "("+strings.Join(row, ", ")+")")
	}
	if count > 0 {
		store(t, w.db, "INSERT INTO "+w.table+" VALUES "+strings.Join(rows, ", "))
	}
}

func (w *world) unpaged(t *rapid.T, where string) []int {
	return unpaged(t, w.db, fmt.Sprintf("/*M! SET STATEMENT max_sort_length = 20000 FOR */ SELECT id FROM %s WHERE %s ORDER BY %s", w.table, where, w.order))
}

func (w *world) pager(t *rapid.T) pager[*random] {
	return over(t.Context(), randoms, w.db.Table(w.table))
}

// eachWorld checks a property on each database, and on one that the builder does not recognise.
func eachWorld(t *testing.T, property func(*rapid.T, *world)) {
	run := func(t *testing.T, db *gorm.DB, types []keyType) {
		t.Parallel()
		exec(t, db, "CREATE TABLE parents (id INTEGER PRIMARY KEY)", "INSERT INTO parents VALUES (1), (2), (3), (4)")
		tables := 0
		rapid.Check(t, func(t *rapid.T) { property(t, drawWorld(t, db, types, &tables)) })
	}
	eachRelationDB(t, func(t *testing.T, db *gorm.DB) {
		prepareKeyTypes(t, db)
		run(t, db, keyTypes[db.Name()])
	})
	t.Run("unknown", func(t *testing.T) {
		db := dbtest.SQLite.Open(t)
		db.Dialector = unknownDialect{db.Dialector}
		run(t, db, keyTypes["sqlite"][:7]) // the portable form takes values as the driver reads them
	})
}

type unknownDialect struct{ gorm.Dialector }

func (unknownDialect) Name() string { return "unknown" }

func TestAnyArgumentsAgreeWithTheUnpagedQuery(t *testing.T) {
	eachWorld(t, func(t *rapid.T, w *world) {
		// Cursors come from the whole table, so some point at rows that the filter leaves out.
		whole := w.pager(t).walk(t, relay.Args{OrderBy: w.args.OrderBy}, rapid.IntRange(2, 9).Draw(t, "size"))
		all := w.unpaged(t, "1 = 1")
		equal(t, "a walk", numbers(whole), all)

		for range 4 {
			drawn, args := pagemodel.Draw(t, len(all)), w.args
			args.First, args.Last, args.Skip = drawn.First, drawn.Last, drawn.Skip
			if drawn.After != nil {
				args.After = &whole[*drawn.After].Cursor
			}
			if drawn.Before != nil {
				args.Before = &whole[*drawn.Before].Cursor
			}
			if drawn.Around != nil {
				args.Around = new(randoms.ID(whole[*drawn.Around].Node))
			}
			agrees := func(page *relay.Connection[*random], where string) {
				t.Helper()
				kept := w.unpaged(t, where)
				want := drawn.Apply(len(all), func(i int) bool { return slices.Contains(kept, all[i]) })
				edges, err := page.Edges()
				if want.NotFound {
					wantError(t, err, relay.ErrNotFound, "around")
					return
				}
				check(t, err)
				equal(t, where, pagemodel.Page{
					Rows:    mapped(cursorsOf(edges), func(c string) int { return slices.Index(cursorsOf(whole), c) }),
					HasNext: must(page.PageInfo().HasNextPage())(t), HasPrevious: must(page.PageInfo().HasPreviousPage())(t),
					Total: must(page.TotalCount())(t),
				}, want)
				equal(t, "nodes", numbers(edges), mapped(want.Rows, func(i int) int { return all[i] }))
			}
			agrees(must(w.pager(t)(args))(t), w.where)

			ctx := relay.WithBatching(t.Context())
			for _, edge := range must(over(ctx, parents, w.db).edges(relay.Args{}))(t) {
				page := must(parentsRandoms.Page(ctx, w.db.Table(w.table), edge.Node, args))(t)
				agrees(page, fmt.Sprintf("parent_id = %d AND (%s)", edge.Node.ID, w.where))
			}
		}
	})
}

func TestARowThatStaysPutIsReturnedOnceWhileOthersChange(t *testing.T) {
	eachWorld(t, func(t *rapid.T, w *world) {
		steady := w.unpaged(t, w.where)
		backward, size := rapid.Bool().Draw(t, "backward"), rapid.IntRange(1, 4).Draw(t, "size")
		args := w.args
		if args.First = &size; backward {
			args.First, args.Last = nil, &size
		}
		var seen []int
		for writes := 0; ; writes++ {
			edges := must(w.pager(t).edges(args))(t)
			if len(edges) == 0 {
				break
			}
			if backward {
				seen, args.Before = append(numbers(edges), seen...), &edges[0].Cursor
			} else {
				seen, args.After = append(seen, numbers(edges)...), &edges[len(edges)-1].Cursor
			}
			if writes >= 12 {
				continue
			}
			// The rows that the cursors point at are the most awkward ones to change.
			id := rapid.SampledFrom(append(numbers(edges), w.unpaged(t, "1 = 1")...)).Draw(t, "victim")
			switch rapid.IntRange(0, 2).Draw(t, "write") {
			case 0:
				w.insert(t, 2)
				continue
			case 1:
				exec(t, w.db, fmt.Sprintf("DELETE FROM %s WHERE id = %d", w.table, id))
			default:
				i := rapid.IntRange(0, 2).Draw(t, "column")
				store(t, w.db, fmt.Sprintf("UPDATE %s SET %c = %s WHERE id = %d", w.table, 'a'+i, rapid.SampledFrom(w.pools[i]).Draw(t, "value"), id))
			}
			steady = slices.DeleteFunc(steady, func(other int) bool { return other == id })
		}
		equal(t, "the steady rows", slices.DeleteFunc(seen, func(id int) bool { return !slices.Contains(steady, id) }), steady)
	})
}
