package avro

import (
	"fmt"
	"slices"
	"strings"
)

type kind uint8

const (
	kindNull kind = iota
	kindBoolean
	kindInt
	kindLong
	kindFloat
	kindDouble
	kindBytes
	kindString
	kindFixed
	kindEnum
	kindArray
	kindMap
	kindUnion
	kindRecord
)

var primitives = map[string]kind{
	"null": kindNull, "boolean": kindBoolean, "int": kindInt, "long": kindLong,
	"float": kindFloat, "double": kindDouble, "bytes": kindBytes, "string": kindString,
}

// node is one type of a schema.
type node struct {
	kind    kind
	logical string
	// name is the full name of a record, enum or fixed.
	name string
	// size is the length of a fixed.
	size int
	// labels are a record's field names, or an enum's symbols.
	labels []string
	// aliases has the other names of each of a record's fields.
	aliases [][]string
	// children are a record's fields, a union's branches, or the items of an array or map.
	children []*node
}

// names holds the named types that a schema has defined so far.
type names map[string]*node

func (defined names) compile(schema any, namespace string) (*node, error) {
	switch s := schema.(type) {
	case string:
		if k, ok := primitives[s]; ok {
			return &node{kind: k}, nil
		}
		for _, name := range []string{qualify(s, namespace), s} {
			if n := defined[name]; n != nil {
				return n, nil
			}
		}
		return nil, fmt.Errorf("unknown type %.60q", s)
	case []any:
		n := &node{kind: kindUnion}
		return n, defined.adopt(n, namespace, s...)
	case map[string]any:
		return defined.compileObject(s, namespace)
	default:
		return nil, fmt.Errorf("%.60v is not a type", schema)
	}
}

func (defined names) compileObject(s map[string]any, namespace string) (*node, error) {
	n := new(node)
	n.logical, _ = s["logicalType"].(string)
	if n.logical == "decimal" {
		scale, _ := s["scale"].(float64)
		if scale > MaxDigits {
			return nil, errDigits
		}
		s["scale"] = scale // goavro panics on a second decimal that leaves it to default
	}
	typeName, _ := s["type"].(string)
	switch typeName {
	case "array":
		n.kind = kindArray
		return n, defined.adopt(n, namespace, s["items"])
	case "map":
		n.kind = kindMap
		return n, defined.adopt(n, namespace, s["values"])
	case "record", "enum", "fixed":
		name, inner := fullName(s, namespace)
		if defined[name] != nil {
			return nil, fmt.Errorf("the type %.60q is defined twice", name)
		}
		n.name, defined[name] = name, n
		return n, defined.compileNamed(n, typeName, s, inner)
	}
	if k, ok := primitives[typeName]; ok {
		n.kind = k
		return n, nil
	}
	return defined.compile(s["type"], namespace)
}

func (defined names) compileNamed(n *node, typeName string, s map[string]any, namespace string) error {
	switch typeName {
	case "fixed":
		size, ok := s["size"].(float64)
		if !ok || size < 0 || size > MaxSize {
			return fmt.Errorf("a fixed type needs a size of at most %d", MaxSize)
		}
		n.kind, n.size = kindFixed, int(size)
	case "enum":
		n.kind = kindEnum
		n.labels = texts(s["symbols"])
	default:
		n.kind = kindRecord
		fields, _ := s["fields"].([]any)
		for _, f := range fields {
			field, _ := f.(map[string]any)
			n.labels = append(n.labels, fmt.Sprint(field["name"]))
			n.aliases = append(n.aliases, texts(field["aliases"]))
			schema := field["type"]
			// goavro also takes a logical type that stands beside a field's type, not within it.
			if name, ok := schema.(string); ok && primitives[name] != kindNull {
				schema = field
			}
			if err := defined.adopt(n, namespace, schema); err != nil {
				return fmt.Errorf("field %.60v: %w", field["name"], err)
			}
		}
	}
	return nil
}

func (defined names) adopt(parent *node, namespace string, schemas ...any) error {
	for _, schema := range schemas {
		child, err := defined.compile(schema, namespace)
		if err != nil {
			return err
		}
		parent.children = append(parent.children, child)
	}
	return nil
}

func texts(list any) []string {
	var all []string
	items, _ := list.([]any)
	for _, item := range items {
		all = append(all, fmt.Sprint(item))
	}
	return all
}

// fullName returns a named type's full name, and the namespace of what it encloses.
func fullName(s map[string]any, enclosing string) (name, namespace string) {
	if own, ok := s["namespace"].(string); ok {
		enclosing = own
	}
	name, _ = s["name"].(string)
	name = qualify(name, enclosing)
	return name, name[:max(0, strings.LastIndexByte(name, '.'))]
}

func qualify(name, namespace string) string {
	if namespace == "" || strings.Contains(name, ".") {
		return name
	}
	return namespace + "." + name
}

func (n *node) same(other *node, depth int) bool {
	return depth < MaxDepth && n.kind == other.kind && n.logical == other.logical && n.size == other.size &&
		slices.Equal(n.labels, other.labels) &&
		slices.EqualFunc(n.children, other.children, func(a, b *node) bool { return a.same(b, depth+1) })
}
