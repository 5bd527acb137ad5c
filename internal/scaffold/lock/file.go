// Package lock is the file that pins an API: every type, field and relation, with its name, its type and its columns.
//
// A lock gives a plan without a look at any row. Its parts refer to each other by the database's names, so a person renames
// something in one place. Start with [File], and then read [Of] and [File.Plan].
package lock

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
	"github.com/edgewise-go/edgewise/internal/scaffold/strictjson"
)

const version = 1

// File is a lock file.
type File struct {
	mapping.History
	Types []*Type
}

// Type is a table. Here and below, a table is named as it is to GORM.
type Type struct {
	Name    string   `json:"name"`
	List    string   `json:"list"`
	Table   string   `json:"table"`
	Key     []string `json:"key"`
	Changes bool     `json:"changes,omitempty"`
	Search  []string `json:"search,omitempty"` // columns
	Totals  bool     `json:"totals,omitempty"`
	Comment string   `json:"comment,omitempty"`

	Fields    []*Field    `json:"fields,omitempty"`
	Relations []*Relation `json:"relations,omitempty"`
	LookUps   []*LookUp   `json:"lookUps,omitempty"`
	Line      int         `json:"-"`
}

// Field is a column. It can order and filter unless it says otherwise.
type Field struct {
	Name   string `json:"name"`
	Type   string `json:"type"`
	Column string `json:"column"`
	Order  *bool  `json:"order,omitempty"`
	Filter *bool  `json:"filter,omitempty"`

	Stored     string       `json:"stored,omitempty"`     // catalog.Column.Tag
	Serializer string       `json:"serializer,omitempty"` // one of package shapes
	Elements   catalog.Kind `json:"elements,omitempty"`   // of an array that is served as text
	Values     []*Value     `json:"values,omitempty"`     // of its enum
	Labels     []string     `json:"labels,omitempty"`     // of an enum that is served as text
	Comment    string       `json:"comment,omitempty"`
	Line       int          `json:"-"`
}

// Value is one of an enum's.
type Value struct {
	Name  string `json:"name"`
	Label string `json:"label"`
}

// Relation leads to the rows of Table whose columns To equal this row's columns From.
type Relation struct {
	Name    string   `json:"name"`
	Kind    string   `json:"kind"`
	Table   string   `json:"table"`
	From    []string `json:"from"`
	To      []string `json:"to"`
	Through *Through `json:"through,omitempty"`

	OrderBy    string `json:"orderBy,omitempty"` // a column of Table
	FilterByID bool   `json:"filterById,omitempty"`
	Filter     *bool  `json:"filter,omitempty"`
	Changes    bool   `json:"changes,omitempty"`
	ChangesAs  string `json:"changesAs,omitempty"` // their name, if it is not the usual one
	Line       int    `json:"-"`
}

// The kinds of relation.
const (
	belongsTo = "belongs-to"
	hasOne    = "has-one"
	hasMany   = "has-many"
)

// Through is a join table.
type Through struct {
	Table string   `json:"table"`
	From  []string `json:"from"`
	To    []string `json:"to"`
	Edge  string   `json:"edge,omitempty"`  // the type that shows more of it
	Shows []string `json:"shows,omitempty"` // those columns
}

// LookUp is a root field that finds a row.
type LookUp struct {
	Name string   `json:"name"`
	By   []string `json:"by"`
	Line int      `json:"-"`
}

// Parse reads a lock file. [File.Plan] checks that its parts fit together.
func Parse(text []byte) (*File, error) {
	root, err := strictjson.Parse(text)
	if err == nil {
		err = root.CheckVersion(version)
	}
	if err != nil {
		return nil, err
	}
	parts, err := root.Fields("version", "flags", "types", "offered")
	if err != nil {
		return nil, err
	} else if parts["types"].Line == 0 {
		return nil, errors.New(`it has no "types", so it is not a lock file; name one that edgewise wrote, or a new one`)
	}
	f := new(File)
	f.History, err = mapping.ReadHistory(parts["flags"], parts["offered"])
	if err != nil {
		return nil, err
	}
	return f, parts["types"].Decode(&f.Types)
}

// Text writes the file with a line for each field, for people to edit and to review.
func (f *File) Text() ([]byte, error) {
	var types, offered []string
	for _, t := range f.Types {
		head := *t
		head.Fields, head.Relations, head.LookUps = nil, nil, nil
		parts := []string{strings.TrimSuffix(strings.TrimPrefix(inline(head), "{"), "}")}
		parts = appendList(appendList(appendList(parts, "fields", t.Fields), "relations", t.Relations), "lookUps", t.LookUps)
		types = append(types, block("{", parts, "}"))
	}
	for _, table := range slices.Sorted(maps.Keys(f.Offered)) {
		offered = append(offered, inline(table)+": "+inline(f.Offered[table]))
	}
	text := block("{", []string{
		fmt.Sprint(`"version": `, version), `"flags": ` + inline(f.Flags), block(`"types": [`, types, "]"), block(`"offered": {`, offered, "}"),
	}, "}\n")
	if strings.Contains(strings.ReplaceAll(text, `\\`, ""), `\ufffd`) { // as encoding/json writes such bytes
		return nil, errors.New("a name, a label or a comment is not UTF-8, so JSON cannot hold it; leave it out with --exclude")
	}
	return []byte(text), nil
}

func appendList[T any](parts []string, key string, items []T) []string {
	if len(items) == 0 {
		return parts
	}
	lines := make([]string, len(items))
	for i, item := range items {
		lines[i] = inline(item)
	}
	return append(parts, block(`"`+key+`": [`, lines, "]"))
}

func block(opening string, parts []string, closing string) string {
	return opening + strings.ReplaceAll("\n"+strings.Join(parts, ",\n"), "\n", "\n  ") + "\n" + closing
}

var onOneLine = strings.NewReplacer(",\n", ", ", "\n", "")

// inline writes JSON on one line, with a space after each comma and colon.
func inline(value any) string {
	var compact, spaced bytes.Buffer
	encoder := json.NewEncoder(&compact)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // these types cannot fail
	_ = json.Indent(&spaced, compact.Bytes(), "", "")
	return onOneLine.Replace(spaced.String())
}
