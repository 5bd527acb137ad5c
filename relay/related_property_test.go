package relay_test

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"gorm.io/gorm"
	"pgregory.net/rapid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

// Each model hides rows in its own way: a clerk by RelayScope and a soft delete, a memo by a callback.
type (
	clerk struct {
		ID, Office int
		BossID, N  *int
		V          anything
		DeletedAt  gorm.DeletedAt
	}
	memo struct {
		ID, Office int
		ClerkID, N *int
		V          anything
	}
	topic struct {
		ID int
		N  *int
	}
)

type officeKey struct{}

func inOffice(ctx context.Context, office int) context.Context {
	return context.WithValue(ctx, officeKey{}, office)
}

func (clerk) RelayScope(db *gorm.DB) *gorm.DB {
	return db.Where("office = ?", db.Statement.Context.Value(officeKey{})).Or("office = 0")
}

func hideOtherOfficesMemos(db *gorm.DB) {
	if db.Statement.Schema != nil && db.Statement.Schema.Name == "memo" {
		db.Where(db.Statement.Table+".office = ?", db.Statement.Context.Value(officeKey{}))
	}
}

func (c *clerk) number() int { return c.ID }
func (m *memo) number() int  { return m.ID }

func link(from, to string) relay.Link { return relay.Link{From: []string{from}, To: []string{to}} }

var (
	clerks = relay.MustList[clerk](relay.Config{Sortable: []string{"N", "boss.V", "boss.boss.N", "firstMemo.V"}})
	memos  = relay.MustList[memo](relay.Config{Sortable: []string{"N", "clerk.V", "clerk.N", "clerk.boss.V"}})
	topics = relay.MustList[topic](relay.Config{})

	clerksMemos = relay.MustRelate(clerks, "memos", memos, link("ID", "ClerkID"))
	_           = relay.MustRelate(clerks, "firstMemo", memos, link("ID", "ClerkID"))
	_           = relay.MustRelate(clerks, "boss", clerks, link("BossID", "ID"))
	_           = relay.MustRelate(clerks, "staff", clerks, link("ID", "BossID"))
	_           = relay.MustRelate(memos, "clerk", clerks, link("ClerkID", "ID"))
	_           = relay.MustRelate(memos, "topics", topics, filed("memo_id", "topic_id"))
	topicsMemos = relay.MustRelate(topics, "memos", memos, filed("topic_id", "memo_id"))
)

func filed(from, to string) relay.Link {
	return relay.Link{From: []string{"ID"}, To: []string{"ID"}, Through: "filings", ThroughFrom: []string{from}, ThroughTo: []string{to}}
}

// In plain SQL, <p> is the parent's alias and <c> the child's.
var (
	visibleSQL   = map[string]string{"clerk": "<c>.office IN (0, 1) AND <c>.deleted_at IS NULL", "memo": "<c>.office = 1", "topic": "1 = 1"}
	relationsSQL = map[string]map[string][2]string{
		"clerk": {
			"boss": {"clerk", "<c>.id = <p>.boss_id"}, "staff": {"clerk", "<c>.boss_id = <p>.id"}, "memos": {"memo", "<c>.clerk_id = <p>.id"},
			"firstMemo": {"memo", "<c>.clerk_id = <p>.id"},
		},
		"memo": {
			"clerk": {"clerk", "<c>.id = <p>.clerk_id"}, "topics": {"topic", "<c>.id IN (SELECT topic_id FROM filings WHERE memo_id = <p>.id)"},
		},
		"topic": {"memos": {"memo", "<c>.id IN (SELECT memo_id FROM filings WHERE topic_id = <p>.id)"}},
	}
)

// office is three random tables, and spells questions about them both for the builder and in plain SQL.
type office struct {
	db      *gorm.DB
	prefix  string
	aliases int
}

