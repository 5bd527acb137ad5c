package seek

import (
	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/jsonvalue"
	"github.com/edgewise-go/edgewise/relay/internal/model"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// inJSON is never unknown where that could be told from false. Elsewhere it is left bare, for an index to serve.
func (q *query) inJSON(c *column, f *Filter) {
	test := model.JSONTestOf(f.Values)
	value, err := q.jsonValue(c, c.sql, test.Path)
	if err != nil {
		q.refused = err
		return
	}
	if q.isNegated {
		q.put("COALESCE(")
		defer q.put(", FALSE)")
	}
	value.Write(jsonStatement{q, f.Name}, test)
}

func (q *query) jsonValue(c *column, sql string, path []string) (jsonvalue.Value, error) {
	if q.dialect.jsonValue == nil {
		return jsonvalue.Value{}, fault.New(fault.InvalidArgument, "a filter can look inside JSON only on SQLite, PostgreSQL, MySQL and MariaDB")
	}
	return q.dialect.jsonValue(q, c, sql, path)
}

func sqliteJSONValue(_ *query, _ *column, sql string, path []string) (jsonvalue.Value, error) {
	return jsonvalue.InSQLite(sql, path), nil
}

func postgresJSONValue(q *query, c *column, sql string, path []string) (jsonvalue.Value, error) {
	switch c.typeName {
	case `"jsonb"`:
		return jsonvalue.InJSONB(sql, path), nil
	case `"json"`:
		return jsonvalue.InPostgresJSON(sql, path), nil
	}
	text := "CAST(" + sql + " AS text)"
	if c.kind == scalar.Bytes {
		text = "convert_from(" + sql + ", 'UTF8')"
	}
	canValidate, err := q.knownToHold("current_setting('server_version_num')::int >= 160000")
	return jsonvalue.InPostgresText(text, path, canValidate), err
}

func mysqlJSONValue(q *query, c *column, sql string, path []string) (jsonvalue.Value, error) {
	isMariaDB, err := q.knownToHold("VERSION() LIKE '%MariaDB%'")
	if isMariaDB {
		return jsonvalue.InMariaDB(sql, path), err
	}
	return jsonvalue.InMySQL(sql, path, c.typeName != "JSON"), err
}

func (q *query) knownToHold(condition string) (bool, error) {
	return known(q, condition, func() (holds bool, err error) {
		err = q.askRow("SELECT "+condition, nil, &holds)
		return holds, err
	})
}

// JSONIndexTerm returns the expression whose index would serve one of the statement's conditions on JSON, or else why none would.
func (w Written) JSONIndexTerm(f Filter) (expression, whyNot string, err error) {
	c, test := w.q.column(f.Field, w.q.filterOutside), model.JSONTestOf(f.Values)
	if c.Expr != "" || c.kind == scalar.Bytes {
		return "", c.Label + " is no column of JSON or text, so no index can hold a value in it.", nil
	}
	value, err := w.q.jsonValue(c, w.q.dialect.quote(w.q.stmt, c.Column), test.Path)
	expression, whyNot = value.Indexed(test)
	return expression, whyNot, err
}

// jsonStatement is a query as package jsonvalue writes to it.
type jsonStatement struct {
	q        *query
	argument string
}

func (s jsonStatement) Put(sql ...string) { s.q.put(sql...) }
func (s jsonStatement) Bind(value any)    { s.q.bind(value) }

func (s jsonStatement) Search(text, needle string) {
	s.q.search(&column{sql: text}, &Filter{Op: model.Contains, Values: []any{needle}, Name: s.argument})
}
