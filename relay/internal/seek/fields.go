package seek

import (
	"slices"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/model"
)

// FieldsOf is FieldOf for several.
func FieldsOf(l *model.List, parsed *schema.Schema, fields []*model.Field) []Field {
	columns := make([]Field, len(fields))
	for i, f := range fields {
		columns[i] = FieldOf(l, parsed, f)
	}
	return columns
}

// FieldOf returns a field under one database's names.
func FieldOf(l *model.List, parsed *schema.Schema, f *model.Field) Field {
	c := Field{Label: f.Name, Expr: f.Expr, Search: f.Search, Kind: f.Kind, Unique: slices.Contains(l.UniqueFields, f)}
	if f.Struct != nil {
		c.Column, c.NotNull = parsed.FieldsByBindName[f.BindName].DBName, f.Struct.NotNull
		c.HoldsNull = f.HoldsNull
		c.Primary = c.Unique && l.IsKeyPrimary
	}
	return c
}

// ColumnsOf returns the names of some fields' columns.
func ColumnsOf(fields []Field) []string {
	columns := make([]string, len(fields))
	for i, f := range fields {
		columns[i] = f.Column
	}
	return columns
}
