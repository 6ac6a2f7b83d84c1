package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// The tree that koanf holds is made of map[string]any, []any and three kinds of text:
// string, and the two below. No scalar is typed until its field is known, so the station
// 007 keeps its zeros and 30 never becomes 30 nanoseconds.
type (
	// null is a value that YAML reads as nothing, as it was written.
	null string
	// flat is from the environment or a tag, where a list is written with commas.
	flat string
)

// document is koanf's parser for our YAML. It records each value's place under root.
type document struct{ root *place }

// Marshal implements koanf.Parser.
func (document) Marshal(map[string]any) ([]byte, error) { return nil, errors.ErrUnsupported }

// Unmarshal implements koanf.Parser.
func (d document) Unmarshal(text []byte) (map[string]any, error) {
	value, err := readYAML(text, d.root)
	if err != nil {
		return nil, err
	}
	switch value := value.(type) {
	case map[string]any:
		return value, nil
	case null:
		return nil, fmt.Errorf("%s: the file is empty", d.root.source)
	default:
		return nil, Origin{d.root}.Errorf("expected YAML with lines such as \"key: value\", found %s", kindOf(value))
	}
}

// readYAML returns the tree of a text that stands at a place.
func readYAML(raw []byte, at *place) (any, error) {
	text, err := asUTF8(raw, at)
	if err != nil {
		return nil, err
	}
	stream := yaml.NewDecoder(bytes.NewReader(text))
	var top *yaml.Node
	for {
		var node yaml.Node
		switch err := stream.Decode(&node); {
		case errors.Is(err, io.EOF) && top == nil:
			return null(""), nil
		case errors.Is(err, io.EOF):
			return new(converter).convert(top, at, 0)
		case err != nil:
			return nil, syntaxError(err, string(text), at)
		case node.Content[0].Tag == "!!null":
		case top != nil:
			return nil, at.onLine(node.Line).Errorf("a second YAML document starts here; remove the ---")
		default:
			top = node.Content[0]
		}
	}
}

// onLine is the origin of a line of the text that stands at p.
func (p *place) onLine(line int) Origin {
	if p.line == 0 {
		return Origin{p}
	}
	return Origin{&place{source: p.source, line: line}}
}

// asUTF8 follows a byte-order mark, and refuses what YAML would with no line number.
func asUTF8(raw []byte, at *place) ([]byte, error) {
	text, _, err := transform.Bytes(xunicode.BOMOverride(transform.Nop), raw)
	if err != nil {
		return nil, Origin{at}.Errorf("%w", err)
	}
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	line := 1
	for rest := text; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		switch rest = rest[size:]; {
		case r == '\n':
			line++
		case r == 0 || r == utf8.RuneError && size == 1:
			return nil, at.onLine(line).Errorf("this is not UTF-8 text; save the file as UTF-8")
		case unicode.IsControl(r) && r != '\t':
			return nil, at.onLine(line).Errorf("the control character %U is not allowed", r)
		}
	}
	if bytes.ContainsRune(text, '\u00a0') {
		if match := noBreakSpace.FindIndex(text); match != nil {
			line = 1 + bytes.Count(text[:match[0]], []byte("\n"))
			return nil, at.onLine(line).Errorf("this line has a no-break space where YAML needs a plain one")
		}
	}
	return text, nil
}

var (
	syntaxLine    = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)
	unknownAnchor = regexp.MustCompile(`^unknown anchor '(.*)' referenced`)
	noBreakSpace  = regexp.MustCompile(`(?m)^[ -]*([\pL\pN_.-]+: *)?\x{a0}`)
	tabIndent     = regexp.MustCompile(`(?m)^ *\t\s*[^\s#]`)
)

// syntaxError restates the YAML library's error. It never quotes the text, which may be a secret.
func syntaxError(err error, text string, at *place) error {
	message, line := err.Error(), 1
	if match := syntaxLine.FindStringSubmatch(message); match != nil {
		message = message[len(match[0]):]
		if n, err := strconv.Atoi(match[1]); err == nil {
			line = n
		}
	}
	lineAt := func(offset int) int { return 1 + strings.Count(text[:max(0, offset)], "\n") }
	anchor, tab := unknownAnchor.FindStringSubmatch(message), tabIndent.FindStringIndex(text)
	switch {
	case anchor != nil:
		line, message = lineAt(strings.Index(text, "*"+anchor[1])), "this alias has no anchor; text that begins with * needs quotes"
	case tab != nil && lineAt(tab[0]) <= line+1:
		line, message = lineAt(tab[0]), "this line is indented with a tab; use spaces"
	case strings.HasPrefix(text, "```"):
		line, message = 1, "remove the Markdown fence around the text"
	case strings.Contains(message, "mapping values are not allowed"):
		message += `; check the indentation, and quote text that holds ": "`
	case strings.Contains(message, "did not find expected ','"):
		message += "; inside { } and [ ], a formula or other text with brackets or commas needs quotes"
	case strings.Contains(message, "cannot start any token"):
		message += "; text that begins with `, @ or % needs quotes"
	case strings.Contains(message, "did not find expected key"):
		message += "; check the indentation and the quotes of the entries that follow"
	}
	return at.onLine(line).Errorf("not valid YAML: %s", message)
}

