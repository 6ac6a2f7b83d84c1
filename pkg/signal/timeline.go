package signal

import (
	"iter"
	"slices"
)

// Piece is a value that holds from Start until the next piece starts.
type Piece[V any] struct {
	Start int64
	Value V
}

// Extend appends a piece to a list, unless the last piece has that value already.
func Extend[V comparable](pieces []Piece[V], start int64, value V) []Piece[V] {
	if n := len(pieces); n > 0 && pieces[n-1].Value == value {
		return pieces
	}
	return append(pieces, Piece[V]{start, value})
}

// Timeline gives a value for every instant, as pieces of which no two neighbours are
// equal. Finding an instant is logarithmic, wherever it lies. Use [NewTimeline].
type Timeline[V comparable] struct {
	// chunks are never empty, and the first starts at MinTime.
	chunks []chunk[V]
}

// chunk repeats the start of its first piece, so that a search need not visit the pieces.
type chunk[V any] struct {
	start  int64
	pieces []Piece[V]
}

// A chunk that would pass chunkLimit pieces is divided into chunks of chunkFill.
const (
	chunkLimit = 128
	chunkFill  = 96
)

// NewTimeline returns a timeline that has one value at all times.
func NewTimeline[V comparable](value V) Timeline[V] {
	return Timeline[V]{[]chunk[V]{{MinTime, []Piece[V]{{MinTime, value}}}}}
}

// Len counts the pieces.
func (l *Timeline[V]) Len() int {
	n := 0
	for _, c := range l.chunks {
		n += len(c.pieces)
	}
	return n
}

// At returns the piece that holds the instant t.
func (l *Timeline[V]) At(t int64) Piece[V] {
	c, i := l.find(t)
	return l.chunks[c].pieces[i]
}

// find locates the last piece that starts at or before t, or else the first.
func (l *Timeline[V]) find(t int64) (c, i int) {
	c = len(l.chunks) - 1
	if t < l.chunks[c].start {
		n := c
		for c = 0; n > 1; n -= n / 2 {
			c += n / 2 & atOrBefore(l.chunks[c+n/2].start, t)
		}
	}
	return c, search(l.chunks[c].pieces, t)
}

func search[V any](pieces []Piece[V], t int64) int {
	// Prompt samples land in the last two pieces.
	n := len(pieces)
	if pieces[n-1].Start <= t {
		return n - 1
	}
	if n > 1 && pieces[n-2].Start <= t {
		return n - 2
	}
	i := 0
	for ; n > 1; n -= n / 2 {
		i += n / 2 & atOrBefore(pieces[i+n/2].Start, t)
	}
	return i
}

// atOrBefore is all ones if start <= t, and else 0. A branch here would be mispredicted half the time.
func atOrBefore(start, t int64) int { return int(^((t - start) >> 63)) }

// Read appends the pieces within a span to dst. The first starts where the span does.
func (l *Timeline[V]) Read(dst []Piece[V], span Span) []Piece[V] {
	if span.Empty() {
		return dst
	}
	first := len(dst)
	c, i := l.find(max(span.Start, MinTime))
	for ; c+1 < len(l.chunks) && l.chunks[c+1].start < span.End; c, i = c+1, 0 {
		dst = append(dst, l.chunks[c].pieces[i:]...)
	}
	if rest := l.chunks[c].pieces[i:]; len(rest) == 1 || rest[1].Start >= span.End {
		dst = append(dst, rest[0])
	} else {
		dst = append(dst, rest[:search(rest, min(span.End, MaxTime)-1)+1]...)
	}
	dst[first].Start = span.Start
	return dst
}

// Over yields each value within a span, with the part of the span that it holds for.
func (l *Timeline[V]) Over(span Span) iter.Seq2[Span, V] {
	return func(yield func(Span, V) bool) {
		c, i := l.find(max(span.Start, MinTime))
		for start := span.Start; start < span.End; {
			value, end := l.chunks[c].pieces[i].Value, span.End
			if i++; i == len(l.chunks[c].pieces) {
				c, i = c+1, 0
			}
			if c < len(l.chunks) {
				end = min(end, l.chunks[c].pieces[i].Start)
			}
			if !yield(Span{start, end}, value) {
				return
			}
			start = end
		}
	}
}

// Write replaces the values from the start of the first piece until end. The pieces
// rise in time, lie within [Always], and have no equal neighbours.
func (l *Timeline[V]) Write(pieces []Piece[V], end int64) {
	start := pieces[0].Start
	first, from := l.find(start - 1)
	last, to := l.find(min(end, MaxTime))
	before, after := l.chunks[first].pieces[from], l.chunks[last].pieces[to]

	// The pieces after (first, from) and up to (last, to) go, and resumed follows the new ones.
	to++
	var resumed []Piece[V]
	if end < MaxTime && after.Value != pieces[len(pieces)-1].Value {
		resumed = []Piece[V]{{end, after.Value}}
	}
	if start > MinTime {
		from++
		if before.Value == pieces[0].Value {
			pieces = pieces[1:]
		}
	}
	if first != last {
		l.dropBetween(first, last, to)
		to = len(l.chunks[first].pieces)
	}
	l.splice(first, from, to, pieces, resumed)
	l.checkOrder()
}

// dropBetween removes the chunks between first and last, and the first n pieces of last.
func (l *Timeline[V]) dropBetween(first, last, n int) {
	c := &l.chunks[last]
	if c.pieces = slices.Delete(c.pieces, 0, n); len(c.pieces) > 0 {
		c.start = c.pieces[0].Start
	} else {
		last++
	}
	l.chunks = slices.Delete(l.chunks, first+1, last)
}

// splice puts a and b in the place of the pieces [from, to) of a chunk, whose start stays.
func (l *Timeline[V]) splice(at, from, to int, a, b []Piece[V]) {
	old := l.chunks[at].pieces
	rest := from + len(a) + len(b)
	size := rest + len(old) - to
	if size <= chunkLimit {
		pieces := slices.Grow(old, max(0, size-len(old)))[:size]
		if rest != to {
			copy(pieces[rest:], old[to:])
		}
		copy(pieces[from:], a)
		copy(pieces[from+len(a):], b)
		l.chunks[at].pieces = pieces
		return
	}
	all := slices.Concat(old[:from], a, b, old[to:])
	l.chunks[at].pieces = append(old[:0], all[:chunkFill]...)
	added := make([]chunk[V], 0, size/chunkFill)
	for part := range slices.Chunk(all[chunkFill:], chunkFill) {
		added = append(added, chunk[V]{part[0].Start, part})
	}
	l.chunks = slices.Insert(l.chunks, at+1, added...)
}

// Forget drops what lies before t. Those instants then read as t does.
func (l *Timeline[V]) Forget(t int64) {
	c, i := l.find(max(t, MinTime))
	if c == 0 && i == 0 {
		return
	}
	clear(l.chunks[:c])
	l.chunks = l.chunks[c:]
	head := &l.chunks[0]
	head.pieces = slices.Delete(head.pieces, 0, i)
	head.start, head.pieces[0].Start = MinTime, MinTime
}