func drawOffice(t *rapid.T, db *gorm.DB, prefix string, key keyType) *office {
	exec(t, db, "DELETE FROM filings",
		fmt.Sprintf("CREATE TABLE %sclerk (id INTEGER PRIMARY KEY, office INTEGER, boss_id INTEGER, n INTEGER, v %s, deleted_at TIMESTAMP NULL)", prefix, key.sql),
		fmt.Sprintf("CREATE TABLE %smemo (id INTEGER PRIMARY KEY, office INTEGER, clerk_id INTEGER, n INTEGER, v %s)", prefix, key.sql),
		fmt.Sprintf("CREATE TABLE %stopic (id INTEGER PRIMARY KEY, n INTEGER)", prefix))
	if rapid.Bool().Draw(t, "indexed") {
		exec(t, db, fmt.Sprintf("CREATE INDEX %s_boss ON %[1]sclerk (boss_id)", prefix), fmt.Sprintf("CREATE INDEX %s_clerk ON %[1]smemo (clerk_id)", prefix))
	}
	pick := func(values ...string) string { return rapid.SampledFrom(values).Draw(t, "value") }
	fill := func(table string, rows int, row func() []string) {
		var all []string
		for id := 1; id <= rows; id++ {
			all = append(all, fmt.Sprintf("(%d, %s)", id, strings.Join(row(), ", ")))
		}
		store(t, db, "INSERT INTO "+prefix+table+" VALUES "+strings.Join(all, ", "))
	}
	n := func() string { return pick("0", "1", "2", "NULL") }
	v := func() string { return pick(append(slices.Clip(key.values), "NULL")...) }
	someClerk := func() string { return pick("2", "3", "1", "4", "5", "6", "99", "NULL") }
	fill("clerk", 7, func() []string {
		return []string{pick("1", "0", "1", "2"), someClerk(), n(), v(), pick("NULL", "NULL", "NULL", "'2024-01-01 00:00:00'")}
	})
	fill("memo", 10, func() []string { return []string{pick("1", "1", "1", "2"), someClerk(), n(), v()} })
	fill("topic", 3, func() []string { return []string{n()} })
	for _, pair := range rapid.SliceOfNDistinct(rapid.IntRange(0, 29), 6, 14, rapid.ID).Draw(t, "filings") {
		exec(t, db, fmt.Sprintf("INSERT INTO filings VALUES (%d, %d)", pair/3+1, pair%3+1))
	}
	if db.Name() == "postgres" { // or it takes the tables for large ones, and spends the test's time compiling
		exec(t, db, fmt.Sprintf("ANALYZE %sclerk, %[1]smemo, %[1]stopic, filings", prefix))
	}
	return &office{db: db, prefix: prefix}
}

// children returns a relation's model, a new alias for it, and the condition that it is a visible child.
func (o *office) children(model, alias, relation string) (child, childAlias, belongs string) {
	o.aliases++
	child, childAlias = relationsSQL[model][relation][0], fmt.Sprint("a", o.aliases)
	return child, childAlias, strings.NewReplacer("<p>", alias, "<c>", childAlias).Replace(relationsSQL[model][relation][1] + " AND " + visibleSQL[child])
}

func (o *office) drawFilter(t *rapid.T, model, alias string, depth int) (relay.Filter, string) {
	switch choice := rapid.IntRange(0, 7).Draw(t, "filter"); {
	case depth == 0 || choice == 7:
		n := rapid.IntRange(0, 3).Draw(t, "n")
		if n == 3 {
			return relay.And(), "1 = 1"
		}
		return relay.Where("n", "gte", n), fmt.Sprint(alias, ".n >= ", n)
	case choice == 6:
		a, sqlA := o.drawFilter(t, model, alias, depth-1)
		return relay.Not(a), "NOT (" + sqlA + ")"
	case choice >= 4:
		a, sqlA := o.drawFilter(t, model, alias, depth-1)
		b, sqlB := o.drawFilter(t, model, alias, depth-1)
		if choice == 4 {
			return relay.And(a, b), "(" + sqlA + " AND " + sqlB + ")"
		}
		return relay.Or(a, b), "(" + sqlA + " OR " + sqlB + ")"
	}
	relation := rapid.SampledFrom(slices.Sorted(maps.Keys(relationsSQL[model]))).Draw(t, "relation")
	child, childAlias, belongs := o.children(model, alias, relation)
	inner, sql := o.drawFilter(t, child, childAlias, depth-1)
	count := fmt.Sprintf("(SELECT COUNT(*) FROM %s%s %s WHERE %s", o.prefix, child, childAlias, belongs)
	quantifier := rapid.SampledFrom([]string{"some", "every", "none"}).Draw(t, "quantifier")
	return relay.Where(relation, quantifier, inner), count + " AND " + sql + ")" + map[string]string{"some": " > 0", "none": " = 0", "every": " = " + count + ")"}[quantifier]
}

