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
	// recent is the chunk of the last write, as a hint.
	recent int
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
	return Timeline[V]{chunks: []chunk[V]{{MinTime, []Piece[V]{{MinTime, value}}}}}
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
func (l *Timeline[V]) At(t int64) Piece[V] { return *l.at(l.find(bounded(t))) }

// Read appends the pieces within a span to dst. The first starts where the span does.
func (l *Timeline[V]) Read(dst []Piece[V], span Span) []Piece[V] {
	if span.Empty() {
		return dst
	}
	from := l.find(bounded(span.Start))
	return l.collect(dst, from, l.advance(from, bounded(span.End-1)), span.Start)
}

// collect appends the pieces from one place to another, both included, and gives the first a new start.
func (l *Timeline[V]) collect(dst []Piece[V], from, to place, start int64) []Piece[V] {
	if from == to {
		return append(dst, Piece[V]{start, l.at(from).Value})
	}
	first := len(dst)
	for ; from.chunk < to.chunk; from = (place{from.chunk + 1, 0}) {
		dst = append(dst, l.chunks[from.chunk].pieces[from.index:]...)
	}
	dst = append(dst, l.chunks[to.chunk].pieces[from.index:to.index+1]...)
	dst[first].Start = start
	return dst
}

// Over yields each value within a span, with the part of the span that it holds for.
func (l *Timeline[V]) Over(span Span) iter.Seq2[Span, V] {
	return func(yield func(Span, V) bool) {
		first := l.find(bounded(span.Start))
		c, i := first.chunk, first.index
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

// Skip returns the start of a piece that lies at least n pieces after the instant t, and not many
// more. If there is none it may return [MaxTime]. It serves to divide long spans evenly.
func (l *Timeline[V]) Skip(t int64, n int) int64 {
	c := l.findChunk(bounded(t)) + 1
	for ; c < len(l.chunks) && n > 0; c++ {
		n -= len(l.chunks[c].pieces)
	}
	if c < len(l.chunks) {
		return l.chunks[c].start
	}
	return MaxTime
}

// Write replaces the values from the start of the first piece until end. The pieces
// rise in time, lie within [Always], and have no equal neighbours.
func (l *Timeline[V]) Write(pieces []Piece[V], end int64) {
	before := l.find(pieces[0].Start - 1)
	l.replace(before, l.advance(before, end), pieces, end)
}

// Swap is Write, and appends to dst what Read would have given for that span.
func (l *Timeline[V]) Swap(dst, pieces []Piece[V], end int64) []Piece[V] {
	start := pieces[0].Start
	before := l.find(start - 1)
	first := l.advance(before, start)
	after := l.advance(first, end)
	dst = l.collect(dst, first, after, start)
	if dst[len(dst)-1].Start == end {
		dst = dst[:len(dst)-1]
	}
	l.replace(before, after, pieces, end)
	return dst
}

// replace writes pieces, given the places of the instant before them and of their end.
func (l *Timeline[V]) replace(before, after place, pieces []Piece[V], end int64) {
	// The old pieces from before's to after's go. What held at the end is resumed there.
	from, to := before.index, after.index+1
	var resumed []Piece[V]
	if value := l.at(after).Value; end < MaxTime && value != pieces[len(pieces)-1].Value {
		resumed = []Piece[V]{{end, value}}
	}
	if pieces[0].Start > MinTime {
		from++
		if l.at(before).Value == pieces[0].Value {
			pieces = pieces[1:]
		}
	}
	if before.chunk != after.chunk {
		l.dropBetween(before.chunk, after.chunk, to)
		to = len(l.chunks[before.chunk].pieces)
	}
	l.splice(before.chunk, from, to, pieces, resumed)
	l.recent = before.chunk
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

// splice puts a and b, which is at most one piece, in the place of the pieces [from, to) of a chunk, whose start stays.
func (l *Timeline[V]) splice(at, from, to int, a, b []Piece[V]) {
	old := l.chunks[at].pieces
	rest := from + len(a) + len(b)
	size := rest + len(old) - to
	if size <= chunkLimit {
		pieces := old[:min(size, cap(old))]
		if size > cap(old) {
			pieces = make([]Piece[V], size, min(2*size, chunkLimit))
			copy(pieces, old[:from])
			copy(pieces[rest:], old[to:])
		} else if rest != to && to < len(old) {
			copy(pieces[rest:], old[to:])
		}
		copy(pieces[from:], a)
		if len(b) > 0 {
			pieces[rest-1] = b[0]
		}
		l.chunks[at].pieces = pieces
		return
	}
	all := slices.Concat(old[:from], a, b, old[to:])
	old = append(old[:0], all[:chunkFill]...)
	l.chunks[at].pieces = old
	added := make([]chunk[V], 0, size/chunkFill)
	for part := range slices.Chunk(all[chunkFill:], chunkFill) {
		added = append(added, chunk[V]{part[0].Start, part})
	}
	l.chunks = slices.Insert(l.chunks, at+1, added...)
}

// Forget drops what lies before t. Those instants then read as t does.
func (l *Timeline[V]) Forget(t int64) {
	first := l.find(bounded(t))
	c, i := first.chunk, first.index
	if c == 0 && i == 0 {
		return
	}
	clear(l.chunks[:c])
	l.chunks = l.chunks[c:]
	head := &l.chunks[0]
	head.pieces = slices.Delete(head.pieces, 0, i)
	head.start, head.pieces[0].Start = MinTime, MinTime
}
