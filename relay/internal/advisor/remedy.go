package advisor

import (
	"context"
	"fmt"
	"hash/crc32"
	"regexp"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/edgewise-go/edgewise/relay/internal/seek"
	"github.com/edgewise-go/edgewise/relay/internal/sqltext"
)

// Remedy is what would make a page flat: an index, or else advice. An index that could make a write fail is
// given only as advice, after what must be done first.
type Remedy struct {
	Index  string // a CREATE INDEX statement
	Advice string

	// IsMirror marks an index that serves the order read backward only.
	IsMirror bool
	// IsThere is set, with advice, if the table has an index of the name that the remedy's would have.
	IsThere bool
}

func advise(format string, a ...any) Remedy { return Remedy{Advice: fmt.Sprintf(format, a...)} }

// mysqlKeyBytes is the most that InnoDB takes in one index entry.
const mysqlKeyBytes = 3072

// Mend returns the remedy for the statement of a page.
func Mend(ctx context.Context, pool gorm.ConnPool, dialect, text string, page seek.Request) (Remedy, error) {
	return mend(ctx, pool, dialect, text, page, nil)
}

// mend puts a term, unless it is nil, between the columns that are held to one value and the keys.
func mend(ctx context.Context, pool gorm.ConnPool, dialect, text string, page seek.Request, inJSON *JSONTerm) (Remedy, error) {
	keys, link := page.Keys, page.Link
	s, release, err := open(ctx, pool, dialect, text, nil)
	if err != nil {
		return Remedy{}, err
	}
	defer release()
	if len(s.sources) == 0 || s.groups || s.unlimited {
		return advise("The query groups its rows or computes the key, so every page does that for all of them. " +
			"Store the result in a table, and index that."), nil
	}
	from := s.sources[0]
	var parents []string
	if link != nil && link.Through == "" {
		for _, f := range link.To {
			parents = append(parents, f.Column)
		}
	} else if link != nil && inJSON == nil {
		keys = inJoinTable(keys, link)
		if keys == nil {
			return advise("The parent is in %s and the order in %s, and no index spans two tables. "+
				"Order by the child's key, or accept a sort of each parent's children.", link.Through, from.table), nil
		}
		from, parents = s.source(link.Through), link.ThroughFrom
	}
	t, err := s.table(from.schema, from.table)
	if err != nil {
		return Remedy{}, err
	}
	var isView bool
	if err := s.each(s.dialect.catalog.isView, []any{from.schema, from.table}, []any{&isView}, func() {}); err != nil {
		return Remedy{}, err
	}
	if isView || len(t.names) == 0 {
		return advise("%s is not a plain table. Index what it reads, by the order's columns and then the unique key.", from.table), nil
	}
	keys = slices.DeleteFunc(slices.Clone(keys), func(k seek.Key) bool { return slices.Contains(parents, k.Column) })
	var mirrors bool
	if page.Backward {
		mirrors, err = s.needsMirror(keys)
	}
	fixed := s.fixedColumns(from, t, parents, keys)
	if inJSON != nil {
		fixed = append(fixed, seek.Key{Field: seek.Field{Label: inJSON.word(), Expr: inJSON.SQL}})
	}
	return s.indexFor(from, t, fixed, keys, mirrors), err
}

// needsMirror reports whether reading the keys backward takes an index of its own. Oracle's MySQL does not read a range
// backward from an index that has a descending column.
func (s *session) needsMirror(keys []seek.Key) (needs bool, err error) {
	if s.name == "mysql" && slices.ContainsFunc(keys, func(k seek.Key) bool { return k.Desc != keys[0].Desc }) {
		err = s.conn.QueryRowContext(s.ctx, "SELECT VERSION() NOT LIKE '%MariaDB%'").Scan(&needs)
	}
	return needs, err
}

// inJoinTable renames keys to the join table's columns, or returns nil if it lacks one.
func inJoinTable(keys []seek.Key, link *seek.Link) []seek.Key {
	keys = slices.Clone(keys)
	for i, k := range keys {
		at := slices.IndexFunc(link.To, func(f seek.Field) bool { return f.Column == k.Column })
		if at >= 0 {
			keys[i].Column = link.ThroughTo[at]
		} else if path, rest := tokenize("", k.Expr).path(); len(path) == 2 && len(rest) == 0 && path[0] == link.Through {
			keys[i].Column, keys[i].Expr = path[1], ""
		} else {
			return nil
		}
	}
	return keys
}

// fixedColumns returns the parent's columns, and those besides the keys that the caller holds to one value.
func (s *session) fixedColumns(from source, t *table, parents []string, keys []seek.Key) (fixed []seek.Key) {
	columns := slices.Clone(parents)
	for _, c := range s.constants {
		isOwn := t.names.has(c.column) && (c.qualifier == "" || strings.EqualFold(c.qualifier, from.alias))
		isKey := slices.ContainsFunc(keys, func(k seek.Key) bool { return strings.EqualFold(k.Column, c.column) })
		// PostgreSQL would not read in order past a column that is NULL.
		if isOwn && !isKey && !(names{}).and(columns...).has(c.column) && (!c.isNull || s.name != "postgres") {
			columns = append(columns, c.column)
		}
	}
	for _, name := range columns {
		fixed = append(fixed, seek.Key{Field: seek.Field{Column: name, Label: name}})
	}
	return fixed
}

