package scaffold

import (
	"context"
	"io"
	"slices"

	"github.com/edgewise-go/edgewise/internal/scaffold/lock"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
)

// Reread returns the API as it should be now, for one that has no lock file. It reads rows only of columns that have changed.
func (a *API) Reread(ctx context.Context) (*API, error) {
	old := a.project
	p := &project{
		Database: old.Database, Address: old.Address, HadPassword: old.HadPassword, findings: old.findings,
		choice: mapping.Choice{}.After(old.choice), asLogin: old.asLogin, asCallers: old.asCallers, progress: &progress{Writer: io.Discard},
	}
	if err := p.read(ctx, a.db.DB); err != nil {
		return nil, err
	}
	if err := p.checkExclusions(old); err != nil {
		return nil, err
	}
	if err := p.keepNames(old); err != nil {
		return nil, err
	}
	next := &API{project: p, db: a.db, rules: a.rules}
	return next, next.configure()
}

// checkExclusions refuses what may be a hidden table or column under a new name.
func (p *project) checkExclusions(old *project) error {
	existing, _ := old.AsExisting(p.catalog)
	hasMore := slices.ContainsFunc(p.Types, func(t *mapping.Type) bool {
		served := existing.Types[t.Table]
		return served == nil || slices.ContainsFunc(t.Fields, func(f *mapping.Field) bool { return served.Fields[f.Column].Go == "" })
	})
	for _, entry := range p.lapsedEntries {
		if hasMore && entry.Flag == "exclude" && !slices.Contains(old.lapsedEntries, entry) {
			return relay.ErrInvalidArgument.Errorf("--exclude %q matches nothing now, and a new table or column may be the same under another name; "+
				"restart with that flag corrected", entry.Text)
		}
	}
	return nil
}

// keepNames has whatever was served keep its name. A new table or foreign key can take a name from an old one, and would
// so break requests for tables that have not changed.
func (p *project) keepNames(old *project) error {
	before := lock.Of(old.Plan, old.choice)
	p.NamesKept = lock.Of(p.Plan, p.choice).TakeNames(before)
	if p.NamesKept == nil {
		return nil
	}
	existing, _ := old.AsExisting(p.catalog)
	existing.Offered = nil // nobody has taken anything out
	before.Add(mapping.Extend(p.catalog.Tables, existing), p.choice)
	now := lock.Of(p.Plan, p.choice)
	now.TakeNames(before)
	renamed, err := now.Plan(p.catalog)
	if err != nil {
		return relay.ErrInvalidArgument.Errorf("what is served cannot keep its names: %v; restart to take the new ones", err)
	}
	p.Types = renamed.Types
	return nil
}

// Warnings are about what a server that is started now would do otherwise, and about what is newly left out.
func (a *API) Warnings(since *API) (warnings []string) {
	add := func(now, before []mapping.Note, between, ending string) {
		for _, note := range now {
			if !slices.Contains(before, note) {
				warnings = append(warnings, note.Subject+between+note.Text+ending)
			}
		}
	}
	p, old := a.project, since.project
	add(p.NamesKept, old.NamesKept, ": after a restart, ", "; --lock keeps names for good")
	add(p.Lapsed, old.Lapsed, " ", "; the server will not start again with it")
	add(p.Surprises(), old.Surprises(), " is left out: ", "")
	add(p.NotLive, old.NotLive, " cannot be live: ", "")
	return warnings
}
