package relay_test

import (
	"encoding/base64"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/cursor"
)

type letter struct {
	ID        int
	Name      string `gorm:"size:20"`
	CreatedAt time.Time
}

func (l *letter) number() int { return l.ID }

var letters = relay.MustList[letter](relay.Config{Sortable: []string{"Name", "CreatedAt"}})

// fillLetters stores the rows A to E, and returns their cursors by name.
func fillLetters(t *testing.T, db *gorm.DB) map[rune]*string {
	check(t, db.AutoMigrate(&letter{}))
	for _, name := range "ABCDE" {
		check(t, db.Create(&letter{Name: string(name)}).Error)
	}
	at := map[rune]*string{}
	for _, edge := range must(over(t.Context(), letters, db).edges(relay.Args{}))(t) {
		at[rune(edge.Node.Name[0])] = &edge.Cursor
	}
	return at
}

// show writes a page as its letters, with < and > for its flags.
func show(t tb, page *relay.Connection[*letter]) string {
	t.Helper()
	text := strings.Join(mapped(must(page.Nodes())(t), func(l *letter) string { return l.Name }), "")
	if must(page.PageInfo().HasPreviousPage())(t) {
		text = "<" + text
	}
	if must(page.PageInfo().HasNextPage())(t) {
		text += ">"
	}
	return text
}

func TestArguments(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		at := fillLetters(t, db)
		id := func(n int) *string { return new(letters.ID(&letter{ID: n})) }
		for _, c := range []struct {
			why  string
			args relay.Args
			want string
		}{
			{"first, then last", relay.Args{First: new(3), Last: new(2)}, "<BC>"},
			{"a window", relay.Args{After: at['A'], Before: at['E'], Last: new(2)}, "<CD>"},
			{"first within a window", relay.Args{First: new(1), Before: at['D']}, "A>"},
			{"hasNextPage with first looks only at the window", relay.Args{First: new(3), Before: at['D']}, "ABC"},
			{"crossed cursors", relay.Args{After: at['D'], Before: at['B']}, "<"},
			{"no rows wanted", relay.Args{First: new(0)}, ">"},
			{"an empty cursor is absent", relay.Args{First: new(2), After: new(""), Before: new("")}, "AB>"},
			{"before alone pages backward", relay.Args{Before: at['C']}, "AB>"},
			{"a cursor survives padding and space", relay.Args{After: new(" " + *at['D'] + "==\n")}, "<E"},
			{"skip", relay.Args{First: new(2), Skip: new(2)}, "<CD>"},
			{"skip from the end", relay.Args{Last: new(2), Skip: new(3)}, "AB>"},
			{"skip past the end", relay.Args{Skip: new(9)}, "<"},
			{"around", relay.Args{First: new(3), Around: id(3)}, "<BCD>"},
			{"around fills from the other side", relay.Args{First: new(3), Around: id(5)}, "<CDE"},
		} {
			equal(t, c.why, show(t, must(letters.Page(t.Context(), db, c.args))(t)), c.want)
		}

		afterA := relay.Args{First: new(1), After: at['A']}
		equal(t, "after A", show(t, must(letters.Page(t.Context(), db, afterA))(t)), "<B>")
		check(t, db.Delete(&letter{ID: 1}).Error)
		equal(t, "after A, which is gone", show(t, must(letters.Page(t.Context(), db, afterA))(t)), "B>")
	})
}