// converter turns YAML nodes into the tree, with aliases written out.
type converter struct{ values int }

func (c *converter) convert(node *yaml.Node, at *place, depth int) (any, error) {
	switch c.values++; {
	case c.values > maxValues:
		return nil, at.onLine(at.line).Errorf("with aliases written out, there are more than the limit of %d values", maxValues)
	case depth > maxDepth:
		return nil, at.onLine(at.line).Errorf("values nest deeper than the limit of %d", maxDepth)
	case node.Kind == yaml.AliasNode:
		return c.convert(node.Alias, at, depth+1)
	case strings.HasPrefix(node.Tag, "!") && !strings.HasPrefix(node.Tag, "!!"):
		return nil, Origin{at}.Errorf("text that begins with ! needs quotes")
	case node.Kind == yaml.MappingNode:
		entries := map[string]any{}
		return entries, c.addEntries(entries, node, at, depth, false)
	case node.Kind == yaml.SequenceNode:
		return c.list(node, at, depth)
	case node.Tag == "!!null":
		at.empty = true
		return null(node.Value), nil
	}
	if at.line > 0 {
		at.textLine, at.verbatim = node.Line, node.Style&yaml.LiteralStyle != 0
		if at.verbatim || node.Style&yaml.FoldedStyle != 0 {
			at.textLine++
		}
	}
	return node.Value, nil
}

func (p *place) addNode(key string, node *yaml.Node) *place {
	if p.line == 0 {
		return p.add(key, p.source, 0)
	}
	return p.add(key, p.source, node.Line)
}

func (c *converter) list(node *yaml.Node, at *place, depth int) (any, error) {
	list := make([]any, len(node.Content))
	for i, element := range node.Content {
		var err error
		if list[i], err = c.convert(element, at.addNode(strconv.Itoa(i), element), depth+1); err != nil {
			return nil, err
		}
	}
	return list, nil
}

// addEntries adds a mapping's entries. Those that come through the merge key << give way
// to the mapping's own, and to those merged before.
func (c *converter) addEntries(entries map[string]any, node *yaml.Node, at *place, depth int, merged bool) error {
	var merges []*yaml.Node
	for i := 0; i < len(node.Content); i += 2 {
		key, value := node.Content[i], node.Content[i+1]
		_, taken := entries[key.Value]
		switch c.values++; {
		case key.Kind != yaml.ScalarNode || strings.Contains(key.Value, delimiter):
			return at.onLine(key.Line).Errorf("a key must be plain text")
		case key.Tag == "!!merge":
			merges = append(merges, value)
		case taken && !merged:
			return at.onLine(key.Line).Errorf("the key %.80q is given twice; the first is on line %d", key.Value, at.children[key.Value].line)
		case !taken:
			var err error
			if entries[key.Value], err = c.convert(value, at.addNode(key.Value, key), depth+1); err != nil {
				return err
			}
		}
	}
	return c.merge(entries, merges, at, depth+1)
}

func (c *converter) merge(entries map[string]any, nodes []*yaml.Node, at *place, depth int) (err error) {
	for _, node := range nodes {
		switch c.values++; {
		case depth > maxDepth || c.values > maxValues:
			_, err = c.convert(node, at, depth) // It names the limit.
		case node.Kind == yaml.AliasNode:
			err = c.merge(entries, []*yaml.Node{node.Alias}, at, depth+1)
		case node.Kind == yaml.SequenceNode:
			err = c.merge(entries, node.Content, at, depth+1)
		case node.Kind == yaml.MappingNode:
			err = c.addEntries(entries, node, at, depth, true)
		default:
			err = at.onLine(node.Line).Errorf("<< merges maps only")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func kindOf(value any) string {
	switch value.(type) {
	case map[string]any:
		return "a map"
	case []any:
		return "a list"
	case null:
		return "nothing"
	default:
		return "a single value"
	}
}
