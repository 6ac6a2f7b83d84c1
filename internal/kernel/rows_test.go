package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streld/streld/pkg/signal"
)

// awkwardRow draws from few values, so that ties, zeros and infinities are common.
func awkwardRow(r *rand.Rand, n int) []signal.Interval {
	tiny := math.SmallestNonzeroFloat64
	values := []float64{math.Inf(-1), -2, -tiny, math.Copysign(0, -1), 0, tiny, 2, 3.5, math.Inf(1)}
	row := make([]signal.Interval, n)
	for i := range row {
		a, b := values[r.IntN(len(values))], values[r.IntN(len(values))]
		row[i] = signal.Interval{Lower: min(a, b), Upper: max(a, b)}
	}
	return row
}

var rowKernels = map[string]func(dst, a, b []signal.Interval) uint64{
	"Min":   func(dst, a, b []signal.Interval) uint64 { Min(dst, a, b); return 0 },
	"Max":   func(dst, a, b []signal.Interval) uint64 { Max(dst, a, b); return 0 },
	"Above": func(dst, a, _ []signal.Interval) uint64 { Above(dst, a, 2, 7); return 0 },
	"Below": func(dst, a, _ []signal.Interval) uint64 { Below(dst, a, 2, 7); return 0 },
	"Store": Store,
	"Flips": func(dst, _, b []signal.Interval) uint64 { return Flips(dst, b) },
}

func TestVectorRowKernelsMatchPortable(t *testing.T) {
	defer Use(Active())
	r := rand.New(rand.NewPCG(1, 1))
	for name, run := range rowKernels {
		for round := range 65 * 8 {
			// The rows are longer than n, so that a write past the end shows.
			n := round % 65
			a, b := awkwardRow(r, n+lanes), awkwardRow(r, n+lanes)
			for range n / 2 {
				i := r.IntN(n)
				b[i] = a[i]
			}
			Use(Portable)
			want := slices.Clone(a)
			wantBits := run(want[:n], a, b)
			for _, level := range Supported() {
				Use(level)
				got := slices.Clone(a)
				if bits := run(got[:n], got, b); bits != wantBits || !slices.Equal(got, want) {
					t.Fatalf("%s, %v, %d intervals:\n got %b %v\nwant %b %v", name, level, n, bits, got, wantBits, want)
				}
			}
		}
	}
}

func TestOrderedFindsTheFirstFault(t *testing.T) {
	defer Use(Active())
	r := rand.New(rand.NewPCG(4, 4))
	for _, level := range Supported() {
		Use(level)
		for _, fault := range []signal.Interval{{Lower: 2, Upper: 1}, {Lower: math.NaN()}, {Upper: math.NaN()}} {
			for at := range 30 {
				row := awkwardRow(r, 30)
				row[at] = fault
				if got := Ordered(row); got != at || Ordered(row[:at]) != at {
					t.Fatalf("%v: found %v at %d, want %d", level, fault, got, at)
				}
			}
		}
	}
}

func TestArithmeticGivesOrderedNumbers(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	a, b := awkwardRow(r, 20000), awkwardRow(r, 20000)
	dst := make([]signal.Interval, len(a))
	for name, run := range map[string]func(dst, a, b []signal.Interval){"Add": Add, "Sub": Sub, "Mul": Mul, "Div": Div, "Equal": Equal} {
		run(dst, a, b)
		for i, v := range dst {
			if math.IsNaN(v.Lower) || math.IsNaN(v.Upper) || v.Lower > v.Upper {
				t.Fatalf("%s(%v, %v) = %v", name, a[i], b[i], v)
			}
		}
	}
}

func BenchmarkRowKernels(b *testing.B) {
	defer Use(Active())
	r := rand.New(rand.NewPCG(3, 3))
	dst, x, y := awkwardRow(r, 64), awkwardRow(r, 64), awkwardRow(r, 64)
	for name, run := range rowKernels {
		for _, level := range Supported() {
			b.Run(name+"/"+level.String(), func(b *testing.B) {
				Use(level)
				for b.Loop() {
					run(dst, x, y)
				}
			})
		}
	}
}
