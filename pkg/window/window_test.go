package window_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streld/streld/pkg/signal"
	"github.com/streld/streld/pkg/window"
)

type piece = signal.Piece[signal.Interval]

func ExampleSlider_Max() {
	in := []signal.Piece[signal.Interval]{
		{Start: 0, Value: signal.Exactly(1)},
		{Start: 10, Value: signal.Interval{Lower: 4, Upper: 6}},
		{Start: 20, Value: signal.Exactly(2)},
	}
	var slider window.Slider
	fmt.Println(slider.Max(nil, in, signal.Span{Start: 0, End: 30}, 0, 3))
	// Output: [{0 {1 1}} {7 {4 6}} {20 {2 2}}]
}

// series is a signal with a value for each millisecond from 0 on.
type series []signal.Interval

func randomSeries(r *rand.Rand, number func() float64) series {
	s := make(series, 400)
	stay := 1 + r.IntN(12)
	for t := range s {
		if t > 0 && r.IntN(stay) > 0 {
			s[t] = s[t-1]
			continue
		}
		a, b := number(), number()
		s[t] = signal.Interval{Lower: min(a, b), Upper: max(a, b)}
	}
	return s
}

// pieces cuts s wherever it or another series changes.
func (s series) pieces(start, end int64, other series) (out []piece) {
	for t := start; t < end; t++ {
		if t == start || s[t] != s[t-1] || other[t] != other[t-1] {
			out = append(out, piece{Start: t, Value: s[t]})
		}
	}
	return out
}

func tabulate(span signal.Span, at func(t int64, bound func(signal.Interval) float64) float64) (out []piece) {
	for t := span.Start; t < span.End; t++ {
		out = signal.Extend(out, t, signal.Interval{
			Lower: at(t, func(v signal.Interval) float64 { return v.Lower }),
			Upper: at(t, func(v signal.Interval) float64 { return v.Upper }),
		})
	}
	return out
}

func TestWindowsMatchTheirDefinitions(t *testing.T) {
	var s window.Slider
	for seed := range uint64(1500) {
		r := rand.New(rand.NewPCG(seed, 0))
		number := func() float64 {
			if r.IntN(20) == 0 {
				return math.Inf(r.IntN(2)*2 - 1)
			}
			return float64(r.IntN(30))
		}
		a, b := randomSeries(r, number), randomSeries(r, number)
		span := signal.Span{Start: 100, End: 101 + r.Int64N(150)}
		from, width := r.Int64N(100)-50, r.Int64N(1<<r.IntN(7))
		to := from + width
		check := func(name string, got []piece, at func(int64, func(signal.Interval) float64) float64) {
			if want := tabulate(span, at); !slices.Equal(got, want) {
				t.Fatalf("seed %d: %s\n got %v\nwant %v", seed, name, got, want)
			}
		}
		in := a.pieces(span.Start+from, span.End+to, a)
		for name, c := range map[string]struct {
			got  []piece
			pick func([]float64) float64
		}{"Max": {s.Max(nil, in, span, from, to), slices.Max[[]float64]}, "Min": {s.Min(nil, in, span, from, to), slices.Min[[]float64]}} {
			check(name, c.got, func(t int64, bound func(signal.Interval) float64) float64 {
				var bounds []float64
				for _, v := range a[t+from : t+to+1] {
					bounds = append(bounds, bound(v))
				}
				return c.pick(bounds)
			})
		}
		walk := func(direction int64) func(int64, func(signal.Interval) float64) float64 {
			return func(t int64, bound func(signal.Interval) float64) float64 {
				held, best := math.Inf(1), math.Inf(-1)
				for k := range width + 1 {
					held = min(held, bound(a[t+k*direction]))
					best = max(best, min(held, bound(b[t+k*direction])))
				}
				return best
			}
		}
		check("Until", s.Until(nil, a.pieces(span.Start, span.End+width, b), b.pieces(span.Start, span.End+width, a), span, width), walk(1))
		check("Since", s.Since(nil, a.pieces(span.Start-width, span.End, b), b.pieces(span.Start-width, span.End, a), span, width), walk(-1))
	}
}

func exactMean(bounds []float64, outward int) float64 {
	for _, sign := range []int{outward, -outward} {
		if slices.Contains(bounds, math.Inf(sign)) {
			return math.Inf(sign)
		}
	}
	total := new(big.Rat)
	for _, b := range bounds {
		total.Add(total, new(big.Rat).SetFloat64(b))
	}
	mean, _ := total.Quo(total, big.NewRat(int64(len(bounds)), 1)).Float64()
	return mean
}

func TestMeanIsExactAndRoundedOnce(t *testing.T) {
	var s window.Slider
	for seed := range uint64(600) {
		r := rand.New(rand.NewPCG(seed, 1))
		awkward := []float64{math.Inf(-1), math.Inf(1), 1.7e308, -1.7e308, 5e-324, 1e-300, 1e-20, 1, 1 + 0x1p-52, 0}
		a := randomSeries(r, func() float64 {
			if r.IntN(20) < int(seed%4)*3 {
				return awkward[r.IntN(len(awkward))]
			}
			return float64(r.IntN(4000)-500) / 10
		})
		step, cells := 1+r.Int64N(4), 1+r.Int64N(12)
		span := signal.Span{Start: 100, End: 100 + step*(1+r.Int64N(60))}
		var want []piece
		for t := span.Start; t < span.End; t += step {
			var lowers, uppers []float64
			for c := t - (cells-1)*step; c <= t; c += step {
				hull := a[c]
				for _, v := range a[c : c+step] {
					hull = signal.Interval{Lower: min(hull.Lower, v.Lower), Upper: max(hull.Upper, v.Upper)}
				}
				lowers, uppers = append(lowers, hull.Lower), append(uppers, hull.Upper)
			}
			want = signal.Extend(want, t, signal.Interval{Lower: exactMean(lowers, -1), Upper: exactMean(uppers, 1)})
		}
		if got := s.Mean(nil, a.pieces(span.Start-(cells-1)*step, span.End, a), span, cells, step); !slices.Equal(got, want) {
			t.Fatalf("seed %d:\n got %v\nwant %v", seed, got, want)
		}
	}
}
