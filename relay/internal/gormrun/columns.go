package gormrun

import (
	"reflect"
	"slices"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/pager"
	"github.com/edgewise-go/edgewise/relay/internal/scalar"
)

// AllFields asks, as one of the fields that a caller will read, for whole nodes exactly as GORM would scan them.
// No field has this name, and any name that is not a column's keeps the select list whole.
const AllFields = "*"

// isUnseen reports whether the rows can be read with no hook, preload or later callback looking at them.
func (r *Run) isUnseen(stmt *gorm.Statement) bool {
	return !r.Parsed.AfterFind && stmt.Schema == r.Parsed && len(stmt.Preloads)+len(stmt.ColumnMapping) == 0 &&
		!slices.ContainsFunc(r.Parsed.Fields, hasOwnSerializer) && directScan.IsSafe() && !mayReadRows(stmt.DB)
}

// neededColumns returns the columns of the fields that the caller will read, or nil if every column must be selected.
func (r *Run) neededColumns() []string {
	columns := make([]string, 0, len(r.Fields))
	for _, name := range r.Fields {
		found := false
		for _, f := range r.Parsed.Fields { // embedded structs may each have a field of this name
			if f.Name != name && (len(f.BindNames) == 1 || f.BindName() != name) {
				continue
			}
			found = true
			if f.DBName == "" || !f.Creatable {
				return nil
			}
			if !slices.Contains(columns, f.DBName) {
				columns = append(columns, f.DBName)
			}
		}
		if !found {
			return nil
		}
	}
	if len(columns) == 0 {
		return nil
	}
	return columns
}

// hasOwnSerializer reports whether a field's serializer is not GORM's. It is handed the whole row, and may read or set
// any field of it.
func hasOwnSerializer(f *schema.Field) bool {
	switch f.Serializer.(type) {
	case nil, schema.JSONSerializer, schema.GobSerializer, schema.UnixSecondSerializer:
		return false
	}
	return true
}

// fillableColumns returns the keys that fillFromKeys can give to the nodes.
func (r *Run) fillableColumns() (columns []string) {
	if r.Request.Columns == nil || r.List.Learnt.HasOddKeys.Load() {
		return nil
	}
	for _, k := range r.Request.Keys {
		if f := r.Parsed.FieldsByDBName[k.Column]; f != nil && f.Readable && r.standIn.plain[k.Column] != nil &&
			(takesText(k.Kind) || stores[f.IndirectFieldType] != nil && (k.Kind == scalar.Int || k.Kind == scalar.Time)) {
			columns = append(columns, k.Column)
		}
	}
	return columns
}

// takesText is true of strings, and of types that scan themselves, as a UUID does.
func takesText(kind scalar.Kind) bool { return kind == scalar.Text || kind == scalar.Other }

// hasStrings reports whether the driver gave each text that was selected only as a key as a string. Once they are
// loaded, bytes look the same, though a field's Scan may tell them apart.
func (r *Run) hasStrings(row pager.Row) bool {
	return !slices.ContainsFunc(r.written.Omitted(), func(i int) bool {
		_, isString := row.Keys[i].(string)
		return !isString && row.Keys[i] != nil && takesText(r.Request.Keys[i].Kind)
	})
}

// fillFromKeys sets the fields that were selected only as keys. It reports false for a value that only the driver
// can read, as SQLite's may be.
func (r *Run) fillFromKeys(row pager.Row) bool {
	for n, i := range r.written.Omitted() {
		key := &r.Request.Keys[i]
		if n == len(r.filled) {
			r.filled = append(r.filled, r.standIn.plain[key.Column])
		}
		_, isInt := row.Keys[i].(int64)
		_, isTime := row.Keys[i].(time.Time)
		if row.Keys[i] != nil && (isInt != (key.Kind == scalar.Int) || isTime != (key.Kind == scalar.Time)) ||
			r.filled[n].set(reflect.ValueOf(row.Node).Elem(), row.Keys[i]) != nil {
			return false
		}
	}
	return true
}
