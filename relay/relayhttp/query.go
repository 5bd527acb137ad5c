package relayhttp

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay"
	"github.com/edgewise-go/edgewise/relay/internal/config"
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/gormrun"
	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// The standard parameters.
const (
	limit         = "limit"
	after         = "cursor"
	before        = "before"
	startingAfter = "starting_after"
	endingBefore  = "ending_before"
	sinceID       = "since_id"
	page          = "page"
	offset        = "offset"
	since         = "since"
	until         = "until"
	orderBy       = "order_by"
	search        = "search" // on a list that can be searched, unless a filter has that name
	count         = "count"  // unless a filter has that name
)

var (
	// positions say where a page starts, so a request has at most one.
	positions = []string{after, before, startingAfter, endingBefore, sinceID, page, offset}
	standard  = slices.Concat(positions, []string{limit, since, until, orderBy})
	// onlyForPages would make a stream less than the rest of its window, or one that a cursor cannot resume.
	onlyForPages = []string{limit, endingBefore, page, offset}
)

// endOfList, as the value of before, asks for the last page. It is too short to be a cursor.
const endOfList = "end"

// query is a request's parameters, read and checked.
type query struct {
	values   url.Values // one for each name, and none empty
	isStream bool
	position string // which of positions is given, or ""
	limit    int
	skip     int
	order    []model.Order
	where    *model.Filter
	settings *config.Settings
	dbs      []*gorm.DB // one for each source

	end         string // the cursor before which a stream stops
	isEstimated bool
	isTracked   bool
	changeToken string
}

func (q *query) isBackward() bool { return q.position == before || q.position == endingBefore }

func (q *query) isNumbered() bool { return q.position == page || q.position == offset }

func (h *Handler) readQuery(r *http.Request) (q *query, err error) {
	q = &query{isStream: prefers(streamType, r.Header.Values("Accept")), settings: gormrun.SettingsOf(h.sources[0].DB)}
	known := standard
	if h.isTracked() {
		known = append(slices.Clip(known), track)
	}
	_, countIsFilter := h.filters[count]
	if !countIsFilter {
		known = append(slices.Clip(known), count)
	}
	q.values, err = h.readValues(r.URL.RawQuery, known)
	if err == nil && h.isTracked() {
		err = q.readTrack()
	}
	if err == nil && !countIsFilter {
		err = q.readCount()
	}
	if err != nil {
		return nil, err
	}
	if err := q.readPosition(); err != nil {
		return nil, err
	}
	if err := q.readNumbers(); err != nil {
		return nil, err
	}
	return q, h.readList(q)
}

// readList reads the order and the filters.
func (h *Handler) readList(q *query) (err error) {
	q.order, err = readOrder(q.values.Get(orderBy))
	if err == nil {
		q.where, err = h.readWhere(q.values)
	}
	return err
}

// readWhere reads the filters and the search.
func (h *Handler) readWhere(values url.Values) (*model.Filter, error) {
	where, err := readFilters(h.filters, values)
	if h.isSearched() && values.Has(search) {
		where = model.Searching(where, new(values.Get(search)))
	}
	return where, err
}

func (h *Handler) isSearched() bool {
	_, isFilter := h.filters[search]
	return !isFilter && !slices.ContainsFunc(h.sources, func(s source) bool { return len(s.list.SearchFields) == 0 })
}

// readCount takes count out of the query, so that links do not repeat it.
func (q *query) readCount() error {
	text := q.values.Get(count)
	q.isEstimated = text == "estimate"
	if text != "" && !q.isEstimated {
		return relay.ErrInvalidArgument.Errorf("%s is %s; it must be estimate, and page=1 gives an exact total", count, fault.Quote(text))
	} else if q.isEstimated && q.isStream {
		return relay.ErrInvalidArgument.Errorf("%s cannot be used with Accept: %s; ask for a page with it", count, streamType)
	}
	q.values.Del(count)
	return nil
}

func (h *Handler) readValues(rawQuery string, standard []string) (url.Values, error) {
	if h.isSearched() {
		standard = append(slices.Clip(standard), search)
	}
	// URL.Query would drop what it cannot read, and a dropped filter or cursor gives the wrong rows.
	values, err := url.ParseQuery(rawQuery)
	if err != nil {
		return nil, relay.ErrInvalidArgument.Errorf("the query string cannot be read: %v; percent-encode its values", err)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		_, isFilter := h.filters[name]
		isStandard := slices.Contains(standard, name)
		switch {
		case !isFilter && !isStandard:
			return nil, relay.ErrInvalidArgument.Errorf("%s is not a parameter of this list; use %s", fault.Quote(name), h.accepted(standard))
		case len(values[name]) > 1:
			return nil, relay.ErrInvalidArgument.Errorf("%s is given %d times; give it once", name, len(values[name]))
		case !isStandard:
			continue // a filter's value is taken as it is: an empty one that were ignored would give every row
		}
		values.Set(name, strings.TrimSpace(values.Get(name)))
		if values.Get(name) == "" {
			values.Del(name)
		} else if reason := h.refused[name]; reason != "" {
			return nil, relay.ErrInvalidArgument.Errorf("%s cannot be used: %s", name, reason)
		}
	}
	return values, nil
}

