package seek

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// PostgreSQL seeks by a row value whose keys all run one way. Otherwise each range needs a SELECT with its own LIMIT.
//
// A tie is written as a closed range. Given "a = ?", the planner drops a from the order, and may then filter an index
// on the later keys alone, which reads the whole table for a rare value.
func init() {
	dialects["postgres"] = &dialect{
		identifierQuote:  `"`,
		maxVars:          65535,
		whichTable:       whichPostgresTable,
		describe:         describePostgres,
		meet:             meetOnPostgres,
		misreads:         scalar.Float,
		rowValues:        true,
		term:             tieAsRange,
		trimsFarEnd:      true,
		shareSelect:      never,
		union:            limitedUnion,
		openMember:       "(",
		sortsByNullKeys:  true, // it does not count IS NULL as constant, and would leave the index
		nullsAreGreatest: true,
		mayLead:          postgresMayLead,
		leadByList:       leadByPostgresList,
		sortWithNulls:    standardNulls,
		limit:            literalLimit,
		measure:          measurePostgres,
		totals:           postgresTotals,
		maxParents:       anyNumber,
		perParent:        postgresPerParent,
		bindValue:        func(q *query, c *column, value any) { bindPostgres(q, c.kind, value) },
		amongKeys:        amongPostgresKeys,
		compareTime:      compareStepped,
		search:           searchPostgres,
		jsonValue:        postgresJSONValue,

		joinsSubqueries:    true,
		spoilsTransactions: true,
	}
}

// whichPostgresTable asks for each statement, but only if the database has several tables of this name. Which of them
// is meant depends on search_path, which a transaction or a driver's hook may have set.
func whichPostgresTable(q *query) (id string, err error) {
	if q.tableName == "" {
		return "", nil
	}
	isAmbiguous, err := known(q, "namesakes", func() (several bool, err error) {
		err = q.askRow(`SELECT cardinality(parse_ident($1)) = 1 AND (SELECT count(*) > 1 FROM pg_class c
			WHERE relname = (parse_ident($1))[1]::name AND relkind IN ('r', 'p', 'v', 'm', 'f')
			AND relnamespace <> 'information_schema'::regnamespace)`, []any{q.tableName}, &several)
		return several, err
	})
	if isAmbiguous {
		err = q.askRow("SELECT coalesce(to_regclass($1)::oid, 0)::text", []any{q.tableName}, &id)
	}
	return id, err
}

// postgresNotNull holds a column NOT NULL only if that is enforced, and has been checked, in the table and in all that
// inherit from it. From version 18 on, attnotnull is also set by a constraint that is NOT VALID.
const postgresNotNull = `WITH RECURSIVE t(oid) AS (
		SELECT to_regclass($1)::oid UNION SELECT inhrelid FROM pg_inherits JOIN t ON inhparent = t.oid)
	SELECT attname, bool_and(attnotnull AND relkind <> 'f' AND NOT EXISTS (SELECT FROM pg_constraint
		WHERE conrelid = attrelid AND contype = 'n' AND conkey[1] = attnum AND NOT convalidated)), false
	FROM t JOIN pg_class c ON c.oid = t.oid JOIN pg_attribute ON attrelid = t.oid AND attnum > 0 GROUP BY attname`

func describePostgres(q *query, columns []*column) error {
	types, err := q.probe(columns)
	if err != nil {
		return err
	}
	spread, err := askSpread(q)
	if err != nil {
		return err
	}
	for i, c := range columns {
		name := strings.ToLower(types[i].DatabaseTypeName())
		c.facts = postgresFacts(name)
		c.spread = spread
		// pgx knows an enum or an extension's type only by its number.
		if _, notNumber := strconv.Atoi(name); notNumber == nil {
			if err := q.askRow("SELECT format_type("+name+", -1)", nil, &c.typeName); err != nil {
				return err
			}
		}
		c.isArray = strings.HasPrefix(name, "_") || strings.HasSuffix(c.typeName, "[]")
	}
	if q.tableName == "" {
		return nil
	}
	if err := q.readCatalog(columns, postgresNotNull, q.tableName); err != nil {
		return err
	}
	return q.readFollowers(columns, `SELECT a.attname, b.attname, i.indoption[0] & 1 = i.indoption[1] & 1 FROM pg_index i
		JOIN pg_attribute a ON (a.attrelid, a.attnum) = (i.indrelid, i.indkey[0])
		JOIN pg_attribute b ON (b.attrelid, b.attnum) = (i.indrelid, i.indkey[1])
		WHERE i.indrelid = to_regclass($1) AND i.indisvalid AND i.indpred IS NULL AND i.indnkeyatts > 1
		AND pg_index_column_has_property(i.indexrelid, 1, 'orderable')`, q.tableName)
}

