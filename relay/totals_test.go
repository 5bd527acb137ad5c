package relay_test

import (
	"context"
	"database/sql"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

type (
	shop struct {
		ID       int
		RegionID *int
	}
	region struct{ ID int }
	sale   struct {
		ID      int
		ShopID  *int
		Channel *string
		Rank    int
		Units   *int64
		Price   *string
		Weight  *float64
		SoldAt  *time.Time
	}
)

var (
	shops        = relay.MustList[shop](relay.Config{})
	regions      = relay.MustList[region](relay.Config{})
	sales        = relay.MustList[sale](relay.Config{})
	shopsSales   = relay.MustRelate(shops, "sales", sales)
	regionsSales = relay.MustRelate(regions, "sales", sales, relay.Link{
		From: []string{"ID"}, To: []string{"ShopID"}, Through: "shops", ThroughFrom: []string{"region_id"}, ThroughTo: []string{"id"},
	})
	_ = relay.MustRelate(sales, "shop", shops)
	_ = relay.MustRelate(shops, "region", regions)

	everyTotal = relay.TotalArgs{
		Sum: []string{"Units", "Price", "Weight"}, Avg: []string{"Units", "Price"}, Min: []string{"Units", "SoldAt"}, Max: []string{"Price", "SoldAt"},
	}
)

func fillSales(t *testing.T, db *gorm.DB, random *rand.Rand) {
	text, instant := "VARCHAR(20)", "DATETIME(6)"
	switch db.Name() {
	case "sqlite":
		text, instant = "TEXT COLLATE NOCASE", "DATETIME"
	case "postgres":
		instant = "timestamptz"
	}
	exec(t, db, "CREATE TABLE regions (id INTEGER PRIMARY KEY)", "INSERT INTO regions VALUES (1), (2), (3)",
		"CREATE TABLE shops (id INTEGER PRIMARY KEY, region_id INTEGER)", "INSERT INTO shops VALUES (1, 1), (2, 1), (3, 2), (4, NULL), (5, 2)",
		fmt.Sprintf(`CREATE TABLE sales (id INTEGER PRIMARY KEY, shop_id INTEGER, channel %s, %s INTEGER NOT NULL, units BIGINT,
			price DECIMAL(10, 2), weight DOUBLE PRECISION, sold_at %s)`, text, db.Statement.Quote("rank"), instant))
	var rows []sale
	for id := 1; id <= 120; id++ {
		rows = append(rows, sale{
			ID: id, ShopID: sometimes(random, 1+random.IntN(4)), Rank: random.IntN(3),
			Channel: sometimes(random, []string{"web", "Web", "phone", "store", ""}[random.IntN(5)]),
			Units:   sometimes(random, random.Int64N(9)-2), Price: sometimes(random, fmt.Sprintf("%.2f", float64(random.IntN(900)-99)/100)),
			Weight: sometimes(random, float64(random.IntN(40))/4), SoldAt: sometimes(random, time.Unix(1.7e9+random.Int64N(9)*2e6, 0).UTC()),
		})
	}
	check(t, db.Create(rows).Error)
}

func sometimes[T any](random *rand.Rand, value T) *T {
	if random.IntN(5) == 0 {
		return nil
	}
	return &value
}

// saleRules hide the sales of rank 2, the shop 2, and the units and channel of every sale of rank 0.
type saleRules struct{}

func (*saleRules) Lists() []*model.List { return nil }

func (*saleRules) View(_ context.Context, l *model.List) *model.View {
	isNot := func(field string, value int64) *model.Condition {
		return &model.Condition{Op: model.Neq, Fields: []*model.Field{l.Field(field)}, Values: []any{value}}
	}
	switch l.Name {
	case "shop":
		return &model.View{Rows: isNot("ID", 2)}
	case "sale":
		return &model.View{Rows: isNot("Rank", 2), Masks: []model.Mask{{Fields: []*model.Field{l.Field("Units"), l.Field("Channel")}, Shown: *isNot("Rank", 0)}}}
	}
	return nil
}

// spelt writes a value alike whichever way it was read. Text is in lower case, since any spelling may stand for its group.
func spelt(value any) string {
	switch v := value.(type) {
	case nil:
		return "null"
	case *shop:
		return spelt(v.ID)
	case *region:
		return spelt(v.ID)
	case time.Time:
		return v.UTC().Format(time.DateTime)
	case []byte:
		return spelt(string(v))
	}
	text := fmt.Sprint(value)
	if number, ok := new(big.Rat).SetString(text); ok {
		return number.FloatString(6)
	} else if t, err := time.Parse("2006-01-02 15:04:05Z07:00", text); err == nil {
		return spelt(t)
	}
	return strings.ToLower(text)
}

func speltTotals(t *relay.Totals) []string {
	return mapped([]any{t.Count, t.Sum["Units"], t.Sum["Price"], t.Sum["Weight"], t.Avg["Units"], t.Avg["Price"],
		t.Min["Units"], t.Min["SoldAt"], t.Max["Price"], t.Max["SoldAt"]}, spelt)
}

const everyTotalInSQL = `COUNT(*), SUM(units), SUM(price), SUM(weight), SUM(units * 1.000000000000) / COUNT(units),
	SUM(price * 1.000000000000) / COUNT(price), MIN(units), MIN(sold_at), MAX(price), MAX(sold_at)`

func speltRows(t tb, db *gorm.DB, statement string) (all [][]string) {
	t.Helper()
	rows := must(db.Statement.ConnPool.QueryContext(t.Context(), statement))(t)
	defer rows.Close()
	for rows.Next() {
		targets := mapped(must(rows.Columns())(t), func(string) any { return new(any) })
		check(t, rows.Scan(targets...))
		all = append(all, mapped(targets, func(target any) string { return spelt(*target.(*any)) }))
	}
	check(t, rows.Err())
	return all
}

// walkGroups pages forward and then backward, and checks the flags on the way.
func walkGroups[N any](t tb, list *relay.Connection[N], args relay.GroupArgs, size int) []*relay.Group {
	t.Helper()
	var walks [2][]*relay.Group
	for way := range walks {
		var at *string
		for more := true; more; {
			if args.First, args.After, args.Last, args.Before = &size, at, nil, nil; way == 1 {
				args.First, args.After, args.Last, args.Before = nil, nil, &size, at
			}
			page := must(list.Groups(args))(t)
			groups, info := must(page.Nodes())(t), page.PageInfo()
			ahead, behind, end := info.HasNextPage, info.HasPreviousPage, info.EndCursor
			if way == 1 {
				ahead, behind, end = behind, ahead, info.StartCursor
				slices.Reverse(groups)
			}
			equal(t, "there are groups behind", must(behind())(t), at != nil)
			walks[way], more, at = append(walks[way], groups...), must(ahead())(t), must(end())(t)
			if more && len(groups) != size || len(walks[way]) > 1000 {
				t.Fatalf("a page of %d groups promises more, after %d", len(groups), len(walks[way]))
			}
		}
	}
	slices.Reverse(walks[1])
	count := func(g *relay.Group) int { return g.Totals.Count }
	equal(t, "groups backward against forward", mapped(walks[1], count), mapped(walks[0], count))
	return walks[0]
}

func TestTotalsAndGroupsAgreeWithPlainSQL(t *testing.T) {
	keys := [][2]string{{"Channel", "channel"}, {"Rank", "grade"}, {"Units", "units"}, {"SoldAt", "sold_at"}, {"shop", "shop_id"}, {"shop.region", "region_id"}}
	orders := []struct{ total, field, sql string }{
		{}, {}, {}, {"count", "", "COUNT(*)"}, {"sum", "Units", "SUM(units)"}, {"sum", "Price", "SUM(ROUND(price * 100))"}, {"sum", "Weight", "SUM(weight)"},
		{"avg", "Units", "SUM(units * 1.000000000000) / COUNT(units)"}, {"min", "SoldAt", "MIN(sold_at)"}, {"max", "Price", "MAX(price)"},
	}
	eachRelationDB(t, func(t *testing.T, db *gorm.DB) {
		random := rand.New(rand.NewPCG(31, 1))
		fillSales(t, db, random)
		for round := range 50 {
			// What the caller may see is spelt out as a table of its own.
			ctx, rank := relay.WithBatching(t.Context()), "s."+db.Statement.Quote("rank")
			seen := "SELECT s.channel, s.units, " + rank + " AS grade, s.price, s.weight, s.sold_at, s.shop_id AS parent, h.id AS shop_id, h.region_id " +
				"FROM sales s LEFT JOIN shops h ON h.id = s.shop_id"
			isRuled := random.IntN(3) == 0
			if isRuled {
				ctx = engine.WithGuard(ctx, &saleRules{})
				seen = strings.Replace(seen, "s.channel, s.units", "m.channel, m.units", 1) + " AND h.id <> 2 LEFT JOIN sales m ON m.id = s.id AND " + rank + " <> 0 WHERE " + rank + " <> 2"
			}
			handle, args, where := db, relay.Args{First: new(1)}, "1 = 1"
			if random.IntN(2) == 0 {
				least := random.IntN(8)
				args.Where, where = relay.Where("Units", "gte", least), fmt.Sprint("units >= ", least)
			}
			if random.IntN(3) == 0 {
				handle, where = db.Where("sales.weight < 3 OR sales.weight > 6").Session(&gorm.Session{}), where+" AND (weight < 3 OR weight > 6)"
			}
			lists := map[string]*relay.Connection[*sale]{}
			switch kind := random.IntN(4); {
			case kind == 0:
				for _, parent := range nodesOf(ctx, t, shops, db, relay.Args{}) {
					lists[fmt.Sprint("parent = ", parent.ID)] = must(shopsSales.Page(ctx, handle, parent, args))(t)
				}
			case kind == 1 && !isRuled:
				for _, parent := range nodesOf(ctx, t, regions, db, relay.Args{}) {
					lists[fmt.Sprint("region_id = ", parent.ID)] = must(regionsSales.Page(ctx, handle, parent, args))(t)
				}
			default:
				lists["1 = 1"] = must(sales.Page(ctx, handle, args))(t)
			}

			order := orders[random.IntN(len(orders))]
			grouping := relay.GroupArgs{Totals: everyTotal, OrderBy: relay.GroupOrder{Total: order.total, Field: order.field, Desc: random.IntN(2) == 0}}
			var columns, sorted []string
			if order.total != "" {
				sorted = []string{sortSQL(order.sql, relay.Order{Desc: grouping.OrderBy.Desc})}
			}
			for _, i := range random.Perm(len(keys))[:1+random.IntN(2)] {
				grouping.By, columns = append(grouping.By, relay.GroupBy{Field: keys[i][0]}), append(columns, keys[i][1])
				sorted = append(sorted, sortSQL(keys[i][1], relay.Order{Desc: grouping.OrderBy.Desc && order.total == ""}))
			}
			size := 2 + random.IntN(9)
			for ofParent, list := range lists {
				what, from := fmt.Sprintf("round %d, %+v where %s and %s", round, grouping, where, ofParent), " FROM ("+seen+") t WHERE "+where+" AND "+ofParent
				inSQL := strings.NewReplacer("/ COUNT(units)", "/ NULLIF(COUNT(units), 0)", "/ COUNT(price)", "/ NULLIF(COUNT(price), 0)").Replace
				equal(t, "the totals of "+what, speltTotals(must(list.Totals(everyTotal))(t)), speltRows(t, db, inSQL("SELECT "+everyTotalInSQL+from))[0])
				got := mapped(walkGroups(t, list, grouping, size), func(g *relay.Group) []string {
					return append(mapped(grouping.By, func(by relay.GroupBy) string { return spelt(g.Key[by.Field]) }), speltTotals(g.Totals)...)
				})
				grouped := strings.Join(columns, ", ")
				want := speltRows(t, db, inSQL("SELECT "+grouped+", "+everyTotalInSQL+from+" GROUP BY "+grouped+" ORDER BY "+strings.Join(sorted, ", ")))
				equal(t, "the groups of "+what, got, want)
			}
		}
	})
}

func TestOneStatementTotalsAllTheParents(t *testing.T) {
	eachRelationDB(t, func(t *testing.T, db *gorm.DB) {
		fillSales(t, db, rand.New(rand.NewPCG(31, 2)))
		ctx := record(relay.WithBatching(t.Context()))
		parents := nodesOf(ctx, t, shops, db, relay.Args{})
		ctx.take()
		for _, parent := range parents {
			list := must(shopsSales.Page(ctx, db, parent, relay.Args{}))(t)
			must(list.Totals(relay.TotalArgs{Sum: []string{"Units"}}))(t)
			must(must(list.Groups(relay.GroupArgs{By: []relay.GroupBy{{Field: "Rank"}, {Field: "shop"}}}))(t).Nodes())(t)
		}
		sent := ctx.take()
		if len(sent) != 3 || strings.Contains(strings.Join(sent, ""), "price") {
			t.Errorf("want one statement for the totals, one for the groups and one for their shops, of only what is asked for; got\n%s", strings.Join(sent, "\n"))
		}

		orphan := relay.MustRelate(sales, "sameShop", sales, relay.Link{From: []string{"ShopID"}, To: []string{"ShopID"}})
		equal(t, "under a parent with no key", must(must(orphan.Page(ctx, db, &sale{}, relay.Args{}))(t).Totals(everyTotal))(t), &relay.Totals{})
	})
}

type figure struct {
	ID    int
	Value sql.NullString
}

type wholeFigure struct {
	ID    int
	Value int64
}

func TestSumsAreExact(t *testing.T) {
	const most = "9223372036854775807"
	cases := []struct{ database, column, values, want string }{
		{"", "BIGINT", most + ", " + most + ", 3", "18446744073709551617"},
		{"", "BIGINT", "-" + most + ", -" + most + ", 1", "-18446744073709551613"},
		{"", "DECIMAL(10, 2)", strings.Repeat("0.1, ", 29) + "NULL, 0.2, -0.07", "3.03"},
		{"", "DECIMAL(18, 2)", "9007199254740993, 0.01, -1.5", "9007199254740991.51"},
		{"", "DECIMAL(18, 2)", "9007199254740993, -9007199254740992", "1.00"},
		{"", "DECIMAL(20, 10)", "123456.0000000001, -0.0000000003", "123455.9999999998"},
		{"", "DECIMAL(10, 2)", "NULL", ""},
		{"sqlite", "NUMERIC", "123456789.12, 0.1, 0.2, -0.00001, 5", "123456794.41999"},
		{"sqlite", "TEXT", "'123456789012345678.123456', '-0.5', '1e3'", "123456789012346677.623456"},
		{"mysql", "BIGINT UNSIGNED", "18446744073709551615, 18446744073709551615", "36893488147419103230"},
		{"postgres", "money", "1000.5, 0.25", "1000.75"},
		{"postgres", "oid", "4294967295, 1", "4294967296"},
		{"postgres", "numeric", "1, 'NaN'", "NaN"},
		{"postgres", "float8", "1, '-Infinity'::float8", "-Infinity"},
	}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		for i, c := range cases {
			if c.database != "" && c.database != db.Name() {
				continue
			}
			table := fmt.Sprint("figures", i)
			exec(t, db, fmt.Sprintf("CREATE TABLE %s (id INTEGER NOT NULL, value %s)", table, c.column),
				fmt.Sprintf("INSERT INTO %s VALUES (1, %s)", table, strings.ReplaceAll(c.values, ", ", "), (1, ")))
			args := relay.TotalArgs{Sum: []string{"Value"}}
			list := must(relay.MustList[figure](relay.Config{}).Page(t.Context(), db.Table(table), relay.Args{}))(t)
			grouped := walkGroups(t, list, relay.GroupArgs{By: []relay.GroupBy{{Field: "ID"}}, Totals: args, OrderBy: relay.GroupOrder{Total: "sum", Field: "Value"}}, 1)
			all := []*relay.Totals{must(list.Totals(args))(t), grouped[0].Totals}
			if c.column == "BIGINT" {
				all = append(all, must(must(relay.MustList[wholeFigure](relay.Config{}).Page(t.Context(), db.Table(table), relay.Args{}))(t).Totals(args))(t))
			}
			for _, totals := range all {
				got, _ := totals.Sum["Value"].(string)
				equal(t, "the sum of "+c.values+" as "+c.column, got, c.want)
			}
		}
	})
}

