package open

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"unicode/utf8"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/relayreflect"
)

func (s *Source) writeSchema() error {
	path := s.options.SchemaOut
	if path == "" {
		return nil
	}
	if s.IsFile(path) || holdsSomethingElse(path) { // only SQLite may open its file
		return relay.ErrConflict.Errorf("--schema-out %s holds something other than a schema, which would be lost; name another file", path)
	}
	return replaceFile("--schema-out", path, []byte(relayreflect.SDL(s.schema)))
}

// holdsSomethingElse guards against naming a database, the lock file or the persisted documents by mistake.
func holdsSomethingElse(path string) bool {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return false // writing it will say what is wrong, if anything is
	case !info.Mode().IsRegular() || info.Size() > largestSchema:
		return true
	}
	text, _ := os.ReadFile(path)
	return !utf8.Valid(text) || bytes.ContainsRune(text, 0) || bytes.HasPrefix(bytes.TrimSpace(text), []byte("{"))
}

const largestSchema = 64 << 20

// replaceFile writes a file whole or not at all. One that has this text already is left alone, for the sake of tools that watch it.
func replaceFile(flag, path string, text []byte) error {
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, text) {
		return nil
	}
	target, mode := path, fs.FileMode(0o666)
	if linked, err := filepath.EvalSymlinks(path); err == nil {
		target = linked
	}
	if info, err := os.Stat(target); err == nil {
		mode = info.Mode().Perm()
	}
	aside := filepath.Join(filepath.Dir(target), ".edgewise-"+rand.Text())
	file, err := os.OpenFile(aside, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil {
		defer os.Remove(aside)
		_, err = file.Write(text)
		err = cmp.Or(err, file.Sync(), file.Close())
	}
	if err == nil {
		err = os.Rename(aside, target)
	}
	if err != nil {
		return relay.ErrUnavailable.Errorf("%s %s cannot be written: %v; name a file in a folder that can be", flag, path, cmp.Or(errors.Unwrap(err), err))
	}
	return nil
}
