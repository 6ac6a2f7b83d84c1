package tracks

import (
	"slices"

	"github.com/streld/streld/internal/kernel"
	"github.com/streld/streld/pkg/signal"
	"github.com/streld/streld/pkg/stree/internal/tree"
	"github.com/streld/streld/pkg/window"
)

// worker is one thread's memory.
type worker struct {
	store *Store
	edits []edit

	segments       tree.Segments[signal.Interval]
	machine        tree.Machine
	slider         window.Slider
	a, b, out, old []piece
	scene          scene
}

// recompute brings sorted stretches of a node up to date.
func (w *worker) recompute(n *node, list []stretch) {
	if n.Endless {
		w.endless(n, list)
		return
	}
	for _, s := range list {
		w.out = w.out[:0]
		switch n.Kind {
		case tree.Pointwise:
			w.pointwise(n, s)
		case tree.Max:
			w.out = w.slider.Max(w.out, w.operand(n, s), s.Span, n.From, n.To)
		case tree.Min:
			w.out = w.slider.Min(w.out, w.operand(n, s), s.Span, n.From, n.To)
		case tree.Mean:
			w.out = n.Average(&w.slider, w.out, w.operand(n, s), s.Span)
		default:
			w.until(n, s)
		}
		w.edits = w.write(w.edits, n, s.station, w.out, s.End)
	}
}

// operand reads what a stretch needs of a node's only operand.
func (w *worker) operand(n *node, s stretch) []piece {
	w.a = w.store.nodes[n.Operands[0].ID].tracks[s.station].Read(w.a[:0], n.Needs(s.Span))
	return w.a
}

// cut reads what a stretch needs of all of a node's operands into the segments.
func (w *worker) cut(n *node, s stretch) {
	needs := n.Needs(s.Span)
	w.segments.Reset(len(n.Operands))
	for i, operand := range n.Operands {
		w.segments.Load(i, &w.store.nodes[operand.ID].tracks[s.station], needs)
	}
	w.segments.Cut(needs.Start)
}

func (w *worker) pointwise(n *node, s stretch) {
	// A program runs on this many segments at a time, so that its registers stay in the cache.
	const batch = 256
	w.cut(n, s)
	for from := 0; from < len(w.segments.Starts); from += batch {
		starts := w.segments.Starts[from:min(from+batch, len(w.segments.Starts))]
		w.machine.Registers = w.machine.Registers[:0]
		for _, column := range w.segments.Columns {
			w.machine.Registers = append(w.machine.Registers, column[from:][:len(starts)])
		}
		for i, value := range w.machine.Run(n.Program, len(starts)) {
			w.out = signal.Extend(w.out, starts[i], value)
		}
	}
}

func (w *worker) until(n *node, s stretch) {
	w.cut(n, s)
	w.a, w.b = w.a[:0], w.b[:0]
	for i, start := range w.segments.Starts {
		w.a = append(w.a, piece{Start: start, Value: w.segments.Columns[0][i]})
		w.b = append(w.b, piece{Start: start, Value: w.segments.Columns[1][i]})
	}
	// The slider's windows touch the present, and the node's lie this far from it.
	slide, offset := w.slider.Until, n.From
	if n.Kind == tree.Since {
		slide, offset = w.slider.Since, n.To
	}
	w.out = slide(w.out, w.a, w.b, signal.Span{Start: s.Start + offset, End: s.End + offset}, n.To-n.From)
	for i := range w.out {
		w.out[i].Start -= offset
	}
}

// endless works back from each stretch, in strides that double, until values stop changing.
func (w *worker) endless(n *node, list []stretch) {
	for i, s := range slices.Backward(list) {
		limit := n.Floor
		if i > 0 && list[i-1].station == s.station {
			limit = list[i-1].End
		}
		track := &w.store.nodes[n.Operands[0].ID].tracks[s.station]
		for w.recur(n, s) && s.Start > limit {
			stride := min(s.End-s.Start, signal.MaxTime/2)
			s.Span = signal.Span{Start: max(limit, track.At(max(limit, s.Start-2*stride)).Start), End: s.Start}
		}
	}
}

// recur recomputes a stretch of an endless node, and reports whether its first instant changed.
func (w *worker) recur(n *node, s stretch) bool {
	w.cut(n, s)
	starts, first, last := w.segments.Starts, w.segments.Columns[0], w.segments.Columns[len(n.Operands)-1]
	track := &n.tracks[s.station]
	next := last[len(last)-1]
	if s.End < signal.MaxTime {
		next = track.At(s.End).Value
	}
	for i := len(starts) - 1; i >= 0; i-- {
		switch n.Kind {
		case tree.Max:
			next = kernel.Greatest(first[i], next)
		case tree.Min:
			next = kernel.Least(first[i], next)
		default:
			next = kernel.Greatest(last[i], kernel.Least(first[i], next))
		}
		first[i] = next
	}
	w.out = w.out[:0]
	for i, start := range starts {
		w.out = signal.Extend(w.out, start, first[i])
	}
	changed := track.At(s.Start).Value != next
	w.edits = w.write(w.edits, n, s.station, w.out, s.End)
	return changed
}

// write puts pieces in a track, and appends to edits where they differ from what was there.
func (w *worker) write(edits []edit, n *node, station int, pieces []piece, end int64) []edit {
	track := &n.tracks[station]
	w.old = track.Read(w.old[:0], signal.Span{Start: pieces[0].Start, End: end})
	old, before := w.old, len(edits)
	for i, j, t := 0, 0, pieces[0].Start; t < end; {
		oldEnd, newEnd := end, end
		if i+1 < len(old) {
			oldEnd = old[i+1].Start
		}
		if j+1 < len(pieces) {
			newEnd = pieces[j+1].Start
		}
		stop := min(oldEnd, newEnd)
		if was, is := old[i].Value, pieces[j].Value; was != is {
			e := edit{stretch: stretch{station, signal.Span{Start: t, End: stop}}}
			if n.Root {
				e.value, e.flipped = is, kernel.Flipped(was, is)
			}
			if last := len(edits) - 1; last >= before && edits[last].End == t && edits[last].value == e.value && edits[last].flipped == e.flipped {
				edits[last].End = stop
			} else {
				edits = append(edits, e)
			}
		}
		if t = stop; t == oldEnd {
			i++
		}
		if t == newEnd {
			j++
		}
	}
	if len(edits) > before {
		track.Write(pieces, end)
	}
	return edits
}
