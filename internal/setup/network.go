package setup

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/streld/streld/internal/config"
	"github.com/streld/streld/internal/files"
	"github.com/streld/streld/internal/formula"
	"github.com/streld/streld/internal/layout"
	"github.com/streld/streld/internal/network"
	"github.com/streld/streld/pkg/space"
)

// Network is a network's definition, with the configuration that it came from.
type Network struct {
	network.Definition
	Config *config.Network
	// Formulas holds each property's tree.
	Formulas []*formula.Node
}

var emitModes = map[string]network.Emit{"changes": network.EmitChanges, "verdicts": network.EmitVerdicts, "final": network.EmitFinal}

// newNetwork takes over all that needs no file.
func newNetwork(c *config.Network) *Network {
	n := &Network{Config: c, Definition: network.Definition{
		Name: c.Name, Step: c.Step.Milliseconds(), StepOffset: c.StepOffset.Milliseconds(),
		Lateness: c.Lateness.Milliseconds(), MaxAhead: c.MaxAhead.Milliseconds(), Lookahead: c.Lookahead.Milliseconds(),
		Linger: c.Linger.Milliseconds(), Grace: c.Grace.Milliseconds(), Silence: c.Silence.Milliseconds(),
	}}
	for _, v := range c.Variables {
		n.Variables = append(n.Variables, network.Variable{
			Name: v.Name, Unit: v.Unit, Range: v.Range, Hold: v.Hold.Milliseconds(),
			Tolerance: max(v.Tolerance.Absolute, v.Tolerance.Percent), Percent: v.Tolerance.Percent > 0,
		})
	}
	for _, p := range c.Properties {
		n.Properties = append(n.Properties, network.Property{
			Name: p.Name, Formula: p.Formula, Emit: emitModes[p.Emit],
			Description: p.Description, Severity: p.Severity, Labels: p.Labels,
			NoFiring: !p.Alerts.Firing, NoUncertain: !p.Alerts.Uncertain,
		})
	}
	return n
}

// load reads the network's files and compiles its formulas.
func (n *Network) load(warn func(string)) (err error) {
	c := n.Config
	if c.Stations.File == "" {
		n.Layout = listedStations(c.Stations.List)
	} else if n.Layout, err = files.ReadStations(&c.Stations, n.attributeWords(), warn); err != nil {
		return err
	}
	base := n.Layout
	base.Directed, base.LinkRadius = c.Directed, float64(c.LinkRadius)
	switch {
	case c.Links != nil:
		base.Geometry = layout.Links
		base.Links, err = files.ReadLinks(c.Links, base.Stations, warn)
	case c.Distances != nil:
		base.Geometry = layout.Distances
		base.Distances, err = files.ReadDistances(c.Distances, base.Stations, warn)
	}
	if err != nil {
		return err
	}
	if _, err := layout.New(base); err != nil {
		return c.Origin.Errorf("%w", err)
	}
	if n.Formulas, err = c.Compile(base.Attributes); err != nil {
		return err
	}
	n.lint(warn)
	return nil
}

func listedStations(list []config.Station) *layout.Base {
	names := map[string]string{}
	for _, s := range list {
		maps.Copy(names, s.Attributes)
	}
	base := &layout.Base{Attributes: slices.Sorted(maps.Keys(names))}
	for _, s := range list {
		station := layout.Station{ID: s.ID, Name: s.Name}
		if s.Lat != nil {
			station.Position = &space.Point{Lat: *s.Lat, Lon: *s.Lon}
		}
		for _, name := range base.Attributes {
			station.Attributes = append(station.Attributes, s.Attributes[name])
		}
		base.Stations = append(base.Stations, station)
	}
	return base
}

// tokens matches a formula's texts in quotes, and its names.
var tokens = regexp.MustCompile(`"[^"]*"|'[^']*'|` + "`[^`]*`" + `|[\pL\pN_][\pL\pN_.]*`)

// attributeWords returns the names in the formulas that may be attributes. The formulas
// cannot be compiled yet, because that takes the attributes.
func (n *Network) attributeWords() []string {
	words := map[string]bool{}
	for _, p := range n.Properties {
		for _, token := range tokens.FindAllString(p.Formula, -1) {
			if token[0] == '`' || token[0] != '"' && token[0] != '\'' && formula.QuoteName(token) == token {
				words[strings.Trim(token, "`")] = true
			}
		}
	}
	for _, p := range n.Properties {
		delete(words, p.Name)
	}
	for _, v := range n.Variables {
		delete(words, v.Name)
	}
	return slices.Sorted(maps.Keys(words))
}
