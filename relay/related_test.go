package relay_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

func named(name string) relay.Filter { return relay.Where("name", "eq", name) }

func TestFiltersThroughEachKindOfRelation(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		byAl := relay.Where("writer", "some", named("al"))
		equal(t, "to-one", kept(t, articles, db, byAl), []int{3, 5})
		equal(t, "its Not has the article with no writer", kept(t, articles, db, relay.Not(byAl)), []int{7, 4, 6, 2, 9, 1})
		equal(t, "many-to-many repeats no row", kept(t, articles, db, relay.Where("labels", "some", relay.And())), []int{3, 2, 1})
		equal(t, "a soft-deleted pair", kept(t, articles, db, relay.Where("labels", "some", named("go"))), []int{1})
		equal(t, "polymorphic", kept(t, writers, db, relay.Where("photo", "some", relay.Where("ID", "eq", 1))), nil)
		equal(t, "every, of none too", kept(t, writers, db, relay.Where("articles", "every", relay.Where("score", "lte", 2))), []int{2, 3})

		deleted := relay.Where("articles", "some", relay.Where("ID", "eq", 8))
		equal(t, "a soft-deleted child", kept(t, writers, db, deleted), nil)
		equal(t, "Unscoped is about the list's own rows", kept(t, writers, db.Unscoped(), deleted), nil)
		equal(t, "nor does it bring back a pair", kept(t, articles, db.Unscoped(), relay.Where("labels", "some", named("go"))), []int{1})
	})
}

func TestRelatedOrdersUnderTheCallersQuery(t *testing.T) {
	config := relay.Config{Sortable: []string{"writer.Name"}}
	list := relay.MustList[article](config)
	config.Offsets = true
	byOffset := relay.MustList[article](config)
	for _, l := range []*relay.List[article]{list, byOffset} {
		relay.MustRelate(l, "writer", writers)
	}
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		all, labelled := []int{3, 5, 1, 2, 4, 6, 7, 9}, db.Joins("JOIN article_labels al ON al.article_id = articles.id").Session(&gorm.Session{})
		for why, c := range map[string]struct {
			query *gorm.DB
			want  []int
		}{
			"plain":                        {db, all},
			"a name that both tables have": {db.Where("id < ?", 4), []int{3, 1, 2}},
			"an alias":                     {db.Table("articles a").Where("a.score = ?", 2), []int{3, 2, 6}},
			"a star among other columns":   {db.Select("*, 1 AS one"), all},
			"a join to the same table":     {db.Joins("JOIN writers ON writers.id = writer_id AND writers.name = ?", "al"), []int{3, 5}},
			"grouped":                      {labelled.Select("articles.id").Group("articles.id, articles.writer_id"), []int{3, 1, 2}},
			"distinct":                     {labelled.Distinct("articles.id", "articles.writer_id"), []int{3, 1, 2}},
		} {
			args := by("WRITER_NAME")
			args.Where = relay.Where("writer", "none", named("mo"))
			equal(t, why, numbers(over(t.Context(), list, c.query).walk(t, args, 2)), c.want)
			equal(t, why+", by offset", numbers(over(t.Context(), byOffset, c.query).walk(t, args, 2)), c.want)
		}
		edges := must(over(t.Context(), list, db).edges(by("writer.name")))(t)
		equal(t, "Edge", must(list.Edge(t.Context(), db, list.ID(edges[3].Node), by("writerName").OrderBy))(t).Cursor, edges[3].Cursor)
	})
}

