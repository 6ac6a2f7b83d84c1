package mapping

import (
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
)

// walk leads from decoded data to what a path names, and that thing's type. The type is
// nil if the way goes through a branch of a union that has no such field.
type walk func(native any) (any, *avroType)

// pathFinder compiles paths. Its memo keeps unions of recursive types from multiplying the work.
type pathFinder map[pathKey]walk

type pathKey struct {
	from *avroType
	path string
}

// find returns nil if no data of type t has the path.
func (p pathFinder) find(t *avroType, path string) walk {
	key := pathKey{t, path}
	w, done := p[key]
	if !done {
		w = p.compile(t, path)
		p[key] = w
	}
	return w
}

func (p pathFinder) compile(t *avroType, path string) walk {
	if t.kind == "union" {
		return p.throughUnion(t, path)
	}
	if path == "" {
		return func(native any) (any, *avroType) { return native, t }
	}
	step, rest, _ := strings.Cut(path, ".")
	switch t.kind {
	case "record", "error":
		if f, ok := t.field(step); ok {
			return throughKey(f.name, p.find(f.avroType, rest))
		}
	case "map":
		if next := p.find(t.members[0].avroType, rest); next != nil {
			return throughKey(step, next)
		}
		return throughKey(path, p.find(t.members[0].avroType, "")) // a key may hold dots, as pm2.5 does
	case "array":
		if i, err := strconv.ParseUint(step, 10, 31); err == nil {
			return throughIndex(int(i), p.find(t.members[0].avroType, rest))
		}
	}
	return nil
}

func throughKey(key string, next walk) walk {
	if next == nil {
		return nil
	}
	return func(native any) (any, *avroType) {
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
	return func(native any) (any, *avroType) {
		if list, _ := native.([]any); i < len(list) {
			return next(list[i])
		}
		return nil, nil
	}
}

// throughUnion unwraps goavro's form of a union: nil, or a map from one branch to its value.
func (p pathFinder) throughUnion(t *avroType, path string) walk {
	next := make([]walk, len(t.members))
	for i, branch := range t.members {
		next[i] = p.find(branch.avroType, path)
	}
	if path != "" && !slices.ContainsFunc(next, func(w walk) bool { return w != nil }) {
		return nil
	}
	return func(native any) (any, *avroType) {
		wrapper, _ := native.(map[string]any)
		for key, inner := range wrapper {
			for i, branch := range t.members {
				if next[i] != nil && (len(next) == 1 || branch.isBranch(key)) {
					return next[i](inner)
				}
			}
			return nil, nil
		}
		return nil, t
	}
}

// avroValue reads what a walk found.
func avroValue(native any, t *avroType) value {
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
		return longValue(v, t.logical)
	case bool:
		return booleanValue(v)
	case time.Time:
		if t.logical == "date" || strings.HasPrefix(t.logical, "local-") {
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
