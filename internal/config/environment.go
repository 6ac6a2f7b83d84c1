package config

import (
	"slices"
	"strings"
	"unicode"

	"github.com/knadh/koanf/providers/env/v2"
	"github.com/knadh/koanf/v2"
)

const (
	envPrefix    = "STRELD_"
	envSeparator = "__"
)

// override lays the environment over the file. Only a variable with the separator in its
// name is an override, so others that begin with the prefix are no error.
func override(layers *koanf.Koanf, root *place, environ []string) error {
	// Each variable is a layer of its own, so that two which clash always end the same way.
	for _, variable := range slices.Sorted(slices.Values(environ)) {
		name, _, _ := strings.Cut(variable, "=")
		if !strings.HasPrefix(name, envPrefix) || !strings.Contains(name, envSeparator) {
			continue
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
