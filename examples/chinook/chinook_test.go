package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

func check[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// chinook opens a temporary copy of the database.
func chinook(t *testing.T) *gorm.DB {
	t.Helper()
	original := os.Getenv("EDGEWISE_TEST_CHINOOK")
	if original == "" {
		dbtest.Missing(t, "EDGEWISE_TEST_CHINOOK does not name Chinook's SQLite file")
	}
	path := filepath.Join(t.TempDir(), "chinook.sqlite")
	if err := os.WriteFile(path, check(os.ReadFile(original))(t), 0o600); err != nil {
		t.Fatal(err)
	}
	db := check(open(path))(t)
	pool := check(db.DB())(t)
	t.Cleanup(func() { _ = pool.Close() })
	return db
}

// compare walks a list forward and backward, as a client would, and compares both with a query in plain SQL.
func compare[T any](t *testing.T, db *gorm.DB, list *relay.List[T], id func(*T) string, rows, size int, query string, order ...relay.Order) {
	t.Run(query, func(t *testing.T) {
		var want, forward, backward []string
		if err := db.Raw(query).Scan(&want).Error; err != nil || len(want) != rows {
			t.Fatalf("got %d rows, not %d: %v", len(want), rows, err)
		}
		read := func(args relay.Args) (ids []string, info *relay.PageInfo) {
			args.OrderBy = order
			page := check(list.Page(t.Context(), db, args))(t)
			for _, node := range check(page.Nodes())(t) {
				ids = append(ids, id(node))
			}
			return ids, page.PageInfo()
		}
		for args, more := (relay.Args{First: &size}), true; more && len(forward) <= rows; {
			ids, info := read(args)
			forward, args.After, more = append(forward, ids...), check(info.EndCursor())(t), check(info.HasNextPage())(t)
		}
		for args, more := (relay.Args{Last: &size}), true; more && len(backward) <= rows; {
			ids, info := read(args)
			backward, args.Before, more = slices.Concat(ids, backward), check(info.StartCursor())(t), check(info.HasPreviousPage())(t)
		}
		for way, got := range map[string][]string{"forward": forward, "backward": backward} {
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("%s (-SQLite +relay):\n%s", way, diff)
			}
		}
	})
}

func TestTracks(t *testing.T) {
	db := chinook(t)
	for orderBy, order := range map[string][]relay.Order{
		"Composer NULLS LAST, TrackId":                 {{Field: "Composer"}},
		"Composer NULLS FIRST, TrackId":                {{Field: "Composer", NullsFirst: true}},
		"Composer DESC NULLS LAST, TrackId DESC":       {{Field: "Composer", Desc: true}},
		"Composer DESC NULLS FIRST, TrackId DESC":      {{Field: "Composer", Desc: true, NullsFirst: true}},
		"UnitPrice, TrackId":                           {{Field: "UnitPrice"}},
		"UnitPrice DESC, TrackId DESC":                 {{Field: "UnitPrice", Desc: true}},
		"UnitPrice DESC, Composer NULLS LAST, TrackId": {{Field: "UnitPrice", Desc: true}, {Field: "Composer"}},
	} {
		compare(t, db, tracks, func(row *Track) string { return fmt.Sprint(row.ID) },
			3503, 97, "SELECT TrackId FROM Track ORDER BY "+orderBy, order...)
	}
}

func TestInvoices(t *testing.T) {
	db, id := chinook(t), func(row *Invoice) string { return fmt.Sprint(row.ID) }
	const query = "SELECT InvoiceId FROM Invoice ORDER BY "
	compare(t, db, invoices, id, 412, 1, query+"InvoiceDate, InvoiceId", relay.Order{Field: "InvoiceDate"})
	compare(t, db, invoices, id, 412, 1, query+"InvoiceDate DESC, InvoiceId DESC", relay.Order{Field: "InvoiceDate", Desc: true})
}

func TestPlaylistTracks(t *testing.T) {
	db, id := chinook(t), func(row *PlaylistTrack) string { return fmt.Sprint(row.PlaylistID, " ", row.TrackID) }
	const query = "SELECT PlaylistId || ' ' || TrackId FROM PlaylistTrack ORDER BY "
	compare(t, db, playlistTracks, id, 8715, 97, query+"PlaylistId, TrackId")
	compare(t, db, playlistTracks, id, 8715, 97, query+"PlaylistId DESC, TrackId DESC", relay.Order{Field: "PlaylistID", Desc: true})
	compare(t, db, playlistTracks, id, 8715, 97, query+"TrackId, PlaylistId", relay.Order{Field: "TrackID"})
}

// In your own project, this one call stands in for all of the above.
func TestWalk(t *testing.T) {
	relaytest.Walk(t, chinook(t), tracks, invoices, playlistTracks)
}

func TestThePrintedCursorLeadsToTheNextPage(t *testing.T) {
	db := chinook(t)
	var first, second strings.Builder
	if err := printTracks(t.Context(), &first, db, relay.Args{First: new(2)}); err != nil {
		t.Fatal(err)
	}
	_, cursor, _ := strings.Cut(strings.TrimSpace(first.String()), "-after ")
	if err := printTracks(t.Context(), &second, db, relay.Args{First: new(2), After: &cursor}); err != nil {
		t.Fatal(err)
	}
	if !strings.HasPrefix(first.String(), "1  For Those About To Rock") || !strings.HasPrefix(second.String(), "3  Fast As a Shark") {
		t.Errorf("the pages are:\n%s\n%s", &first, &second)
	}
}
