package export_test

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/edgewise-go/edgewise/internal/cli"
	"github.com/edgewise-go/edgewise/internal/command"
	"github.com/edgewise-go/edgewise/internal/testkit/dbtest"
)

// fullDisk refuses every write with ENOSPC.
const fullDisk = "/dev/full"

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(text []byte) (int, error) { return f(text) }

func TestAnExportAndItsDisk(t *testing.T) {
	server := workspace(t, dbtest.SQLite, 50)
	streamTo := func(t *testing.T, out io.Writer, wantStatus int) string {
		var complaints bytes.Buffer
		status := command.Program().Run(t.Context(), []string{"export", "messages", "--url", server.URL, "--out=-"}, cli.Streams{Out: out, Err: &complaints})
		same(t, "the status, after "+complaints.String(), status, wantStatus)
		return complaints.String()
	}
	mentions := func(t *testing.T, text string, parts ...string) {
		for _, part := range parts {
			if !strings.Contains(text, part) {
				t.Errorf("%q does not mention %q", text, part)
			}
		}
	}

	// SIGPIPE, SIGHUP and SIGKILL run no clean-up, so what has a name while the rows are written would stay.
	t.Run("a stream has no file that could stay", func(t *testing.T) {
		temporary, rows := t.TempDir(), 0
		t.Setenv("TMPDIR", temporary)
		streamTo(t, writerFunc(func(text []byte) (int, error) {
			entries, err := os.ReadDir(temporary)
			same(t, "entries in the temporary folder", len(entries), 0)
			rows += bytes.Count(text, []byte("\n"))
			return len(text), err
		}), 0)
		same(t, "rows", rows, 50)
	})
	t.Run("no temporary folder", func(t *testing.T) {
		t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
		mentions(t, streamTo(t, io.Discard, 1), "INVALID_ARGUMENT", "absent", "TMPDIR")
	})
	t.Run("no room for standard output", func(t *testing.T) {
		out, err := os.OpenFile(fullDisk, os.O_WRONLY, 0)
		check(t, err)
		defer out.Close()
		mentions(t, streamTo(t, out, 1), "UNAVAILABLE", "no space left on device", "make room")
	})
	t.Run("no room for the file", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "rows")
		check(t, os.Mkdir(path+".export", 0o777))
		check(t, os.Symlink(fullDisk, filepath.Join(path+".export", "draft")))
		_, complaints := export(t.Context(), t, 1, "messages", "--url", server.URL, "--out", path)
		mentions(t, complaints, "UNAVAILABLE", path, "no space left on device", "make room")
	})
}
