// Package avro decodes Avro that cannot be trusted.
//
// A [Schema] is a writer's schema. It walks a record's bytes before goavro sees them, because
// goavro allocates whatever a count in the data asks for, and accepts trailing bytes and
// invalid UTF-8. Its own limits are global, and bound one block but not their sum.
package avro

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/linkedin/goavro/v2"
)

// Limits on one record.
const (
	// MaxSize is the most bytes.
	MaxSize = 4 << 20
	// MaxItems is the most items in one array or map, over all its blocks.
	MaxItems = 100_000
	// MaxValues is the most values of any kind.
	MaxValues = 1_000_000
	// MaxDepth is the deepest nesting.
	MaxDepth = 100
	// MaxDigits is the most digits in a decimal, whose cost to goavro grows faster than its size.
	MaxDigits = 1000
)

// Schema decodes and encodes the records of one schema. It is safe for concurrent use.
type Schema struct {
	codec *goavro.Codec
	root  *node
}

// Parse compiles a schema.
func Parse(text string) (s *Schema, err error) {
	defer func() {
		// goavro asserts the types of some attributes without checking them.
		if r := recover(); r != nil {
			s, err = nil, fmt.Errorf("not an Avro schema: %v", r)
		}
	}()
	var tree any
	if err := json.Unmarshal([]byte(text), &tree); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			err = fmt.Errorf("line %d: %w", 1+strings.Count(text[:syntax.Offset], "\n"), err)
		}
		return nil, fmt.Errorf("not an Avro schema: %w", err)
	}
	s = new(Schema)
	if s.root, err = (names{}).compile(tree, ""); err == nil {
		mended, _ := json.Marshal(tree) // it came from JSON
		s.codec, err = goavro.NewCodec(string(mended))
	}
	if err != nil {
		return nil, fmt.Errorf("not an Avro schema: %w", err)
	}
	return s, nil
}

// MustParse is like [Parse], for the schemas that are built in.
func MustParse(text string) *Schema {
	s, err := Parse(text)
	if err != nil {
		panic(err)
	}
	return s
}

// Decode returns the one record that data holds, in goavro's native form.
func (s *Schema) Decode(data []byte) (any, error) {
	if len(data) > MaxSize {
		return nil, TooLarge(len(data))
	}
	native, rest, err := s.Next(data)
	if err == nil && len(rest) > 0 {
		return nil, Trailing(len(rest))
	}
	return native, err
}

// Next returns the first record in data, and the bytes after it.
func (s *Schema) Next(data []byte) (native any, rest []byte, err error) {
	w := walker{Reader: Reader{Data: data}}
	if w.walk(s.root, 0); w.Err != nil {
		return nil, nil, w.Err
	}
	if size := len(data) - len(w.Data); size > MaxSize {
		return nil, nil, TooLarge(size)
	}
	return s.codec.NativeFromBinary(data)
}

// Append encodes a record that is in goavro's native form.
func (s *Schema) Append(dst []byte, native any) ([]byte, error) {
	return s.codec.BinaryFromNative(dst, native)
}

// Same reports whether two schemas give the same bytes the same meaning: they may differ in
// documentation, defaults and the names of types.
func (s *Schema) Same(other *Schema) bool { return s.root.same(other.root, 0) }

// TooLarge is the error for a record over [MaxSize].
func TooLarge(size int) error {
	return fmt.Errorf("the record of %d bytes is larger than the limit of %d MiB", size, MaxSize>>20)
}

// Trailing is the error for bytes after the end of a record.
func Trailing(size int) error {
	return fmt.Errorf("%d bytes follow the end of the record, so it was written with another schema", size)
}
