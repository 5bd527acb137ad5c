package relay_test

import (
	"database/sql"
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/engine"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

func TestKeyIsTheInverseOfID(t *testing.T) {
	row := goTypes{
		ID: -7, Name: "é\"", Bytes: []byte{0xff, 0}, UUID: uuid.UUID{200, 1}, Flag: true, Count: sql.NullInt64{Int64: 3, Valid: true},
		When: sql.NullTime{Time: time.Unix(1e9, 5).UTC(), Valid: true}, Tags: []string{"a"}, Home: Place{"here"},
	}
	list := relay.MustList[goTypes](relay.Config{Unique: []string{"ID", "Name", "Bytes", "UUID", "Flag", "Count", "When", "Tags", "Home.Name"}})
	full := row
	full.Order = 9
	equal(t, "the key", *must(list.Key(list.ID(&full)))(t), row)

	type narrow struct{ ID *int8 }
	narrows := relay.MustList[narrow](relay.Config{Name: "pair"})
	equal(t, "a pointer", *must(narrows.Key(narrows.ID(&narrow{new(int8(-3))})))(t).ID, -3)
	for id, words := range map[string]string{
		"7": "is not an id", "": "is not an id", list.ID(&row): `is the id of a "goTypes"`,
		relay.MustList[pair](relay.Config{}).ID(&pair{A: 1, B: 2}):                  "is not an id",
		relay.MustList[pair](relay.Config{Unique: []string{"A"}}).ID(&pair{A: 256}): "is not an id",
	} {
		_, err := narrows.Key(id)
		wantError(t, err, relay.ErrInvalidArgument, words)
	}
}

type badge struct {
	ID     int64
	Code   string    `gorm:"size:20"`
	Serial uuid.UUID `gorm:"type:char(36)"`
	Rank   uint32
	Ratio  float64
	Active bool
}

func badges(t *testing.T, db *gorm.DB) []*badge {
	rows := []*badge{
		{ID: 1, Code: "", Serial: uuid.UUID{1}, Rank: 0, Ratio: 0.5},
		{ID: 2, Code: `a'"é`, Serial: uuid.UUID{2}, Rank: 7, Ratio: 1.5, Active: true},
		{ID: math.MaxInt64, Code: "42", Serial: uuid.UUID{3}, Rank: math.MaxInt32, Ratio: 2},
	}
	check(t, db.AutoMigrate(&badge{}))
	check(t, db.Create(rows).Error)
	return rows
}

func TestRawIDsStandWhereGlobalOnesWould(t *testing.T) {
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		rows := badges(t, db)
		for field, c := range map[string]struct{ ids, wrong []string }{
			"ID":     {[]string{"1", "2", "9223372036854775807"}, []string{"", "x", "1.0", "9223372036854775808", "1 OR 1"}},
			"Rank":   {[]string{"0", "7", "2147483647"}, []string{"seven"}},
			"Code":   {[]string{"", `a'"é`, "42"}, []string{"a\x00", "\xff"}},
			"Serial": {mapped(rows, func(b *badge) string { return b.Serial.String() }), []string{"", "1"}},
		} {
			list := relay.MustList[badge](relay.Config{Unique: []string{field}, RawIDs: true})
			equal(t, field+": ids", mapped(rows, list.ID), c.ids)
			equal(t, field+": rows", must(list.Get(t.Context(), db, c.ids...))(t), rows)
			equal(t, field+": key", list.ID(must(list.Key(c.ids[1]))(t)), c.ids[1])
			for _, args := range []relay.Args{{First: new(1), Around: &c.ids[1]}, {Where: relay.Where("id", "eq", c.ids[1])}} {
				edges := must(over(t.Context(), list, db).edges(args))(t)
				equal(t, field+": page", mapped(edges, func(e *relay.Edge[*badge]) *badge { return e.Node }), rows[1:2])
			}
			for _, id := range c.wrong {
				_, err := list.Get(t.Context(), db, id)
				wantError(t, err, relay.ErrInvalidArgument, "is not an id")
			}
		}
	})
}

func TestRawIDsNeedOnePlainKey(t *testing.T) {
	for _, unique := range [][]string{{"ID", "Code"}, {"Ratio"}, {"Active"}} {
		if _, err := relay.NewList[badge](relay.Config{Unique: unique, RawIDs: true}); err == nil || !strings.Contains(err.Error(), "RawIDs needs") {
			t.Errorf("%v: got %v", unique, err)
		}
	}
}

func TestEntitiesLoadTogetherByAnyKey(t *testing.T) {
	list := relay.MustList[badge](relay.Config{})
	eachDB(t, func(t *testing.T, db *gorm.DB) {
		rows := badges(t, db)
		for _, keys := range [][3]model.Values{
			{{"id": list.ID(rows[1])}, {"id": list.ID(&badge{ID: 5})}, {"id": list.ID(rows[0])}},
			{{"rank": json.Number("7")}, {"rank": -1}, {"rank": 0}},
			{{"serial": rows[1].Serial.String()}, {"serial": "none"}, {"serial": rows[0].Serial}},
			{{"code": rows[1].Code, "rank": int64(7)}, {"code": "42", "rank": int64(7)}, {"code": "", "rank": "0"}},
			{{"ratio": json.Number("1.5"), "active": true}, {"ratio": nil, "active": true}, {"ratio": 0.5, "active": false}},
		} {
			ctx := record(relay.WithBatching(t.Context()))
			found := mapped(keys[:], func(key model.Values) *badge {
				row, _ := must(engine.FindAmong(ctx, model.ListOf(list), db, key, t, func() []model.Values { return keys[:] }))(t).(*badge)
				return row
			})
			equal(t, "the rows", found, []*badge{rows[1], nil, rows[0]})
			if statements := ctx.take(); len(statements) != 1 {
				t.Errorf("%v took %q", keys, statements)
			}
		}
	})
}

func FuzzRawID(f *testing.F) {
	for _, seed := range []string{"7", "-0", "18446744073709551615", "urn:uuid:01000000-0000-0000-0000-000000000000", "é"} {
		f.Add(seed)
	}
	lists := mapped([]string{"ID", "Rank", "Code", "Serial"}, func(field string) *relay.List[badge] {
		return relay.MustList[badge](relay.Config{Unique: []string{field}, RawIDs: true})
	})
	f.Fuzz(func(t *testing.T, id string) {
		for _, list := range lists {
			if key, err := list.Key(id); err == nil {
				equal(t, "the key of its own id", must(list.Key(list.ID(key)))(t), key)
			} else {
				wantError(t, err, relay.ErrInvalidArgument, "is not an id")
			}
		}
	})
}
