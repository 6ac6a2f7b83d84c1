package config

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

// keysUnder visits the name of every key in a type, at any depth.
func keysUnder(t reflect.Type, visit func(name string)) {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map:
		keysUnder(t.Elem(), visit)
	case reflect.Struct:
		for _, f := range fieldsOf(t) {
			// The short forms need no key.
			if f.name != "" && !f.has("short") && !f.has("list") {
				visit(f.name)
			}
			keysUnder(f.Type, visit)
		}
	default:
	}
}

func TestEveryKeyIsDocumented(t *testing.T) {
	paths, err := filepath.Glob("../../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	var manual []byte
	for _, path := range paths {
		page, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		manual = append(manual, page...)
	}
	keysUnder(reflect.TypeFor[Config](), func(name string) {
		if !bytes.Contains(manual, []byte(name+"`")) && !bytes.Contains(manual, []byte(name+":")) {
			t.Errorf("no page describes the key %s", name)
		}
	})
}
