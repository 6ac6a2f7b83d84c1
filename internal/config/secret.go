package config

import (
	"fmt"
	"io"
	"os"
	"strings"
)

// Secret is a password or token: given as text, as {file: path} or as {env: NAME}.
// However it is printed or marshalled, its text does not show.
type Secret struct {
	origin Origin
	// text is a pointer because fmt prints the unexported fields of an enclosing
	// struct without asking their types, but does not follow pointers there.
	text *string
	file Path
	env  string
}

// NewSecret returns a secret with the given text.
func NewSecret(text string) Secret { return Secret{text: &text} }

// IsSet reports whether the secret was given.
func (s Secret) IsSet() bool { return s.text != nil && *s.text != "" || s.file != "" || s.env != "" }

// Value returns the secret's text, or "" if it is not set. A file is read anew each
// time, without its last line end.
func (s Secret) Value() (string, error) {
	switch {
	case s.file != "":
		text, err := readFile(string(s.file), maxSecretBytes)
		if err != nil {
			return "", s.origin.Errorf("%w", err)
		}
		return strings.TrimRight(strings.TrimPrefix(string(text), "\uFEFF"), "\r\n"), nil
	case s.env != "":
		text := os.Getenv(s.env)
		if text == "" {
			return "", s.origin.Errorf("the environment variable %s is empty or not set", s.env)
		}
		return text, nil
	case s.text != nil:
		return *s.text, nil
	default:
		return "", nil
	}
}

const (
	maxSecretBytes = 64 << 10
	hidden         = "<secret>"
)

// Format implements [fmt.Formatter], for every verb.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, hidden) }

// MarshalText implements [encoding.TextMarshaler].
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// readFile reads a file of at most limit bytes.
func readFile(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, limit+1))
	if err != nil {
		return nil, err
	}
	if int64(len(text)) > limit {
		return nil, fmt.Errorf("%s is larger than the limit of %d KiB", path, limit>>10)
	}
	return text, nil
}
