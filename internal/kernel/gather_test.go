package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streld/streld/pkg/signal"
)

func TestGatherFoldsEachList(t *testing.T) {
	defer Use(Active())
	r := rand.New(rand.NewPCG(1, 2))
	values := []float64{math.Inf(-1), math.Inf(1), 0, math.SmallestNonzeroFloat64}
	for range 200 {
		values = append(values, r.NormFloat64())
	}
	for range 300 {
		src := make([]signal.Interval, 1+r.IntN(200))
		for i := range src {
			src[i] = signal.Interval{Lower: values[r.IntN(len(values))], Upper: values[r.IntN(len(values))]}
		}
		var sources []int32
		var ends []int
		var highs, lows []signal.Interval
		for range 1 + r.IntN(64) {
			var lowers, uppers []float64
			for range 1 + r.IntN(22) {
				i := r.IntN(len(src))
				sources, lowers, uppers = append(sources, int32(i)), append(lowers, src[i].Lower), append(uppers, src[i].Upper)
			}
			ends = append(ends, len(sources))
			highs = append(highs, signal.Interval{Lower: slices.Max(lowers), Upper: slices.Max(uppers)})
			lows = append(lows, signal.Interval{Lower: slices.Min(lowers), Upper: slices.Min(uppers)})
		}
		g, untouched := NewGather(sources, ends), signal.Exactly(42)
		for _, level := range Supported() {
			Use(level)
			dst := slices.Repeat([]signal.Interval{untouched}, len(ends)+1)
			if g.Max(dst, src); !slices.Equal(dst, append(highs, untouched)) {
				t.Fatalf("%v: Max = %v, want %v", level, dst, highs)
			}
			if g.Min(dst, src); !slices.Equal(dst, append(lows, untouched)) {
				t.Fatalf("%v: Min = %v, want %v", level, dst, lows)
			}
		}
	}
}

func TestGatherRefusesShortRows(t *testing.T) {
	g := NewGather([]int32{0, 3}, []int{1, 2})
	for _, lengths := range [][2]int{{1, 4}, {2, 3}} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("no panic for rows of lengths %v", lengths)
				}
			}()
			g.Max(make([]signal.Interval, lengths[0]), make([]signal.Interval, lengths[1]))
		}()
	}
}