func TestGroupsRefuseBadArguments(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		fillSales(t, db, rand.New(rand.NewPCG(31, 3)))
		list := must(sales.Page(t.Context(), db, relay.Args{}))(t)
		by := func(fields ...string) []relay.GroupBy {
			return mapped(fields, func(text string) relay.GroupBy {
				field, per, _ := strings.Cut(text, " ")
				return relay.GroupBy{Field: field, Per: per}
			})
		}
		ofRows := must(list.PageInfo().EndCursor())(t)
		ofMonths := must(must(list.Groups(relay.GroupArgs{By: by("SoldAt MONTH")}))(t).PageInfo().EndCursor())(t)
		for _, c := range []struct {
			args     relay.GroupArgs
			code     relay.Code
			mentions string
		}{
			{relay.GroupArgs{}, relay.ErrInvalidArgument, "by is empty"},
			{relay.GroupArgs{By: by("ID", "Rank", "Units", "Price", "Weight")}, relay.ErrLimitExceeded, "at most 4"},
			{relay.GroupArgs{By: by("SoldAt DAY", "sold_at YEAR")}, relay.ErrInvalidArgument, "twice"},
			{relay.GroupArgs{By: by("shop.owner")}, relay.ErrInvalidArgument, `shop has no field or relation "owner"`},
			{relay.GroupArgs{By: by("Rank DAY")}, relay.ErrInvalidArgument, "Rank is no time"},
			{relay.GroupArgs{By: by("SoldAt day)")}, relay.ErrInvalidArgument, "is no period"},
			{relay.GroupArgs{By: by("Rank"), Totals: relay.TotalArgs{Sum: []string{"SoldAt"}}}, relay.ErrInvalidArgument, "SoldAt holds no numbers"},
			{relay.GroupArgs{By: by("Rank"), OrderBy: relay.GroupOrder{Total: "median"}}, relay.ErrInvalidArgument, "is no total"},
			{relay.GroupArgs{By: by("Rank"), First: new(1001)}, relay.ErrLimitExceeded, "first is 1001"},
			{relay.GroupArgs{By: by("ID"), After: ofRows}, relay.ErrInvalidCursor, "another list"},
			{relay.GroupArgs{By: by("SoldAt DAY"), After: ofMonths}, relay.ErrInvalidCursor, "another list"},
			{relay.GroupArgs{By: by("SoldAt MONTH"), TimeZone: must(time.LoadLocation("Asia/Tokyo"))(t), After: ofMonths}, relay.ErrInvalidCursor, "another list"},
		} {
			groups, err := list.Groups(c.args)
			if err == nil {
				_, err = groups.Nodes()
			}
			wantError(t, err, c.code, c.mentions)
		}
	})
}

