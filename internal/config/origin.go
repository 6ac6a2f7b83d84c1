package config

import (
	"fmt"
	"strings"
)

// Origin is where a value was written: a line of a file, or an environment variable.
// The zero Origin is nowhere, and adds nothing to an error.
type Origin struct {
	place *place
}

// place mirrors the file's tree. It holds no values, so an Origin leaks no secret.
type place struct {
	source string
	line   int // of the key; 0 outside a file
	// textLine is where the value's text begins, and verbatim says that its line
	// breaks are those of the file.
	textLine int
	verbatim bool
	empty    bool // the key has no value

	parent   *place
	key      string
	keys     []string // of the children, in file order
	children map[string]*place
}

func (p *place) add(key, source string, line int) *place {
	child := &place{source: source, line: line, textLine: line, parent: p, key: key}
	if p.children == nil {
		p.children = map[string]*place{}
	}
	if p.children[key] == nil {
		p.keys = append(p.keys, key)
	}
	p.children[key] = child
	return child
}

// At descends to a key, or to a list's element by its index from 0. A key that was
// not written gets the line of its parent.
func (o Origin) At(keys ...string) Origin {
	p := o.place
	if p == nil {
		return o
	}
	for _, key := range keys {
		child := p.children[key]
		if child == nil {
			child = &place{source: p.source, line: p.line, textLine: p.textLine, parent: p, key: key}
		}
		p = child
	}
	return Origin{p}
}

// Has reports whether the key was given a value, as opposed to left at its default.
func (o Origin) Has(key string) bool {
	return o.place != nil && o.place.children[key] != nil && !o.place.children[key].empty
}

// OnTextLine moves to a line, from 1, of the value's own text, as far as the file keeps
// that text's line breaks.
func (o Origin) OnTextLine(line int) Origin {
	if o.place == nil {
		return o
	}
	moved := *o.place
	if moved.line = moved.textLine; moved.verbatim {
		moved.line += line - 1
	}
	return Origin{&moved}
}

// Position returns "file:line", or the name of the environment variable.
func (o Origin) Position() string {
	switch {
	case o.place == nil:
		return ""
	case o.place.line == 0:
		return o.place.source
	default:
		return fmt.Sprintf("%s:%d", o.place.source, o.place.line)
	}
}

// String returns the position and the path of keys, as in "streld.yaml:3: kafka.brokers".
func (o Origin) String() string {
	path := ""
	for p := o.place; p != nil && p.parent != nil; p = p.parent {
		path = "." + quoteIfOdd(p.key) + path
	}
	if path == "" {
		return o.Position()
	}
	return o.Position() + ": " + path[1:]
}

// Errorf is like fmt.Errorf, with the origin in front.
func (o Origin) Errorf(format string, args ...any) error {
	if o.place == nil {
		return fmt.Errorf(format, args...)
	}
	return fmt.Errorf("%s: %w", o, fmt.Errorf(format, args...))
}

func quoteIfOdd(key string) string {
	if quoted := fmt.Sprintf("%.80q", key); key == "" || quoted[1:len(quoted)-1] != key || strings.Contains(key, " ") {
		return quoted
	}
	return key
}
