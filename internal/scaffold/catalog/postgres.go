package catalog

import (
	"context"
	"slices"
)

type postgres struct{}

func (p postgres) read(ctx context.Context, c conn) ([]*Table, error) {
	var tables []*Table
	byOID := map[int64]*Table{}
	var oid int64
	var table Table
	var sort string
	err := c.each(ctx, `
		SELECT c.oid::int8, CASE WHEN pg_table_is_visible(c.oid) THEN '' ELSE n.nspname END, n.nspname, c.relname,
			coalesce(obj_description(c.oid, 'pg_class'), ''),
			CASE WHEN c.relkind IN ('v', 'm') THEN 'view'
				WHEN c.relispartition THEN 'partition'
				WHEN c.relkind = 'f' THEN 'foreign'
				WHEN EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')
					THEN 'extension'
				WHEN c.relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid) THEN 'inherited'
				ELSE '' END
		FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
		WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'`,
		[]any{&oid, &table.Schema, &table.HomeSchema, &table.Name, &table.Comment, &sort}, func() {
			added := table
			added.IsInherited = sort == "inherited"
			added.Omitted = map[string]string{
				"view":      isView,
				"partition": "it is a partition; its rows are served through the partitioned table",
				"foreign":   isForeign,
				"extension": "it belongs to an extension",
			}[sort]
			tables, byOID[oid] = append(tables, &added), &added
		})
	if err != nil {
		return nil, err
	}
	for _, step := range []func(context.Context, conn, map[int64]*Table) error{p.readColumns, p.readUniques, p.readForeignKeys} {
		if err := step(ctx, c, byOID); err != nil {
			return nil, err
		}
	}
	return tables, nil
}

func (postgres) readColumns(ctx context.Context, c conn, tables map[int64]*Table) error {
	var oid int64
	var column Column
	var base, category, labels, element string
	// The recursion is over domains alone. Over all types, the planner expects millions of rows and spends a second compiling.
	return c.each(ctx, `
		WITH RECURSIVE domains(type, base) AS (
			SELECT d.oid, b.oid FROM pg_type d JOIN pg_type b ON b.oid = d.typbasetype WHERE d.typtype = 'd' AND b.typtype <> 'd'
			UNION ALL SELECT d.oid, b.base FROM pg_type d JOIN domains b ON b.type = d.typbasetype WHERE d.typtype = 'd'
		)
		SELECT a.attrelid::int8, a.attname, coalesce(col_description(a.attrelid, a.attnum), ''),
			format_type(a.atttypid, a.atttypmod), NOT a.attnotnull OR EXISTS (SELECT FROM pg_constraint
				WHERE conrelid = a.attrelid AND contype = 'n' AND conkey[1] = a.attnum AND NOT convalidated),
			t.typname, t.typcategory::text,
			coalesce((SELECT json_agg(enumlabel ORDER BY enumsortorder)::text FROM pg_enum WHERE enumtypid = t.oid), ''),
			coalesce(e.typname, '')
		FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid
			LEFT JOIN domains td ON td.type = a.atttypid JOIN pg_type t ON t.oid = coalesce(td.base, a.atttypid)
			LEFT JOIN domains ed ON ed.type = t.typelem LEFT JOIN pg_type e ON e.oid = coalesce(ed.base, t.typelem)
		WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND a.attnum > 0 AND NOT a.attisdropped
		ORDER BY a.attrelid, a.attnum`,
		[]any{&oid, &column.Name, &column.Comment, &column.Type, &column.Nullable, &base, &category, &labels, &element}, func() {
			if t := tables[oid]; t != nil {
				added := column
				added.Labels = parseNames(labels)
				if classifyPostgres(&added, base, category); category == "A" {
					added.Element = elementKind(element)
				}
				t.Columns = append(t.Columns, &added)
			}
		})
}

// postgresNames is SQL for the names of a table's columns, given their numbers, as JSON.
func postgresNames(table, numbers string) string {
	return `(SELECT json_agg(a.attname ORDER BY k.place)::text FROM unnest(` + numbers + `) WITH ORDINALITY AS k(number, place)
		JOIN pg_attribute a ON a.attrelid = ` + table + ` AND a.attnum = k.number)`
}

