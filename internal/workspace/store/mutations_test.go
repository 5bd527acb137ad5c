package store_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/uuid"

	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
)

// workspace holds one row of each kind, by global id.
type workspace struct {
	*store.Store
	team, user, channel, message string
}

func newWorkspace(t *testing.T, address string) workspace {
	t.Helper()
	w, ctx := workspace{Store: open(t, address)}, t.Context()
	team, err := w.CreateTeam(ctx, "Crew")
	check(t, err)
	w.team = model.Teams.ID(team)
	user, err := w.CreateUser(ctx, w.team, "Ada", nil)
	check(t, err)
	w.user = model.Users.ID(user)
	channel, err := w.CreateChannel(ctx, w.team, "general")
	check(t, err)
	w.channel = model.Channels.ID(channel)
	message, err := w.PostMessage(ctx, w.channel, w.user, "hello", nil)
	check(t, err)
	w.message = model.Messages.ID(message)
	return w
}

func second[T any](_ T, err error) error { return err }

func TestLifeOfAMessage(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		w, ctx := newWorkspace(t, address), t.Context()
		clock := time.Date(2030, 1, 2, 13, 4, 5, 123456789, time.FixedZone("", 10*60*60))
		w.Now = func() time.Time { return clock }
		start := time.Date(2030, 1, 2, 3, 4, 5, 123456000, time.UTC)
		want := model.Message{ID: 2, ChannelID: 1, Text: "one", CreatedAt: start, UpdatedAt: start}
		expect := func(got *model.Message, err error) {
			t.Helper()
			check(t, err)
			want.AuthorID = got.AuthorID
			if diff := cmp.Diff(want, *got); diff != "" || got.UpdatedAt.Location() != time.UTC {
				t.Errorf("zone %v; (-want +got):\n%s", got.UpdatedAt.Location(), diff)
			}
			clock = clock.Add(time.Minute)
		}
		expect(w.PostMessage(ctx, w.channel, w.user, "one", nil))
		id := model.Messages.ID(&want)

		want.ReactionCount, want.UpdatedAt = 1, start.Add(time.Minute)
		expect(w.ReactToMessage(ctx, id))

		want.Text, want.UpdatedAt, want.EditedAt = "two", start.Add(2*time.Minute), new(start.Add(2*time.Minute))
		expect(w.EditMessage(ctx, id, "two"))

		check(t, w.DeleteMessage(ctx, id))
		wantError(t, w.DeleteMessage(ctx, id), relay.ErrNotFound, "id: no Message")
		next, err := open(t, address).PostMessage(ctx, w.channel, w.user, "three", nil)
		if err != nil || next.ID != 3 {
			t.Errorf("after a delete the next message = %+v, %v; want id 3", next, err)
		}
	})
}

func TestExtremeValuesComeBackWhole(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		w, ctx := newWorkspace(t, address), t.Context()
		for _, text := range []string{strings.Repeat("🎉", store.DefaultMaxText), " '\"\\ ? $1 @x %s \r\n\x1a\uffff "} {
			if got, err := w.PostMessage(ctx, w.channel, w.user, text, nil); err != nil || got.Text != text {
				t.Errorf("text %.20q did not come back: %v", text, err)
			}
		}
		for _, at := range []time.Time{
			time.Date(1000, 1, 1, 0, 0, 0, 0, time.UTC), time.Unix(0, 0), time.Date(9999, 12, 31, 23, 59, 59, 999999999, time.UTC),
		} {
			if got, err := w.PostMessage(ctx, w.channel, w.user, "then", &at); err != nil || !got.CreatedAt.Equal(at.Truncate(time.Microsecond)) {
				t.Errorf("posted at %v: %+v, %v", at, got, err)
			}
		}
		// No engine may take these for the team "Crew".
		for _, name := range []string{"crew", "Crew ", "Créw", strings.Repeat("🎉", 200)} {
			if got, err := w.CreateTeam(ctx, name); err != nil || got.Name != name {
				t.Errorf("team %q: %+v, %v", name, got, err)
			}
		}
		address = "https://example.com/" + strings.Repeat("é", 2028)
		if got, err := w.AddFile(ctx, w.channel, "long", address); err != nil || got.URL != address {
			t.Errorf("the longest URL did not come back: %v", err)
		}
	})
}

