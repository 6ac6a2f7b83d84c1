package avro

import (
	"slices"
	"strings"
)

// Type is one type of a schema: enough of it to find a field in decoded data.
type Type node

// Root returns the type of the schema's records.
func (s *Schema) Root() *Type { return (*Type)(s.root) }

// Name returns the full name of a record, an enum or a fixed, and otherwise "".
func (t *Type) Name() string { return t.name }

// Logical returns the logical type, or "".
func (t *Type) Logical() string { return t.logical }

// Branches returns the types of a union apart from null, and nil for any other type.
func (t *Type) Branches() []*Type {
	if t.kind != kindUnion {
		return nil
	}
	branches := []*Type{}
	for _, child := range t.children {
		if child.kind != kindNull {
			branches = append(branches, (*Type)(child))
		}
	}
	return branches
}

// IsBranch reports whether key is what goavro calls t within a union.
func (t *Type) IsBranch(key string) bool {
	if t.name != "" {
		return key == t.name
	}
	base, logical, _ := strings.Cut(key, ".")
	k, primitive := primitives[base]
	return primitive && k == t.kind && (logical == "" || logical == t.logical) ||
		key == "array" && t.kind == kindArray || key == "map" && t.kind == kindMap
}

// Items returns the type of an array's items, and nil for any other type.
func (t *Type) Items() *Type { return t.contents(kindArray) }

// Values returns the type of a map's values, and nil for any other type.
func (t *Type) Values() *Type { return t.contents(kindMap) }

func (t *Type) contents(of kind) *Type {
	if t.kind != of {
		return nil
	}
	return (*Type)(t.children[0])
}

// Field finds a record's field by its name, else by an alias, else in any letter case. It
// returns the name under which goavro stores the field, and its type or nil.
func (t *Type) Field(name string) (string, *Type) {
	if t.kind == kindRecord {
		for _, i := range []int{
			slices.Index(t.labels, name),
			slices.IndexFunc(t.aliases, func(aliases []string) bool { return slices.Contains(aliases, name) }),
			slices.IndexFunc(t.labels, func(label string) bool { return strings.EqualFold(label, name) }),
		} {
			if i >= 0 {
				return t.labels[i], (*Type)(t.children[i])
			}
		}
	}
	return "", nil
}

// Paths lists the dotted paths of the fields within t, through arrays and unions. It stops
// after a few thousand, since a recursive type has no last one.
func (t *Type) Paths() []string {
	const maxDepth = 8
	var paths []string
	budget := 4000
	var visit func(n *node, path string, depth int)
	visit = func(n *node, path string, depth int) {
		if budget--; len(n.children) == 0 || n.kind == kindMap || depth == maxDepth {
			if n.kind != kindNull && !slices.Contains(paths, path) {
				paths = append(paths, path)
			}
			return
		}
		for i := 0; i < len(n.children) && budget > 0; i++ {
			inner := path
			if n.kind == kindRecord {
				inner = strings.TrimPrefix(path+"."+n.labels[i], ".")
			}
			visit(n.children[i], inner, depth+1)
		}
	}
	visit((*node)(t), "", 0)
	return paths
}
