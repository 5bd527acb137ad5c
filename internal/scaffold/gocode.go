package scaffold

import (
	"slices"
	"strconv"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
	"github.com/edgewise-go/edgewise/internal/scaffold/mapping"
)

var goTypes = map[catalog.Kind]string{
	catalog.Boolean: "bool",
	catalog.Int:     "int",
	catalog.BigInt:  "int64",
	catalog.BigUint: "uint64",
	catalog.Float:   "float64",
	catalog.Decimal: "string",
	catalog.String:  "string",
	catalog.JSON:    "string",
	catalog.Bytes:   "[]byte",
	catalog.Date:    "time.Time",
	catalog.Time:    "time.Time",
}

// goFields puts the key first and in its index's order, because GORM takes the key's order from the struct.
func goFields(t *mapping.Type) []*mapping.Field {
	return append(t.Key(), slices.DeleteFunc(slices.Clone(t.Fields), func(f *mapping.Field) bool { return f.InKey })...)
}

func goType(f *mapping.Field) string {
	name := goTypes[f.Kind]
	switch {
	case f.Shape == catalog.AsList && f.Element != "":
		return "[]*" + goTypes[f.Element]
	case f.Shape == catalog.AsList:
		return "[]" + name
	case f.Enum != nil:
		name = f.Enum.Name
	}
	if f.Nullable && f.Kind != catalog.Bytes {
		return "*" + name
	}
	return name
}

// goTag is a field's struct tag, as a Go literal.
func goTag(f *mapping.Field) string {
	settings := []string{"column:" + strings.NewReplacer(`;`, `\;`, `\"`, `\\"`).Replace(f.Name)}
	if f.Tag != "" {
		settings = append(settings, "type:"+f.Tag)
	}
	if f.Serializer != "" {
		settings = append(settings, "serializer:"+f.Serializer)
	}
	if f.InKey {
		settings = append(settings, "primaryKey")
	}
	if !f.Nullable {
		settings = append(settings, "not null")
	}
	if strings.HasSuffix(f.Name, `\`) {
		slices.Reverse(settings) // or the backslash would escape the semicolon after it
	}
	tag := "gorm:" + strconv.Quote(strings.Join(settings, ";"))
	if strconv.CanBackquote(tag) {
		return "`" + tag + "`"
	}
	return strconv.Quote(tag)
}

// tableName names a table to GORM, which reads a dot as the end of a schema, and a quote as the start of quoting.
func (p *project) tableName(t *catalog.Table) string {
	part := func(name string) string {
		if strings.ContainsAny(name, ".`\"") {
			return p.quote(name)
		}
		return name
	}
	if t.Schema == "" {
		return part(t.Name)
	}
	return part(t.Schema) + "." + part(t.Name)
}
