package export

import (
	"errors"
	"io"
	"os"

	"github.com/edgewise-go/edgewise/relay"
)

// spool holds an export to a stream, which no later run can go on with. Its files lose their names as soon as they are
// open, so the system frees them however the process ends: SIGPIPE, for one, runs no clean-up.
type spool struct {
	stream io.Writer
	open   []*window
	named  []string // of the files that Windows would not remove while they were open
}

func (*spool) plan(subject) (*plan, error) { return nil, nil }

func (*spool) start(*plan) error { return nil }

func (s *spool) windows(p *plan) (_ []*window, err error) {
	s.open, err = openWindows(p, func(_ int, after, before string) (*window, error) {
		file, err := os.CreateTemp("", "edgewise-export-")
		if err != nil {
			return nil, relay.ErrInvalidArgument.Wrap(err, "cannot keep the rows in the temporary folder; set TMPDIR to another, or give --out a file's name")
		}
		if os.Remove(file.Name()) != nil {
			s.named = append(s.named, file.Name())
		}
		return &window{file: file, before: before, progress: progress{after: after}}, nil
	})
	return s.open, err
}

func (s *spool) deliver(write func(io.Writer) error) error { return write(s.stream) }

func (s *spool) close(bool) (err error) {
	for _, w := range s.open {
		err = errors.Join(err, w.file.Close())
	}
	for _, name := range s.named {
		err = errors.Join(err, os.Remove(name))
	}
	return err
}