func TestRelatedRowsStayWithinEachCallersTenant(t *testing.T) {
	type tenantKey struct{}
	tenantOf := map[string]func(*gorm.DB) any{
		"context": func(db *gorm.DB) any { return db.Statement.Context.Value(tenantKey{}) },
		"Set":     func(db *gorm.DB) any { tenant, _ := db.Get("tenant"); return tenant },
	}
	eachBlog(t, func(t *testing.T, plain *gorm.DB) {
		for name, tenant := range tenantOf {
			db := dbtest.Over(t, plain.Name(), plain.ConnPool, gorm.Config{})
			check(t, db.Callback().Query().Before("gorm:query").Register("tenant", func(db *gorm.DB) {
				if db.Statement.Table == "articles" {
					db.Where("articles.tenant_id = ?", tenant(db))
				}
			}))
			list := relay.MustList[label](relay.Config{})
			relay.MustRelate(list, "articles", articles, relay.Link{
				From: []string{"ID"}, To: []string{"ID"}, Through: "article_labels", ThroughFrom: []string{"label_id"}, ThroughTo: []string{"article_id"},
			})
			self := relay.MustRelate(list, "self", list, link("ID", "ID"))

			// The parents are of one group, and their own rows are the same for every tenant.
			batch := record(relay.WithBatching(t.Context()))
			all := nodesOf(batch, t, list, db.Select("id"), relay.Args{})
			got := map[int][]int{}
			for _, id := range []int{1, 2} {
				ctx, handle := context.WithValue(batch, tenantKey{}, id), db
				if name == "Set" {
					handle = db.Scopes(func(db *gorm.DB) *gorm.DB { return db.Set("tenant", id) }).Session(&gorm.Session{})
				}
				for _, parent := range all {
					edges := must(under(ctx, self, handle, parent).edges(relay.Args{Where: relay.Where("articles", "some", relay.And())}))(t)
					got[id] = append(got[id], numbers(edges)...)
				}
			}
			equal(t, name, got, map[int][]int{1: {1, 2, 3}, 2: {2}})
			equal(t, name+": statements for the parents and for each tenant", len(batch.take()), 3)
		}
	})
}

func TestARelatedListThatCannotBeHeldToItsRulesIsRefused(t *testing.T) {
	eachBlog(t, func(t *testing.T, plain *gorm.DB) {
		for why, c := range map[string]struct {
			callback func(*gorm.DB)
			mentions string
		}{
			"it fails":    {func(db *gorm.DB) { _ = db.AddError(relay.ErrUnauthenticated.Errorf("no tenant")) }, "no tenant"},
			"it rewrites": {func(db *gorm.DB) { callbacks.BuildQuerySQL(db); db.Statement.SQL.WriteString(" WHERE 1 = 0") }, "writes the SQL for writer"},
			"it comments": {func(db *gorm.DB) { callbacks.BuildQuerySQL(db); db.Statement.SQL.WriteString(" /* traced */") }, ""},
		} {
			db := dbtest.Over(t, plain.Name(), plain.ConnPool, gorm.Config{})
			check(t, db.Callback().Query().Before("gorm:query").Register("guard", func(db *gorm.DB) {
				if db.Statement.Table == "writers" {
					c.callback(db)
				}
			}))
			err := over(t.Context(), articles, db).fails(relay.Args{Where: relay.Where("writer", "some", named("al"))})
			if (err == nil) != (c.mentions == "") || err != nil && !strings.Contains(err.Error(), c.mentions) {
				t.Errorf("%s: got %v, want %q", why, err, c.mentions)
			}
		}
	})
}

func TestRelatedMistakesAndLimits(t *testing.T) {
	eachBlog(t, func(t *testing.T, db *gorm.DB) {
		fails := func(where relay.Filter) error { return over(t.Context(), articles, db).fails(relay.Args{Where: where}) }
		wantError(t, fails(relay.Where("title", "some", relay.And())), relay.ErrInvalidArgument, `no relation "title"`)
		wantError(t, fails(relay.Where("labels", "some", "go")), relay.ErrInvalidArgument, "where.labels.some takes a filter")
		wantError(t, fails(relay.Where("labels", "some", relay.Where("name", "eq", nil))), relay.ErrInvalidArgument, "where.labels.name.eq")

		deep := named("al")
		for range 3 {
			deep = relay.Where("articles", "every", relay.Where("writer", "some", deep))
		}
		check(t, fails(relay.Where("writer", "some", deep)))
		wantError(t, fails(relay.Not(relay.Where("writer", "some", deep))), relay.ErrLimitExceeded, "nested more than 8")

		var many []relay.Filter
		for i := range 18 {
			many = append(many, relay.Where("labels", "some", relay.Where("ID", "neq", i)))
		}
		equal(t, "as many as are allowed", kept(t, articles, db, relay.And(many...)), []int{1})
		wantError(t, fails(relay.And(append(many, many[0])...)), relay.ErrLimitExceeded, "counting a relation as 10")

		list := relay.MustList[article](relay.Config{Sortable: []string{"writer.nom", "labels.name", "nobody.name"}})
		_, err := relay.NewRelation(list, "writer", writers)
		equal(t, "a misspelt field", strings.Contains(fmt.Sprint(err), `writer.nom names "nom"`), true)
		_, err = relay.NewRelation(list, "labels", labels)
		equal(t, "many-to-many", strings.Contains(fmt.Sprint(err), "does not lead to one row"), true)
		wantError(t, over(t.Context(), list, db).fails(by("NOBODY_NAME")), relay.ErrInternal, "relay.MustRelate")
		wantError(t, over(t.Context(), articles, db).fails(by("writer.name")), relay.ErrInvalidArgument, "cannot be ordered by")
		wantError(t, over(t.Context(), list, db).fails(relay.Args{Where: relay.Where("nobody.name", "eq", "")}), relay.ErrInvalidArgument, "no field")
	})
}

