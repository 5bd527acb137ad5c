package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/database"
	"github.com/edgewise-go/edgewise/internal/scaffold"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/workspace/store"
	"github.com/edgewise-go/edgewise/model"
	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relaysearch"
	"github.com/edgewise-go/edgewise/relay/relaytest"
)

type doctorCommand struct {
	existingDB
	choiceFlags `set:"table=NAME"`
	Lock        string   `group:"Tables" placeholder:"FILE" help:"Check what this lock file pins."`
	Rules       string   `group:"Tables" placeholder:"FILE" help:"Check what this rules file serves, and first the indexes that its rules want."`
	JSONFilter  []string `name:"json-filter" sep:"none" placeholder:"TABLE.COLUMN=FILTER" help:"Check only this filter on JSON, such as tickets.meta={\"path\": [\"priority\"], \"eq\": \"high\"}."`
	Plans       bool     `help:"Show the database's plan for each order that lacks an index."`
}

func (*doctorCommand) Help() string {
	return "It never writes. Its output is SQL: comments, and a CREATE INDEX for each order that one would mend. " +
		"The exit status is 0 if every order that can be flat is, every feed is sound and every search has its index, and 1 if not.\n\n" +
		"A workspace is checked in the orders that it serves. Any other database is checked by each column that can be " +
		"sorted and within each foreign key, as `edgewise open` or `edgewise init` would serve it with the same flags. Each parent's children by time come first."
}

// workspaceOrders are the orders that the migrations have indexes for.
func workspaceOrders() []relay.AnyList {
	return []relay.AnyList{
		model.Teams, model.Users, model.Channels, model.Messages, model.Files,
		relaytest.Ordered(model.Messages, relay.Order{Field: "ReactionCount", Desc: true}, relay.Order{Field: "CreatedAt"}),
		relaytest.Nested(relay.MustRelate(model.Teams, "users", model.Users)),
		relaytest.Nested(relay.MustRelate(model.Teams, "channels", model.Channels)),
		relaytest.Nested(relay.MustRelate(model.Channels, "messages", model.Messages)),
		relaytest.Nested(relay.MustRelate(model.Channels, "files", model.Files)),
		relaytest.Nested(relay.MustRelate(model.Users, "messages", model.Messages)),
	}
}

func (c *doctorCommand) Run(ctx context.Context, streams cli.Streams) (err error) {
	db, err := database.Open(ctx, database.Options{Address: c.DB, ReadOnly: true})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()

	var related []string
	var searches []relaysearch.Index
	lists, out := workspaceOrders(), streams.Out
	if len(c.JSONFilter) > 0 {
		if lists, err = scaffold.FilteredLists(ctx, db.DB, c.choice(), c.Lock, c.JSONFilter); err != nil {
			return err
		}
	} else if _, isChosen := c.choice().FirstBeyond(mapping.Choice{}); isChosen || c.Lock != "" || c.Rules != "" || !db.WithContext(ctx).Migrator().HasTable("edgewise_migrations") {
		if lists, related, searches, err = scaffold.Lists(ctx, db.DB, c.choice(), c.Lock, c.Rules); err != nil {
			return err
		}
		comment(out, "These are the orders that edgewise open or init would serve. Each index slows writes, so add only those that you use.")
		fmt.Fprintln(out)
	} else if err := store.SearchIndex.Check(ctx, db.DB); errors.Is(err, relay.ErrUnavailable) { // which a large workspace need not have
		comment(out, "%v.", err)
	}

	findings, err := relaytest.MissingIndexes(ctx, db.DB, lists...)
	findings = slices.DeleteFunc(findings, func(f relaytest.Finding) bool {
		if f.NeverFlat {
			related = append(related, f.List+" by "+f.Order)
		}
		return f.NeverFlat
	})
	if c.print(out, findings); len(related) > 0 {
		comment(out, "No index can serve an order by a related row's field, whose pages each sort the whole list: %s.", strings.Join(related, ", "))
	}
	broken, unchecked := checkFeeds(ctx, db.DB, out)
	unsearchable, failure := checkSearches(ctx, db.DB, searches, out)
	unchecked = errors.Join(unchecked, failure)
	orders := len(slices.CompactFunc(findings, func(a, b relaytest.Finding) bool { return a.List == b.List && a.Order == b.Order }))
	switch {
	case err != nil || unchecked != nil:
		return errors.Join(err, unchecked)
	case broken > 0:
		return relay.ErrUnavailable.Errorf("%d of the feeds of %s could miss changes", broken, mapping.Show(db.Name()))
	case orders == 1:
		return relay.ErrNotFound.Errorf("1 order of %s lacks an index", mapping.Show(db.Name()))
	case orders > 1:
		return relay.ErrNotFound.Errorf("%d orders of %s lack an index", orders, mapping.Show(db.Name()))
	case unsearchable > 0:
		return relay.ErrNotFound.Errorf("%d of the searches of %s cannot be served for lack of an index", unsearchable, mapping.Show(db.Name()))
	}
	comment(out, "Every order that was checked in %s has its index.", mapping.Show(db.Name()))
	return nil
}

func (c *doctorCommand) print(out io.Writer, findings []relaytest.Finding) {
	printed := map[string]bool{}
	for _, f := range findings {
		comment(out, "%s by %s: %s", f.List, f.Order, f.Problem)
		if c.Plans {
			for _, line := range f.Plan {
				comment(out, "    %s", line)
			}
		}
		switch {
		case f.Index == "":
			comment(out, "%s", f.Advice)
		case printed[f.Index]:
			comment(out, "An index above mends this too.")
		case cli.Printable(f.Index) != f.Index:
			comment(out, "A name here cannot be printed, and is shown with spaces: %s", f.Index)
		default:
			printed[f.Index] = true
			fmt.Fprintln(out, f.Index)
		}
		fmt.Fprintln(out)
	}
}

func comment(out io.Writer, format string, a ...any) {
	fmt.Fprintln(out, "--", cli.Printable(fmt.Sprintf(format, a...)))
}
