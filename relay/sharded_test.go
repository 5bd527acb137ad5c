package relay_test

import (
	"regexp"
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

// A crate and a sticker belong to a bay by two columns, either of which may be NULL. Only bays are not sharded.
type (
	bay struct {
		ID          int
		Depot, Slot *int
	}
	crate struct {
		ID          int
		Depot, Slot *int
		Weight      *int
	}
	sticker struct {
		ID          int
		Depot, Slot *int
	}
)

var (
	bays     = relay.MustList[bay](relay.Config{Sortable: []string{"crates.Weight"}})
	crates   = relay.MustList[crate](relay.Config{})
	stickers = relay.MustList[sticker](relay.Config{})

	samePlace = relay.Link{From: []string{"Depot", "Slot"}, To: []string{"Depot", "Slot"}}
	_         = relay.MustRelate(bays, "crates", crates, samePlace)
	_         = relay.MustRelate(bays, "inSlot", crates, link("Slot", "Slot"))
	_         = relay.MustRelate(crates, "bay", bays, samePlace)
	_         = relay.MustRelate(crates, "stickers", stickers, samePlace)
	_         = relay.MustRelate(crates, "inSlot", stickers, link("Slot", "Slot"))
)

func openDepots(t *testing.T, s dbtest.Server) *gorm.DB {
	db := s.Open(t)
	exec(t, db, "CREATE TABLE bays (id int, depot int, slot int)", "CREATE TABLE crates (id int, depot int, slot int, weight int)",
		"CREATE TABLE stickers (id int, depot int, slot int)")
	check(t, dbtest.Distribute(db, "crates", "depot"))
	check(t, dbtest.Distribute(db, "stickers", "depot"))
	exec(t, db, "INSERT INTO bays VALUES (1, 1, 1), (2, 1, 2), (3, 2, 1), (4, 1, NULL), (5, NULL, 1), (6, NULL, NULL), (7, 2, 3)",
		"INSERT INTO crates VALUES (1, 1, 1, 5), (2, 1, 1, 9), (3, 1, NULL, 9), (4, 2, 3, NULL), (5, 2, 2, 1)",
		"INSERT INTO stickers VALUES (1, 1, 1), (2, 1, NULL), (3, 1, 2)")
	return db
}

// isCorrelated has the database say whether a statement's first subquery needs the row that it is asked about. Citus
// refuses one that does, if it would have to read other shards than that row's.
func isCorrelated(t *testing.T, db *gorm.DB, sql string) bool {
	t.Helper()
	start := regexp.MustCompile(`(EXISTS|IN) \(SELECT`).FindStringIndex(sql)[1] - len("SELECT")
	end := start
	for depth := 1; depth > 0; end++ {
		depth += map[byte]int{'(': 1, ')': -1}[sql[end]]
	}
	err := db.Exec(regexp.MustCompile(`\$\d+`).ReplaceAllString(sql[start:end-1], "NULL")).Error
	if err != nil && !strings.Contains(err.Error(), "missing FROM-clause entry") {
		t.Fatal(err)
	}
	return err != nil
}

func TestAFilterThroughShardsIsNotCorrelated(t *testing.T) {
	dbtest.EachCitus(t, func(t *testing.T, s dbtest.Server) {
		db, anyRow, heavy := openDepots(t, s), relay.And(), relay.Where("Weight", "gt", 6)
		for why, c := range map[string]struct {
			ofBays, ofCrates relay.Filter
			want             []int
			mayCorrelate     bool
		}{
			"some":                {ofBays: relay.Where("crates", "some", anyRow), want: []int{1, 7}},
			"none":                {ofBays: relay.Where("crates", "none", anyRow), want: []int{2, 3, 4, 5, 6}},
			"none that is heavy":  {ofBays: relay.Where("crates", "none", heavy), want: []int{2, 3, 4, 5, 6, 7}},
			"every":               {ofBays: relay.Where("crates", "every", relay.Where("Weight", "gt", 1)), want: []int{1, 2, 3, 4, 5, 6}},
			"none, by one column": {ofBays: relay.Where("inSlot", "none", heavy), want: []int{2, 4, 6, 7}},
			"not of an or": {
				ofBays: relay.Not(relay.Or(relay.Not(relay.Where("ID", "neq", 2)), relay.Where("crates", "some", heavy))), want: []int{3, 4, 5, 6, 7},
			},
			"by way of a copied table": {ofCrates: relay.Where("bay", "some", relay.Where("crates", "some", heavy)), want: []int{1, 2}},
			"across shards":            {ofCrates: relay.Where("inSlot", "none", anyRow), want: []int{3, 4}},
			"to a copied table":        {ofCrates: relay.Where("bay", "none", anyRow), want: []int{3, 5}, mayCorrelate: true},
			"within a shard":           {ofCrates: relay.Where("stickers", "none", anyRow), want: []int{3, 4, 5}, mayCorrelate: true},
		} {
			ctx := record(t.Context())
			if c.ofBays != (relay.Filter{}) {
				equal(t, why, mapped(nodesOf(ctx, t, bays, db, relay.Args{Where: c.ofBays}), func(b *bay) int { return b.ID }), c.want)
			} else {
				equal(t, why, mapped(nodesOf(ctx, t, crates, db, relay.Args{Where: c.ofCrates}), func(c *crate) int { return c.ID }), c.want)
			}
			equal(t, why+" is correlated", isCorrelated(t, db, ctx.take()[0]), c.mayCorrelate)
		}
	})
}

// To citext the two posts have one handle, and to the join with text they have two.
func TestAFilterThroughShardsKeepsEverySpellingOfAKey(t *testing.T) {
	db, handles := dbtest.AsIfCitus.Open(t), []string{"'ab'", "'AB'"}
	exec(t, db, "CREATE EXTENSION citext")
	db = related(t, db, "t", "text", "citext", handles, handles)
	accounts := relay.MustList[account[string]](relay.Config{Name: "Account"})
	relay.MustRelate(accounts, "posts", relay.MustList[post[string]](relay.Config{Name: "Post"}), link("Handle", "Handle"))
	equal(t, "accounts with posts", len(nodesOf(t.Context(), t, accounts, db, relay.Args{Where: relay.Where("posts", "some", relay.And())})), 2)
}

// The function stands in for Citus, which gives this SQLSTATE for whatever it cannot plan.
func TestWhatCitusRefusesIsAClearError(t *testing.T) {
	db := openDepots(t, dbtest.AsIfCitus)
	exec(t, db, `CREATE FUNCTION refused() RETURNS bool IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RAISE feature_not_supported; END'`)
	refusing := db.Where("refused()").Session(&gorm.Session{})
	wantError(t, over(t.Context(), bays, refusing).fails(by("crates.Weight")), relay.ErrInvalidArgument, "cannot filter or order through crates")
	wantError(t, over(t.Context(), bays, refusing).fails(relay.Args{}), relay.ErrInternal, "the database does not support")

	// Here it is the question about the columns' types that is refused.
	joining := db.Joins("JOIN stickers ON refused()").Session(&gorm.Session{})
	wantError(t, over(t.Context(), bays, joining).fails(by("crates.Weight")), relay.ErrInvalidArgument, "cannot filter or order through crates")
	wantError(t, over(t.Context(), bays, joining).fails(relay.Args{}), relay.ErrInternal, "the database does not support")
}
