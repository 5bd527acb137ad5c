package hidden

import "gorm.io/gorm"

// Package relayreflect sets these. Their config is a relayreflect.Config.
var (
	// ReviewRules checks a config's rules as NewSchema does, and says what they mean for each of its tables. It runs no SQL.
	ReviewRules func(db *gorm.DB, config any) (map[string]TypeRules, error)
	// ReviewWrites plans a config's mutations as NewSchema does.
	ReviewWrites func(db *gorm.DB, config any) (Writes, error)
)

// TypeRules is what a rules file means for one table.
type TypeRules struct {
	// IsServed is set if the file names the type, and IsRead if some rule goes through it.
	IsServed, IsRead bool
	// IsViewer is set if it is the type of Query.viewer.
	IsViewer bool
	// Grants has a row of words for each: the action, the callers, the rows and the fields.
	Grants [][4]string
	// MayHide names the struct's fields that some caller could find NULL in a row that they read.
	MayHide []string
	// Lookups are the sets of its fields by which rules find its rows, and so each want an index.
	Lookups [][]string
	// Reads names the tables that the rules look at to tell who may read its rows.
	Reads []string
}

// Writes is what can be written of an API. It has what a compiled server needs to serve the same.
type Writes struct {
	Types []WritableType
	// Obstacles says, for each type in Config.Writable that gets no mutations, why not.
	Obstacles map[string]string

	// SDL declares the mutations and their types. It is empty if there are none.
	SDL string
	// Inputs names its input types, and OnConflict its enum, if it has that.
	Inputs     []string
	OnConflict string
}

// WritableType has the names of what a type gets.
type WritableType struct {
	Name                 string
	Mutations            []string
	CanUpdate, CanDelete string
	// Payloads are those that have a row, in the field Row. They have an edge too if HasEdge is set.
	Payloads []string
	Row      string
	HasEdge  bool
}