// indexFor puts the columns that are held to one value first, and then the keys.
func (s *session) indexFor(from source, t *table, fixed, keys []seek.Key, mirrors bool) Remedy {
	// An index that ascends reads both ways.
	reverse := !slices.ContainsFunc(keys, func(k seek.Key) bool { return !k.Desc })

	var terms []string
	var bytes int64
	var entry postgresEntry
	words := []string{from.table}
	for i, k := range slices.Concat(fixed, keys) {
		if mirrors || reverse && i >= len(fixed) {
			k.Desc, k.NullsFirst = !k.Desc, !k.NullsFirst
		}
		c, isColumn := t.column(k.Column)
		term, word := s.quote(c.name), c.name
		if c != t.columns[strings.ToLower(c.name)] {
			word += " " // so that its index is not named as its namesake's is
		}
		if i < len(fixed) && k.Expr != "" { // a JSONTerm, which never fails and is never long
			c, isColumn, term, word = column{name: "the value in JSON", bytes: jsonTermBytes}, true, "("+k.Expr+")", k.Label
		}
		if !isColumn {
			term, word = s.ownExpression(from, t, k.Expr), k.Label
			if term == "" {
				return advise("%s is not made from the columns of %s alone, and no index spans two tables. "+
					"Copy it into a column, and index that.", k.Label, from.table)
			}
			// MariaDB cannot index an expression, and SQLite sorts its ties even with an index.
			if s.name != "postgres" {
				return advise("%s is an expression. Make it a generated column, and index that and order by it.", k.Label)
			}
		}
		if isColumn {
			entry.addColumn(c, i < len(fixed) || k.Unique)
		} else {
			entry.addExpression(k.Label)
		}
		bytes += c.bytes
		if s.name == "mysql" && (bytes > mysqlKeyBytes || mysqlLongType.MatchString(c.typeName)) {
			return advise("%s is a %s, too long for an index to hold whole, and an index of a prefix gives no order. "+
				"Make it a VARCHAR or VARBINARY of a few hundred characters at most.", c.name, strings.ToUpper(c.typeName))
		}
		if s.name == "mysql" && i >= len(fixed) && c.isEnumerated() {
			return advise("%s is of the type %s, in which an index finds a value but not a range. Store it as a number.",
				c.name, strings.ToUpper(c.typeName))
		}
		if k.Desc {
			term, word = term+" DESC", word+"_desc"
		}
		// The first key's NULLs are a range of their own. A later key's lie where the index puts them.
		if isNullable := !k.Unique && (c.isNullable || !isColumn); isNullable && i > len(fixed) {
			placement := map[bool]string{true: "first", false: "last"}[k.NullsFirst]
			switch {
			case s.name == "postgres" && k.NullsFirst != k.Desc:
				term, word = term+" NULLS "+strings.ToUpper(placement), word+"_nulls_"+placement
			case s.name != "postgres" && k.NullsFirst == k.Desc:
				return advise("%s can be NULL and is not the first key, and this database's indexes put NULLs before all values. "+
					"Ask for its NULLs first when ascending and last when descending, or make it NOT NULL.", k.Label)
			}
		}
		terms, words = append(terms, term), append(words, word)
	}

	name := indexName(words)
	for _, i := range t.indexes {
		if i.isPrimary && slices.Equal(i.columns, names{}.and(words[1:]...)) {
			name = i.name
		}
	}
	if slices.ContainsFunc(t.indexes, func(i index) bool { return i.name == name }) {
		return Remedy{IsThere: true, Advice: "The index " + name + " is there, but the planner does not read the page from it. " +
			"Run ANALYZE with rows in the table, and look in the plan for an index that it prefers."}
	}
	quotedName, on := s.quote(name), s.quote(from.table)
	switch {
	case from.schema != "" && s.name == "sqlite":
		quotedName = s.quote(from.schema) + "." + quotedName
	case s.name == "postgres":
		on = from.sql // a bare name is folded to lower case
	case from.schema != "":
		on = s.quote(from.schema) + "." + on
	}
	create := fmt.Sprintf("CREATE INDEX %s ON %s (%s);", quotedName, on, strings.Join(terms, ", "))
	if s.name == "postgres" && entry.danger != "" {
		return advise("%s Then: %s", entry.danger, create)
	}
	return Remedy{Index: create, IsMirror: mirrors}
}

var mysqlLongType = regexp.MustCompile(`(?i)(text|blob|json)$`)

// ownExpression writes an expression as an index takes it, with no table's name. It is empty if that cannot be done.
func (s *session) ownExpression(from source, t *table, expr string) string {
	all := tokenize(sqltext.Dialect(s.name), expr)
	var qualifiers [][2]int
	isForeign := all.anywhere(func(ts tokens) bool {
		for i, name := range ts {
			if name.IsName() && ts.at(i+1).Is(".") {
				if !strings.EqualFold(name.Text, from.alias) {
					return true
				}
				qualifiers = append(qualifiers, [2]int{name.Start, ts[i+1].End})
			}
		}
		return ts.has("SELECT")
	})
	if isForeign || len(all.columns().among(t.names)) == 0 {
		return ""
	}
	slices.SortFunc(qualifiers, func(a, b [2]int) int { return b[0] - a[0] })
	for _, q := range qualifiers {
		expr = expr[:q[0]] + expr[q[1]:]
	}
	return "(" + expr + ")"
}

var notInName = regexp.MustCompile(`[^a-z0-9_]+`)

// indexName is the same for the same index, and fits every database.
func indexName(words []string) string {
	const longest = 63
	whole := strings.ToLower(strings.Join(words, "_")) + "_idx"
	name := notInName.ReplaceAllString(whole, "_")
	if name == whole && len(name) <= longest {
		return name
	}
	return fmt.Sprintf("%.*s_%08x", longest-9, name, crc32.ChecksumIEEE([]byte(whole)))
}
