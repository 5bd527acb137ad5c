package relaysearch_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaysearch"
)

type (
	Desk   struct{ ID int }
	Ticket struct {
		ID, DeskID, Points int
		Title              string
		Body               *string
	}
)

var (
	tickets      = relay.MustList[Ticket](relay.Config{Sortable: []string{"Points"}, Search: []string{"Title", "Body"}, RawIDs: true})
	desks        = relay.MustList[Desk](relay.Config{})
	deskTickets  = relay.MustRelate(desks, "tickets", tickets, relay.Link{From: []string{"ID"}, To: []string{"DeskID"}})
	ticketsIndex = relaysearch.Index{Table: "tickets", Columns: []string{"title", "body"}}
	bestFirst    = []relay.Order{{Field: "RELEVANCE", Desc: true}}
)

// helpDesk has two desks, no tickets and no index.
func helpDesk(t *testing.T, s dbtest.Server, tableOptions string) *gorm.DB {
	db := s.Open(t)
	exec(t, db, "CREATE TABLE desks (id integer PRIMARY KEY)", "INSERT INTO desks VALUES (1), (2)",
		"CREATE TABLE tickets (id integer PRIMARY KEY, desk_id integer NOT NULL, points integer NOT NULL, title varchar(200) NOT NULL, body text)"+tableOptions)
	return db
}

func eachIndexed(t *testing.T, test func(t *testing.T, db *gorm.DB)) {
	dbtest.Each(t, func(t *testing.T, s dbtest.Server) {
		db := helpDesk(t, s, "")
		check(t, ticketsIndex.Install(t.Context(), db))
		test(t, db)
	})
}

// file adds a ticket. A bar parts its title from its body.
func file(t *testing.T, db *gorm.DB, id int, text string) {
	t.Helper()
	ticket := Ticket{ID: id, DeskID: 1, Title: text}
	if title, body, hasBody := strings.Cut(text, "|"); hasBody {
		ticket.Title, ticket.Body = title, &body
	}
	check(t, db.Create(&ticket).Error)
}

// walk reads a whole list in pages of a size, which is below 0 to read from the end.
func walk(ctx context.Context, db *gorm.DB, args relay.Args, size int) (ids []int, _ error) {
	if args.First = &size; size < 0 {
		args.First, args.Last = nil, new(-size)
	}
	for edge, err := range tickets.All(ctx, db, args) {
		if err != nil {
			return nil, err
		}
		ids = append(ids, edge.Node.ID)
	}
	return ids, nil
}

func finds(t *testing.T, db *gorm.DB, text string, want ...int) {
	t.Helper()
	equal(t, "the search "+text, must(walk(t.Context(), db, relay.Args{Search: &text}, 10))(t), want)
}

func idsOf(nodes []*Ticket) (ids []int) {
	for _, node := range nodes {
		ids = append(ids, node.ID)
	}
	return ids
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err, ": ", errors.Unwrap(err))
	}
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !cmp.Equal(got, want, cmpopts.EquateEmpty()) {
		t.Errorf("%s gave %v, not %v", what, got, want)
	}
}

func wantError(t *testing.T, err error, code relay.Code, part string) {
	t.Helper()
	if !errors.Is(err, code) || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v; want %s with %q", err, code, part)
	}
}

func exec(t *testing.T, db *gorm.DB, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		check(t, db.Exec(statement).Error)
	}
}