// drawQuestion returns arguments, and plain SQL for the ids that they select, in which %s stands for a further condition.
func (o *office) drawQuestion(t *rapid.T, model string, sortable ...string) (args relay.Args, sql string) {
	var joins string
	var terms []string
	var last relay.Order
	for _, path := range rapid.Permutation(sortable).Draw(t, "fields")[:rapid.IntRange(0, 2).Draw(t, "keys")] {
		steps, at, alias := strings.Split(path, "."), model, "t"
		for _, relation := range steps[:len(steps)-1] {
			child, childAlias, belongs := o.children(at, alias, relation)
			joins += fmt.Sprintf(" LEFT JOIN %s%s %s ON %s", o.prefix, child, childAlias, belongs)
			_, earlier, alsoBelongs := o.children(at, alias, relation)
			joins += fmt.Sprintf(" AND NOT EXISTS (SELECT 1 FROM %s%s %s WHERE %s AND %[3]s.id < %[5]s.id)", o.prefix, child, earlier, alsoBelongs, childAlias)
			at, alias = child, childAlias
		}
		last = rapid.SampledFrom(everyWay(path)).Draw(t, "way")
		args.OrderBy, terms = append(args.OrderBy, last), append(terms, sortSQL(alias+"."+strings.ToLower(steps[len(steps)-1]), last))
	}
	var where string
	args.Where, where = o.drawFilter(t, model, "t", 3)
	return args, fmt.Sprintf("SELECT t.id FROM %s%s t%s WHERE %s AND %s AND %%s ORDER BY %s", o.prefix, model, joins,
		strings.ReplaceAll(visibleSQL[model], "<c>", "t"), where, strings.Join(append(terms, sortSQL("t.id", last)), ", "))
}

func TestRelatedFiltersAndOrdersAgreeWithPlainSQL(t *testing.T) {
	eachRelationDB(t, func(outer *testing.T, plain *gorm.DB) {
		outer.Parallel()
		prepareKeyTypes(outer, plain)
		// Plain SQL sorts only the start of a long text.
		types := slices.DeleteFunc(slices.Clone(keyTypes[plain.Name()]), func(k keyType) bool { return slices.Equal(k.values, longTexts) })
		exec(outer, plain, "CREATE TABLE filings (memo_id INTEGER, topic_id INTEGER, PRIMARY KEY (memo_id, topic_id))")
		cases, rows := 0, 0
		rapid.Check(outer, func(t *rapid.T) {
			cases++
			o := drawOffice(t, plain, fmt.Sprint("t", cases), rapid.SampledFrom(types).Draw(t, "type"))
			for _, table := range []string{"memo", "clerk", "topic"}[:rapid.IntRange(0, 3).Draw(t, "sharded")] {
				check(t, dbtest.PretendToDistribute(plain, o.prefix+table, "id"))
			}
			db := dbtest.Over(outer, plain.Name(), plain.ConnPool, gorm.Config{NamingStrategy: prefixed{prefix: o.prefix}})
			check(t, db.Callback().Query().Before("gorm:query").Register("office", hideOtherOfficesMemos))
			ctx, size := inOffice(t.Context(), 1), rapid.IntRange(1, 4).Draw(t, "size")

			args, sql := o.drawQuestion(t, "clerk", "N", "boss.V", "boss.boss.N", "firstMemo.V")
			equal(t, sql, numbers(over(ctx, clerks, db).walk(t, args, size)), unpaged(t, db, fmt.Sprintf(sql, "1 = 1")))

			args, sql = o.drawQuestion(t, "memo", "N", "clerk.V", "clerk.N", "clerk.boss.V")
			want := unpaged(t, db, fmt.Sprintf(sql, "1 = 1"))
			equal(t, sql, numbers(over(ctx, memos, db).walk(t, args, size)), want)
			rows += len(want)

			ctx = relay.WithBatching(ctx)
			switch rapid.IntRange(0, 2).Draw(t, "nesting") {
			case 0:
				for _, c := range nodesOf(ctx, t, clerks, db, relay.Args{}) {
					equal(t, sql, numbers(under(ctx, clerksMemos, db, c).walk(t, args, size)), unpaged(t, db, fmt.Sprintf(sql, fmt.Sprint("t.clerk_id = ", c.ID))))
				}
			case 1:
				for _, topic := range nodesOf(ctx, t, topics, db, relay.Args{}) {
					equal(t, sql, numbers(under(ctx, topicsMemos, db, topic).walk(t, args, size)),
						unpaged(t, db, fmt.Sprintf(sql, fmt.Sprintf("t.id IN (SELECT memo_id FROM filings WHERE topic_id = %d)", topic.ID))))
				}
			default:
				relaytest.Walk(t, db.WithContext(ctx), relaytest.MayBeEmpty(relaytest.Ordered(memos, args.OrderBy...))...)
			}
		})
		if rows < 2*cases {
			outer.Errorf("%d cases had only %d rows, so the test proves little", cases, rows)
		}
	})
}
