package catalog

import (
	"regexp"
	"strings"
)

// GORMName names the table to GORM, which reads a dot as the end of a schema, and a quote as the start of quoting.
func (t *Table) GORMName() string { return t.gormName }

func (c conn) gormName(t *Table) string {
	part := func(name string) string {
		if strings.ContainsAny(name, ".`\"") {
			return c.quote(name)
		}
		return name
	}
	if t.Schema == "" {
		return part(t.Name)
	}
	return part(t.Schema) + "." + part(t.Name)
}

var namePart = regexp.MustCompile("\"(?:[^\"]|\"\")*\"|`(?:[^`]|``)*`|[^.]+")

// Named takes apart a name to GORM. The database need not have the table.
func Named(gormName string) *Table {
	t := &Table{gormName: gormName}
	for _, part := range namePart.FindAllString(gormName, 2) {
		if mark := part[:1]; len(part) > 1 && strings.Contains("\"`", mark) && strings.HasSuffix(part, mark) {
			part = strings.ReplaceAll(part[1:len(part)-1], mark+mark, mark)
		}
		t.Schema, t.HomeSchema, t.Name = t.Name, t.Name, part
	}
	return t
}

// Table finds a table by its name to GORM, or returns nil.
func (c *Catalog) Table(gormName string) *Table { return c.byName[gormName] }

// Outline returns a table that has only its names. The database need not have it.
func (c *Catalog) Outline(gormName string) *Table {
	if t := c.Table(gormName); t != nil {
		return &Table{Schema: t.Schema, HomeSchema: t.HomeSchema, Name: t.Name, gormName: gormName}
	}
	return &Table{Name: gormName, gormName: gormName}
}

// LendKeys gives an outline those of its table's unique keys whose columns it has.
func (c *Catalog) LendKeys(outline *Table) {
	t := c.Table(outline.gormName)
	if t == nil {
		return
	}
	for i, key := range append([][]*Column{t.PrimaryKey}, t.Uniques...) {
		var names []string
		for _, column := range key {
			names = append(names, column.Name)
		}
		outline.addUnique(names, i == 0)
	}
}