// Clients keep these.
func TestCursorsOfGroupsStayAsTheyAre(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		fillSales(t, db, rand.New(rand.NewPCG(31, 4)))
		groups := must(must(sales.Page(t.Context(), db, relay.Args{}))(t).Groups(relay.GroupArgs{
			By: []relay.GroupBy{{Field: "SoldAt", Per: "MONTH"}, {Field: "shop.region"}}, TimeZone: must(time.LoadLocation("Europe/Oslo"))(t),
			OrderBy: relay.GroupOrder{Total: "count", Desc: true},
		}))(t)
		equal(t, "the first cursor", *must(groups.PageInfo().StartCursor())(t), "ASTDrQhMmQMcAAMC")
	})
}

func TestTotalsOfOtherKindsOfQuery(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		fillSales(t, db, rand.New(rand.NewPCG(31, 5)))
		rank := db.Statement.Quote("rank")
		byOffset := relay.MustList[sale](relay.Config{Offsets: true, Exprs: map[string]string{"twice": "sales.units * 2"}})
		perShop := relay.MustList[sale](relay.Config{Unique: []string{"ShopID"}})
		for from, list := range map[string]*relay.Connection[*sale]{
			"sales": must(byOffset.Page(t.Context(), db.Order("price"), relay.Args{}))(t),
			"(SELECT MAX(" + rank + ") AS " + rank + ", MAX(units) AS units FROM sales GROUP BY shop_id) t": must(perShop.Page(t.Context(),
				db.Select("shop_id, MAX("+rank+") AS "+rank+", MAX(units) AS units").Group("shop_id"), relay.Args{}))(t),
		} {
			groups := walkGroups(t, list, relay.GroupArgs{By: []relay.GroupBy{{Field: "Rank"}}, Totals: relay.TotalArgs{Sum: []string{"Units"}}}, 2)
			got := mapped(groups, func(g *relay.Group) []string {
				return mapped([]any{g.Key["Rank"], g.Totals.Count, g.Totals.Sum["Units"]}, spelt)
			})
			equal(t, "the groups of "+from, got, speltRows(t, db, "SELECT "+rank+", COUNT(*), SUM(units) FROM "+from+" GROUP BY 1 ORDER BY 1"))
		}
		groups := walkGroups(t, must(byOffset.Page(t.Context(), db, relay.Args{}))(t), relay.GroupArgs{By: []relay.GroupBy{{Field: "twice"}}}, 4)
		equal(t, "the groups of an expression", mapped(groups, func(g *relay.Group) []string { return []string{spelt(g.Key["twice"])} }),
			speltRows(t, db, "SELECT n FROM (SELECT DISTINCT units * 2 AS n FROM sales) t ORDER BY "+sortSQL("n", relay.Order{})))
	})
}

