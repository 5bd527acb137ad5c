package relayfeed_test

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/feed"
	"github.com/edgewise-go/edgewise/relay/relayfeed"
)

func TestWritesThatFireNoTriggerOfTheirOwn(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		for id := 1; id <= 8; id++ {
			post(t, db, id, 1+id%4)
		}
		exec(t, db, "UPDATE posts SET editor_id = 1 WHERE id < 5")
		var copies []*mirror[Post]
		for _, where := range []relay.Filter{{}, relay.Where("RoomID", "eq", 7), relay.Where("EditorID", "isNull", true)} {
			copies = append(copies, mirrorOf(t, as(t, 1), posts, db, where))
		}
		statements := []string{
			"UPDATE rooms SET id = 7 WHERE id = 2", "DELETE FROM editors WHERE id = 1",
			"DELETE FROM rooms WHERE id IN (SELECT room_id FROM posts WHERE id = 4)",
			"DELETE FROM orgs WHERE id IN (SELECT org_id FROM rooms WHERE id = 3)",
		}
		if db.Name() != "postgres" {
			statements = append(statements, "REPLACE INTO posts VALUES (20, 2, 7, NULL, 'p1', 0, NULL)")
		}
		for _, statement := range statements {
			exec(t, db, statement)
			for _, m := range copies {
				m.wantSame(t, statement)
			}
		}
		equal(t, "what is left", copies[1].ids(), map[bool]string{true: "1 5", false: "5"}[db.Name() == "postgres"])
	})
}

type Folder struct {
	Name   string `gorm:"primaryKey"`
	Parent *string
	Owner  string
}

var folders = relay.MustList[Folder](relay.Config{RawIDs: true})

func TestACascadeThroughItsOwnTableAndAKeyInAnyCase(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db, text := open(t, s), map[string]string{"sqlite": "text COLLATE NOCASE", "postgres": "text COLLATE blind", "mysql": "varchar(20)"}[s.Name]
		if s == dbtest.Postgres {
			exec(t, db, "CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false)")
		}
		exec(t, db, fmt.Sprintf("CREATE TABLE folders (name %s PRIMARY KEY, parent %[1]s, owner %[1]s, FOREIGN KEY (parent) REFERENCES folders (name) ON DELETE CASCADE)", text))
		check(t, relayfeed.Table{Name: "folders", Columns: []string{"OWNER"}}.Install(t.Context(), db))
		m := mirrorOf(t, t.Context(), folders, db.Where("owner = ?", "ANN").Session(&gorm.Session{}), relay.Filter{})
		for _, step := range [][2]string{
			{"INSERT INTO folders VALUES ('a', NULL, 'ann'), ('b', 'a', 'Ann'), ('c', 'b', 'ann'), ('d', 'c', 'ann'), ('e', NULL, 'ann')", "a b c d e"},
			{"UPDATE folders SET name = 'E' WHERE name = 'e'", "E a b c d"},
			{"DELETE FROM folders WHERE name = 'a'", "E"},
		} {
			exec(t, db, step[0])
			m.wantSame(t, step[0])
			equal(t, step[0], m.ids(), step[1])
		}
	})
}

func TestSQLiteReplacesByAnyUniqueKey(t *testing.T) {
	for _, options := range []string{"", "WITHOUT ROWID", "STRICT"} {
		db := open(t, dbtest.SQLite)
		exec(t, db, "CREATE TABLE folders (name TEXT PRIMARY KEY, parent TEXT, [owner] TEXT CHECK (owner COLLATE RTRIM <> 'x,y')) "+options,
			"CREATE UNIQUE INDEX a ON folders (substr(owner, 1, 2) DESC, \"parent\" COLLATE NOCASE) WHERE parent <> ')' -- note",
			"INSERT INTO folders VALUES ('a', 'p', 'ann'), ('b', 'q', 'bob'), ('c', 'r', 'cy')")
		check(t, relayfeed.Table{Name: "folders"}.Install(t.Context(), db))
		m := mirrorOf(t, t.Context(), folders, db, relay.Filter{})
		exec(t, db, "REPLACE INTO folders VALUES ('d', 'P', 'andy')", "UPDATE OR REPLACE folders SET parent = 'Q', owner = 'bo' WHERE name = 'c'")
		m.wantSame(t, options)
		equal(t, options, m.ids(), "c d")
	}
}