func (postgres) readUniques(ctx context.Context, c conn, tables map[int64]*Table) error {
	var oid int64
	var primary bool
	var names string
	return c.each(ctx, `
		SELECT i.indrelid::int8, i.indisprimary, `+postgresNames("i.indrelid", "(i.indkey::int2[])[:i.indnkeyatts - 1]")+`
		FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid
		WHERE i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL
		ORDER BY c.relname`,
		[]any{&oid, &primary, &names}, func() {
			if t := tables[oid]; t != nil {
				t.addUnique(parseNames(names), primary)
			}
		})
}

func (postgres) readForeignKeys(ctx context.Context, c conn, tables map[int64]*Table) error {
	var oid, target int64
	var from, to string
	// A key that has a parent is the copy made for one partition.
	return c.each(ctx, `
		SELECT conrelid::int8, confrelid::int8, `+postgresNames("conrelid", "conkey")+`, `+postgresNames("confrelid", "confkey")+`
		FROM pg_constraint WHERE contype = 'f' AND conparentid = 0 ORDER BY conname`,
		[]any{&oid, &target, &from, &to}, func() {
			if t := tables[oid]; t != nil {
				t.addForeignKey(parseNames(from), tables[target], parseNames(to))
			}
		})
}

// classifyPostgres sets a column's kind from its type beneath any domains, and that type's pg_type.typcategory.
func classifyPostgres(c *Column, base, category string) {
	c.Kind = String
	switch base {
	case "text", "varchar":
	case "bool":
		c.Kind = Boolean
	case "int2", "int4":
		c.Kind = Int
	case "int8", "oid":
		c.Kind = BigInt
	case "float8":
		c.Kind = Float
	case "float4":
		c.Kind, c.Tag = Float, "real"
	case "numeric":
		c.Kind, c.Tag = Decimal, base
	case "bytea":
		c.Kind = Bytes
	case "date":
		c.Kind, c.Tag = Date, base
	case "timestamp", "timestamptz":
		c.Kind, c.Tag = Time, base
	case "json", "jsonb":
		c.Kind, c.Tag = JSON, base
		c.incomparable(isJSON)
	case "bpchar", "name", "citext", "uuid", "time", "timetz", "interval", "money",
		"inet", "cidr", "macaddr", "macaddr8", "bit", "varbit", "ltree":
		c.Tag = base
	default:
		switch {
		case category == "E":
			c.Tag = "enum"
		case category == "A", category == "R", base == "xml", base == "hstore":
			c.incomparable("its type, " + c.Type + ", is served as text")
		default:
			c.Omitted = oddType(c)
		}
	}
}

// elementKind gives as text the elements that are no number or boolean. It is empty for those that cannot be compared.
func elementKind(base string) Kind {
	var element Column
	switch classifyPostgres(&element, base, ""); {
	case slices.Contains([]string{"json", "xml", "point", "line", "lseg", "box", "path", "polygon", "circle"}, base):
		return ""
	case slices.Contains([]Kind{Boolean, Int, BigInt, Float, Decimal}, element.Kind):
		return element.Kind
	}
	return String
}

func (postgres) sample(ctx context.Context, s *sample, columns []*Column) error {
	var suspicions []suspicion
	for _, column := range columns {
		asText := func(reason string) func() {
			return func() { column.Kind, column.NoFilter = String, reason }
		}
		switch column.Kind {
		case Float, Decimal:
			suspicions = append(suspicions, suspicion{column, "%s::text IN ('NaN', 'Infinity', '-Infinity')", asText(isNotAReal)})
		case Date, Time:
			suspicions = append(suspicions, suspicion{column, "%s NOT BETWEEN '0001-01-01' AND '9999-12-31 23:59:59.999999'",
				asText("it holds infinity or a year outside 1 to 9999, so it is served as text")})
		case String:
			suspicions = append(suspicions, tooLong(column, "octet_length(%s::text)")...)
		case Bytes:
			suspicions = append(suspicions, tooLong(column, "octet_length(%s)")...)
		}
	}
	return s.check(ctx, suspicions)
}
