package stree_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/streld/streld/pkg/signal"
	"github.com/streld/streld/pkg/stree"
)

const hour = 3_600_000

func TestNewNamesWhatIsWrong(t *testing.T) {
	x := []stree.Variable{{Name: "x"}}
	for want, c := range map[string]stree.Config{
		"must not be negative":     {Stations: -1},
		"limited to 100 years":     {Lookahead: math.MaxInt64},
		"the graph has 3 stations": {Stations: 2, Graph: scattered(t, 3)},
		"variable y: the range":    {Variables: []stree.Variable{{Name: "y", Range: signal.Interval{Lower: 1}}}},
		"needs a unit":             {Variables: x, Properties: []stree.Property{{Name: "p", Formula: "eventually[0,3] x < 1"}}},
		"step":                     {Variables: x, Properties: []stree.Property{{Name: "p", Formula: "avg[1h](x) < 1"}}},
	} {
		if _, err := stree.New(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestUpdateRefusesAFaultyMatrixWhole(t *testing.T) {
	one := signal.Exactly(1)
	span := signal.Span{Start: hour, End: 2 * hour}
	for want, faulty := range map[string]signal.Matrix{
		"is not after its start":        {Values: [][]signal.Interval{{one, one}}},
		"2 rows for 1 variables":        {Span: span, Values: [][]signal.Interval{{one, one}, nil}},
		"x has 1 values for 2 stations": {Span: span, Values: [][]signal.Interval{{one}}},
		"no station 2":                  {Span: span, Stations: []int{0, 2}, Values: [][]signal.Interval{{one, one}}},
		"value 1 of x, {NaN NaN}":       {Span: span, Values: [][]signal.Interval{{one, signal.Exactly(math.NaN())}}},
	} {
		m := monitorOf(t, stree.Config{Stations: 2}, "x > 0")
		sound := signal.Matrix{Span: signal.Span{End: hour}, Values: [][]signal.Interval{{one, one}}}
		if err := m.Update(sound, faulty); err == nil || !strings.HasPrefix(err.Error(), "matrix 1: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about matrix 1 with %q", err, want)
		}
		m.Ripple(nil)
		if before, at := m.Row(0, 0, nil)[0], m.Row(0, hour, nil)[0]; before != one || at != signal.Whole() {
			t.Errorf("%s: the results are %v and %v, want only the sound matrix applied", want, before, at)
		}
	}
}

const busyFormula = "avg[3h](x) < 0.9 until[1h,4h] somewhere[<10km] historically[0,2h] x < 0.2"

// bothStores runs a test on a network that is kept as tracks, and on one that is kept as rows.
func bothStores(t *testing.T, test func(*testing.T, stree.Config)) {
	for name, stations := range map[string]int{"tracks": 5, "rows": 300} {
		t.Run(name, func(t *testing.T) {
			test(t, stree.Config{Stations: stations, Step: hour, Graph: scattered(t, stations)})
		})
	}
}

func TestMemoryLevelsOffBehindAWatermark(t *testing.T) {
	bothStores(t, func(t *testing.T, c stree.Config) {
		m := monitorOf(t, c, busyFormula)
		step := stream(t, m, noise(50, c.Stations, hour))
		for range 200 {
			step()
		}
		cells := m.Cells()
		for range 500 {
			step()
		}
		if got := m.Cells(); got != cells {
			t.Errorf("%d cells after 200 hours, and %d after 700", cells, got)
		}
	})
}

func openResults(m *stree.Monitor, station int) (pieces []signal.Piece[signal.Interval]) {
	for span, value := range m.Read(0, station, signal.Always()) {
		pieces = append(pieces, signal.Piece[signal.Interval]{Start: span.Start, Value: value})
	}
	return pieces
}

func TestForgetThenUpdateRestoresAMonitor(t *testing.T) {
	bothStores(t, func(t *testing.T, c stree.Config) {
		const watermark = 1000 * hour
		matrices := noise(1500, c.Stations, hour)
		live, restored := monitorOf(t, c, busyFormula), monitorOf(t, c, busyFormula)
		for i := range matrices {
			feed(t, live, matrices[i])
		}
		live.Forget(watermark)

		ahead, behind, _ := live.Horizon(0)
		restored.Forget(watermark)
		feed(t, restored, matrices[(watermark-ahead-behind)/hour:]...)
		for station := range c.Stations {
			if got, want := openResults(restored, station), openResults(live, station); len(want) < 50 || !slices.Equal(got, want) {
				t.Fatalf("station %d:\n got %v\nwant %v", station, got, want)
			}
		}
	})
}

// The naive evaluator cannot follow histories that fill many chunks and portions, nor graphs
// that fill many tiles. There, every way of doing the work must at least agree.
func TestLongHistoriesAgreeHoweverTheyAreComputed(t *testing.T) {
	for _, formula := range []string{
		busyFormula,
		"globally[2h,300h] (abs(x) > 0.5 -> eventually[0,9h] abs(x) <= 0.3)",
		"(x < 1 since[0,40h] x < 0) or (x > -1.1 until everywhere[<5km] x > 0.8)",
	} {
		stations, hours := 3, 1500
		if strings.Contains(formula, "everywhere") {
			stations, hours = 700, 60
		}
		c := stree.Config{Stations: stations, Step: hour, Graph: scattered(t, stations), Threads: 2}
		var first *stree.Monitor
		for way := range 4 {
			stree.Tuning{RowStations: 1 + way&1*stations, Share: 1 << (way & 2 * 10)}.Apply(t)
			m, matrices := monitorOf(t, c, formula), noise(hours, stations, hour)
			if way < 2 {
				feed(t, m, matrices...)
			} else {
				for i := range matrices {
					feed(t, m, matrices[i*7%hours])
				}
			}
			if first == nil {
				first = m
			}
			for station := range stations {
				if !slices.Equal(openResults(m, station), openResults(first, station)) {
					t.Fatalf("%s: way %d differs from the first at station %d", formula, way, station)
				}
			}
		}
	}
}
