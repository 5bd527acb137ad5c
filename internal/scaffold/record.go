package scaffold

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/scaffold/strictjson"
	"github.com/edgewise-go/edgewise/relay"
)

const (
	recordFile    = "edgewise.json"
	recordVersion = 1
)

// record is a project's edgewise.json.
type record struct {
	Version int `json:"version"`
	mapping.History
}

func (r record) text() ([]byte, error) {
	r.Version = recordVersion
	text, err := json.MarshalIndent(r, "", "  ")
	return append(text, '\n'), err
}

// readRecord returns the zero record for a project that has none.
func readRecord(dir string) (r record, _ error) {
	path := filepath.Join(dir, recordFile)
	file, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return r, nil
	} else if err == nil {
		r, err = parseRecord(file)
	}
	if err != nil {
		return r, relay.ErrInvalidArgument.Errorf("cannot read %s: %v", path, err)
	}
	return r, nil
}

func parseRecord(file []byte) (record, error) {
	root, err := strictjson.Parse(file)
	if err == nil {
		err = root.CheckVersion(recordVersion)
	}
	if err != nil {
		return record{}, err
	}
	parts, err := root.Fields("version", "flags", "offered")
	if err != nil {
		return record{}, err
	}
	history, err := mapping.ReadHistory(parts["flags"], parts["offered"])
	return record{recordVersion, history}, err
}

// noteLapsed lists the earlier entries that no longer apply. In a file, it refuses one that is several, written as a command
// line has them.
func (p *project) noteLapsed(lapsed []mapping.Lapsed) error {
	var path string
	var history mapping.History
	if p.existing != nil {
		path, history = filepath.Join(p.Dir, recordFile), p.existing.History
	} else if p.lock != nil && p.lock.File != nil {
		path, history = p.lock.path, p.lock.History
	}
	for _, l := range lapsed {
		if l.Pieces != nil && path != "" {
			apart, _ := json.Marshal(l.Pieces) // strings cannot fail
			return relay.ErrInvalidArgument.Errorf("cannot read %s: line %d: %q in %q is one name, and matches nothing; write its parts as entries of their own: %s",
				path, history.Lines[l.Entry], l.Text, l.Flag, apart[1:len(apart)-1])
		}
		p.lapsedEntries = append(p.lapsedEntries, l.Entry)
		p.Lapsed = append(p.Lapsed, mapping.Note{Subject: l.Flag + " " + strconv.Quote(l.Text), Text: l.Reason})
	}
	return nil
}
