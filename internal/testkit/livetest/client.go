package livetest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/edgewise-go/edgewise/relay"
)

// everything is more rows than a chat has, and within the page limit.
const everything = 1000

// A client holds part of a list, and keeps it current by a subscription. Or it holds all, in no order, and asks for changes.
type client struct {
	name, caller string
	source       Source
	history      *history
	tally        *tally

	isPulled    bool
	skip, size  int    // of the first page
	unsubscribe func() // nil while it has no subscription

	mu       sync.Mutex
	args     ChangeArgs // with the last token
	isLoaded bool       // false while it has no parent, or its token has expired
	edges    []Edge
	total    int
	events   []string // this round's
	failure  error
}

// load reads a first page in place of what is held.
func (c *client) load(ctx context.Context) error {
	page, err := c.source.Page(ctx, PageArgs{First: c.skip + c.size, Token: true, Count: c.args.Count})
	c.mu.Lock()
	defer c.mu.Unlock()
	c.isLoaded, c.edges, c.total = err == nil, page.Edges, page.TotalCount
	c.args.Since, c.args.From, c.args.Through = page.ChangeToken, nil, endOf(page)
	if c.skip > 0 && len(c.edges) > c.skip {
		c.edges = c.edges[c.skip:]
		c.args.From = new(c.edges[0].Cursor)
	}
	c.events = append(c.events, "loaded"+show(c.edges))
	return unless(err, relay.ErrNotFound)
}

func endOf(page Page) *string {
	if !page.PageInfo.HasNextPage || len(page.Edges) == 0 {
		return nil
	}
	return new(page.Edges[len(page.Edges)-1].Cursor)
}

func unless(err error, code relay.Code) error {
	if errors.Is(err, code) {
		return nil
	}
	return err
}

// widen adds the next page, and keeps the token from before it. Like Relay, it passes over a row that it holds already.
func (c *client) widen(ctx context.Context) error {
	if !c.isLoaded || c.args.Through == nil {
		return nil
	}
	page, err := c.source.Page(ctx, PageArgs{First: 2, After: c.args.Through})
	if err != nil {
		return unless(err, relay.ErrNotFound)
	}
	for _, edge := range page.Edges {
		if !slices.ContainsFunc(c.edges, func(held Edge) bool { return held.ID == edge.ID }) {
			c.edges = append(c.edges, edge)
		}
	}
	c.args.Through, c.events = endOf(page), append(c.events, "widened by"+show(page.Edges))
	return nil
}

func (c *client) disconnect() {
	if c.unsubscribe != nil {
		c.unsubscribe()
		c.unsubscribe = nil
	}
}

// resume crosses a gap, with a new first page if it is told to.
func (c *client) resume(ctx context.Context) error {
	for range 100 {
		if c.unsubscribe != nil {
			return nil
		}
		if !c.isLoaded {
			if err := c.load(ctx); err != nil || !c.isLoaded {
				return err
			}
		}
		follow := c.subscribe
		if c.isPulled {
			follow = c.pull
		}
		switch err := follow(ctx); {
		case errors.Is(err, relay.ErrTokenExpired) && !c.args.MayReplace:
			c.tally.expired.Add(1)
		case !errors.Is(err, relay.ErrNotFound):
			return err
		}
		c.isLoaded = false
	}
	return errors.New("the tokens of 100 first pages in a row have expired")
}

func (c *client) pull(ctx context.Context) error {
	for {
		changes, err := c.source.Changes(ctx, c.args)
		if err == nil {
			err = c.apply(changes, true)
		}
		if err != nil || !changes.HasMore {
			return err
		}
	}
}

// subscribe returns after the first event. Any later error is the client's failure.
func (c *client) subscribe(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	started := make(chan error, 1)
	var running sync.WaitGroup
	running.Go(func() {
		isFirst := true
		for changes, err := range c.source.Watch(ctx, c.args) {
			if err == nil {
				err = c.apply(changes, isFirst)
			}
			if isFirst {
				started <- err
			} else if err != nil && ctx.Err() == nil {
				c.mu.Lock()
				c.failure = fmt.Errorf("while connected: %w", err)
				c.mu.Unlock()
			}
			if isFirst = false; err != nil {
				return
			}
		}
	})
	c.unsubscribe = func() {
		cancel()
		running.Wait()
	}
	err := <-started
	if err != nil {
		c.disconnect()
	}
	return err
}

