package config

import (
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxTextBytes = 4 << 20

// ReadText reads a small file, such as a schema or a certificate. A byte-order mark is
// obeyed and removed.
func (p Path) ReadText() ([]byte, error) {
	raw, err := readFile(string(p), maxTextBytes)
	if err != nil {
		return nil, err
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), raw)
	return text, err
}
