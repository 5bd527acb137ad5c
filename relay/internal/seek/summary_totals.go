package seek

import (
	"math"
	"math/big"
	"strconv"

	"github.com/edgewise-go/edgewise/relay/internal/fault"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// Total is a function of one of a request's Keys. A count is an int. A sum is a string of all its digits, or NaN, Infinity
// or -Infinity. An average is a float64. The least and the greatest value have the column's type.
type Total struct {
	Func Func
	Of   int // which a count ignores
}

// Func is what a total works out.
type Func string

// The functions.
const (
	CountOf Func = "count"
	SumOf   Func = "sum"
	AvgOf   Func = "avg"
	MinOf   Func = "min"
	MaxOf   Func = "max"
)

// totalsDialect is all that differs between databases in a summary.
type totalsDialect struct {
	// sum reports false for a column that holds no numbers.
	sum func(s *summary, c *column) (sumSQL, bool)
	// extreme writes the least or the greatest value. It may be nil.
	extreme func(c *column, f Func, isDate bool) extremeSQL
	period  func(c *column, p period) periodSQL // may be nil
	// hint follows SELECT where an index may give the groups in order. It may be nil.
	hint func(q *query) (string, error)
	// These replace the dialect's own, unless they are nil.
	perParent  func(q *query)
	maxParents func(q *query) int
}

// sumSQL is a column's sum in one database's terms.
type sumSQL struct {
	parts []string
	// join makes the sum's digits of the parts' values, given that the column has some.
	join func(parts []any) (string, error)
	// These are sorted by.
	sum, avg           string
	sumFacts, avgFacts facts
}

// extremeSQL is a column's least or greatest value in one database's terms.
type extremeSQL struct {
	sql string
	// load, if set, says that it is text in place of the column's type, and reads that.
	load func(text string) any
}

var anyValue = facts{accepts: isAnything, bindKey: (*query).bind, load: loadText}

var standardTotals = &totalsDialect{
	sum: func(_ *summary, c *column) (sumSQL, bool) {
		return plainSum("SUM("+c.sql+")", "AVG("+c.sql+" * 1.0)", anyValue, anyValue), true
	},
}

// plainSum is for a database that sums exactly.
func plainSum(sum, avg string, sumFacts, avgFacts facts) sumSQL {
	join := func(parts []any) (string, error) { return digitsOf(parts[0]), nil }
	return sumSQL{parts: []string{sum}, join: join, sum: sum, avg: avg, sumFacts: sumFacts, avgFacts: avgFacts}
}

func digitsOf(number any) string {
	switch f, isFloat := number.(float64); {
	case !isFloat:
		return numberText(number)
	case math.IsInf(f, 1):
		return "Infinity"
	case math.IsInf(f, -1):
		return "-Infinity"
	default:
		return strconv.FormatFloat(f, 'f', -1, 64)
	}
}

func (q *query) sumOf(t Total) (sumSQL, error) {
	c := q.summary.columns[t.Of]
	sum, ok := q.dialect.totals.sum(q.summary, c)
	if !ok {
		return sum, fault.New(fault.InvalidArgument, "%s holds no numbers, so it has no %s", c.Label, t.Func)
	}
	return sum, nil
}

func (q *query) extremeOf(t Total) (extremeSQL, error) {
	c := q.summary.columns[t.Of]
	if c.refusal != "" && c.kind != scalar.Time {
		return extremeSQL{}, fault.New(fault.InvalidArgument, "%s has no %s: %s", c.Label, t.Func, c.refusal)
	} else if q.dialect.totals.extreme == nil {
		return plainExtreme(c, t.Func), nil
	}
	return q.dialect.totals.extreme(c, t.Func, q.summary.isDate(t.Of)), nil
}

func plainExtreme(c *column, f Func) extremeSQL {
	return extremeSQL{sql: string(f) + "(" + c.sql + ")"}
}

func (q *query) readerOfTotal(t Total) (reader, error) {
	s := q.summary
	switch t.Func {
	case CountOf:
		at := s.output(s.aggregate("COUNT(*)"))
		return func(outputs []any) (any, error) { return scalar.Integer(outputs[at]), nil }, nil
	case SumOf, AvgOf:
		return q.readerOfSum(t)
	}
	extreme, err := q.extremeOf(t)
	if extreme.load == nil {
		return q.readerOfValue(s.columns[t.Of], s.aggregate(extreme.sql)), err
	}
	at := s.output(s.aggregate(extreme.sql))
	return func(outputs []any) (any, error) {
		if outputs[at] == nil {
			return nil, nil
		}
		return extreme.load(numberText(outputs[at])), nil
	}, nil
}

// readerOfSum also gives an average, which is the exact sum divided here, and so the same on every database.
func (q *query) readerOfSum(t Total) (reader, error) {
	s := q.summary
	sum, err := q.sumOf(t)
	var places []int
	for _, part := range sum.parts {
		places = append(places, s.output(s.aggregate(part)))
	}
	count := -1
	if c := s.columns[t.Of]; t.Func == AvgOf && c.nullable {
		count = s.output(s.aggregate("COUNT(" + c.sql + ")"))
	} else if t.Func == AvgOf {
		count = s.output(s.aggregate("COUNT(*)"))
	}
	return func(outputs []any) (any, error) {
		parts := make([]any, len(places))
		for i, at := range places {
			parts[i] = outputs[at]
		}
		if parts[0] == nil {
			return nil, nil
		}
		digits, err := sum.join(parts)
		if t.Func == SumOf || err != nil {
			return digits, err
		}
		return average(digits, scalar.Integer(outputs[count]))
	}, err
}

func average(sum string, count int) (float64, error) {
	exact, ok := new(big.Rat).SetString(sum)
	if !ok { // NaN or an infinity
		return strconv.ParseFloat(sum, 64)
	}
	mean, _ := exact.Quo(exact, big.NewRat(int64(count), 1)).Float64()
	return mean, nil
}

// totalAsKey returns the column by which groups are put in the order of a total.
func (q *query) totalAsKey(t Total) (*column, error) {
	s, c := q.summary, &column{Field: Field{Label: "the " + string(t.Func)}, nullable: t.Func != CountOf}
	switch t.Func {
	case CountOf:
		c.sql, c.facts = "COUNT(*)", facts{accepts: is[int64], load: loadMySQLInt, bindKey: (*query).bind}
	case SumOf, AvgOf:
		sum, err := q.sumOf(t)
		if err != nil {
			return nil, err
		} else if c.sql, c.facts = sum.sum, sum.sumFacts; t.Func == AvgOf {
			c.sql, c.facts = sum.avg, sum.avgFacts
		}
	default:
		of := s.columns[t.Of]
		extreme, err := q.extremeOf(t)
		if err != nil {
			return nil, err
		} else if of.typeName == "ENUM" || of.typeName == "SET" || of.typeName == "BIT" {
			return nil, fault.New(fault.InvalidArgument, "orderBy: MySQL does not keep the type of %s in its %s, so that is no order", of.Label, t.Func)
		} else if c.sql, c.facts = extreme.sql, of.facts; extreme.load != nil {
			c.facts = facts{accepts: is[string], load: loadText, bindKey: (*query).bind}
		}
	}
	c.sql = s.aggregate(c.sql)
	return c, nil
}