// apply drops every id that is named, and then puts each upsert after its previous cursor.
func (c *client) apply(changes Changes, followsGap bool) error {
	leak := c.history.checkRights(c.caller, changes)
	c.mu.Lock()
	defer c.mu.Unlock()
	named, upserts := slices.Clone(changes.RemovedIDs), []Edge(nil)
	for _, u := range changes.Upserts {
		named, upserts = append(named, u.Edge.ID), append(upserts, u.Edge)
	}
	c.events = append(c.events, fmt.Sprintf("event: after a gap %t, replaces %t, count %d, removed %v, upserts%s",
		followsGap, changes.Replaces, changes.TotalCount, changes.RemovedIDs, show(upserts)))
	switch {
	case leak != nil:
		return leak
	case changes.Replaces && !followsGap:
		return errors.New("the window was replaced, with no gap")
	case changes.Replaces:
		c.edges = nil
		c.tally.replaced.Add(1)
	case followsGap:
		c.tally.resumed.Add(1)
	case len(named) > 0:
		c.tally.followed.Add(1)
	}
	c.edges = slices.DeleteFunc(c.edges, func(e Edge) bool { return slices.Contains(named, e.ID) })
	for _, u := range changes.Upserts {
		at := slices.IndexFunc(c.edges, func(e Edge) bool { return u.PreviousCursor != nil && e.Cursor == *u.PreviousCursor })
		if at < 0 && u.PreviousCursor != nil {
			return fmt.Errorf("%s comes after a row that the window lacks", u.Edge.Fields)
		}
		c.edges = slices.Insert(c.edges, at+1, u.Edge)
	}
	c.args.Since, c.total = changes.Token, changes.TotalCount
	return nil
}

// expected asks for the rows from one end of the window to the other. Those rows may have gone, so it takes the whole
// list, less what comes before the first and after the last.
func (c *client) expected(ctx context.Context) (Page, error) {
	c.mu.Lock()
	args := c.args
	c.mu.Unlock()
	all, err := c.source.Page(ctx, PageArgs{First: everything, Count: args.Count})
	for _, outside := range []PageArgs{{First: everything, Before: args.From}, {First: everything, After: args.Through}} {
		if err == nil && cmp.Or(outside.Before, outside.After) != nil {
			var page Page
			page, err = c.source.Page(ctx, outside)
			all.Edges = slices.DeleteFunc(all.Edges, func(e Edge) bool { return slices.Contains(page.Edges, e) })
		}
	}
	return all, unless(err, relay.ErrNotFound)
}

// holds reports whether the client has these rows and this count.
func (c *client) holds(want Page) (bool, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	isEqual := slices.Equal(c.edges, want.Edges) || c.isPulled && slices.Equal(unordered(c.edges), unordered(want.Edges))
	return isEqual && c.total == want.TotalCount, c.failure
}

func unordered(edges []Edge) (rows []string) {
	for _, e := range edges {
		rows = append(rows, e.Fields)
	}
	slices.Sort(rows)
	return rows
}

// explain adds what the client has been through to an error.
func (c *client) explain(err error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return fmt.Errorf("%s, for %s (pulled %t, counted %t, may replace %t, has a start %t, has an end %t): %w\nholds %d in all%s\n%s",
		c.name, c.caller, c.isPulled, c.args.Count, c.args.MayReplace, c.args.From != nil, c.args.Through != nil,
		err, c.total, show(c.edges), strings.Join(c.events, "\n"))
}

func show(edges []Edge) (text string) {
	for _, e := range edges {
		text += "\n\t" + strings.ReplaceAll(e.Fields, `"`, "")
	}
	return text
}