// These are pairs that a plain join refuses, and that a relation can load all the same.
func TestRelatedFiltersMatchAsTheRelationDoes(t *testing.T) {
	for i, c := range []struct {
		server          dbtest.Server
		key, foreignKey string
	}{
		{dbtest.Postgres, `text COLLATE "C"`, `text COLLATE "en-x-icu"`},
		{dbtest.Postgres, "integer", "text"},
		{dbtest.AsIfCitus, `text COLLATE "C"`, `text COLLATE "en-x-icu"`},
		{dbtest.AsIfCitus, "integer", "text"},
		{dbtest.MySQL, "varchar(6) COLLATE utf8mb4_general_ci", "varchar(6) COLLATE utf8mb4_unicode_ci"},
	} {
		t.Run(c.server.Name+"/"+c.key, func(t *testing.T) {
			db := related(t, c.server.Open(t), fmt.Sprint("t", i), c.key, c.foreignKey, []string{"'1'", "'2'"}, []string{"'2'", "'3'", "'1'"})
			relatedAgrees[string, string](t, db, []int{103, 201})
		})
	}
}

// relatedAgrees checks filters and an order against the pairs of account.N * 100 + post.ID that belong together.
func relatedAgrees[A, B any](t tb, db *gorm.DB, pairs []int) {
	t.Helper()
	accounts := relay.MustList[account[A]](relay.Config{Name: "Account"})
	posts := relay.MustList[post[B]](relay.Config{Name: "Post", Sortable: []string{"account.N"}})
	relay.MustRelate(accounts, "posts", posts, link("Handle", "Handle"))
	toAccount := relay.MustRelate(posts, "account", accounts, link("Handle", "Handle"))

	var down, either, up, sorted []int
	for _, a := range nodesOf(t.Context(), t, accounts, db, relay.Args{}) {
		isTheirs := relay.Where("account", "some", relay.Where("N", "eq", a.N))
		for _, p := range nodesOf(t.Context(), t, posts, db, relay.Args{Where: isTheirs}) {
			down = append(down, a.N*100+p.ID)
		}
		// No planner can make a join of this, so the subquery is run for each row.
		for _, p := range nodesOf(t.Context(), t, posts, db, relay.Args{Where: relay.Or(isTheirs, relay.Where("ID", "lt", 0))}) {
			either = append(either, a.N*100+p.ID)
		}
	}
	walked := over(t.Context(), posts, db).walk(t, by("account.N"), 3)
	for _, edge := range walked {
		for _, a := range nodesOf(t.Context(), t, accounts, db, relay.Args{Where: relay.Where("posts", "some", relay.Where("ID", "eq", edge.Node.ID))}) {
			up = append(up, a.N*100+edge.Node.ID)
		}
		if sorted = append(sorted, 9900+edge.Node.ID); slices.ContainsFunc(pairs, func(pair int) bool { return pair%100 == edge.Node.ID }) {
			sorted[len(sorted)-1] = must(toAccount.One(t.Context(), db, edge.Node))(t).N*100 + edge.Node.ID
		}
	}
	equal(t, "posts filtered by account under an or", slices.Sorted(slices.Values(either)), pairs)
	equal(t, "posts filtered by account", slices.Sorted(slices.Values(down)), pairs)
	equal(t, "accounts filtered by post", slices.Sorted(slices.Values(up)), pairs)
	posted := slices.Sorted(slices.Values(mapped(pairs, func(pair int) int { return pair % 100 })))
	if len(slices.Compact(posted)) == len(pairs) { // otherwise a post has several accounts, and any would do
		equal(t, "posts ordered by account", sorted, slices.Compact(slices.Sorted(slices.Values(sorted))))
	}
}
