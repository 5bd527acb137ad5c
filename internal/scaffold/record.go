package scaffold

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/relay"
)

const (
	recordFile    = "edgewise.json"
	recordVersion = 1
)

// record is what init --update must know of earlier runs, and the project's own files cannot tell it.
type record struct {
	Version int                 `json:"version"`
	Flags   mapping.Choice      `json:"flags"`
	Offered map[string][]string `json:"offered"`
}

func (r record) text() ([]byte, error) {
	r.Version = recordVersion
	text, err := json.MarshalIndent(r, "", "  ")
	return append(text, '\n'), err
}

// readRecord returns the zero record for a project that has none.
func readRecord(dir string) (r record, _ error) {
	path := filepath.Join(dir, recordFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return r, nil
	} else if err == nil {
		err = json.Unmarshal(text, &r)
	}
	switch {
	case err != nil:
		return r, relay.ErrInvalidArgument.Errorf("cannot read %s: %v", path, err)
	case r.Version != recordVersion:
		return r, relay.ErrInvalidArgument.Errorf("%s has version %d, and this edgewise reads %d; use the edgewise that wrote it, or a newer one", path, r.Version, recordVersion)
	}
	return r, nil
}