func TestBadArguments(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		at := fillLetters(t, db)
		page := over(t.Context(), letters, db)
		forged := func(values ...any) *string {
			c := must(cursor.Decode(*at['A'], nil))(t)
			c.Values = values
			return new(string(must(new(cursor.Encoder).Append(nil, c))(t)))
		}
		type twin letter
		twins := must(over(t.Context(), relay.MustList[twin](relay.Config{}), db.Table("letters")).edges(relay.Args{}))(t)
		deep := relay.Where("Name", "eq", "A")
		for range 8 {
			deep = relay.Not(deep)
		}
		id := letters.ID(&letter{ID: 1})
		for _, c := range []struct {
			args     relay.Args
			code     relay.Code
			mentions string
		}{
			{relay.Args{First: new(-1)}, relay.ErrInvalidArgument, "first is -1"},
			{relay.Args{Last: new(math.MaxInt32)}, relay.ErrLimitExceeded, "at most 1000"},
			{relay.Args{Skip: new(1_000_001)}, relay.ErrLimitExceeded, "skip"},
			{relay.Args{After: new("x")}, relay.ErrInvalidCursor, "after"},
			{relay.Args{Before: new((*at['A'])[:10])}, relay.ErrInvalidCursor, "before"},
			{relay.Args{After: new(strings.Repeat("A", 1<<16+1))}, relay.ErrLimitExceeded, "after"},
			{relay.Args{After: at['A'], OrderBy: by("Name").OrderBy}, relay.ErrInvalidCursor, "another order"},
			{relay.Args{After: at['A'], OrderBy: []relay.Order{{Field: "ID", Desc: true}}}, relay.ErrInvalidCursor, "another order"},
			{relay.Args{After: &twins[0].Cursor}, relay.ErrInvalidCursor, "another list"},
			{relay.Args{After: forged("one")}, relay.ErrInvalidCursor, "wrong type"},
			{relay.Args{Before: forged(nil)}, relay.ErrInvalidCursor, "wrong type"},
			{relay.Args{After: forged(int64(1), int64(2))}, relay.ErrInvalidCursor, "damaged"},
			{by("Secret"), relay.ErrInvalidArgument, "use one of Name, CreatedAt"},
			{relay.Args{OrderBy: []relay.Order{{Field: "Name"}, {Field: "NAME"}}}, relay.ErrInvalidArgument, "twice"},
			{relay.Args{Around: &id, Skip: new(1)}, relay.ErrInvalidArgument, "around"},
			{relay.Args{Around: &id, After: at['A']}, relay.ErrInvalidArgument, "around"},
			{relay.Args{Around: new("x")}, relay.ErrInvalidArgument, "not an id"},
			{relay.Args{Around: new(writers.ID(&writer{ID: 1}))}, relay.ErrInvalidArgument, "pass the id of a letter"},
			{relay.Args{Around: new(string(must(cursor.AppendID(nil, "letter", []any{"1"}))(t)))}, relay.ErrInvalidArgument, "not an id"},
			{relay.Args{Around: new(letters.ID(&letter{ID: 99}))}, relay.ErrNotFound, "around"},
			{relay.Args{Where: relay.Where("Nope", "eq", 1)}, relay.ErrInvalidArgument, `"Nope"`},
			{relay.Args{Where: relay.Where("Name", "and", "A")}, relay.ErrInvalidArgument, "not an operator"},
			{relay.Args{Where: relay.Where("Name", "eq", nil)}, relay.ErrInvalidArgument, "isNull"},
			{relay.Args{Where: relay.Where("Name", "eq", "a\x00")}, relay.ErrInvalidArgument, "NUL"},
			{relay.Args{Where: relay.Where("ID", "contains", "1")}, relay.ErrInvalidArgument, "only on text"},
			{relay.Args{Where: relay.Where("ID", "in", make([]int, 1001))}, relay.ErrLimitExceeded, "at most 1000"},
			{relay.Args{Where: relay.Or(slices.Repeat([]relay.Filter{relay.Where("ID", "eq", 1)}, 201)...)}, relay.ErrLimitExceeded, "200"},
			{relay.Args{Where: deep}, relay.ErrLimitExceeded, "8 deep"},
		} {
			wantError(t, page.fails(c.args), c.code, c.mentions)
		}
		_, err := must(page(relay.Args{}))(t).CountUpTo(new(-1))
		wantError(t, err, relay.ErrInvalidArgument, "upTo")
	})
}

func TestOnlyWhatIsAskedForIsRead(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		at := fillLetters(t, db)
		ctx := record(t.Context())
		page := must(letters.Page(ctx, db, relay.Args{First: new(2), After: at['A']}))(t)
		equal(t, "statements before anything is asked", len(ctx.take()), 0)

		equal(t, "the count", []int{must(page.TotalCount())(t), must(page.TotalCount())(t)}, []int{5, 5})
		counting := ctx.take()
		equal(t, "one count, and no rows", len(counting) == 1 && strings.HasPrefix(counting[0], "SELECT COUNT(*)"), true)

		equal(t, "the page", show(t, page), "<BC>")
		paging := ctx.take()
		equal(t, "one seek for rows and both flags", len(paging) == 1 && !strings.Contains(paging[0], "COUNT"), true)
	})
}

