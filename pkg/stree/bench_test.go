package stree_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streld/streld/pkg/signal"
	"github.com/streld/streld/pkg/space"
	"github.com/streld/streld/pkg/stree"
)

// These benchmarks are for profiling the engine. The published ratios come from the bench command.

func monitorOf(tb testing.TB, c stree.Config, formula string) *stree.Monitor {
	tb.Helper()
	c.Variables, c.Properties = []stree.Variable{{Name: "x"}}, []stree.Property{{Name: "p", Formula: formula}}
	m, err := stree.New(c)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

// noise returns n matrices of one step each, for all stations.
func noise(n, stations int, step int64) []signal.Matrix {
	r := rand.New(rand.NewPCG(1, 2))
	matrices := make([]signal.Matrix, n)
	for i := range matrices {
		row := make([]signal.Interval, stations)
		for s := range row {
			v := math.Sin(float64(i)/100) + r.NormFloat64()/10
			row[s] = signal.Interval{Lower: v - 0.01, Upper: v + 0.01}
		}
		matrices[i] = signal.Matrix{Span: signal.Span{Start: int64(i) * step, End: int64(i+1) * step}, Values: [][]signal.Interval{row}}
	}
	return matrices
}

// scattered places stations at random, about 16 to a circle of 10 km.
func scattered(tb testing.TB, stations int) *space.Graph {
	tb.Helper()
	r := rand.New(rand.NewPCG(3, 4))
	side := math.Sqrt(float64(stations)*math.Pi*100/16) / 111
	points := make([]space.Point, stations)
	for i := range points {
		points[i] = space.Point{Lat: r.Float64() * side, Lon: r.Float64() * side}
	}
	g, err := space.FromPoints(points, math.Inf(1))
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func feed(tb testing.TB, m *stree.Monitor, matrices ...signal.Matrix) {
	if err := m.Update(matrices...); err != nil {
		tb.Fatal(err)
	}
	m.Ripple(func(stree.Change) {})
}

func BenchmarkOneStation(b *testing.B) {
	const samples = 10_000
	for name, formula := range map[string]string{
		"narrow": "globally[10s,30s] (abs(x) > 0.1 -> eventually[0,1s] abs(x) < 0.1)",
		"wide":   "globally[0,100s] (x > 0.5 -> eventually[0,10s] x < 0)",
	} {
		for _, order := range []string{"in order", "shuffled", "batch"} {
			b.Run(name+"/"+order, func(b *testing.B) {
				matrices, batch := noise(samples, 1, 100), 1
				switch order {
				case "shuffled":
					rand.New(rand.NewPCG(5, 6)).Shuffle(samples, func(i, j int) { matrices[i], matrices[j] = matrices[j], matrices[i] })
				case "batch":
					batch = samples
				}
				for b.Loop() {
					m := monitorOf(b, stree.Config{Stations: 1}, formula)
					for i := 0; i < samples; i += batch {
						feed(b, m, matrices[i:i+batch]...)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*samples), "ns/sample")
			})
		}
	}
}

// stream returns a function that feeds the next hour of an endless stream, with 72 hours open.
func stream(tb testing.TB, m *stree.Monitor, matrices []signal.Matrix) func() {
	next, now := make([]signal.Matrix, 1), int64(0)
	return func() {
		next[0] = matrices[now%int64(len(matrices))]
		next[0].Span = signal.Span{Start: now * hour, End: (now + 1) * hour}
		feed(tb, m, next...)
		now++
		m.Forget((now - 72) * hour)
	}
}

func BenchmarkFullMatrices(b *testing.B) {
	const stations = 10_000
	matrices := noise(72, stations, 1)
	b.Run("copy", func(b *testing.B) {
		dst := noise(len(matrices), stations, 1)
		for i := 0; b.Loop(); i = (i + 1) % len(dst) {
			copy(dst[i].Values[0], matrices[i].Values[0])
		}
	})
	for name, formula := range map[string]string{
		"atom":       "x < 0.5",
		"eventually": "eventually[0,3h] x < 0.5",
		"somewhere":  "somewhere[<10km] x < 0.5",
		"until":      "x < 0.9 until[0,3h] x < 0.5",
		"avg":        "avg[8h](x) < 0.5",
	} {
		b.Run(name, func(b *testing.B) {
			step := stream(b, monitorOf(b, stree.Config{Stations: stations, Step: hour, Graph: scattered(b, stations), Threads: 1}, formula), matrices)
			for range 100 {
				step()
			}
			b.ReportAllocs()
			for b.Loop() {
				step()
			}
		})
	}
}
