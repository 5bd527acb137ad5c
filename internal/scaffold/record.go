package scaffold

import (
	"encoding/json"
	"errors"
	"fmt"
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

// record is what init --update must know of earlier runs, and the project's own files cannot tell it.
type record struct {
	Version int                 `json:"version"`
	Flags   mapping.Choice      `json:"flags"`
	Offered map[string][]string `json:"offered"`

	lines map[mapping.Entry]int // of the flags' entries, in the file that was read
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

// parseRecord passes over nothing, since a flag that is lost could serve what it was meant to hide.
func parseRecord(file []byte) (record, error) {
	root, err := strictjson.Parse(file)
	if err == nil {
		err = checkVersion(root) // first, since a later version may have other keys
	}
	if err != nil {
		return record{}, err
	}
	parts, err := root.Fields("version", "flags", "offered")
	if err != nil {
		return record{}, err
	}
	r := record{Version: recordVersion, Offered: map[string][]string{}, lines: map[mapping.Entry]int{}}
	if err := r.readFlags(parts["flags"]); err != nil {
		return record{}, err
	}
	tables, err := parts["offered"].Members()
	for i := 0; err == nil && i < len(tables); i++ {
		r.Offered[tables[i].Key], err = tables[i].Strings()
	}
	return r, err
}

func checkVersion(root strictjson.Value) error {
	members, err := root.Members()
	if err != nil {
		return err
	}
	for _, m := range members {
		if !m.HasKey("version") {
			continue
		}
		version, err := m.Int()
		if err == nil && version != recordVersion {
			err = fmt.Errorf("it has version %d, and this edgewise reads %d; use the edgewise that wrote it, or a newer one", version, recordVersion)
		}
		return err
	}
	return fmt.Errorf(`line %d: "version": %d is missing`, root.Line, recordVersion)
}

func (r *record) readFlags(object strictjson.Value) error {
	var names []string
	for _, flag := range r.Flags.Flags() {
		names = append(names, flag.Name)
	}
	given, err := object.Fields(names...)
	if err != nil {
		return err
	}
	for _, flag := range r.Flags.Flags() {
		list := given[flag.Name]
		if *flag.Entries, err = list.Strings(); err != nil {
			return err
		}
		for i, text := range *flag.Entries {
			r.lines[mapping.Entry{Flag: flag.Name, Text: text}] = list.Items[i].Line
		}
	}
	return nil
}

// noteLapsed lists the record's entries that no longer apply. It refuses one that is several, written as a command line has them.
func (p *project) noteLapsed(lapsed []mapping.Lapsed) error {
	for _, l := range lapsed {
		if l.Pieces != nil {
			apart, _ := json.Marshal(l.Pieces) // strings cannot fail
			return relay.ErrInvalidArgument.Errorf("cannot read %s: line %d: %q in %q is one name, and matches nothing; write its parts as entries of their own: %s",
				filepath.Join(p.Dir, recordFile), p.existing.lines[l.Entry], l.Text, l.Flag, apart[1:len(apart)-1])
		}
		p.Lapsed = append(p.Lapsed, mapping.Note{Subject: l.Flag + " " + strconv.Quote(l.Text), Text: l.Reason})
	}
	return nil
}
