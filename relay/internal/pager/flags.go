package pager

// HasNext is pageInfo.hasNextPage.
func (p *Page) HasNext() (bool, error) {
	return p.flag(&p.hasNext, p.first != Absent, func() (Fetch, bool) {
		return Fetch{After: p.before.AsStart(true)}, p.before != nil
	})
}

// HasPrevious is pageInfo.hasPreviousPage.
func (p *Page) HasPrevious() (bool, error) {
	return p.flag(&p.hasPrevious, p.last != Absent || p.around != nil, func() (Fetch, bool) {
		return Fetch{Before: p.after.AsEnd(true), Backward: true}, p.after != nil && p.last == Absent
	})
}

// flag answers from the page's rows if they settle it. Otherwise it looks for a row beyond the page's cursor, and then
// for a row that skip has passed over.
func (p *Page) flag(known **bool, needsRows bool, beyondCursor func() (f Fetch, applies bool)) (bool, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if needsRows {
		if _, err := p.readOnce(); err != nil {
			return false, err
		}
	}
	if *known != nil {
		return **known, nil
	}
	if err := p.convertOffsets(); err != nil {
		return false, err
	}
	var windows []Fetch
	if f, applies := beyondCursor(); applies {
		windows = append(windows, f)
	}
	if p.skip > 0 {
		windows = append(windows, p.window())
	}
	found := false
	for i := 0; i < len(windows) && !found; i++ {
		windows[i].KeysOnly, windows[i].AnyRow, windows[i].Limit = true, true, 1
		rows, err := p.list.Source.Fetch(p.ctx, windows[i])
		if err != nil {
			return false, err
		}
		found = len(rows) > 0
	}
	*known = &found
	return found, nil
}
