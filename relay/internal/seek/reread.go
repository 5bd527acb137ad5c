package seek

import (
	"database/sql"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"gorm.io/gorm/clause"

	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// Some drivers hand a model a value that the column does not hold: the year 1 for text that they cannot parse, seconds
// for milliseconds, a real with digits added. Such a column is also selected as it is stored, and the field corrected.

// rereader returns the true value for a stored one, or nil if the driver's was right. Only a time has a driver's value.
type rereader func(c *column, stored any, drivers Scanned) any

// Scanned is a field as the driver has filled it.
type Scanned interface{ Time() time.Time }

// Reread says where a row holds a field's stored value, counting keys and then ValueColumns.
type Reread struct {
	Column string
	At     int
	c      *column
}

// Value returns the field's true value, or nil if the driver's stands.
func (r Reread) Value(stored any, drivers Scanned) any {
	if stored == nil {
		return nil
	}
	return r.c.reread(r.c, stored, drivers)
}

// Rereads returns the fields to correct, and how many ValueColumns the statement selects for them.
func (w Written) Rereads() (rereads []Reread, values int) { return w.q.rereads, len(w.q.values) }

// ValueColumn names a column that holds a field's stored value.
func ValueColumn(i int) string { return "relay_v" + strconv.Itoa(i) }

// findRereads adds the selected columns that this database's drivers may misread to those in use.
func (q *query) findRereads() error {
	if q.Result != Rows || q.dialect.misreads == scalar.Other {
		return nil
	}
	for _, f := range q.Fields {
		if f.Kind != q.dialect.misreads {
			continue
		}
		isSelected, err := q.selectsOwn(f)
		if err != nil {
			return err
		}
		if isSelected {
			q.rereads = append(q.rereads, Reread{Column: f.Column, c: q.column(f, q.derived)})
		}
	}
	return nil
}

// placeRereads runs once it is known which columns need rereading, and which are selected as keys anyway.
func (q *query) placeRereads() {
	keys := q.keys
	if q.ByOffset {
		keys = nil
	}
	q.rereads = slices.DeleteFunc(q.rereads, func(r Reread) bool {
		return r.c.reread == nil || slices.ContainsFunc(q.omitted, func(i int) bool { return keys[i].column == r.c })
	})
	for i, r := range q.rereads {
		q.rereads[i].At = slices.IndexFunc(keys, func(k key) bool { return k.column == r.c })
		if q.rereads[i].At < 0 {
			q.rereads[i].At, q.values = len(keys)+len(q.values), append(q.values, r.c)
		}
	}
}

var starInList = regexp.MustCompile(`(?i)(?:^|,|^DISTINCT)\s*(?:(` + identifier + `)\.)?\*`)

// selectsOwn reports whether the field surely gets its value from the table's column of that name.
func (q *query) selectsOwn(f Field) (bool, error) {
	switch {
	case q.star && q.Columns != nil:
		return slices.Contains(q.Columns, f.Column), nil
	case !q.star && q.selectText == "":
		list, _ := q.stmt.Clauses["SELECT"].Expression.(clause.Select)
		return slices.ContainsFunc(list.Columns, func(c clause.Column) bool {
			return c.Name == f.Column && c.Alias == "" && (c.Table == q.stmt.Table || c.Table == clause.CurrentTable || c.Table == "" && !q.joined)
		}), nil
	case !q.star:
		isOwn := func(star []string) bool {
			return star[1] == "" && !q.joined || strings.Trim(star[1], "`\"") == strings.Trim(q.qualifier, "`\"")
		}
		if strings.Contains(q.selectText, f.Column) || !slices.ContainsFunc(starInList.FindAllStringSubmatch(q.selectText, -1), isOwn) {
			return false, nil
		}
	}
	// A model may have fields that its table lacks.
	names, err := known(q, "columns", func() (names []string, err error) {
		text, vars := q.question(func() {
			q.put("SELECT ", q.qualifier, ".*")
			q.tables()
			q.put(" LIMIT 0")
		})
		err = q.ask(text, vars, func(rows *sql.Rows) (err error) {
			names, err = rows.Columns()
			return err
		})
		return names, err
	})
	return slices.Contains(names, f.Column), err
}
