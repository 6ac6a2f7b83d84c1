package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"

	"github.com/knadh/koanf/providers/rawbytes"
	"github.com/knadh/koanf/v2"
)

// Limits on a file.
const (
	maxFileBytes = 16 << 20
	maxDepth     = 32
	// maxValues counts what aliases repeat each time.
	maxValues = 1_000_000
	// maxFaults is how many faults one error lists.
	maxFaults = 20
)

// delimiter joins keys inside koanf. It is not the usual dot, which names such as pm2.5 hold.
const delimiter = "\x00"

// Load reads and checks a configuration file, with the overrides in the environment.
// It reads no other file. The error lists every fault found, one to a line.
func Load(path string) (*Config, error) {
	text, err := readFile(path, maxFileBytes)
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration: %w", err)
	}
	return Parse(path, text, os.Environ())
}

// Parse is [Load] for a text in memory, and an environment in the form of [os.Environ].
// Paths are relative to the folder of name.
func Parse(name string, text []byte, environ []string) (*Config, error) {
	c := new(Config)
	if err := unmarshal(name, text, environ, c, c); err != nil {
		return nil, err
	}
	return c, nil
}

// Decode fills a struct from any YAML text, by the tags that [Config] uses.
func Decode(name string, text []byte, into any) error {
	return unmarshal(name, text, nil, into, new(Config))
}

// DecodeFile is [Decode] for the text of a file.
func DecodeFile(path string, into any) error {
	text, err := readFile(path, maxFileBytes)
	if err != nil {
		return err
	}
	return Decode(path, text, into)
}

func unmarshal(name string, text []byte, environ []string, into any, c *Config) error {
	root := &place{source: name, line: 1}
	layers := koanf.New(delimiter)
	if err := layers.Load(rawbytes.Provider(text), document{root}); err != nil {
		return err
	}
	if err := override(layers, root, environ); err != nil {
		return err
	}
	target := reflect.ValueOf(into).Elem()
	d := decoder{folder: filepath.Dir(name)}
	d.decode(target, layers.Raw(), Origin{root})
	if len(d.faults) == 0 {
		d.check(target, c)
	}
	return joinFaults(d.faults)
}

// joinFaults lists each distinct fault once, up to the limit.
func joinFaults(faults []error) error {
	seen := map[string]bool{}
	var listed []error
	for _, fault := range faults {
		if message := fault.Error(); !seen[message] {
			seen[message] = true
			listed = append(listed, fault)
		}
	}
	if len(listed) > maxFaults {
		listed = append(listed[:maxFaults], fmt.Errorf("there are more faults than these %d", maxFaults))
	}
	return errors.Join(listed...)
}

// checker is a section with rules that tags cannot state.
type checker interface{ check(c *Config) error }

// check calls every checker within v, inner ones first.
func (d *decoder) check(v reflect.Value, c *Config) {
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			d.check(v.Elem(), c)
		}
	case reflect.Slice:
		for i := range v.Len() {
			d.check(v.Index(i), c)
		}
	case reflect.Map:
		for _, key := range sortedKeys(v) {
			element := reflect.New(v.Type().Elem()).Elem()
			element.Set(v.MapIndex(key))
			d.check(element, c)
			v.SetMapIndex(key, element)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).CanSet() {
				d.check(v.Field(i), c)
			}
		}
		if section, ok := v.Addr().Interface().(checker); ok {
			d.add(section.check(c))
		}
	default:
	}
}
