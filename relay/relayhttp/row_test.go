package relayhttp_test

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayhttp"
)

type Sample struct {
	ID        int64
	Text      string
	Small     uint8
	Big       int64 `json:",string"`
	Ratio     float64
	Flag      bool
	At        time.Time
	MaybeAt   sql.NullTime
	Count     sql.NullInt32
	Note      *string
	Key       uuid.UUID `gorm:"size:36"`
	Data      []byte
	Tags      []string `gorm:"serializer:json"`
	Price     cents    `gorm:"type:integer"`
	Place     *place   `gorm:"embedded"`
	DeletedAt gorm.DeletedAt
}

type place struct{ City string }

// cents shows encoding/json nothing.
type cents struct{ n int64 }

func (c cents) Value() (driver.Value, error) { return c.n, nil }

func (c *cents) Scan(value any) error {
	var n sql.NullInt64
	err := n.Scan(value)
	c.n = n.Int64
	return err
}

var samples = relay.MustList[Sample](relay.Config{Aliases: map[string]string{"body": "Text"}})

func rawRows(t *testing.T, h *relayhttp.Handler, target string) (rows []string) {
	t.Helper()
	w := do(h, "GET", target, "")
	same(t, w.Body.String(), w.Code, 200)
	var page struct{ Data []json.RawMessage }
	check(t, json.Unmarshal(w.Body.Bytes(), &page))
	for _, row := range page.Data {
		rows = append(rows, string(row))
	}
	return rows
}

func TestValuesAndFiltersOfEachType(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := s.Open(t)
		check(t, db.AutoMigrate(&Sample{}))
		at := time.Date(2024, 5, 1, 11, 30, 0, 250e6, time.FixedZone("", 2*60*60))
		key := uuid.MustParse("0190a0c4-5f3b-7c1e-8a2d-3b4c5d6e7f80")
		full, empty := Sample{
			Text: "a \"b\"\n\\é", Small: 200, Big: 1<<53 + 1, Ratio: 0.25, Flag: true, At: at, MaybeAt: sql.NullTime{Time: at, Valid: true},
			Count: sql.NullInt32{Int32: -3, Valid: true}, Note: new(""), Key: key, Data: []byte{0xff, 0}, Tags: []string{"x"},
			Price: cents{199}, Place: &place{"Oslo"},
		}, Sample{At: epoch}
		check(t, db.Create([]*Sample{&full, &empty, {At: epoch, DeletedAt: gorm.DeletedAt{Time: at, Valid: true}}}).Error)
		h := handlerOf(relayhttp.Source{
			List: samples, DB: db,
			Fields:  strings.Fields("id body small big ratio flag at maybeAt count note key data tags price city deletedAt"),
			Filters: strings.Fields("id body small big ratio flag maybeAt count note key city"),
		})
		want := []string{
			fmt.Sprintf(`{"id":%q,"body":"a \"b\"\n\\é","small":200,"big":"9007199254740993","ratio":0.25,"flag":true,`+
				`"at":"2024-05-01T09:30:00.25Z","maybeAt":"2024-05-01T09:30:00.25Z","count":-3,"note":"","key":%q,`+
				`"data":"/wA=","tags":["x"],"price":199,"city":"Oslo","deletedAt":null}`, samples.ID(&full), key),
			fmt.Sprintf(`{"id":%q,"body":"","small":0,"big":"0","ratio":0,"flag":false,`+
				`"at":"2024-05-01T00:00:00Z","maybeAt":null,"count":null,"note":null,"key":%q,`+
				`"data":null,"tags":null,"price":0,"city":null,"deletedAt":null}`, samples.ID(&empty), uuid.Nil),
		}
		same(t, "rows", rawRows(t, h, "/"), want)
		for _, filter := range []string{
			"id=" + samples.ID(&full), "body=a+%22b%22%0A%5C%C3%A9", "small=200", "big=9007199254740993", "ratio=0.25", "flag=true",
			"maybeAt=1714555800.25", "count=-3", "note=", "key=" + key.String(), "city=Oslo",
		} {
			same(t, filter, rawRows(t, h, "/?"+filter), want[:1])
		}
		for _, filter := range []string{"small=256", "ratio=NaN", "flag=maybe", "key=x", "count=3000000000"} {
			refused(t, do(h, "GET", "/?"+filter, ""), 400, relay.ErrInvalidArgument, strings.Split(filter, "=")[0]+" is ")
		}
	})
}

func TestValuesThatJSONCannotHold(t *testing.T) {
	db := dbtest.SQLite.Open(t)
	check(t, db.AutoMigrate(&Sample{}))
	odd := Sample{Text: "a\xffb", Ratio: math.Inf(-1)}
	check(t, db.Create(&odd).Error)
	h := handlerOf(relayhttp.Source{List: samples, DB: db, Fields: []string{"text", "ratio"}})
	same(t, "rows", rawRows(t, h, "/"), []string{`{"id":"` + samples.ID(&odd) + "\",\"text\":\"a\uFFFDb\",\"ratio\":\"-Infinity\"}"})
}

func TestRelationsAndMixedRows(t *testing.T) {
	db := fill(t, dbtest.SQLite.Open(t), 0)
	signed, unsigned := Post{AuthorID: new(int64(1)), CreatedAt: epoch.Add(time.Hour)}, Post{CreatedAt: epoch.Add(2 * time.Hour)}
	check(t, db.Create([]*Post{&signed, &unsigned}).Error)
	h := relayhttp.Must(relayhttp.Merge("events",
		relayhttp.Source{Name: "posts", List: posts, DB: db, Fields: []string{"author"}},
		relayhttp.Source{Name: "authors", List: authors, DB: db, Fields: []string{"name"}},
	))
	author := authors.ID(&Author{ID: 1})
	same(t, "rows", get(t, h, "/?limit=3").Data, []row{
		{"__typename": "Author", "id": author, "name": "author 0"},
		{"__typename": "Post", "id": posts.ID(&signed), "author": author},
		{"__typename": "Post", "id": posts.ID(&unsigned), "author": nil},
	})
}
