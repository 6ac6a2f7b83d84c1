// Package window slides a window over one station's signal.
//
// A signal is a list of pieces, and a [Slider] turns it into the signal of its
// maxima, minima or means, or two signals into their until or since. The cost is
// amortised constant for each piece, whatever the window's width and however long
// the pieces are.
//
// Every method appends to dst the result throughout a span. Its input must start
// at the first instant that any of those windows holds; the last piece lasts as long
// as it is needed. Windows are closed at both ends.
package window

import (
	"math"

	"github.com/streld/streld/pkg/signal"
)

type piece = signal.Piece[signal.Interval]

// Slider holds working memory, so that repeated calls do not allocate. The zero value is ready.
//
// It cuts its input at pivots. A window is then a tail of what lies before the
// pivot joined to a head of what lies after it, and each piece is folded twice.
type Slider struct {
	stairs []stair
	tails  []pair
	cells  []piece
}

// stair is the extreme of a window's part before the pivot, until a piece leaves that sets it.
type stair struct {
	until int64
	value signal.Interval
}

// Max gives, at each instant t, the largest of each bound over [t+from, t+to].
func (s *Slider) Max(dst, in []signal.Piece[signal.Interval], span signal.Span, from, to int64) []signal.Piece[signal.Interval] {
	return s.extreme(dst, in, span, from, to, 1)
}

// Min gives, at each instant t, the smallest of each bound over [t+from, t+to].
func (s *Slider) Min(dst, in []signal.Piece[signal.Interval], span signal.Span, from, to int64) []signal.Piece[signal.Interval] {
	return s.extreme(dst, in, span, from, to, -1)
}

// extreme finds the maxima of sign times the input. Only pieces that raise a running
// maximum matter, and they are few, so most pieces cost two comparisons.
func (s *Slider) extreme(dst, in []piece, span signal.Span, from, to int64, sign float64) []piece {
	first, next := 0, 0
	for t := span.Start; t < span.End; {
		first = holder(in, first, t+from)
		next = holder(in, max(first, next-1), t+to) + 1
		s.climb(in[first:next], end(in, next-1)-from, from, sign)

		head := signal.Exactly(math.Inf(-1))
		for k := len(s.stairs) - 1; k >= 0 && t < span.End; k-- {
			tail, until := s.stairs[k].value, min(s.stairs[k].until, span.End)
			for t < until {
				for ; next < len(in) && in[next].Start-to <= t; next++ {
					head = raise(head, scale(in[next].Value, sign))
				}
				dst = signal.Extend(dst, t, scale(raise(tail, head), sign))
				for next < len(in) && in[next].Start-to < until && !raises(head, scale(in[next].Value, sign)) {
					next++
				}
				t = min(until, end(in, next-1)-to)
			}
		}
	}
	return dst
}

// climb records the running maximum from the last piece back to the first.
func (s *Slider) climb(in []piece, until, from int64, sign float64) {
	top := scale(in[len(in)-1].Value, sign)
	stairs := s.stairs[:0]
	stairs = append(stairs, stair{until, top})
	for k := len(in) - 2; k >= 0; k-- {
		if v := scale(in[k].Value, sign); raises(top, v) {
			top = raise(top, v)
			stairs = append(stairs, stair{in[k+1].Start - from, top})
		}
	}
	s.stairs = stairs
}

func scale(v signal.Interval, sign float64) signal.Interval {
	return signal.Interval{Lower: v.Lower * sign, Upper: v.Upper * sign}
}

func raises(top, v signal.Interval) bool { return v.Lower > top.Lower || v.Upper > top.Upper }

func raise(top, v signal.Interval) signal.Interval {
	if v.Lower > top.Lower {
		top.Lower = v.Lower
	}
	if v.Upper > top.Upper {
		top.Upper = v.Upper
	}
	return top
}

// holder returns the piece that holds the instant t, looking from the piece i on.
func holder(in []piece, i int, t int64) int {
	// Gallop, since a new window may be thousands of pieces wide.
	stride := 1
	for ; i+stride < len(in) && in[i+stride].Start <= t; stride *= 2 {
		i += stride
	}
	for stride /= 2; stride > 0; stride /= 2 {
		if i+stride < len(in) && in[i+stride].Start <= t {
			i += stride
		}
	}
	return i
}

// never lies so far past any span that no window brings it within one.
const never = 3 * signal.MaxTime

// end returns where the piece i ends.
func end(in []piece, i int) int64 {
	if i+1 < len(in) {
		return in[i+1].Start
	}
	return never
}
