package model

// Selected is a to-one relation whose row a client holds, with those that it holds of that row in turn.
type Selected struct {
	Relation *Relation
	Within   []Selected
}