type Reading struct {
	Device []byte    `gorm:"primaryKey"`
	At     time.Time `gorm:"primaryKey"`
	Value  int
}

func (Reading) TableName() string { return `Odd readings; it's $edgewise$?` }

func TestACompositeKeyInATableWithAnOddName(t *testing.T) {
	readings := relay.MustList[Reading](relay.Config{})
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := open(t, s)
		types := map[string]string{"sqlite": "blob, at datetime", "postgres": "bytea, at timestamptz", "mysql": "varbinary(8), at datetime(6)"}
		exec(t, db, "CREATE TABLE "+db.Statement.Quote(Reading{}.TableName())+" (device "+types[s.Name]+", value integer, PRIMARY KEY (device, at))")
		table := relayfeed.Table{Name: Reading{}.TableName()}
		check(t, table.Install(t.Context(), db))
		equal(t, "the tables", strings.TrimPrefix(must(relayfeed.Tables(t.Context(), db))(t)[0].Name, "public."), table.Name)

		m, at := mirrorOf(t, t.Context(), readings, db, relay.Filter{}), time.Date(2024, 5, 1, 9, 30, 0, 123456000, time.UTC)
		for i := range 3 {
			check(t, db.Create(&Reading{[]byte{0xff, byte(i)}, at, i}).Error)
		}
		m.wantSame(t, "inserts")
		check(t, db.Where("value = 1").Delete(&Reading{}).Error)
		m.wantSame(t, "a delete")
		equal(t, "rows", len(m.rows), 2)
	})
}

func TestATokenExpiresWhereAGapCouldHide(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		ctx, pool := as(t, 1), must(db.DB())(t)
		ticks := map[bool]string{true: "edgewise_log_posts", false: "edgewise_ticks_posts"}[db.Name() == "sqlite"]
		changes := func(ctx context.Context, token string, where relay.Filter) error {
			_, err := posts.Changes(ctx, db, relay.ChangeArgs{Since: token, Where: where})
			return err
		}
		id := 0
		write := func() string {
			id++
			post(t, db, id, 1)
			check(t, changes(ctx, must(tokenOf(ctx, posts, db, relay.Filter{}))(t), relay.Filter{})) // which stamps
			return must(tokenOf(ctx, posts, db, relay.Filter{}))(t)
		}
		prune := func() {
			check(t, must(feed.List(ctx, pool, db.Name()))(t)[0].Prune(ctx, pool, pool, time.Hour))
		}

		old, quiet := write(), write()
		wantError(t, changes(as(t, 2), quiet, relay.Filter{}), relay.ErrTokenExpired, "another list, filter or caller")
		wantError(t, changes(ctx, quiet, relay.Where("Stars", "eq", 1)), relay.ErrTokenExpired, "another list, filter or caller")
		for _, bad := range []string{"", "x", must(posts.Edge(ctx, db, "1", nil))(t).Cursor, strings.Repeat(quiet, 99)} {
			wantError(t, changes(ctx, bad, relay.Filter{}), relay.ErrInvalidArgument, "not a change token")
		}
		_, err := posts.Page(ctx, db, relay.Args{After: &quiet})
		wantError(t, err, relay.ErrInvalidCursor, "after")

		prune()
		check(t, changes(ctx, old, relay.Filter{}))
		exec(t, db, "UPDATE "+ticks+" SET relay_at = relay_at - 7200")
		write()
		prune()
		wantError(t, changes(ctx, old, relay.Filter{}), relay.ErrTokenExpired, "older than the changes that are kept")
		check(t, changes(ctx, quiet, relay.Filter{})) // its tick is old, but what came next is not

		for name, spoil := range map[string]func(){
			"a reset":     func() { check(t, postsFeed.Reset(ctx, db)) },
			"a reinstall": func() { check(t, postsFeed.Remove(ctx, db)); check(t, postsFeed.Install(ctx, db)) },
			"a restore to before it": func() {
				var last int
				check(t, db.Raw("SELECT max(relay_tick) FROM "+ticks).Scan(&last).Error)
				exec(t, db, fmt.Sprint("DELETE FROM ", ticks, " WHERE relay_tick = ", last))
				write()
			},
		} {
			token := write()
			check(t, postsFeed.Install(ctx, db))
			check(t, changes(ctx, token, relay.Filter{}))
			spoil()
			t.Log(name)
			wantError(t, changes(ctx, token, relay.Filter{}), relay.ErrTokenExpired, "read the list again")
		}
	})
}