func (q *query) given(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !q.values.Has(name) })
}

func (q *query) readPosition() error {
	if given := q.given(onlyForPages); q.isStream && len(given) > 0 {
		return relay.ErrInvalidArgument.Errorf("%s cannot be used with Accept: %s; a stream runs from its cursor to before, or to the end of the list",
			strings.Join(given, " and "), streamType)
	}
	if q.isStream {
		q.end = q.values.Get(before)
		if q.end == endOfList {
			q.end = ""
		}
		q.values.Del(before)
	}
	given := q.given(positions)
	if len(given) > 1 {
		return relay.ErrInvalidArgument.Errorf("%s cannot be used together; give one of them", strings.Join(given, " and "))
	}
	if len(given) == 1 {
		q.position = given[0]
	}
	return nil
}

func (q *query) readNumbers() (err error) {
	q.limit = q.settings.DefaultPageSize
	if q.values.Has(limit) {
		if q.limit, err = q.number(limit, 1, q.settings.MaxPageSize); err != nil {
			return err
		}
	}
	switch q.position {
	case offset:
		q.skip, err = q.number(offset, 0, q.settings.MaxSkip)
	case page:
		var n int
		n, err = q.number(page, 1, q.settings.MaxSkip/q.limit+1)
		q.skip = (n - 1) * q.limit
	}
	return err
}

func (q *query) number(name string, least, most int) (int, error) {
	text := q.values.Get(name)
	n, err := strconv.Atoi(text) // out of range, it gives the nearest int
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange), n < least:
		return 0, relay.ErrInvalidArgument.Errorf("%s is %s; it must be a whole number, %d or more", name, fault.Quote(text), least)
	case n > most:
		return 0, relay.ErrLimitExceeded.Errorf("%s is %s; ask for at most %d, and follow the cursors for more", name, fault.Quote(text), most)
	}
	return n, nil
}

// readOrder reads keys such as "-reaction_count,edited_at:nulls_first". The list says which fields it may have.
func readOrder(text string) (order []model.Order, err error) {
	if text == "" {
		return nil, nil
	}
	for key := range strings.SplitSeq(text, ",") {
		var o model.Order
		field, nulls, placesNulls := strings.Cut(strings.TrimSpace(key), ":")
		o.Field, o.Desc = strings.CutPrefix(field, "-")
		if !o.Desc {
			o.Field = strings.TrimPrefix(field, "+")
		}
		o.NullsFirst = nulls == "nulls_first"
		if o.Field == "" || placesNulls && !o.NullsFirst && nulls != "nulls_last" {
			return nil, relay.ErrInvalidArgument.Errorf(`%s has the key %s; write a field's name, with "-" before it to descend, `+
				`and ":nulls_first" or ":nulls_last" after it if need be`, orderBy, fault.Quote(key))
		}
		order = append(order, o)
	}
	return order, nil
}

// reword makes an error from the engine name this request's parameter, and not the GraphQL argument that it became.
func (q *query) reword(err error) error {
	coded, ok := errors.AsType[*fault.Error](err)
	if !ok {
		return err
	}
	end := strings.IndexAny(coded.Message+" ", ": ")
	argument, rest := coded.Message[:end], coded.Message[end:]
	switch {
	case argument == "after":
		argument = after
	case argument == "orderBy":
		argument = orderBy
		if cause, fields, ok := strings.Cut(rest, `"; use one of `); ok {
			rest = cause + `"; use one of ` + snakeCase(fields)
		}
	case strings.HasPrefix(argument, "where."):
		argument = strings.TrimSuffix(strings.TrimPrefix(argument, "where."), ".eq")
	}
	if coded.Code == fault.InvalidCursor {
		rest = strings.ReplaceAll(rest, "orderBy", orderBy)
	}
	return &fault.Error{Code: coded.Code, Message: argument + rest, Cause: coded.Cause}
}

// snakeCase spells a list of Go fields as parameters are spelt.
func snakeCase(fields string) string {
	names := strings.Split(fields, ", ")
	for i, name := range names {
		names[i] = schema.NamingStrategy{}.ColumnName("", name)
	}
	return strings.Join(names, ", ")
}

// accepted lists the parameters that a request may have.
func (h *Handler) accepted(standard []string) string {
	names := slices.Concat(standard, slices.Collect(maps.Keys(h.filters)))
	names = slices.DeleteFunc(names, func(name string) bool { return h.refused[name] != "" })
	slices.Sort(names)
	return strings.Join(slices.Compact(names), ", ")
}
