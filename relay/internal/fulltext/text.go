package fulltext

// textSQL is how one database spells what is done to a row's own text, with no index.
type textSQL struct {
	asText         [2]string // around a value that may be NULL, and of any type or character set
	afterSpace     [2]string // around text, to put a space before it
	length, divide string
	million        string // wide enough to be multiplied by any length
	foldsOnlyASCII bool
}

func (r textSQL) putText(s Statement, column string) {
	s.Put(r.asText[0])
	putShownValue(s, column)
	s.Put(r.asText[1])
}

func (r textSQL) putLength(s Statement, column string) {
	s.Put(r.length, "(")
	r.putText(s, column)
	s.Put(")")
}

// putHolds writes that some column has a term's pattern, or if the term is negated that none has.
func (r textSQL) putHolds(s Statement, columns []string, t Term, operator, pattern string) {
	if t.IsNegated {
		s.Put("NOT ")
	}
	or := separated(s, " OR ")
	s.Put("(")
	for _, column := range columns {
		or()
		r.putText(s, column)
		s.Put(operator)
		s.Bind(pattern)
	}
	s.Put(")")
}
