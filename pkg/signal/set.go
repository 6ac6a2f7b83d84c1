package signal

import (
	"iter"
	"math/bits"
	"slices"
)

// Set is a set of stations, kept as the non-empty words of a bitmap in rising order.
// Its cost follows what it holds, not the size of the network. Nil is the empty set.
type Set []Word

// Word holds station 64*Index + i for each bit i that is set in Bits.
type Word struct {
	Index int
	Bits  uint64
}

// Every returns the set of stations 0 to n-1.
func Every(n int) Set {
	s := make(Set, 0, (n+63)/64)
	for i := 0; i < n; i += 64 {
		s = append(s, Word{i / 64, ^uint64(0) >> max(0, i+64-n)})
	}
	return s
}

// Add returns s with the station in it, reusing its storage like append.
// It is fastest when stations come in rising order.
func (s Set) Add(station int) Set {
	w := Word{station >> 6, 1 << (station & 63)}
	last := len(s) - 1
	if last < 0 || s[last].Index < w.Index {
		return append(s, w)
	}
	if s[last].Index != w.Index {
		var found bool
		if last, found = s.find(w.Index); !found {
			return slices.Insert(s, last, w)
		}
	}
	s[last].Bits |= w.Bits
	return s
}

// Has reports whether the station is in s.
func (s Set) Has(station int) bool {
	i, found := s.find(station >> 6)
	return found && s[i].Bits>>(station&63)&1 != 0
}

func (s Set) find(index int) (int, bool) {
	return slices.BinarySearchFunc(s, index, func(w Word, index int) int { return w.Index - index })
}

// Len counts the stations in s.
func (s Set) Len() int {
	n := 0
	for _, w := range s {
		n += bits.OnesCount64(w.Bits)
	}
	return n
}

// All yields the stations in rising order.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, w := range s {
			for b := w.Bits; b != 0; b &= b - 1 {
				if !yield(w.Index<<6 + bits.TrailingZeros64(b)) {
					return
				}
			}
		}
	}
}

// Union overwrites dst with the stations that are in a or b, and returns it.
// dst must share no storage with either.
func Union(dst, a, b Set) Set {
	dst = dst[:0]
	for len(a) > 0 && len(b) > 0 {
		switch x, y := a[0], b[0]; {
		case x.Index < y.Index:
			dst, a = append(dst, x), a[1:]
		case x.Index > y.Index:
			dst, b = append(dst, y), b[1:]
		default:
			dst, a, b = append(dst, Word{x.Index, x.Bits | y.Bits}), a[1:], b[1:]
		}
	}
	return append(append(dst, a...), b...)
}
