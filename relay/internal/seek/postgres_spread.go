package seek

import "slices"

// spread says how a PostgreSQL table's rows lie on other servers.
type spread struct {
	// isDistributed is set if Citus may have to plan the query. It refuses LATERAL, and subqueries over VALUES.
	isDistributed bool
	// shardKey is the column that Citus distributes by. Only "=" on it keeps a statement to one shard.
	shardKey string
	// colocation is the same for tables that keep equal shard keys on one worker.
	colocation int64
	// mayBeSharded is set unless Citus is known to have all the rows in one place.
	mayBeSharded bool
	// isForeign is set if postgres_fdw reads any part of it. That sends no row value to the other server, which would
	// then return every row before the cursor.
	isForeign bool
}

// askSpread takes a view, a join or a subquery to be spread if anything in the database is. The forms for that are
// right for any table.
func askSpread(q *query) (spread, error) {
	isPlain := q.tableName != "" && !q.joined && len(q.via) == 0 && !q.hasLeadingClauses()
	var s spread
	var hasCitus bool
	err := q.askRow(`WITH RECURSIVE t(oid) AS (SELECT to_regclass(nullif($1, ''))::oid UNION SELECT inhrelid FROM pg_inherits JOIN t ON inhparent = t.oid),
			k AS (SELECT $2 AND bool_and(relkind <> 'v') IS TRUE AS plain, bool_or(relkind = 'f') AS away FROM t JOIN pg_class c ON c.oid = t.oid)
		SELECT plain, CASE WHEN plain THEN away ELSE EXISTS (SELECT FROM pg_foreign_table) END, to_regclass('pg_catalog.pg_dist_partition') IS NOT NULL FROM k`,
		[]any{q.tableName, isPlain}, &isPlain, &s.isForeign, &hasCitus)
	if err != nil || !hasCitus {
		return s, err
	}
	err = q.askRow(`SELECT true, coalesce(attname, ''), colocationid::int8 FROM pg_catalog.pg_dist_partition
		LEFT JOIN pg_attribute ON attrelid = logicalrelid AND attrelid = to_regclass(nullif($1, '')) AND attnum = substring(partkey FROM ':varattno (\d+)')::int
		WHERE logicalrelid = to_regclass(nullif($1, '')) OR NOT $2 ORDER BY 2 DESC LIMIT 1`,
		[]any{q.tableName, isPlain}, &s.isDistributed, &s.shardKey, &s.colocation)
	s.mayBeSharded = s.isDistributed && (s.shardKey != "" || !isPlain)
	return s, err
}

// anyColumn reports whether the test holds for a column of the statement, or of a related list that it reads.
func (q *query) anyColumn(test func(*column) bool) bool {
	return slices.ContainsFunc(q.columns, test) || slices.ContainsFunc(q.subqueries, func(s *subquery) bool { return s.anyColumn(test) })
}

func (q *query) isDistributed() bool {
	return q.anyColumn(func(c *column) bool { return c.spread.isDistributed })
}

func (q *query) isForeign() bool {
	return slices.ContainsFunc(q.columns, func(c *column) bool { return c.spread.isForeign })
}

// countsByGroup reports whether one GROUP BY can count for all the parents. It cannot stop early, and gives a row to
// only one of two parents that the database holds equal.
func (q *query) countsByGroup() bool {
	if q.Result != Count || q.Limit > 0 || q.derived || len(q.match) != 1 || q.matchesUnlike() {
		return false
	}
	return !slices.ContainsFunc(q.Parents, func(values []any) bool { return !q.match[0].hasOneSpelling(values[0]) })
}

// groupOfParents gives no row for a parent with no children.
func groupOfParents(q *query) {
	c := q.match[0]
	parents := func() {
		next := q.separated("ARRAY[", ", ")
		for _, values := range q.Parents {
			next()
			q.bindIn("CAST(", values[0], " AS "+c.typeName+")")
		}
		q.put("]")
	}
	q.put("SELECT COUNT(*) AS ", KeyColumn(0), ", array_position(")
	parents()
	q.put(", CAST(", c.sql, " AS ", c.typeName, ")) - 1 AS ", ParentColumn)
	q.tables()
	q.put(" WHERE ", c.sql, " = ANY (")
	parents()
	q.put(")")
	q.ownConditions(q.separated(" AND ", " AND "))
	q.put(" GROUP BY ", c.sql)
}
