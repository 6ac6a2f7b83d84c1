package mapping

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// avroType is as much of an Avro schema as it takes to find a field in decoded data.
type avroType struct {
	// kind is the name of a primitive, or record, enum, fixed, array, map or union.
	kind    string
	logical string
	// name is the full name of a named type.
	name string
	// members are a record's fields, a union's branches, or the one type of the items of
	// an array or a map.
	members []member
}

type member struct {
	name    string
	aliases []string
	*avroType
}

// parseSchema reads a schema that goavro has accepted, and so checks little.
func parseSchema(schema string) (*avroType, error) {
	var tree any
	if err := json.Unmarshal([]byte(schema), &tree); err != nil {
		return nil, fmt.Errorf("the schema is not JSON: %w", err)
	}
	return namedTypes{}.parse(tree, ""), nil
}

type namedTypes map[string]*avroType

func (known namedTypes) parse(node any, namespace string) *avroType {
	switch node := node.(type) {
	case string:
		for _, name := range []string{namespace + "." + node, node} {
			if t := known[name]; t != nil {
				return t
			}
		}
		return &avroType{kind: node}
	case []any:
		union := &avroType{kind: "union"}
		for _, branch := range node {
			if t := known.parse(branch, namespace); t.kind != "null" {
				union.members = append(union.members, member{avroType: t})
			}
		}
		return union
	case map[string]any:
		return known.parseObject(node, namespace)
	}
	return &avroType{kind: "null"}
}

func (known namedTypes) parseObject(node map[string]any, namespace string) *avroType {
	t := &avroType{}
	t.kind, _ = node["type"].(string)
	t.logical, _ = node["logicalType"].(string)
	switch t.kind {
	case "record", "error", "enum", "fixed":
		namespace = known.define(t, node, namespace)
		fields, _ := node["fields"].([]any)
		for _, f := range fields {
			t.members = append(t.members, known.parseField(f, namespace))
		}
	case "array":
		t.members = []member{{avroType: known.parse(node["items"], namespace)}}
	case "map":
		t.members = []member{{avroType: known.parse(node["values"], namespace)}}
	case "int", "long", "bytes", "string":
	default:
		return known.parse(node["type"], namespace)
	}
	return t
}

// define names t, and returns the namespace of what it holds.
func (known namedTypes) define(t *avroType, node map[string]any, namespace string) string {
	t.name, _ = node["name"].(string)
	if own, ok := node["namespace"].(string); ok {
		namespace = own
	}
	if i := strings.LastIndexByte(t.name, '.'); i >= 0 {
		namespace = t.name[:i]
	} else if namespace != "" {
		t.name = namespace + "." + t.name
	}
	known[t.name] = t
	return namespace
}

func (known namedTypes) parseField(node any, namespace string) member {
	object, _ := node.(map[string]any)
	f := member{avroType: known.parse(object["type"], namespace)}
	// goavro also takes a logical type that stands beside a field's type, not within it.
	if logical, ok := object["logicalType"].(string); ok && f.kind == "long" && f.logical == "" {
		f.avroType = &avroType{kind: "long", logical: logical}
	}
	f.name, _ = object["name"].(string)
	aliases, _ := object["aliases"].([]any)
	for _, alias := range aliases {
		f.aliases = append(f.aliases, fmt.Sprint(alias))
	}
	return f
}

// isBranch reports whether key is what goavro calls t within a union.
func (t *avroType) isBranch(key string) bool {
	return key == t.name || key == t.kind || t.logical != "" && key == t.kind+"."+t.logical
}

// calledOneOf reports whether t has one of the names, in full or without its namespace.
func (t *avroType) calledOneOf(names []string) bool {
	return slices.Contains(names, t.name) || slices.Contains(names, t.name[strings.LastIndexByte(t.name, '.')+1:])
}

// field finds a record's field by its name, else by an alias, else in any letter case.
func (t *avroType) field(name string) (member, bool) {
	for _, match := range []func(member) bool{
		func(f member) bool { return f.name == name },
		func(f member) bool { return slices.Contains(f.aliases, name) },
		func(f member) bool { return strings.EqualFold(f.name, name) },
	} {
		if i := slices.IndexFunc(t.members, match); i >= 0 {
			return t.members[i], true
		}
	}
	return member{}, false
}

// maxPaths bounds the fields that are listed of a schema or of some objects.
const maxPaths = 1000

// pathsOf lists the dotted paths of the fields within t.
func pathsOf(t *avroType) []string { return t.paths(nil, "", 0) }

func (t *avroType) paths(dst []string, prefix string, depth int) []string {
	const maxDepth = 8
	switch {
	case len(dst) >= maxPaths:
	case depth == maxDepth || len(t.members) == 0 || t.kind == "map":
		if !slices.Contains(dst, prefix) {
			dst = append(dst, prefix)
		}
	default:
		for _, m := range t.members {
			dst = m.paths(dst, strings.Trim(prefix+"."+m.name, "."), depth+1)
		}
	}
	return dst
}
