package export

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/relay"
)

// The files of a folder. It may have others, which are not ours to remove.
const (
	lockFile     = "lock"
	planFile     = "plan.json"
	draftFile    = "draft"
	windowPrefix = "window-"
)

// planVersion 1 differs only in its rows: in CSV of one column, it has "" for null.
const planVersion = 2

// plan is what a later run needs in order to go on.
type plan struct {
	Version int `json:"version"`
	subject
	Splits   []string `json:"splits"`
	Estimate int      `json:"estimate"`
}

// subject is what two runs must agree on.
type subject struct {
	URL    string `json:"url"`
	List   string `json:"list"`
	Format string `json:"format"`
}

// folder holds an export until it is whole. It lies beside the output, and one run at a time has it.
type folder struct {
	Options
	dir  string
	lock *flock.Flock
	open []*window
	// isInherited is set while it may hold rows that this run has not looked at.
	isInherited bool
}

func openFolder(o Options) (*folder, error) {
	f := &folder{Options: o, dir: o.Path + ".export"}
	if err := f.mayWrite(); err != nil {
		return nil, err
	}
	if err := os.Mkdir(f.dir, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, relay.ErrInvalidArgument.Wrap(errors.Unwrap(err), "cannot write beside "+o.Path)
	}
	f.lock = flock.New(f.path(lockFile))
	if isOurs, err := f.lock.TryLock(); err != nil {
		return nil, err
	} else if !isOurs {
		return nil, relay.ErrConflict.Errorf("another export is writing %s; wait for it, or give another --out", o.Path)
	}
	f.isInherited = f.hasPlan()
	return f, nil
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) hasPlan() bool {
	_, err := os.Stat(f.path(planFile))
	return err == nil
}

// mayWrite lets a run that is resumed replace the file, which the first was allowed to, or wrote just before it died.
func (f *folder) mayWrite() error {
	switch existing, err := os.Lstat(f.Path); {
	case err != nil:
		return nil
	case !existing.Mode().IsRegular():
		return relay.ErrInvalidArgument.Errorf("%s is not a plain file; give --out a file's name, or - for standard output", f.Path)
	case !f.Overwrite && !f.hasPlan():
		return relay.ErrConflict.Errorf("%s exists, and was left untouched; give another --out, or --overwrite", f.Path)
	}
	return nil
}

func (f *folder) plan(wanted subject) (*plan, error) {
	if !f.isInherited {
		return nil, nil
	}
	text, err := os.ReadFile(f.path(planFile))
	if err != nil {
		return nil, err
	}
	var p plan
	if json.Unmarshal(text, &p) != nil || p.Version < 1 || p.Version > planVersion {
		return nil, relay.ErrConflict.Errorf("%s is damaged, or from a later release; remove that folder to start again", f.dir)
	} else if p.subject != wanted {
		return nil, relay.ErrConflict.Errorf("%s holds part of another export, of %s; run that again to finish it, or remove the folder",
			f.dir, cli.Printable(fmt.Sprintf("%s from %s as %s", p.List, p.URL, p.Format)))
	}
	return &p, nil
}

func (f *folder) start(p *plan) error {
	if err := f.removeWindows(); err != nil {
		return err
	}
	return f.publish(f.path(planFile), func(out io.Writer) error { return json.NewEncoder(out).Encode(p) })
}

// publish makes a file that is whole, or not there.
func (f *folder) publish(path string, write func(io.Writer) error) error {
	draft, err := os.Create(f.path(draftFile))
	if err != nil {
		return err
	}
	if err := errors.Join(write(draft), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}

func (f *folder) windows(p *plan) (_ []*window, err error) {
	f.open, err = openWindows(p, func(number int, after, before string) (*window, error) {
		return openWindow(f.path(fmt.Sprint(windowPrefix, number)), after, before)
	})
	if err == nil {
		f.isInherited = false
	}
	return f.open, err
}

func (f *folder) deliver(write func(io.Writer) error) error { return f.publish(f.Path, write) }

// close keeps the folder only if a later run could take rows from it.
func (f *folder) close(isDone bool) (err error) {
	hasRows := f.isInherited
	for _, w := range f.open {
		hasRows, err = hasRows || w.rows > 0, errors.Join(err, w.file.Close())
	}
	if hasRows && !isDone {
		f.Notify("What has been read is kept in " + f.dir + ". Run the same command to go on.")
		return errors.Join(err, f.lock.Close())
	}
	// Without its plan, what a crash leaves of the rest means nothing.
	err = errors.Join(err, f.remove(planFile), f.remove(draftFile), f.removeWindows(), f.lock.Close(), f.remove(lockFile))
	_ = os.Remove(f.dir) // it fails if the folder has files of someone else's
	return err
}

func (f *folder) remove(name string) error {
	if err := os.Remove(f.path(name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (f *folder) removeWindows() error {
	entries, err := os.ReadDir(f.dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), windowPrefix) {
			err = errors.Join(err, f.remove(entry.Name()))
		}
	}
	return err
}
