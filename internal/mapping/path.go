package mapping

import (
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/streld/streld/internal/avro"
)

// walk leads from decoded data to what a path names, and that thing's type. The type is
// nil if the way goes through a branch of a union that has no such field.
type walk func(native any) (any, *avro.Type)

// pathFinder compiles paths. Its memo keeps unions of recursive types from multiplying the work.
type pathFinder map[pathKey]walk

type pathKey struct {
	from *avro.Type
	path string
}

// find returns nil if no data of type t has the path.
func (p pathFinder) find(t *avro.Type, path string) walk {
	key := pathKey{t, path}
	w, done := p[key]
	if !done {
		w = p.compile(t, path)
		p[key] = w
	}
	return w
}

func (p pathFinder) compile(t *avro.Type, path string) walk {
	if t.Branches() != nil {
		return p.throughUnion(t, path)
	}
	if path == "" {
		return func(native any) (any, *avro.Type) { return native, t }
	}
	step, rest, _ := strings.Cut(path, ".")
	if key, field := t.Field(step); field != nil {
		return throughKey(key, p.find(field, rest))
	}
	if values := t.Values(); values != nil {
		if next := p.find(values, rest); next != nil {
			return throughKey(step, next)
		}
		return throughKey(path, p.find(values, "")) // a key may hold dots, as pm2.5 does
	}
	if i, err := strconv.ParseUint(step, 10, 31); err == nil && t.Items() != nil {
		return throughIndex(int(i), p.find(t.Items(), rest))
	}
	return nil
}

// items returns the type of the items of the array at path, or nil.
func (p pathFinder) items(t *avro.Type, path string) *avro.Type {
	if p.find(t, path) == nil {
		return nil
	}
	for _, branch := range t.Branches() {
		if items := p.items(branch, path); items != nil {
			return items
		}
	}
	if path == "" {
		return t.Items()
	}
	step, rest, _ := strings.Cut(path, ".")
	if _, field := t.Field(step); field != nil {
		return p.items(field, rest)
	}
	return nil
}

func throughKey(key string, next walk) walk {
	if next == nil {
		return nil
	}
	return func(native any) (any, *avro.Type) {
		object, _ := native.(map[string]any)
		if inner, ok := object[key]; ok {
			return next(inner)
		}
		return nil, nil
	}
}

func throughIndex(i int, next walk) walk {
	if next == nil {
		return nil
	}
	return func(native any) (any, *avro.Type) {
		if list, _ := native.([]any); i < len(list) {
			return next(list[i])
		}
		return nil, nil
	}
}

// throughUnion unwraps goavro's form of a union: nil, or a map from one branch to its value.
func (p pathFinder) throughUnion(t *avro.Type, path string) walk {
	branches := t.Branches()
	next := make([]walk, len(branches))
	for i, branch := range branches {
		next[i] = p.find(branch, path)
	}
	if path != "" && !slices.ContainsFunc(next, func(w walk) bool { return w != nil }) {
		return nil
	}
	return func(native any) (any, *avro.Type) {
		wrapper, _ := native.(map[string]any)
		for key, inner := range wrapper {
			for i, branch := range branches {
				if next[i] != nil && (len(next) == 1 || branch.IsBranch(key)) {
					return next[i](inner)
				}
			}
			return nil, nil
		}
		return nil, t
	}
}

// avroValue reads what a walk found.
func avroValue(native any, t *avro.Type) value {
	if t == nil {
		return value{}
	}
	switch v := native.(type) {
	case nil:
		return value{kind: null}
	case string:
		return textValue(strings.TrimSpace(v))
	case []byte:
		return textValue(string(v))
	case float64:
		return value{kind: number, f: v}
	case float32:
		// The writer meant 41.2, not the 41.20000076 that the float holds.
		f, _ := strconv.ParseFloat(strconv.FormatFloat(float64(v), 'g', -1, 32), 64)
		return value{kind: number, f: f}
	case *big.Rat:
		f, _ := v.Float64()
		return value{kind: number, f: f}
	case int32:
		return value{kind: integer, i: int64(v)}
	case int64:
		return longValue(v, t.Logical())
	case bool:
		return booleanValue(v)
	case time.Time:
		if t.Logical() == "date" || strings.HasPrefix(t.Logical(), "local-") {
			return value{kind: wall, i: v.UnixMilli()}
		}
		return value{kind: instant, i: v.UnixMilli()}
	case time.Duration:
		return textValue(time.Time{}.Add(v).Format("15:04:05.999"))
	}
	return value{kind: compound}
}

// longValue applies the logical types that goavro leaves as numbers.
func longValue(n int64, logical string) value {
	unit, local := strings.CutPrefix(logical, "local-")
	v := value{kind: instant}
	if local {
		v.kind = wall
	}
	switch unit {
	case "timestamp-millis":
		v.i = n
	case "timestamp-micros":
		v.i = time.UnixMicro(n).UnixMilli()
	case "timestamp-nanos":
		v.i = time.Unix(0, n).UnixMilli()
	default:
		return value{kind: integer, i: n}
	}
	return v
}

func booleanValue(b bool) value {
	if b {
		return value{kind: boolean, i: 1}
	}
	return value{kind: boolean}
}
