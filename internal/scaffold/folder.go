package scaffold

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/edgewise-go/edgewise/relay"
)

func checkEmpty(dir string) error {
	if dir == "" {
		return relay.ErrInvalidArgument.Errorf("DIR is empty; name a folder for the project")
	}
	switch entries, err := os.ReadDir(dir); {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return relay.ErrInvalidArgument.Errorf("cannot write a project to %s: %v", dir, err)
	case len(entries) > 0:
		return relay.ErrConflict.Errorf("%s is not empty; name a new or empty folder", dir)
	}
	return nil
}

// A folder is the project's place, and what has been made there so far.
type folder struct {
	path    string
	folders []string // innermost first
	entries []string
}

// reserve makes dir before the slow work, to learn early if it cannot be made.
func reserve(dir string) (*folder, error) {
	f := &folder{path: dir}
	for path := filepath.Clean(dir); path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Lstat(path); err == nil {
			break
		}
		f.folders = append(f.folders, path)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		f.undo()
		return nil, relay.ErrInvalidArgument.Errorf("cannot make the folder %s: %v", dir, err)
	}
	return f, nil
}

// fill copies a project in. The folder is not replaced, since it may be a shell's working directory or a mount point.
func (f *folder) fill(from string) error {
	if err := checkEmpty(f.path); err != nil {
		return err
	}
	entries, err := os.ReadDir(from)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		f.entries = append(f.entries, filepath.Join(f.path, entry.Name()))
	}
	if err := os.CopyFS(f.path, os.DirFS(from)); err != nil {
		return relay.ErrUnavailable.Errorf("cannot write the project to %s: %v", f.path, err)
	}
	return nil
}

// undo removes what was made, and nothing else.
func (f *folder) undo() {
	for _, path := range f.entries {
		_ = os.RemoveAll(path)
	}
	for _, path := range f.folders {
		_ = os.Remove(path) // stays if someone has put a file there
	}
}