func TestKeysHaveTheirFieldsTypes(t *testing.T) {
	type level uint16
	type row struct {
		ID    int
		Level *level
		Blob  []byte
	}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		check(t, db.AutoMigrate(&row{}))
		check(t, db.Create(&row{ID: 1, Level: new(level(7)), Blob: []byte{0, 1}}).Error)
		list := must(relay.MustList[row](relay.Config{}).Page(t.Context(), db, relay.Args{}))(t)
		groups := walkGroups(t, list, relay.GroupArgs{By: []relay.GroupBy{{Field: "Level"}, {Field: "Blob"}}}, 1)
		equal(t, "the key", groups[0].Key, relay.Values{"Level": level(7), "Blob": []byte{0, 1}})
	})
}

type kinded struct {
	ID    int
	Value *string
}

func TestGroupsKeepTheirColumnsTypes(t *testing.T) {
	const uuid = "00000000-0000-4000-8000-00000000000"
	columns := map[string][][3]string{ // a type, its least value, and a greater one
		"sqlite":   {{"TEXT COLLATE NOCASE", "a", "B"}},
		"postgres": {{"uuid", uuid + "1", uuid + "a"}, {"mood", "sad", "glad"}, {"interval", "02:00:00", "1 day"}, {"varchar(9)", "a", "b"}},
		"mysql":    {{"ENUM('glad', 'sad')", "glad", "sad"}, {"TEXT", "a", "B"}, {"TIME", "02:00:00", "100:00:00"}, {"DECIMAL(30, 2)", "9.00", "10.00"}},
	}
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		if db.Name() == "postgres" {
			exec(t, db, "CREATE TYPE mood AS ENUM ('sad', 'glad')")
		}
		for i, c := range columns[db.Name()] {
			table := fmt.Sprint("kinds", i)
			exec(t, db, "CREATE TABLE "+table+" (id INTEGER PRIMARY KEY, value "+c[0]+")", fmt.Sprintf("INSERT INTO %s VALUES (1, '%s'), (2, NULL), (3, '%s')", table, c[2], c[1]))
			list := must(relay.MustList[kinded](relay.Config{}).Page(t.Context(), db.Table(table), relay.Args{}))(t)
			ends := must(list.Totals(relay.TotalArgs{Min: []string{"Value"}, Max: []string{"Value"}}))(t)
			equal(t, "the ends of a "+c[0], []any{ends.Min["Value"], ends.Max["Value"]}, []any{c[1], c[2]})
			for _, total := range []string{"", "count"} {
				groups := walkGroups(t, list, relay.GroupArgs{By: []relay.GroupBy{{Field: "Value"}}, OrderBy: relay.GroupOrder{Total: total}}, 1)
				equal(t, "the keys of a "+c[0], mapped(groups, func(g *relay.Group) any { return g.Key["Value"] }), []any{c[1], c[2], nil})
			}
		}
	})
}
