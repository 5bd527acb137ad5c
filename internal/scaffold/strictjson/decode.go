package strictjson

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
)

// Decode fills a struct from an object, by its json tags. The struct may hold strings, booleans, and pointers to or lists
// of those and of other structs. A key whose tag lacks omitempty must be there. An int called Line gets the object's line.
func (v Value) Decode(into any) error { return v.decode(reflect.ValueOf(into).Elem()) }

func (v Value) decode(into reflect.Value) error {
	switch into.Kind() {
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		return v.decode(into.Elem())
	case reflect.Struct:
		return v.decodeObject(into)
	case reflect.Slice:
		return v.decodeList(into)
	}
	if held := reflect.ValueOf(v.token); held.IsValid() && held.Type() == reflect.TypeFor[string]() && into.Kind() == reflect.String {
		into.SetString(held.String())
	} else if held.Kind() == reflect.Bool && into.Kind() == reflect.Bool {
		into.SetBool(held.Bool())
	} else {
		return v.isNot(map[reflect.Kind]string{reflect.String: "a string", reflect.Bool: "true or false"}[into.Kind()])
	}
	return nil
}

func (v Value) decodeList(into reflect.Value) error {
	if v.token != json.Delim('[') {
		return v.isNot("a list in [ ]")
	}
	into.Set(reflect.MakeSlice(into.Type(), len(v.Items), len(v.Items)))
	for i, item := range v.Items {
		item.name = "an entry of " + item.name
		if err := item.decode(into.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (v Value) decodeObject(into reflect.Value) error {
	if v.token != json.Delim('{') {
		return v.isNot("an object in { }")
	}
	var keys []string
	for field := range into.Type().Fields() {
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" && key != "-" {
			keys = append(keys, key)
		}
	}
	given, err := v.Fields(keys...)
	if err != nil {
		return err
	}
	for field, target := range into.Fields() {
		key, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch member, isGiven := given[key]; {
		case field.Name == "Line":
			target.SetInt(int64(v.Line))
		case isGiven:
			err = member.decode(target)
		case key != "" && options == "":
			err = fmt.Errorf("line %d: %s lacks %q", v.Line, v.name, key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// CheckVersion refuses an object unless it has this "version". Call it first, since a later version may have other keys.
func (v Value) CheckVersion(known int) error {
	members, err := v.Members()
	if err != nil {
		return err
	}
	for _, m := range members {
		if !m.HasKey("version") {
			continue
		}
		version, err := m.Int()
		if err == nil && version != known {
			err = fmt.Errorf("it has version %d, and this edgewise reads %d; use the edgewise that wrote it, or a newer one", version, known)
		}
		return err
	}
	return fmt.Errorf(`line %d: "version": %d is missing`, v.Line, known)
}
