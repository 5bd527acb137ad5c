package scaffold

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/internal/scaffold/lock"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
)

// lockFile is the file that --lock names.
type lockFile struct {
	*lock.File // nil if it is not there yet
	path       string
}

// readLock returns nil if no file is named.
func readLock(path string) (*lockFile, error) {
	if path == "" {
		return nil, nil
	}
	l := &lockFile{path: path}
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return l, nil
	} else if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, relay.ErrInvalidArgument.Errorf("--lock %s cannot be read: %v; name a lock file, or a new one", path, failure.Err)
	}
	l.File, err = lock.Parse(text)
	return l, l.blame(err)
}

// readExistingLock is readLock for a command that does not write one.
func readExistingLock(path string) (*lockFile, error) {
	l, err := readLock(path)
	if l != nil && err == nil && l.File == nil {
		return nil, relay.ErrNotFound.Errorf("--lock %s does not exist; check the path, or write it with edgewise schema --lock", path)
	}
	return l, err
}

func (l *lockFile) blame(err error) error {
	if err == nil {
		return nil
	}
	return relay.ErrInvalidArgument.Errorf("--lock %s: %v", l.path, err)
}

// readPinned takes the plan from the lock file, and reads no row.
func (p *project) readPinned(ctx context.Context, db *gorm.DB) error {
	if entry, ok := p.choice.FirstBeyond(p.lock.Flags); ok {
		return relay.ErrInvalidArgument.Errorf("--%s %q is not among the flags in %s, and would have no effect; edit that file, or add to it with edgewise schema --update",
			entry.Flag, entry.Text, p.lock.path)
	}
	p.choice = p.lock.Flags
	if err := p.readCatalog(ctx, db); err != nil {
		return err
	}
	var err error
	p.Plan, _, err = p.pinned()
	if err != nil {
		return err
	}
	p.noteNullable()
	if err := p.checkSearches(ctx, db); err != nil {
		return err
	}
	return p.checkFeeds(ctx, db, func(t *mapping.Type, reason string) { // its fields stay, as they are pinned
		p.NotLive = append(p.NotLive, mapping.Note{Subject: mapping.Show(t.Table.FullName()), Text: reason})
	})
}

// pinned returns the lock's plan, and that plan as something to extend. It notes what the database lacks of it.
func (p *project) pinned() (plan *mapping.Plan, existing mapping.Existing, err error) {
	plan, err = p.lock.Plan(p.catalog)
	if err != nil {
		return nil, existing, p.lock.blame(err)
	}
	existing, p.Gone = plan.AsExisting(p.catalog)
	if len(existing.Types) == 0 {
		return nil, existing, relay.ErrInvalidArgument.Errorf("the database has none of the tables in %s; check --db and --lock", p.lock.path)
	}
	return plan, existing, nil
}

// noteNullable finds the fields that would give a zero for NULL. Any other change of type fails its page, and the server's
// start names it.
func (p *project) noteNullable() {
	for _, t := range p.Types {
		now := p.catalog.Table(t.Table.GORMName())
		for _, f := range t.Fields {
			if now != nil && !f.Nullable && !f.InKey && now.Column(f.Name) != nil && now.Column(f.Name).Nullable && !slices.Contains(now.PrimaryKey, now.Column(f.Name)) {
				p.Retyped = append(p.Retyped, mapping.Note{
					Subject: mapping.Show(now.FullName()) + "." + mapping.Show(f.Name), Text: "is still served as " + f.Type + ", though it can now be NULL",
				})
			}
		}
	}
}

// extendLock plans what the lock file lacks, which is everything if there is none yet, and returns its new text.
func (p *project) extendLock(ctx context.Context, db *gorm.DB) ([]byte, error) {
	isNew := p.lock.File == nil
	if !isNew {
		p.choice = p.choice.After(p.lock.Flags)
	}
	if err := p.read(ctx, db); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(p.Stale, mapping.Note.IsKeptThoughExcluded); i >= 0 {
		return nil, relay.ErrInvalidArgument.Errorf("%s is in --exclude and in %s, and --update only adds; take it out of that file", p.Stale[i].Subject, p.lock.path)
	}
	if isNew {
		p.lock.File = lock.Of(p.Plan, p.choice)
	} else {
		p.Added = p.lock.Add(p.Plan, p.choice)
	}
	pinned, _, err := p.pinned()
	if err != nil {
		return nil, err
	}
	p.Types = pinned.Types
	text, err := p.lock.Text()
	return text, p.lock.blame(err)
}
