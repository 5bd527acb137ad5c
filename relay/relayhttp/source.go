package relayhttp

import (
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// Source is a list, and what clients may see of it. Only List and DB are required. Fields are named as in
// [relay.Config], and clients see each name as it is spelt here.
type Source struct {
	// Name is the source's name for [Merge], as in [relay.List.Source]. [New] has no use for it.
	Name string

	List relay.AnyList
	DB   *gorm.DB

	// Fields are what a row shows after its global id. The name of a [relay.Relation] whose parent holds its child's
	// key shows the child's global id, or null.
	Fields []string

	// Filters are the fields and relations that a client may hold equal to a value, each by a parameter of that name.
	// A relation takes a global id.
	Filters []string

	// Time is the field that the parameters since and until compare. Without it they are refused.
	Time string

	// Changes lets a page be asked for with track=true, for the token that [Handler.Changes] takes. The table needs a
	// feed: see package relayfeed.
	Changes bool
	// Query, if set, narrows DB for one request, by its path or its caller. It is called once, before any SQL.
	// An error made by a [relay.Code] is shown to the client, with the status for that code.
	Query func(r *http.Request, db *gorm.DB) (*gorm.DB, error)
}

// New returns the handler for a list. Its errors say what to change.
func New(source Source) (*Handler, error) {
	h := &Handler{}
	if err := h.add(source, false); err != nil {
		return nil, fmt.Errorf("relayhttp: %w", err)
	}
	return h, nil
}

// Merge returns the handler for several sources as one list. Given the names that [relay.Merge] is given, it has the
// same cursors. The sources must have the same Filters and Time. If their lists differ, each row has a "__typename".
//
// A merged list is paged by cursor or streamed. It refuses page, offset and positions given by id.
func Merge(name string, sources ...Source) (*Handler, error) {
	if name == "" || len(sources) == 0 {
		return nil, errors.New("relayhttp: a merged list needs a name and at least one source")
	}
	h := &Handler{merged: name}
	isMixed := slices.ContainsFunc(sources, func(s Source) bool { return s.List != sources[0].List })
	for _, source := range sources {
		err := h.checkAlike(source)
		if err == nil {
			err = h.add(source, isMixed)
		}
		if err != nil {
			return nil, fmt.Errorf("relayhttp: source %q of %s: %w", source.Name, name, err)
		}
	}
	return h, nil
}

// Must returns the handler from [New] or [Merge], and panics if its definition is wrong.
func Must(h *Handler, err error) *Handler {
	if err != nil {
		panic(err)
	}
	return h
}

// source is a Source that has been checked.
type source struct {
	Source
	list *model.List
	row  *rowWriter
}

func (h *Handler) add(given Source, showsType bool) (err error) {
	if given.List == nil || reflect.ValueOf(given.List).IsNil() || given.DB == nil {
		return errors.New("a Source needs a List and a DB")
	}
	s := source{Source: given, list: model.ListOf(given.List)}
	if s.row, err = newRowWriter(s.list, s.Fields, showsType); err != nil {
		return err
	}
	filters, err := newFilters(s.list, s.Filters, s.Time)
	if err != nil {
		return err
	}
	if s.Changes && (h.merged != "" || slices.Contains(s.Filters, track) || slices.Contains(s.Filters, token)) {
		return errors.New("a Source with Changes cannot be merged, or have a filter called track or token")
	}
	if len(h.sources) == 0 {
		h.filters, h.refused = filters, refusals(s, h.merged != "")
	}
	h.sources = append(h.sources, s)
	return nil
}

func (h *Handler) checkAlike(next Source) error {
	for _, s := range h.sources {
		switch list := model.ListOf(next.List); {
		case s.Name == next.Name:
			return errors.New("each source needs a Name of its own")
		case !slices.Equal(s.Filters, next.Filters) || s.Time != next.Time:
			return fmt.Errorf("its Filters and Time must be those of %q", s.Name)
		case list != nil && list.Schema.ModelType == s.list.Schema.ModelType && (list != s.list || !slices.Equal(s.Fields, next.Fields)):
			return fmt.Errorf("it has the model of %q, so it must have its List and Fields too", s.Name)
		}
	}
	return nil
}

// refusals gives the reason for each standard parameter that a list cannot honour.
func refusals(s source, isMerged bool) map[string]string {
	refused := map[string]string{}
	refuse := func(reason string, names ...string) {
		for _, name := range names {
			refused[name] = reason
		}
	}
	switch {
	case isMerged:
		refuse("this list has several sources; use cursor or before", startingAfter, endingBefore, sinceID, page, offset)
	case s.list.Offsets:
		refuse("this list is paged by offset, so an id gives no position in it; use cursor or before", startingAfter, endingBefore, sinceID)
	}
	if s.Time == "" {
		refuse("this list has no time to compare", since, until)
	}
	return refused
}

// writerOf returns the writer for a node, which only a source can have made.
func (h *Handler) writerOf(node any) *rowWriter {
	last := len(h.sources) - 1
	for i := range last {
		if row := h.sources[i].row; row.nodeType == reflect.TypeOf(node) {
			return row
		}
	}
	return h.sources[last].row
}
