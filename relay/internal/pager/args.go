package pager

import "github.com/edgewise-go/edgewise/relay/internal/fault"

// Args are the arguments that choose a page. The order and the filter are part of the source.
type Args struct {
	First, Last, Skip     *int
	After, Before, Around *string
}

// Absent is the size that the client did not give.
const Absent = -1

// request is Args, read and checked.
type request struct {
	first, last, skip int
	after, before     *Position
	around            []any // the unique key of the row in the middle
}

func (l *List) readArgs(args Args) (r request, err error) {
	settings := l.Cursors.Settings
	r.first, err = Size("first", args.First, settings.MaxPageSize)
	if err != nil {
		return r, err
	}
	r.last, err = Size("last", args.Last, settings.MaxPageSize)
	if err != nil {
		return r, err
	}
	r.skip, err = Size("skip", args.Skip, settings.MaxSkip)
	if err != nil {
		return r, err
	}
	r.skip = max(r.skip, 0)
	r.after, err = l.Cursors.Read("after", args.After)
	if err != nil {
		return r, err
	}
	r.before, err = l.Cursors.Read("before", args.Before)
	if err != nil {
		return r, err
	}

	switch {
	case r.first != Absent || r.last != Absent:
	case r.before != nil && r.after == nil:
		r.last = settings.DefaultPageSize
	default:
		r.first = settings.DefaultPageSize
	}

	if !IsSet(args.Around) {
		return r, nil
	}
	if args.Last != nil || args.Skip != nil || r.after != nil || r.before != nil {
		return r, fault.New(fault.InvalidArgument, "around cannot be used with after, before, last or skip; give it with first alone")
	}
	r.around, err = l.IDs.Locate("around", *args.Around)
	return r, err
}

// Size checks a number of rows that a client gave in the named argument. It returns [Absent] for nil.
func Size(name string, given *int, most int) (int, error) {
	switch {
	case given == nil:
		return Absent, nil
	case *given < 0:
		return 0, fault.New(fault.InvalidArgument, "%s is %d; it must be 0 or more", name, *given)
	case *given > most:
		return 0, fault.New(fault.LimitExceeded, "%s is %d; ask for at most %d, and follow the cursors for more", name, *given, most)
	}
	return *given, nil
}

// IsSet reports whether a cursor or an id was given. An empty one counts as absent.
func IsSet(text *string) bool { return text != nil && *text != "" }
