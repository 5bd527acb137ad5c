package model

import "slices"

// Op is a filter's operator.
type Op string

// The operators. Those that compare are named as in GraphQL.
const (
	And        Op = "and"
	Or         Op = "or"
	Not        Op = "not"
	Eq         Op = "eq"
	Neq        Op = "neq"
	Lt         Op = "lt"
	Lte        Op = "lte"
	Gt         Op = "gt"
	Gte        Op = "gte"
	In         Op = "in"
	IsNull     Op = "isNull"
	Contains   Op = "contains"
	StartsWith Op = "startsWith"
	EndsWith   Op = "endsWith"
	Has        Op = "has"
	HasAny     Op = "hasAny"
	Some       Op = "some"
	Every      Op = "every"
	None       Op = "none"
	Fails      Op = "fails"   // its one term is false or unknown
	Exists     Op = "exists"  // some row of another list meets its one term. Only a rule says this
	InJSON     Op = "inJSON"  // its values are a JSONTest of its one field
	Matches    Op = "matches" // a full-text search
)

// IsSearch reports whether the operator looks for text within text.
func (op Op) IsSearch() bool { return op == Contains || op == StartsWith || op == EndsWith }

// Orders reports whether the operator asks which of two values is less.
func (op Op) Orders() bool { return op == Lt || op == Lte || op == Gt || op == Gte }

// Compares reports whether the operator takes a field and a value.
func (op Op) Compares() bool {
	return op.IsSearch() || slices.Contains([]Op{Eq, Neq, Lt, Lte, Gt, Gte, In, IsNull, Has, HasAny}, op)
}

// IsConnective reports whether the operator joins or negates other filters.
func (op Op) IsConnective() bool { return op == And || op == Or || op == Not }

// IsQuantifier reports whether the operator takes a filter, of a relation's rows.
func (op Op) IsQuantifier() bool { return op == Some || op == Every || op == None }
