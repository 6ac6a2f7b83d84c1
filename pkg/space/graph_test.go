package space

import (
	"math"
	"strings"
	"testing"

	"github.com/streld/streld/pkg/signal"
)

func TestBadGraphsAreRefusedWithTheCause(t *testing.T) {
	failure := func(_ *Graph, err error) error { return err }
	for want, err := range map[string]error{
		"only 2 stations":       failure(FromLinks(2, []Link{{0, 2, 1}}, false)),
		"weight -1":             failure(FromLinks(2, []Link{{0, 1, -1}}, false)),
		"weight NaN":            failure(FromLinks(2, []Link{{0, 1, math.NaN()}}, true)),
		"row 1 has 1 columns":   failure(FromDistances([][]float64{{0, 1}, {1}})),
		"from 1 to 0: -3":       failure(FromDistances([][]float64{{0, 1}, {-3, 0}})),
		"station 0: latitude":   failure(FromPoints([]Point{{91, 0}}, 1)),
		"station 1: longitude":  failure(FromPoints([]Point{{}, {0, math.NaN()}}, 1)),
		"link radius -1 is not": failure(FromPoints(nil, -1)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

func TestDistance(t *testing.T) {
	const degree = 2 * math.Pi * 6371008.8 / 360
	for _, c := range []struct {
		a, b    Point
		degrees float64
	}{
		{Point{45, 9}, Point{45, 9}, 0},
		{Point{45, 9}, Point{46, 9}, 1},
		{Point{0, 179.5}, Point{0, -179.5}, 1},
		{Point{89, 0}, Point{89, 180}, 2},
		{Point{0, 0}, Point{45, 90}, 90},
		{Point{90, 0}, Point{-90, 0}, 180},
	} {
		if got := Distance(c.a, c.b); math.Abs(got-c.degrees*degree) > 1e-6 || got != Distance(c.b, c.a) {
			t.Errorf("Distance(%v, %v) = %v, want %v both ways", c.a, c.b, got, c.degrees*degree)
		}
	}
}

func TestAPointExactlyAtTheBound(t *testing.T) {
	g := newGenerator(3)
	for range 2000 {
		points := []Point{g.point(), oneOf(g, g.point(), Point{180*g.Float64() - 90, 360*g.Float64() - 180})}
		graph, err := FromPoints(points, inf)
		if err != nil {
			t.Fatal(err)
		}
		for _, strict := range []bool{false, true} {
			op := Somewhere(graph, Bound{Limit: Distance(points[0], points[1]), Strict: strict})
			if op.Needs(nil, signal.Every(1)).Has(1) == strict {
				t.Fatalf("%v, strict %v: wrong side of the bound", points, strict)
			}
		}
	}
}

func TestEditsThatChangeNothingReturnTheSameGraph(t *testing.T) {
	g := line(t, 1, 2)
	e := g.Edit()
	e.SetLink(0, 1, 1)
	e.SetLink(0, 2, inf)
	e.SetPresent(7, true)
	e.Move(0, Point{1, 1})
	if e.Graph() != g {
		t.Error("the editor made a new graph")
	}
}

// The complete graph of these stations would have ten billion links.
func TestALargeNetworkByCoordinates(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds under the race detector")
	}
	const size = 100_000
	g := newGenerator(1)
	points, row := scatter(g, size), make([]signal.Interval, size)
	graph, err := FromPoints(points, inf)
	if err != nil {
		t.Fatal(err)
	}
	for u := range row {
		row[u] = signal.Exactly(g.Float64())
	}
	dst := make([]signal.Interval, size)
	for _, limit := range []float64{reachOf16, 100 * reachOf16, inf} {
		Everywhere(graph, Bound{Limit: limit}).Eval(dst, row, nil, signal.Every(size))
		for range 3 {
			u, want := g.IntN(size), inf
			for v := range points {
				if Distance(points[u], points[v]) <= limit {
					want = min(want, row[v].Lower)
				}
			}
			if dst[u] != signal.Exactly(want) {
				t.Errorf("within %v of station %d: got %v, want %v", limit, u, dst[u], want)
			}
		}
	}
}

// reachOf16 is the distance within which a scattered station has about 16 others.
const reachOf16 = 2500

// scatter spreads stations over a square, at a density that does not depend on their number.
func scatter(g *generator, size int) []Point {
	side := 0.01 * math.Sqrt(float64(size))
	points := make([]Point, size)
	for u := range points {
		points[u] = Point{side * g.Float64(), side * g.Float64()}
	}
	return points
}