func TestBadInputWritesNothing(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, server dbtest.Server) {
		w, ctx := newWorkspace(t, server.Address(t)), t.Context()
		before := digest(t, w.Store)
		post := func(channel, author, text string) error {
			return second(w.PostMessage(ctx, channel, author, text, nil))
		}
		postAt := func(at time.Time) error { return second(w.PostMessage(ctx, w.channel, w.user, "hi", &at)) }
		link := func(url string) error { return second(w.AddFile(ctx, w.channel, "notes", url)) }
		strict := store.Store{DB: w.DB, MaxText: 3}
		const invalid = relay.ErrInvalidArgument

		for _, c := range []struct {
			err  error
			code relay.Code
			text string
		}{
			{second(w.CreateTeam(ctx, "")), invalid, "name must not be blank"},
			{second(w.CreateTeam(ctx, " \u200b\u00a0")), invalid, "name must not be blank"},
			{second(w.CreateTeam(ctx, "a\nb")), invalid, "one line"},
			{second(w.CreateTeam(ctx, strings.Repeat("x", 201))), invalid, "201 characters; the limit is 200"},
			{second(w.CreateTeam(ctx, "Crew")), relay.ErrConflict, `a team called "Crew"`},
			{second(w.CreateChannel(ctx, w.team, "general")), relay.ErrConflict, `a channel called "general"`},
			{second(w.CreateChannel(ctx, model.Teams.ID(&model.Team{ID: 9}), "x")), relay.ErrNotFound, "team: no Team"},
			{second(w.CreateUser(ctx, w.team, "Bo", new(" "))), invalid, "title must not be blank"},
			{second(w.CreateUser(ctx, w.channel, "Bo", nil)), invalid, "team: "},
			{post(w.channel, w.user, "a\x00b"), invalid, "NUL"},
			{post(w.channel, w.user, "a\xffb"), invalid, "UTF-8"},
			{post(w.channel, w.user, "\n"), invalid, "text must not be blank"},
			{post(w.channel, w.user, strings.Repeat("x", 40_001)), relay.ErrLimitExceeded, "the limit is 40000"},
			{second(strict.EditMessage(ctx, w.message, "four")), relay.ErrLimitExceeded, "the limit is 3"},
			{post("1", w.user, "hi"), invalid, "channel: "},
			{post(w.channel, "", "hi"), invalid, "author: "},
			{post(w.channel, model.Users.ID(&model.User{ID: uuid.New()}), "hi"), relay.ErrNotFound, "author: no User"},
			{post(model.Channels.ID(&model.Channel{}), w.user, "hi"), relay.ErrNotFound, "channel: no Channel"},
			{postAt(time.Time{}), invalid, "createdAt"},
			{postAt(time.Date(9999, 12, 31, 23, 0, 0, 0, time.FixedZone("", -2*60*60))), invalid, "not in 10000"},
			{link("javascript:alert(1)"), invalid, "http or https"},
			{link("https:///notes"), invalid, "http or https"},
			{link("notes.pdf"), invalid, "http or https"},
			{second(w.ReactToMessage(ctx, w.user)), invalid, "id: "},
			{second(w.EditMessage(ctx, model.Messages.ID(&model.Message{ID: 9}), "hi")), relay.ErrNotFound, "id: no Message"},
			{w.DeleteMessage(ctx, model.Messages.ID(&model.Message{})), relay.ErrNotFound, "id: no Message"},
		} {
			wantError(t, c.err, c.code, c.text)
		}
		if digest(t, w.Store) != before {
			t.Error("a refused write changed the workspace")
		}
	})
}

func TestNoReactionIsLost(t *testing.T) {
	everywhere(t, func(t *testing.T, address string) {
		w := newWorkspace(t, address)
		servers := []*store.Store{w.Store, open(t, address)}
		counts := make([]int, 60)
		check(t, errors.Join(together(len(counts), func(i int) error {
			message, err := servers[i%2].ReactToMessage(t.Context(), w.message)
			if err == nil {
				counts[message.ReactionCount-1]++
			}
			return err
		})...))
		for i, n := range counts {
			if n != 1 {
				t.Errorf("%d reactions were told that the count is %d", n, i+1)
			}
		}
	})
}

func TestOnlyOneDeleteSucceeds(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, server dbtest.Server) {
		w, deleted := newWorkspace(t, server.Address(t)), 0
		for _, err := range together(8, func(int) error { return w.DeleteMessage(t.Context(), w.message) }) {
			if err == nil {
				deleted++
			} else {
				wantError(t, err, relay.ErrNotFound, "no Message")
			}
		}
		if deleted != 1 {
			t.Errorf("%d deletes succeeded", deleted)
		}
	})
}
