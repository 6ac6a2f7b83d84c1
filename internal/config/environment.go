package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/knadh/koanf/providers/env/v2"
	"github.com/knadh/koanf/v2"
)

const (
	envPrefix    = "STRELD_"
	envSeparator = "__"
)

// override lays the environment over the file.
func override(layers *koanf.Koanf, root *place, environ []string) error {
	// Each variable is a layer of its own, so that two which clash always end the same way.
	for _, variable := range slices.Sorted(slices.Values(environ)) {
		name, _, _ := strings.Cut(variable, "=")
		switch meant := envNames()[name]; {
		case meant != "" && meant != name:
			return fmt.Errorf("$%s: two underscores join the keys; write %s", name, meant)
		case meant == "" && (!strings.HasPrefix(name, envPrefix) || !strings.Contains(name, envSeparator)):
			continue // It may be anyone's: Kubernetes sets STRELD_PORT for a service of that name.
		}
		provider := env.Provider(delimiter, env.Opt{
			EnvironFunc: func() []string { return []string{variable} },
			TransformFunc: func(name, value string) (string, any) {
				return strings.Join(root.claim(name, value), delimiter), flat(value)
			},
		})
		if err := layers.Load(provider, nil); err != nil {
			return err
		}
	}
	return nil
}

// envNames maps the variable of each fixed key, spelt with single underscores, to its true name.
var envNames = sync.OnceValue(func() map[string]string {
	names := map[string]string{}
	var add func(prefix string, t reflect.Type)
	add = func(prefix string, t reflect.Type) {
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		if !isSection(t) {
			return
		}
		for _, f := range fieldsOf(t) {
			name := prefix + envSpelling(f.name)
			names[strings.ReplaceAll(name, envSeparator, "_")] = name
			add(name+envSeparator, f.Type)
		}
	}
	add(envPrefix, reflect.TypeFor[Config]())
	return names
})

// claim returns the keys that a variable names, and makes it the source of that place.
func (p *place) claim(name, value string) []string {
	keys := strings.Split(strings.TrimPrefix(name, envPrefix), envSeparator)
	for i, part := range keys {
		keys[i] = strings.ToLower(part)
		if at := slices.IndexFunc(p.keys, func(key string) bool { return envSpelling(key) == envSpelling(part) }); at >= 0 {
			keys[i] = p.keys[at]
		}
		child := p.children[keys[i]]
		if child == nil || i == len(keys)-1 {
			child = p.add(keys[i], "$"+name, 0)
		}
		p, child.empty = child, false
	}
	p.empty = value == ""
	return keys
}

// envSpelling is a key as a shell can spell it: pm2.5 is PM2_5.
func envSpelling(key string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToUpper(r)
		}
		return '_'
	}, key)
}
