package scaffold

import (
	"errors"
	"fmt"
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

// reserve makes dir before the slow work, to learn early if it cannot be made. undo removes the folders that it made.
func reserve(dir string) (undo func(), err error) {
	var made []string
	for path := filepath.Clean(dir); path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Lstat(path); err == nil {
			break
		}
		made = append(made, path)
	}
	undo = func() {
		for _, path := range made {
			_ = os.Remove(path) // stays if someone has put a file there
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		undo()
		return nil, relay.ErrInvalidArgument.Errorf("cannot make the folder %s: %v", dir, err)
	}
	return undo, nil
}

// moveIn fills dir, which stays the same folder: it may be a shell's working directory or a mount point.
func moveIn(from, dir string) error {
	if err := checkEmpty(dir); err != nil {
		return err
	}
	entries, err := os.ReadDir(from)
	if err != nil {
		return err
	}
	if err := os.CopyFS(dir, os.DirFS(from)); err != nil {
		for _, entry := range entries {
			_ = os.RemoveAll(filepath.Join(dir, entry.Name()))
		}
		return fmt.Errorf("writing the project to %s: %w", dir, err)
	}
	return nil
}
