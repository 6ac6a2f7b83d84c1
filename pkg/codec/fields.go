package codec

import (
	"fmt"
	"time"
)

// fields picks values by name out of a record that goavro decoded. It keeps the first fault,
// and gives a zero for a value that it cannot give.
type fields struct {
	values map[string]any
	err    error
}

func (f *fields) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

func (f *fields) mismatch(name, want string) {
	if f.has(name) {
		f.fail(fmt.Errorf("field %s is not %s", name, want))
	} else {
		f.fail(fmt.Errorf("field %s is absent or null", name))
	}
}

func (f *fields) has(name string) bool { return f.values[name] != nil }

// scalar returns a field's value, without the map in which goavro wraps a union's branch.
func (f *fields) scalar(name string) any {
	v := f.values[name]
	if union, ok := v.(map[string]any); ok && len(union) == 1 {
		for _, branch := range union {
			return branch
		}
	}
	return v
}

func (f *fields) text(name string) string {
	s, ok := f.scalar(name).(string)
	if !ok {
		f.mismatch(name, "a string")
	}
	return s
}

func (f *fields) integer(name string) int64 {
	switch v := f.scalar(name).(type) {
	case int64:
		return v
	case int32:
		return int64(v)
	}
	f.mismatch(name, "an integer")
	return 0
}

func (f *fields) number(name string) float64 {
	switch v := f.scalar(name).(type) {
	case float64:
		return v
	case float32:
		return float64(v)
	case int64, int32:
		return float64(f.integer(name))
	}
	f.mismatch(name, "a number")
	return 0
}

func (f *fields) time(name string) int64 {
	switch v := f.scalar(name).(type) {
	case time.Time:
		return v.UnixMilli()
	case int64:
		return v
	}
	f.mismatch(name, "a timestamp")
	return 0
}

// texts returns a map of strings, which is nil if it is empty or absent.
func (f *fields) texts(name string) map[string]string {
	values, ok := f.values[name].(map[string]any)
	if branch, nullable := values["map"].(map[string]any); nullable {
		values = branch
	}
	if !ok && f.has(name) {
		f.mismatch(name, "a map of strings")
	}
	if len(values) == 0 {
		return nil
	}
	texts := make(map[string]string, len(values))
	for key, value := range values {
		if texts[key], ok = value.(string); !ok {
			f.mismatch(name, "a map of strings")
		}
	}
	return texts
}

func optional[T any](f *fields, name string, get func(string) T) (v T) {
	if f.has(name) {
		v = get(name)
	}
	return v
}

func finish[T any](f *fields, record T) (zero T, err error) {
	if f.err != nil {
		return zero, f.err
	}
	return record, nil
}
