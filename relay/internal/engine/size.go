package engine

import (
	"reflect"
	"slices"
	"time"

	"gorm.io/gorm/schema"

	"github.com/edgewise-go/edgewise/relay/internal/seek"
)

// What is held beside the nodes themselves, in bytes. These are estimates, for an operation's budget.
const (
	rowOverhead   = 160 // its Row, its keys, and its places in a group
	batchOverhead = 96  // one parent's entry in a batch
	idOverhead    = 64
)

// nodeSizer estimates the memory that a model's nodes take. Associations are left out.
type nodeSizer struct {
	fixed   int
	varying [][]int // the indexes of the columns' fields that can point to more
}

func newNodeSizer(model *schema.Schema) nodeSizer {
	s := nodeSizer{fixed: int(model.ModelType.Size()) + rowOverhead}
	for _, f := range model.FieldsByDBName {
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

// of takes a node, or a pointer to one.
func (s nodeSizer) of(node reflect.Value) int {
	size, row := s.fixed, reflect.Indirect(node)
	for _, index := range s.varying {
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

// charge counts a node against the operation's memory as soon as it is read, so that a statement with too much to
// give is stopped part of the way. Keys and counts are not kept for long, and are not counted.
func (r *run) charge(node reflect.Value) error {
	if r.account == nil || r.request.Result != seek.Rows {
		return nil
	}
	r.charged++
	return r.account.Charge(r.list.sizer.of(node))
}

// size estimates the memory that changes take while they are rendered and sent: as nodes, as JSON, and as a message.
func (c *Changes) size(list *List) int {
	const copies = 3
	size := len(c.Removed) * idOverhead
	for _, u := range c.Upserts {
		size += list.sizer.of(reflect.ValueOf(u.Node)) + 2*len(u.Cursor)
	}
	return copies * size
}