func TestAnEdgeHasTheListsCursor(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		fillLetters(t, db)
		posted := &letter{Name: "F", CreatedAt: time.Date(2001, 2, 3, 4, 5, 6, 123456789, time.FixedZone("", 3600))}
		check(t, db.Create(posted).Error)
		edge := must(letters.Edge(t.Context(), db, letters.ID(posted), by("CreatedAt").OrderBy))(t)
		equal(t, "the edge", edge, must(over(t.Context(), letters, db).edges(by("CreatedAt")))(t)[0])
	})
}

func TestAll(t *testing.T) {
	db := dbtest.SQLite.Open(t)
	at := fillLetters(t, db)
	ctx := record(t.Context())
	walk := func(args relay.Args) (names string) {
		for edge, err := range letters.All(ctx, db, args) {
			check(t, err)
			names += edge.Node.Name
		}
		return fmt.Sprint(names, len(ctx.take()))
	}
	equal(t, "by default", walk(relay.Args{}), "ABCDE1")
	equal(t, "a window", walk(relay.Args{First: new(2), After: at['A'], Before: at['E']}), "BCD2")
	equal(t, "backward", walk(relay.Args{Last: new(2)}), "EDCBA3")
	equal(t, "skipping once", walk(relay.Args{First: new(2), Skip: new(1)}), "BCDE3")
	for _, bad := range []relay.Args{{First: new(0)}, {First: new(2), Last: new(1)}, {Around: new(letters.ID(&letter{ID: 1}))}} {
		var last error
		for _, last = range letters.All(ctx, db, bad) {
			break
		}
		wantError(t, last, relay.ErrInvalidArgument, "walk")
	}
}

func TestSealedCursors(t *testing.T) {
	const oldKey, newKey = "an old key, long enough", "a new key, long enough"
	address := dbtest.SQLite.Address(t)
	plain := fillLetters(t, dbtest.SQLite.Connect(t, address))
	with := func(keys ...string) pager[*letter] {
		db := dbtest.SQLite.Connect(t, address)
		check(t, db.Use(relay.Settings{CursorKeys: keys}))
		return over(t.Context(), letters, db)
	}
	args := by("Name")
	sealed := with(oldKey).walk(t, args, 2)[2].Cursor
	if raw := must(base64.RawURLEncoding.DecodeString(sealed))(t); strings.Contains(string(raw), "\x01C") {
		t.Fatalf("the key shows in %q", raw)
	}

	args.After = &sealed
	equal(t, "during a rotation", numbers(must(with(newKey, oldKey).edges(args))(t)), []int{4, 5})
	equal(t, "the first key seals", with(newKey, oldKey).walk(t, by("Name"), 5), with(newKey).walk(t, by("Name"), 5))
	wantError(t, with(newKey).fails(args), relay.ErrInvalidCursor, "key that is not listed")
	wantError(t, with().fails(args), relay.ErrInvalidCursor, "no cursor key")
	wantError(t, with(oldKey).fails(relay.Args{After: plain['A']}), relay.ErrInvalidCursor, "not sealed")
	wantError(t, dbtest.SQLite.Open(t).Use(relay.Settings{CursorKeys: []string{"short"}}), relay.ErrInvalidArgument, "16 bytes")

	if described := must(relay.DescribeCursor(sealed, newKey, oldKey))(t); !strings.Contains(described, `"C" (text)`) {
		t.Fatalf("the description lacks the key:\n%s", described)
	}
}

type misScoped struct{ ID int }

func (misScoped) RelayScope(db *gorm.DB, _ int) *gorm.DB { return db }

func TestAWrongDefinitionNamesItsRemedy(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	for mentions, err := range map[string]error{
		"use one of ID, Name, CreatedAt": failure(relay.NewList[letter](relay.Config{Sortable: []string{"Nickname"}})),
		"Config.Order":                   failure(relay.NewList[letter](relay.Config{Order: []relay.Order{{Field: "Age"}}})),
		"Config.Aliases":                 failure(relay.NewList[letter](relay.Config{Aliases: map[string]string{"a": "B"}})),
		"not a ptr":                      failure(relay.NewList[*letter](relay.Config{})),
		"RelayScope":                     failure(relay.NewList[misScoped](relay.Config{})),
		"pass a relay.Link":              failure(relay.NewRelation(letters, "labels", labels)),
		"must pair":                      failure(relay.NewRelation(letters, "labels", labels, relay.Link{From: []string{"ID"}})),
	} {
		if err == nil || !strings.Contains(err.Error(), mentions) {
			t.Errorf("got %v, want an error that mentions %q", err, mentions)
		}
	}
}
