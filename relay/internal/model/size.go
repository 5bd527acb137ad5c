package model

import (
	"reflect"
	"slices"
	"time"

	"gorm.io/gorm/schema"
)

// rowOverhead is about how many bytes are held for a node besides the node itself: its row, its keys and its place in a batch.
const rowOverhead = 160

// nodeSizer estimates the memory that a model's nodes take. Associations are left out.
type nodeSizer struct {
	fixed   int
	varying [][]int // the indexes of the columns' fields that can point to more
}

func newNodeSizer(parsed *schema.Schema) nodeSizer {
	s := nodeSizer{fixed: int(parsed.ModelType.Size()) + rowOverhead}
	for _, f := range parsed.FieldsByDBName {
		if !varies(f.IndirectFieldType, 0) {
			continue
		}
		index := slices.Clone(f.StructField.Index)
		for i, step := range index {
			if step < 0 { // GORM's mark for a step through a pointer
				index[i] = -step - 1
			}
		}
		s.varying = append(s.varying, index)
	}
	return s
}

// deepestValue bounds the search within a column's value, which may hold pointers in a circle.
const deepestValue = 6

// timeType points to a zone, which all times share.
var timeType = reflect.TypeFor[time.Time]()

func varies(t reflect.Type, depth int) bool {
	switch t.Kind() {
	case reflect.String, reflect.Slice, reflect.Map, reflect.Interface, reflect.Pointer:
		return true
	case reflect.Struct:
		for i := range t.NumField() {
			if t != timeType && depth < deepestValue && varies(t.Field(i).Type, depth+1) {
				return true
			}
		}
	}
	return false
}

// SizeOf estimates the bytes that a node takes while an operation holds it. It takes the struct, or a pointer to it.
func (l *List) SizeOf(node reflect.Value) int {
	size, row := l.sizer.fixed, reflect.Indirect(node)
	for _, index := range l.sizer.varying {
		if value, err := row.FieldByIndexErr(index); err == nil {
			size += bytesBehind(value, 0)
		}
	}
	return size
}

// bytesBehind returns the memory that a value points to. It does without reflect's iterators, which would allocate.
func bytesBehind(v reflect.Value, depth int) (size int) {
	if depth > deepestValue {
		return 0
	}
	switch v.Kind() {
	case reflect.String:
		return v.Len()
	case reflect.Pointer, reflect.Interface:
		return bytesBehind(v.Elem(), depth+1)
	case reflect.Slice:
		size = v.Len() * int(v.Type().Elem().Size())
		if varies(v.Type().Elem(), depth) {
			for i := range v.Len() {
				size += bytesBehind(v.Index(i), depth+1)
			}
		}
	case reflect.Map:
		const entryBytes = 48
		for entries := v.MapRange(); entries.Next(); {
			size += entryBytes + bytesBehind(entries.Key(), depth+1) + bytesBehind(entries.Value(), depth+1)
		}
	case reflect.Struct:
		if v.Type() != timeType {
			for i := range v.NumField() {
				size += bytesBehind(v.Field(i), depth+1)
			}
		}
	}
	return size
}
