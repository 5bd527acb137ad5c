package catalog

import (
	"context"
	"database/sql"
	"regexp"
	"slices"
	"strings"
)

// mysql reads MySQL and MariaDB. It joins the views of information_schema in Go, because they compare names
// without case, while tables may differ in case alone.
type mysql struct{}

func (m mysql) read(ctx context.Context, c conn) ([]*Table, error) {
	var tables []*Table
	byName := map[string]*Table{}
	var name, sort, comment string
	err := c.each(ctx, `
		SELECT table_name, table_type, coalesce(table_comment, '') FROM information_schema.tables WHERE table_schema = DATABASE()`,
		[]any{&name, &sort, &comment}, func() {
			t := &Table{Name: name, Comment: comment, Omitted: map[string]string{
				"VIEW": isView, "SYSTEM VIEW": isView, "SEQUENCE": "it is a sequence",
			}[sort]}
			tables, byName[name] = append(tables, t), t
		})
	if err != nil {
		return nil, err
	}
	if err := m.readColumns(ctx, c, byName); err != nil {
		return nil, err
	}
	if err := m.readJSONChecks(ctx, c, byName); err != nil {
		return nil, err
	}
	if err := m.readUniques(ctx, c, byName); err != nil {
		return nil, err
	}
	return tables, m.readForeignKeys(ctx, c, tables)
}

func (mysql) readColumns(ctx context.Context, c conn, tables map[string]*Table) error {
	var table, base string
	var column Column
	return c.each(ctx, `
		SELECT table_name, column_name, column_comment, column_type, is_nullable = 'YES', lower(data_type)
		FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position`,
		[]any{&table, &column.Name, &column.Comment, &column.Type, &column.Nullable, &base}, func() {
			if t := tables[table]; t != nil {
				added := column
				classifyMySQL(&added, base)
				t.Columns = append(t.Columns, &added)
			}
		})
}

// readJSONChecks finds MariaDB's JSON columns, which are text with a check. On MySQL the query is refused.
func (mysql) readJSONChecks(ctx context.Context, c conn, tables map[string]*Table) error {
	const query = `
		SELECT table_name, check_clause FROM information_schema.check_constraints WHERE constraint_schema = DATABASE()`
	if refusal, err := c.refusal(ctx, query+" LIMIT 0"); err != nil || refusal != "" {
		return err
	}
	var table, check string
	return c.each(ctx, query, []any{&table, &check}, func() {
		if tables[table] == nil {
			return
		}
		for _, column := range tables[table].Columns {
			if column.Kind == String && check == "json_valid("+c.quote(column.Name)+")" {
				classifyMySQL(column, "json")
			}
		}
	})
}

// A mysqlKey is an index or a foreign key, gathered from one row for each of its columns.
type mysqlKey struct {
	table, name, target string
	from, to            []string
}

// readKeys runs a query for a table, a key's name, a column, and the table and column that it refers to.
func (mysql) readKeys(ctx context.Context, c conn, query string) ([]*mysqlKey, error) {
	var keys []*mysqlKey
	byName := map[[2]string]*mysqlKey{}
	var table, name string
	var from, target, to sql.NullString
	err := c.each(ctx, query, []any{&table, &name, &from, &target, &to}, func() {
		key := byName[[2]string{table, name}]
		if key == nil {
			key = &mysqlKey{table: table, name: name, target: target.String}
			keys, byName[[2]string{table, name}] = append(keys, key), key
		}
		key.from, key.to = append(key.from, from.String), append(key.to, to.String)
	})
	return keys, err
}

func (m mysql) readUniques(ctx context.Context, c conn, tables map[string]*Table) error {
	keys, err := m.readKeys(ctx, c, `
		SELECT table_name, index_name, column_name, NULL, NULL FROM information_schema.statistics
		WHERE table_schema = DATABASE() AND non_unique = 0 ORDER BY index_name, seq_in_index`)
	for _, key := range keys {
		if t := tables[key.table]; t != nil {
			t.addUnique(key.from, key.name == "PRIMARY")
		}
	}
	return err
}

func (m mysql) readForeignKeys(ctx context.Context, c conn, tables []*Table) error {
	keys, err := m.readKeys(ctx, c, `
		SELECT table_name, constraint_name, column_name,
			CASE WHEN referenced_table_schema = table_schema THEN referenced_table_name END, referenced_column_name
		FROM information_schema.key_column_usage
		WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL ORDER BY constraint_name, ordinal_position`)
	for _, key := range keys {
		if t := findTable(tables, key.table); t != nil {
			t.addForeignKey(key.from, findTable(tables, key.target), key.to)
		}
	}
	return err
}

var mysqlLabel = regexp.MustCompile(`'((?:[^']|'')*)'`)

func classifyMySQL(c *Column, base string) {
	unsigned := strings.Contains(c.Type, "unsigned")
	switch base {
	case "tinyint", "smallint", "mediumint", "year":
		if c.Kind = Int; c.Type == "tinyint(1)" {
			c.Kind = Boolean
		}
	case "int":
		if c.Kind = Int; unsigned {
			c.Kind = BigInt
		}
	case "bigint":
		if c.Kind = BigInt; unsigned {
			c.Kind = BigUint
		}
	case "double":
		c.Kind = Float
	case "float":
		c.Kind, c.Tag = Float, base
	case "decimal":
		c.Kind, c.Tag = Decimal, base
	case "char", "varchar", "tinytext", "text", "mediumtext", "longtext":
		c.Kind = String
	case "time", "uuid", "inet4", "inet6":
		c.Kind, c.Tag = String, base
	case "enum":
		c.Kind, c.Tag = String, base
		for _, label := range mysqlLabel.FindAllStringSubmatch(c.Type, -1) {
			c.Labels = append(c.Labels, strings.NewReplacer("''", "'", `\\`, `\`).Replace(label[1]))
		}
	case "set":
		c.Kind, c.NoOrder = String, "a SET sorts as a number but compares as text"
	case "binary", "varbinary", "tinyblob", "blob", "mediumblob", "longblob":
		c.Kind = Bytes
	case "bit":
		c.Kind = Bytes
		c.incomparable("a BIT is read as bytes but compares as a number")
	case "date":
		c.Kind, c.Tag = Date, base
	case "datetime", "timestamp":
		c.Kind = Time
	case "json":
		c.Kind, c.Tag = JSON, base
		c.incomparable(isJSON)
	default:
		c.Omitted = oddType(c)
	}
}

// mysqlLongestKey is SQL for the bytes beyond which relay refuses a sort key, since ORDER BY would see only its start.
// MySQL 8 sorts the whole of a value whose collation is one of Unicode 9's.
const mysqlLongestKey = "CASE WHEN locate('MariaDB', version()) THEN 8192 WHEN NOT locate('_0900_', collation(%[1]s)) THEN @@max_sort_length DIV 4 END"

func (mysql) sample(ctx context.Context, s *sample, columns []*Column) error {
	var suspicions []suspicion
	for _, column := range columns {
		switch {
		case column.Kind == Boolean:
			suspicions = append(suspicions, suspicion{column, "%s NOT IN (0, 1)", func() { column.Kind = Int }})
		case (column.Kind == String || column.Kind == Bytes) && column.NoOrder == "" && !slices.Contains(s.table.PrimaryKey, column):
			suspicions = append(suspicions, tooLong(column, "length(%s)")...)
			suspicions = append(suspicions, suspicion{column, "length(%[1]s) > " + mysqlLongestKey, func() {
				column.NoOrder = "it holds long values, of which the database sorts only the start"
			}})
		}
	}
	return s.check(ctx, suspicions)
}
