package fulltext

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
)

// defaultStopWords are InnoDB's. The table that lists them takes a privilege that few roles have.
var defaultStopWords = strings.Fields("a about an are as at be by com de en for from how i in is it la of on or that the this " +
	"to und was what when where who will with www")

// mysqlRows reads the table's rows of information_schema.
func mysqlRows(c *catalog, selected, rest string) [][]string {
	if c.schema == "" {
		return c.rows("SELECT "+selected+" WHERE table_schema = DATABASE() AND table_name = ?"+rest, c.table)
	}
	return c.rows("SELECT "+selected+" WHERE table_schema = ? AND table_name = ?"+rest, c.schema, c.table)
}

// mysqlColumns has each column's name and collation.
func mysqlColumns(c *catalog) [][]string {
	return mysqlRows(c, "column_name, collation_name FROM information_schema.columns", " ORDER BY ordinal_position")
}

func fullTextIndexes(c *catalog) map[string][]string {
	columns := map[string][]string{}
	for _, row := range mysqlRows(c, "index_name, column_name FROM information_schema.statistics", " AND index_type = 'FULLTEXT'") {
		columns[row[0]] = append(columns[row[0]], row[1])
	}
	return columns
}

// whyUnfit knows the tables whose indexes have words and stop words that cannot be told from here.
func whyUnfit(c *catalog) string {
	if len(mysqlRows(c, "1 FROM information_schema.tables", " AND engine = 'InnoDB'")) == 0 {
		return "it is not a table of InnoDB"
	}
	for _, row := range c.rows("SHOW CREATE TABLE " + c.Name) {
		for line := range strings.Lines(row[1]) {
			isOfColumns := !slices.ContainsFunc(c.Columns, func(name string) bool { return !strings.Contains(line, name) })
			if isOfColumns && strings.Contains(line, "FULLTEXT KEY") && strings.Contains(line, "WITH PARSER") {
				return "the index of those columns has a parser of its own, which does not go by words"
			}
		}
	}
	return ""
}

func findOnMySQL(c *catalog) Index {
	for _, columns := range fullTextIndexes(c) {
		if !areSame(columns, c.Columns) {
			continue
		} else if reason := whyUnfit(c); reason != "" {
			c.whyNone = reason
			return nil
		}
		x := &mysqlIndex{columns: c.Columns, stopWords: defaultStopWords}
		x.isCaseSensitive = slices.ContainsFunc(mysqlColumns(c), func(column []string) bool {
			return slices.Contains(columns, column[0]) && !strings.HasSuffix(column[1], "_ci")
		})
		for _, row := range c.rows("SELECT @@innodb_ft_min_token_size, @@innodb_ft_max_token_size, " +
			"@@innodb_ft_user_stopword_table, @@innodb_ft_server_stopword_table") {
			x.shortest, _ = strconv.Atoi(row[0])
			x.longest, _ = strconv.Atoi(row[1])
			x.addStopWords(c, cmp.Or(row[2], row[3]))
		}
		return x
	}
	return nil
}

// addStopWords reads a server's own, from "database/table". If this role may not, no word is known to be in the index.
func (x *mysqlIndex) addStopWords(c *catalog, table string) {
	database, name, isSet := strings.Cut(table, "/")
	if !isSet {
		return
	}
	apart := *c
	x.stopWords = slices.Concat(x.stopWords, apart.texts("SELECT lower(value) FROM "+c.quote(database)+"."+c.quote(name)))
	if apart.err != nil {
		x.longest = 0
	}
}

func installOnMySQL(c *catalog, _ bool) Plan {
	columns := mysqlColumns(c)
	c.needColumns(firstOfEach(columns))
	for _, column := range columns {
		if slices.Contains(c.Columns, column[0]) && column[1] == "" {
			c.refuse(fault.Quote(column[0]) + " is not text")
		}
	}
	if reason := whyUnfit(c); reason != "" {
		c.refuse(reason)
	}
	// Without FORCE, MariaDB 10.11 can leave every row out of the index, if the table has had one before.
	return Plan{
		Statements: []string{fmt.Sprintf("ALTER TABLE %s ADD FULLTEXT INDEX %s (%s), FORCE", c.Name, c.quote(c.ownName()), join(c.Columns, ", ", c.quote))},
		Cautions:   []string{"writes to " + fault.Quote(c.table) + " will wait while the table is rebuilt with the index"},
	}
}

func removeOnMySQL(c *catalog, _ bool) (plan Plan) {
	for name := range fullTextIndexes(c) {
		if c.isToBeRemoved(name) {
			plan.Statements = append(plan.Statements, "ALTER TABLE "+c.Name+" DROP INDEX "+c.quote(name))
		}
	}
	slices.Sort(plan.Statements)
	return plan
}
