package space

import (
	"math"
	"math/bits"
	"slices"

	"github.com/streld/streld/pkg/signal"
)

// mergeStations is the largest network that escape solves by merging, which takes up to two
// bits for each pair of stations: 256 MiB.
const mergeStations = 1 << 15

// merges reports whether the area's wide escapes can be solved all at once.
func (a *area) merges() bool { return a.graph.symmetric() && a.graph.size <= mergeStations }

// bitMatrix has a row of bits for each station, and in it a bit for each station.
type bitMatrix struct {
	width int
	words []uint64
}

func newBitMatrix(size int) *bitMatrix {
	width := (size + 63) / 64
	return &bitMatrix{width, make([]uint64, size*width)}
}

func (m *bitMatrix) row(station int32) []uint64 { return m.words[int(station)*m.width:][:m.width] }

// traps returns, for each station, the starts whose routes have not escaped by passing it.
func (a *area) traps(inclusive bool) *bitMatrix {
	if inclusive {
		return a.nearBits.get(a.findNear)
	}
	return a.innerBits.get(a.findInner)
}

// findNear gives each station those whose neighbourhood it is in.
func (a *area) findNear() *bitMatrix {
	s := borrow()
	defer s.release()
	near := newBitMatrix(a.graph.size)
	for u := range int32(a.graph.size) {
		for _, v := range a.around(s, ahead, u) {
			near.row(v)[u/64] |= 1 << (u % 64)
		}
	}
	return near
}

// findInner gives each station those whose neighbourhood none of its links leads out of.
func (a *area) findInner() *bitMatrix {
	s := borrow()
	defer s.release()
	near, inner := a.traps(true), newBitMatrix(a.graph.size)
	copy(inner.words, near.words)
	for v := range int32(a.graph.size) {
		for _, e := range a.linksAt(s, ahead, v) {
			intersect(inner.row(v), near.row(e.station))
		}
	}
	return inner
}

func intersect(dst, other []uint64) {
	for i, word := range other[:len(dst)] {
		dst[i] &= word
	}
}

// merge solves escape for all targets at once, however large their neighbourhoods.
//
// It lowers a level, so that the stations surface one by one, highest first, and join into
// islands. A target's value is the level at which its island first offers it a way out.
func (o *Operator) merge(s *scratch, dst, row []signal.Interval, targets []int32) {
	size, traps := o.area.graph.size, o.area.traps(o.inclusive)
	s.chosen.reset(size)
	s.chosen.addAll(targets)
	for _, side := range [...]side{lower, upper} {
		for _, u := range targets {
			*side.of(&dst[u]) = math.Inf(-1)
		}
		s.queue = s.queue[:0]
		for u := range int32(size) {
			s.queue = append(s.queue, entry{value: *side.of(&row[u]), station: u})
		}
		s.queue.sort()
		s.islands.reset(size, traps.width)
		for i, open := 0, len(targets); open > 0 && i < size; i++ {
			u, level := s.queue[i].station, s.queue[i].value
			trapped, waiting := s.islands.surface(u, o.area.linksAt(s, ahead, u), traps.row(u))
			if s.chosen.has(u) {
				waiting[u/64] |= 1 << (u % 64)
			}
			for j, word := range waiting {
				for free := word &^ trapped[j]; free != 0; free &= free - 1 {
					*side.of(&dst[j*64+bits.TrailingZeros64(free)]) = level
					open--
				}
				waiting[j] = word & trapped[j]
			}
		}
	}
}

// islands is a union-find structure over the stations that have surfaced. Each island has two
// rows of bits: the starts to which it offers no way out, and its targets that have no value yet.
type islands struct {
	// parent is -1 for a station that has not surfaced.
	parent []int32
	// slot says where in words the rows of an island's root are.
	slot  []int
	free  []int
	words []uint64
	width int
}

func (is *islands) reset(size, width int) {
	is.parent, is.slot = sized(is.parent, size), sized(is.slot, size)
	for u := range size {
		is.parent[u] = -1
	}
	is.free, is.words, is.width = is.free[:0], is.words[:0], width
}

func (is *islands) root(u int32) int32 {
	for is.parent[u] != u {
		is.parent[u] = is.parent[is.parent[u]]
		u = is.parent[u]
	}
	return u
}

func (is *islands) rows(root int32) (trapped, waiting []uint64) {
	both := is.words[is.slot[root]:][:2*is.width]
	return both[:is.width], both[is.width:]
}

// surface adds a station, joins the islands that it is linked to, and returns their rows.
func (is *islands) surface(u int32, links []edge, traps []uint64) (trapped, waiting []uint64) {
	if last := len(is.free) - 1; last >= 0 {
		is.slot[u], is.free = is.free[last], is.free[:last]
	} else {
		is.slot[u] = len(is.words)
		is.words = slices.Grow(is.words, 2*is.width)[:is.slot[u]+2*is.width]
	}
	is.parent[u] = u
	trapped, waiting = is.rows(u)
	copy(trapped, traps)
	clear(waiting)
	for _, e := range links {
		if is.parent[e.station] < 0 {
			continue
		}
		if other := is.root(e.station); other != u {
			otherTrapped, otherWaiting := is.rows(other)
			intersect(trapped, otherTrapped)
			for i, word := range otherWaiting {
				waiting[i] |= word
			}
			is.parent[other], is.free = u, append(is.free, is.slot[other])
		}
	}
	return trapped, waiting
}
