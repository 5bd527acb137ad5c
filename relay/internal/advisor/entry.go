package advisor

import (
	"fmt"
	"strings"
)

// MySQL refuses to make an index whose entries could be too long, and SQLite has no limit. PostgreSQL makes it, and
// then refuses each write whose entry does not fit.

const (
	// postgresEntryBytes is what an entry of a B-tree has for its values, with the usual pages of 8 KiB.
	postgresEntryBytes = 2688
	// postgresPadding is the most that a value's header and alignment add.
	postgresPadding = 12
	// postgresKeyBytes is counted for a key of unlimited type. Its own index limits it already, and no index that serves
	// an order can do without it.
	postgresKeyBytes = 256
)

// postgresBytes is SQL for the most bytes that the column a holds, or 0 if its type has no limit.
const postgresBytes = `(WITH RECURSIVE base(type, modifier) AS (
		SELECT a.atttypid, a.atttypmod
		UNION ALL SELECT typbasetype, typtypmod FROM base JOIN pg_type ON oid = type WHERE typtype = 'd')
	SELECT CASE WHEN typlen > 0 THEN typlen
		WHEN typname IN ('inet', 'cidr') THEN 18
		WHEN modifier < 0 THEN 0
		WHEN typname IN ('varchar', 'bpchar') THEN (modifier - 4) * pg_encoding_max_length(pg_char_to_encoding(getdatabaseencoding()))
		WHEN typname = 'numeric' THEN (modifier >> 16) / 2 + 8
		WHEN typname IN ('bit', 'varbit') THEN modifier / 8 + 5
		ELSE 0 END
	FROM base JOIN pg_type ON oid = type WHERE typtype <> 'd')`

// postgresEntry adds up the columns of an index, to learn whether it could make a write fail.
type postgresEntry struct {
	bytes  int64
	widest column
	danger string // why it could, and what to do about that
}

func (e *postgresEntry) addColumn(c column, isKey bool) {
	switch {
	case c.bytes == 0 && isKey:
		c.bytes = postgresKeyBytes
	case c.bytes == 0:
		e.danger = fmt.Sprintf("%s is of the type %s, which has no limit, and with an index a value of over about 2,700 bytes could not be written. "+
			"First limit its size, as VARCHAR(255) or NUMERIC(20, 4) does, or with a CHECK.", c.name, strings.ToUpper(c.typeName))
	}
	e.bytes += c.bytes + postgresPadding
	if c.bytes > e.widest.bytes {
		e.widest = c
	}
	if e.danger == "" && e.bytes > postgresEntryBytes {
		e.danger = fmt.Sprintf("%s can take %d bytes, and with an index a row whose keys take over about 2,700 together could not be written. "+
			"First make it shorter.", e.widest.name, e.widest.bytes)
	}
}

func (e *postgresEntry) addExpression(label string) {
	e.danger = label + " is an expression, and with an index a row for which it fails, or gives over about 2,700 bytes, could not be written. " +
		"First make sure that it never does."
}