func TestTokensAreSealedAsCursorsAre(t *testing.T) {
	address := dbtest.SQLite.Address(t)
	plain, sealed := forum(t, dbtest.SQLite.Connect(t, address)), dbtest.SQLite.Connect(t, address)
	check(t, postsFeed.Install(t.Context(), plain))
	check(t, sealed.Use(relay.Settings{CursorKeys: []string{"0123456789abcdef"}}))
	m := mirrorOf(t, as(t, 1), posts, sealed, relay.Filter{})
	post(t, plain, 1, 1)
	m.wantSame(t, "a post")
	for from, to := range map[*gorm.DB]*gorm.DB{plain: sealed, sealed: plain} {
		_, err := posts.Changes(as(t, 1), to, relay.ChangeArgs{Since: must(tokenOf(as(t, 1), posts, from, relay.Filter{}))(t)})
		wantError(t, err, relay.ErrTokenExpired, "sealed")
	}
}

// Clients hold tokens. If this test fails, the change is wrong, and not the test.
func TestTheTokensFormatNeverChanges(t *testing.T) {
	db := forum(t, open(t, dbtest.SQLite))
	check(t, postsFeed.Install(t.Context(), db))
	exec(t, db, "UPDATE edgewise_log_posts SET relay_nonce = 100 + relay_tick")
	equal(t, "the token", must(tokenOf(as(t, 1), posts, db, relay.Where("room", "eq", "2")))(t), "BKz7wuQajAPIAQMCAwADygE")
}

func TestWhatAFeedCannotFollowIsRefused(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		ctx := as(t, 1)
		const roomsNeedAFeed = "run `edgewise feed install rooms`"
		for _, query := range []*gorm.DB{
			db.Where("room_id IN (?)", db.Table("rooms").Select("id")),
			db.Joins("JOIN rooms ON rooms.id = room_id"),
			db.Table("(?) AS posts", db.Table("posts, rooms").Select("posts.*")),
		} {
			_, err := tokenOf(ctx, posts, query, relay.Filter{})
			wantError(t, err, relay.ErrUnavailable, roomsNeedAFeed)
		}
		_, err := tokenOf(ctx, posts, db, relay.Where("room", "some", relay.Filter{}))
		wantError(t, err, relay.ErrUnavailable, roomsNeedAFeed)
		_, err = tokenOf(ctx, posts, db.Where("deleted_at > CURRENT_TIMESTAMP"), relay.Filter{})
		wantError(t, err, relay.ErrInvalidArgument, "the clock")
		_, err = tokenOf(ctx, relay.MustList[Post](relay.Config{Offsets: true}), db, relay.Filter{})
		wantError(t, err, relay.ErrInvalidArgument, "count rows")
		_, err = tokenOf(ctx, relay.MustList[Post](relay.Config{Exprs: map[string]string{"n": "SELECT count(*) FROM rooms"}}), db, relay.Where("n", "eq", 1))
		wantError(t, err, relay.ErrUnavailable, roomsNeedAFeed)
		_, err = must(relay.Merge[*Post](ctx, "all", relay.Args{}, posts.Source("a", db)))(t).ChangeToken()
		wantError(t, err, relay.ErrInvalidArgument, "merged")

		_, err = tokenOf(ctx, rooms, db, relay.Filter{})
		wantError(t, err, relay.ErrUnavailable, roomsNeedAFeed)
		// SQLite would take an unknown name in double quotes for text, and find no entry.
		starred := db.Where(`"stars" > 0`).Session(&gorm.Session{})
		_, err = tokenOf(ctx, posts, starred, relay.Filter{})
		wantError(t, err, relay.ErrUnavailable, "edgewise feed install posts --columns stars")
		check(t, relayfeed.Table{Name: "posts", Columns: []string{"stars"}}.Install(ctx, db))
		must(tokenOf(ctx, posts, starred, relay.Filter{}))(t)

		page := must(posts.Page(ctx, db, relay.Args{}))(t)
		must(page.Edges())(t)
		_, err = page.ChangeToken()
		wantError(t, err, relay.ErrInternal, "after its rows")
	})
}

