package ctxreads

import "reflect"

// Same reports whether no code could tell two values apart by reading them. It follows no pointer, since what lies
// behind one may be changing, and it holds no two functions the same.
func Same(a, b any) bool { return same(reflect.ValueOf(a), reflect.ValueOf(b)) }

func same(a, b reflect.Value) bool {
	if !a.IsValid() || !b.IsValid() {
		return a.IsValid() == b.IsValid()
	}
	if a.Type() != b.Type() {
		return false
	}
	switch a.Kind() {
	case reflect.Interface:
		return same(a.Elem(), b.Elem())
	case reflect.Func:
		return a.IsNil() && b.IsNil()
	case reflect.Map:
		return a.UnsafePointer() == b.UnsafePointer()
	case reflect.Struct:
		return all(a.NumField(), a.Field, b.Field)
	case reflect.Array:
		return all(a.Len(), a.Index, b.Index)
	case reflect.Slice:
		return a.Len() == b.Len() && a.IsNil() == b.IsNil() && (a.UnsafePointer() == b.UnsafePointer() || all(a.Len(), a.Index, b.Index))
	}
	return a.Equal(b)
}

func all(n int, a, b func(int) reflect.Value) bool {
	for i := range n {
		if !same(a(i), b(i)) {
			return false
		}
	}
	return true
}
