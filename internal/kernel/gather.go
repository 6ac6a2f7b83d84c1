package kernel

import (
	"cmp"
	"slices"

	"github.com/streld/streld/pkg/signal"
)

// stride is how many sources the vector loop takes in one turn.
const stride = 4

// Gather is a plan for a short row of outputs, each the maximum or minimum of some intervals
// of a source row. It is safe for concurrent use.
type Gather struct {
	// plan has a record for each output: its index, its number of turns, and stride sources
	// for each turn, the last source repeated to fill the last turn. Records of equal length
	// stand together, so that the processor can predict where the loop ends.
	plan    []int32
	lists   []struct{ start, end int32 }
	highest int32
	mean    int
}

// NewGather plans len(ends) outputs. Output i has the sources from ends[i-1], or 0, to ends[i]:
// at least one, and none negative. The plan keeps neither slice.
func NewGather(sources []int32, ends []int) *Gather {
	list := func(i int) []int32 {
		if i == 0 {
			return sources[:ends[0]]
		}
		return sources[ends[i-1]:ends[i]]
	}
	turns := func(i int) int { return (len(list(i)) + stride - 1) / stride }
	order, size := make([]int, len(ends)), 0
	for i := range order {
		if len(list(i)) == 0 || slices.Min(list(i)) < 0 {
			panic("kernel: an output has no sources, or a negative one")
		}
		order[i] = i
		size += 2 + turns(i)*stride
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(turns(i), turns(j)) })

	g := &Gather{
		plan:    make([]int32, 0, size),
		lists:   make([]struct{ start, end int32 }, len(ends)),
		highest: slices.Max(sources),
		mean:    len(sources) / len(ends),
	}
	for _, i := range order {
		g.plan = append(g.plan, int32(i), int32(turns(i)))
		g.lists[i].start = int32(len(g.plan))
		g.plan = append(g.plan, list(i)...)
		g.lists[i].end = int32(len(g.plan))
		for range turns(i)*stride - len(list(i)) {
			g.plan = append(g.plan, g.plan[len(g.plan)-1])
		}
	}
	return g
}

// Len returns the number of outputs.
func (g *Gather) Len() int { return len(g.lists) }

// Mean returns the mean number of sources of an output, rounded down.
func (g *Gather) Mean() int { return g.mean }

// Sources returns the sources of one output. The caller must not change them.
func (g *Gather) Sources(output int) []int32 {
	return g.plan[g.lists[output].start:g.lists[output].end]
}

// Max sets each output in dst to the maximum of its sources in src, bound by bound.
func (g *Gather) Max(dst, src []signal.Interval) {
	if g.check(dst, src); gatherMaxVector(dst, src, g.plan) {
		return
	}
	for i := range g.lists {
		dst[i] = MaxAt(src, g.Sources(i))
	}
}

// Min sets each output in dst to the minimum of its sources in src, bound by bound.
func (g *Gather) Min(dst, src []signal.Interval) {
	if g.check(dst, src); gatherMinVector(dst, src, g.plan) {
		return
	}
	for i := range g.lists {
		dst[i] = MinAt(src, g.Sources(i))
	}
}

// check stands in for the bounds checks that assembly lacks.
func (g *Gather) check(dst, src []signal.Interval) {
	_, _ = dst[len(g.lists)-1], src[g.highest]
}

// MaxAt returns the maximum of src at the indexes, bound by bound. There must be at least one.
func MaxAt(src []signal.Interval, indexes []int32) signal.Interval {
	// The minimum of the negated bounds, which the compiler makes shorter than their maximum.
	lower, upper := -src[indexes[0]].Lower, -src[indexes[0]].Upper
	for _, i := range indexes[1:] {
		lower, upper = min(lower, -src[i].Lower), min(upper, -src[i].Upper)
	}
	return signal.Interval{Lower: -lower, Upper: -upper}
}

// MinAt returns the minimum of src at the indexes, bound by bound. There must be at least one.
func MinAt(src []signal.Interval, indexes []int32) signal.Interval {
	v := src[indexes[0]]
	for _, i := range indexes[1:] {
		v.Lower, v.Upper = min(v.Lower, src[i].Lower), min(v.Upper, src[i].Upper)
	}
	return v
}