func TestAParentsTokenIsThatOfAFilterByIt(t *testing.T) {
	eachForum(t, func(t *testing.T, db *gorm.DB) {
		ctx := relay.WithBatching(as(t, 1))
		parents := must(must(rooms.Page(ctx, db, relay.Args{}))(t).Nodes())(t)
		must(must(roomPosts.Page(ctx, db, parents[0], relay.Args{}))(t).Nodes())(t) // a batch from before any token
		for i, room := range parents[:2] {
			// The second post comes after the batch that holds its room's page, and before that page's token is asked for.
			post(t, db, room.ID, room.ID)
			must(posts.Changes(ctx, db, relay.ChangeArgs{Since: must(tokenOf(as(t, 1), posts, db, relay.Filter{}))(t)}))(t)
			page := must(roomPosts.Page(ctx, db, room, relay.Args{}))(t)
			token, held := must(page.ChangeToken())(t), must(page.Nodes())(t)
			changes := must(posts.Changes(ctx, db, relay.ChangeArgs{Since: token, Where: relay.Where("room", "eq", rooms.ID(room))}))(t)
			equal(t, "rows and changes", []int{len(held), len(changes.Upserts)}, []int{1 - i, i})
		}
	})
}

func TestHooksAndPreloadsSeeWholeRowsAlone(t *testing.T) {
	db := forum(t, open(t, dbtest.SQLite))
	check(t, postsFeed.Install(t.Context(), db))
	list, query := relay.MustList[hooked](relay.Config{}), db.Table("posts AS p").Preload("Room").Session(&gorm.Session{})
	m := mirrorOf(t, t.Context(), list, query, relay.Filter{})
	post(t, db, 1, 3)
	m.wantSame(t, "a post")
	equal(t, "the preloaded room", m.rows[list.ID(&hooked{ID: 1})].Room.OrgID, 2)
}

type hooked struct {
	ID, RoomID int
	Room       *Room
}

func (h *hooked) AfterFind(*gorm.DB) error {
	if h.RoomID == 0 {
		return fmt.Errorf("post %d is not whole", h.ID)
	}
	return nil
}

func TestASchemaForEachTenant(t *testing.T) {
	address := dbtest.Postgres.Address(t)
	db := dbtest.Postgres.Connect(t, address)
	in := func(schema string, do func(*gorm.DB)) {
		check(t, db.Transaction(func(tx *gorm.DB) error {
			do(tx.Exec("SET LOCAL search_path = " + schema).Session(&gorm.Session{NewDB: true}))
			return nil
		}, &sql.TxOptions{Isolation: sql.LevelRepeatableRead}))
	}
	tokens := map[string]string{}
	for i, schema := range []string{"ant", "bee"} {
		exec(t, db, "CREATE SCHEMA "+schema)
		own := forum(t, dbtest.Postgres.Connect(t, address+"&search_path="+schema))
		check(t, relayfeed.Table{Name: schema + ".posts", Columns: postsFeed.Columns}.Install(t.Context(), db))
		in(schema, func(tx *gorm.DB) { tokens[schema] = must(tokenOf(as(t, 1), posts, tx, relay.Filter{}))(t) })
		for id := range 3 {
			post(t, own, 10*i+id, 1)
		}
		exec(t, own, "DELETE FROM posts")
	}
	for schema, want := range map[string]string{"ant": "0 1 2", "bee": "10 11 12"} {
		var named []string
		for token, more := tokens[schema], true; more; {
			in(schema, func(tx *gorm.DB) {
				changes := must(posts.Changes(as(t, 1), tx, relay.ChangeArgs{Since: token, First: new(3)}))(t)
				named, token, more = append(named[:0:0], changes.RemovedIDs...), changes.Token, changes.HasMore
			})
		}
		equal(t, schema, strings.Join(named, " "), want)
	}
	in("ant", func(tx *gorm.DB) {
		_, err := posts.Changes(as(t, 1), tx, relay.ChangeArgs{Since: tokens["bee"]})
		wantError(t, err, relay.ErrTokenExpired, "since")
	})
}
