package avro

import (
	"encoding/json"
	"fmt"
)

// Inline returns a schema in which the first use of each referenced type is replaced by its
// definition, which makes it stand alone. references maps full names to schemas, and
// covers the references of those schemas too.
func Inline(schema string, references map[string]string) (string, error) {
	if len(references) == 0 {
		return schema, nil
	}
	pending := inliner{}
	for name, text := range references {
		var tree any
		if err := json.Unmarshal([]byte(text), &tree); err != nil {
			return "", fmt.Errorf("the schema of %.60q: %w", name, err)
		}
		// Inside another type it would otherwise take that one's namespace.
		if named, ok := tree.(map[string]any); ok && named["namespace"] == nil {
			named["namespace"] = ""
		}
		pending[name] = tree
	}
	var tree any
	if err := json.Unmarshal([]byte(schema), &tree); err != nil {
		return "", err
	}
	text, err := json.Marshal(pending.expand(tree, ""))
	return string(text), err
}

// inliner holds the definitions that have not been used yet.
type inliner map[string]any

func (pending inliner) expand(schema any, namespace string) any {
	switch s := schema.(type) {
	case string:
		for _, name := range []string{qualify(s, namespace), s} {
			if definition, ok := pending[name]; ok {
				delete(pending, name)
				return pending.expand(definition, "")
			}
		}
	case []any:
		for i := range s {
			s[i] = pending.expand(s[i], namespace)
		}
	case map[string]any:
		if s["fields"] != nil {
			_, namespace = fullName(s, namespace)
		}
		for _, key := range []string{"type", "items", "values", "fields"} {
			if inner, ok := s[key]; ok {
				s[key] = pending.expand(inner, namespace)
			}
		}
	}
	return schema
}