func postgresFacts(name string) facts {
	f := facts{typeName: `"` + name + `"`}
	switch name {
	case "int2", "int4", "int8":
		f.kind, f.typeName, f.accepts = scalar.Int, "int8", is[int64]
	case "float4", "float8":
		f.kind, f.accepts = scalar.Float, is[float64]
		if name == "float4" {
			f.reread = rereadReal
		}
	case "bool":
		f.kind, f.accepts = scalar.Bool, is[bool]
	case "bytea":
		f.kind, f.accepts = scalar.Bytes, is[[]byte]
	case "timestamptz", "timestamp", "date":
		f.kind, f.step = scalar.Time, time.Microsecond
		f.accepts = func(v any) bool { return is[time.Time](v) || v == "infinity" || v == "-infinity" }
		if name == "date" {
			f.step = 24 * time.Hour
		}
	case "json", "xml", "point", "line", "lseg", "box", "path", "polygon", "circle":
		f.refusal = "PostgreSQL cannot sort the type " + name
		fallthrough
	default:
		// Every other type is read and written in its own text form, which is exact.
		f.kind, f.accepts, f.load = scalar.Text, is[string], loadPostgresText
	}
	// A driver may be set to read a time with no zone into one, where some of its values do not exist.
	if name == "timestamp" {
		f.read = []string{"(", " AT TIME ZONE 'UTC')"}
	}
	kind := f.kind
	f.isVerbatim = kind == scalar.Int || name == "timestamptz"
	f.isPlainText = name == "uuid" || name == "text" || name == "varchar"
	f.bindKey = func(q *query, value any) { bindPostgres(q, kind, value) }
	return f
}

// rereadReal takes away the digits that a real gains when the driver widens it.
func rereadReal(_ *column, stored any, _ Scanned) any {
	wide, ok := stored.(float64)
	if !ok {
		return nil
	}
	shortest, _ := strconv.ParseFloat(strconv.FormatFloat(wide, 'g', -1, 32), 64)
	return shortest
}

func loadPostgresText(value any) (any, error) {
	if n, ok := value.(int64); ok {
		return fmt.Sprint(n), nil
	}
	return loadText(value)
}

func bindPostgres(q *query, kind scalar.Kind, value any) {
	switch v := value.(type) {
	case time.Time:
		q.bind(v.UTC())
	case int64:
		if kind == scalar.Int { // the column may be too narrow for the value
			q.bindIn("CAST(", v, " AS int8)")
		} else {
			q.bind(v)
		}
	default:
		q.bind(signed(value))
	}
}

// hasOneSpelling reports whether a value is an integer or a UUID for a column of that type, as PostgreSQL writes it.
func (c *column) hasOneSpelling(value any) bool {
	text, isText := value.(string)
	if !isText {
		return c.kind == scalar.Int && is[int64](value)
	}
	const shape = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx"
	fits := c.typeName == `"uuid"` && len(text) == len(shape)
	for i := 0; fits && i < len(shape); i++ {
		fits = text[i] == '-' && shape[i] == '-' || shape[i] == 'x' && (text[i]-'0' <= 9 || text[i]-'a' <= 5)
	}
	return fits
}

func hasFarEnd(s span) bool {
	return slices.ContainsFunc(s.terms, func(t term) bool { return t.relation >= before })
}

// postgresMayLead keeps "=" where the first key has a far end, or a filter that may be one: a scan stops early only
// on the column after its equalities.
func postgresMayLead(q *query) bool {
	return !slices.ContainsFunc(q.spans, hasFarEnd) && !q.Filter.Uses(q.keys[0].is)
}

func postgresPerParent(q *query) {
	bind := func(c *column, value any) {
		if t, ok := value.(time.Time); ok {
			value = t.UTC()
		}
		q.bindIn("CAST(", signed(value), " AS "+c.typeName+")")
	}
	if q.Result == Count {
		q.countByParentValues(bind)
		return
	}
	q.put("SELECT relay_x.*, ", parentIndex)
	q.parentValues(bind)
	q.put(" CROSS JOIN LATERAL (")
	q.page(part{result: q.Result, index: -1, joined: true})
	q.put(") relay_x")
	q.orderByParent()
}
