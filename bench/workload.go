package main

import (
	"math/rand/v2"
	"slices"

	"github.com/streld/streld/pkg/signal"
	"github.com/streld/streld/pkg/space"
	"github.com/streld/streld/pkg/stree"
)

const (
	second = 1000
	hour   = 3600 * second
)

// workload is a formula over the variable x and the attribute role, with all its input.
type workload struct {
	formula string
	// period is the length of every update, and aligned says whether the engine is told so.
	period  int64
	aligned bool
	// updates are in order of arrival, and each has all stations. A batch takes them at once.
	updates []signal.Matrix
	batch   bool

	// links has the undirected links of each period, or one list for all time, or none.
	links [][]space.Link
	// coordinators has the stations whose role is "coordinator".
	coordinators signal.Set
}

func matrix(index int, period int64, row []signal.Interval) signal.Matrix {
	start := int64(index) * period
	return signal.Matrix{Span: signal.Span{Start: start, End: start + period}, Values: [][]signal.Interval{row}}
}

// series returns the workload of one station's precise values.
func series(formula string, period int64, values []float64) workload {
	w := workload{formula: formula, period: period}
	for i, v := range values {
		w.updates = append(w.updates, matrix(i, period, []signal.Interval{signal.Exactly(v)}))
	}
	return w
}

func (w workload) stations() int { return len(w.updates[0].Values[0]) }

func (w workload) shuffled() workload {
	w.updates = slices.Clone(w.updates)
	seeded().Shuffle(len(w.updates), func(i, j int) { w.updates[i], w.updates[j] = w.updates[j], w.updates[i] })
	return w
}

// seeded returns the same random numbers in every run.
func seeded() *rand.Rand { return rand.New(rand.NewPCG(2021, 11)) }

// trial runs the workload on a new monitor, which it leaves in *last if that is not nil.
// Its graphs are new too, so that every run has to find its own neighbourhoods.
func (w workload) trial(last **stree.Monitor) trial {
	return func() (func() error, error) {
		m, graphs, err := w.prepare()
		if last != nil {
			*last = m
		}
		return func() error { return w.feed(m, graphs) }, err
	}
}

func (w workload) prepare() (*stree.Monitor, []*space.Graph, error) {
	config := stree.Config{
		Stations:   w.stations(),
		Variables:  []stree.Variable{{Name: "x"}},
		Attributes: []string{"role"},
		Properties: []stree.Property{{Name: "p", Formula: w.formula}},
	}
	if w.aligned {
		config.Step = w.period
	}
	graphs := make([]*space.Graph, len(w.links))
	for i, links := range w.links {
		var err error
		if graphs[i], err = space.FromLinks(config.Stations, links, false); err != nil {
			return nil, nil, err
		}
	}
	if len(graphs) == 1 {
		config.Graph, graphs = graphs[0], nil
	}
	m, err := stree.New(config)
	return m, graphs, err
}

func (w workload) feed(m *stree.Monitor, graphs []*space.Graph) error {
	for station := range w.coordinators.All() {
		if err := m.SetAttribute(signal.Always(), station, 0, "coordinator"); err != nil {
			return err
		}
	}
	if w.batch {
		defer m.Ripple(publish)
		return m.Update(w.updates...)
	}
	for i, update := range w.updates {
		if len(graphs) > 0 {
			m.SetGraph(update.Span, graphs[update.Start/w.period])
		}
		if err := m.Update(w.updates[i : i+1]...); err != nil {
			return err
		}
		m.Ripple(publish)
	}
	return nil
}

// verdicts counts what publish has seen, so that its work cannot be optimised away.
var verdicts [3]int

// publish reads every changed result, as a consumer would.
func publish(c stree.Change) {
	for station := range c.Stations.All() {
		verdicts[c.At(station).Verdict()]++
	}
}
