package mapping

import "github.com/edgewise-go/edgewise/internal/scaffold/strictjson"

// History is what an update must know of earlier runs, and the API itself cannot tell it. A project's edgewise.json and a
// lock file each hold one.
type History struct {
	Flags   Choice              `json:"flags"`
	Offered map[string][]string `json:"offered"` // as in Plan

	Lines map[Entry]int `json:"-"` // of the flags' entries, in the file that was read
}

// ReadHistory passes over nothing, since a flag that is lost could serve what it was meant to hide.
func ReadHistory(flags, offered strictjson.Value) (History, error) {
	h := History{Offered: map[string][]string{}, Lines: map[Entry]int{}}
	if err := h.readFlags(flags); err != nil {
		return History{}, err
	}
	tables, err := offered.Members()
	for i := 0; err == nil && i < len(tables); i++ {
		h.Offered[tables[i].Key], err = tables[i].Strings()
	}
	return h, err
}

func (h *History) readFlags(object strictjson.Value) error {
	var names []string
	for _, flag := range h.Flags.Flags() {
		names = append(names, flag.Name)
	}
	given, err := object.Fields(names...)
	if err != nil {
		return err
	}
	for _, flag := range h.Flags.Flags() {
		list := given[flag.Name]
		*flag.Entries, err = list.Strings()
		if err != nil {
			return err
		}
		for i, text := range *flag.Entries {
			h.Lines[Entry{Flag: flag.Name, Text: text}] = list.Items[i].Line
		}
	}
	return nil
}
