package faults

import (
	"errors"
	"reflect"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
)

func TestAnAnswerThatIsTornAnywhereIsUnavailable(t *testing.T) {
	t.Run("postgres", func(t *testing.T) {
		link := dbtest.NewLink(t, dbtest.Postgres.Address(t))
		config, err := pgx.ParseConfig(link.Address)
		check(t, err)
		config.MaxProtocolMessageBodyLen = 16 << 20 // or pgx would make room for each torn length, up to a gigabyte
		pool := stdlib.OpenDB(*config)
		defer pool.Close()
		// PgBouncer does not wait for the end of a row to say this.
		crashed, err := (&pgproto3.ErrorResponse{Severity: "FATAL", Code: "08P01", Message: "server conn crashed?"}).Encode(nil)
		check(t, err)
		tearEverywhere(t, dbtest.Over(t, "postgres", pool, gorm.Config{}), link, crashed)
	})
	t.Run("mysql", func(t *testing.T) {
		link := dbtest.NewLink(t, dbtest.MySQL.Address(t))
		tearEverywhere(t, dbtest.MySQL.Connect(t, link.Address), link, nil)
	})
}

type parcel struct {
	ID     int32
	Labels []string `gorm:"serializer:json"`
}

func tearEverywhere(t *testing.T, db *gorm.DB, link *dbtest.Link, lastWords []byte) {
	const label = "longer than all that a pooler says when it has lost its server"
	want := []*parcel{{1, []string{label}}, {2, []string{}}}
	check(t, db.AutoMigrate(new(parcel)))
	check(t, db.Create(want).Error)

	// A torn row can seem whole, with anything in its last column. That is a key, or by offset the JSON.
	for _, config := range []relay.Config{{}, {Offsets: true}} {
		parcels := relay.MustList[parcel](config)
		read := func() ([]*parcel, error) {
			page, err := parcels.Page(t.Context(), db, relay.Args{First: new(5)})
			if err != nil {
				return nil, err
			}
			return page.Nodes()
		}
		length := 0
		for isWithin := true; isWithin; length++ {
			_, err := read() // so that there is a connection, which has prepared the statement
			check(t, err)
			wasTorn := link.TearAfter(length, lastWords)
			got, err := read()
			if !errors.Is(err, relay.ErrUnavailable) && (err != nil || !reflect.DeepEqual(got, want)) {
				t.Errorf("torn after %d bytes, a page gave %d rows and %v; want them all, or UNAVAILABLE", length, len(got), err)
			}
			isWithin = wasTorn()
		}
		if length < len(label) {
			t.Errorf("the answer was only %d bytes long", length)
		}
	}
}
