package aggregate

import (
	"cmp"
	"slices"

	"github.com/streld/streld/pkg/signal"
)

// queue lists where series have changed, until they are released as matrices. Values are
// looked up only then, so its stretches may overlap and come in any order.
type queue struct {
	// Stretches that start before frontier are ready. The others are held.
	frontier    int64
	ready, held []stretch
	round       uint64
	// laggard is where the search for a series that has not passed the frontier goes on.
	laggard int

	cells []cell
	rows  []row
	// touched lists the variables whose rows are in use, and seen marks the series in them.
	touched []int
	seen    []bool
	matrix  signal.Matrix
}

type stretch struct {
	signal.Span
	station, variable int32
}

type cell struct {
	stretch
	value signal.Interval
}

// row collects one variable's values for a matrix.
type row struct {
	stations     []int
	values, full []signal.Interval
}

// keptCells is the longest list that is kept for reuse. Only a restore or a file makes longer ones.
const keptCells = 1 << 20

func newQueue(variables int) queue {
	return queue{
		frontier: signal.MinTime,
		round:    1,
		rows:     make([]row, variables),
		matrix:   signal.Matrix{Values: make([][]signal.Interval, variables)},
	}
}

// enqueue notes that a series has changed. It leaves out what it knows to be queued,
// or else a run of long, overlapping samples would cost the square of their number.
func (s *Store) enqueue(index int, span signal.Span) {
	r := &s.series[index]
	span = s.config.Grid.Outward(span)
	known := r.queued
	if r.round != s.queue.round || span.Start >= known.End || span.End <= known.Start {
		r.queued, r.round = span, s.queue.round
		s.push(index, span)
		return
	}
	s.push(index, signal.Span{Start: span.Start, End: known.Start})
	s.push(index, signal.Span{Start: known.End, End: span.End})
	r.queued = signal.Span{Start: min(span.Start, known.Start), End: max(span.End, known.End)}
}

func (s *Store) enqueueAll(index int) {
	if r := &s.series[index]; r.end > s.kept {
		s.enqueue(index, signal.Span{Start: s.kept, End: r.end})
	}
}

func (s *Store) push(index int, span signal.Span) {
	q, variables := &s.queue, uint32(len(s.config.Variables))
	next := stretch{span, int32(uint32(index) / variables), int32(uint32(index) % variables)}
	switch {
	case span.Empty():
	case span.Start < q.frontier:
		q.ready = append(q.ready, next)
	default:
		q.held = append(q.held, next)
	}
}

// Complete returns the instant up to which every station has reported, if that lies
// beyond the last release, and else [signal.MinTime].
//
// A station need not measure every variable. So once anything has been released, only
// the variables that a station has reported before are waited for.
func (s *Store) Complete() int64 {
	q := &s.queue
	for ; q.laggard < s.stations; q.laggard++ {
		if s.reached(q.laggard) <= q.frontier {
			return signal.MinTime
		}
	}
	q.laggard = 0
	through := signal.MaxTime
	for station := range s.stations {
		through = min(through, s.reached(station))
	}
	if s.stations == 0 {
		return signal.MinTime
	}
	return through
}

func (s *Store) reached(station int) int64 {
	variables := len(s.config.Variables)
	through := signal.MaxTime
	for i := station * variables; i < (station+1)*variables; i++ {
		if r := &s.series[i]; r.used() || s.queue.frontier == signal.MinTime {
			through = min(through, r.end)
		}
	}
	if through == signal.MaxTime {
		return signal.MinTime
	}
	return s.config.Grid.Floor(through)
}

// Release hands over what has changed before the frontier, widened, clamped and aligned,
// and reports whether there was anything. Stations whose values share a span share a
// matrix, which is valid during the call. The frontier never moves back.
func (s *Store) Release(frontier int64, update func(signal.Matrix)) bool {
	q := &s.queue
	q.advance(frontier)
	if len(q.ready) == 0 {
		return false
	}
	q.round++
	cells := q.cells[:0]
	for _, at := range q.ready {
		r := &s.series[int(at.station)*len(s.config.Variables)+int(at.variable)]
		s.standing = r.read(s.standing[:0], at.Span)
		align(s.standing, at.End, &s.config.Variables[at.variable], s.config.Grid, func(span signal.Span, v signal.Interval) bool {
			cells = append(cells, cell{stretch{span, at.station, at.variable}, v})
			return true
		})
	}
	sortCells(cells)
	for rest := cells; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].Span == rest[0].Span {
			n++
		}
		s.assemble(rest[:n], update)
		rest = rest[n:]
	}
	q.ready, q.cells = reuse(q.ready), reuse(cells)
	return true
}

func reuse[T any](list []T) []T {
	if cap(list) > keptCells {
		return nil
	}
	return list[:0]
}

func (q *queue) advance(frontier int64) {
	if frontier <= q.frontier {
		return
	}
	q.frontier, q.laggard = frontier, 0
	held := q.held[:0]
	for _, at := range q.held {
		if at.Start < frontier {
			q.ready = append(q.ready, at)
		} else {
			held = append(held, at)
		}
	}
	if q.held = held; len(held) == 0 {
		q.held = reuse(held)
	}
}

func sortCells(cells []cell) {
	for i := 1; i < len(cells); i++ {
		if a, b := cells[i-1].Span, cells[i].Span; a.Start > b.Start || a.Start == b.Start && a.End > b.End {
			slices.SortFunc(cells, func(a, b cell) int {
				if a.Start != b.Start {
					return cmp.Compare(a.Start, b.Start)
				}
				return cmp.Compare(a.End, b.End)
			})
			return
		}
	}
}

// assemble turns cells that share a span into one matrix for the variables that all
// stations have, and one for each other variable.
func (s *Store) assemble(cells []cell, update func(signal.Matrix)) {
	q, m := &s.queue, &s.queue.matrix
	s.collect(cells)
	m.Span = cells[0].Span
	full := false
	for _, v := range q.touched {
		if r := &q.rows[v]; len(r.stations) < s.stations {
			m.Stations, m.Values[v] = r.stations, r.values
			update(*m)
			m.Values[v] = nil
		}
	}
	for _, v := range q.touched {
		if r := &q.rows[v]; len(r.stations) == s.stations {
			r.full = slices.Grow(r.full[:0], s.stations)[:s.stations]
			for i, station := range r.stations {
				r.full[station] = r.values[i]
			}
			m.Values[v], full = r.full, true
		}
	}
	if full {
		m.Stations = nil
		update(*m)
	}
	for _, v := range q.touched {
		r := &q.rows[v]
		m.Values[v], r.stations, r.values = nil, r.stations[:0], r.values[:0]
	}
}

// collect sorts cells into rows, and drops the repeats.
func (s *Store) collect(cells []cell) {
	q := &s.queue
	q.touched = q.touched[:0]
	if missing := len(s.series) - len(q.seen); missing > 0 {
		q.seen = append(q.seen, make([]bool, missing)...)
	}
	for i := range cells {
		c := &cells[i]
		index := int(c.station)*len(q.rows) + int(c.variable)
		if q.seen[index] {
			continue
		}
		q.seen[index] = true
		r := &q.rows[c.variable]
		if len(r.stations) == 0 {
			q.touched = append(q.touched, int(c.variable))
		}
		r.stations, r.values = append(r.stations, int(c.station)), append(r.values, c.value)
	}
	for _, v := range q.touched {
		for _, station := range q.rows[v].stations {
			q.seen[station*len(q.rows)+v] = false
		}
	}
}

// align yields the values of a series, given its pieces from the start of one cell to the
// end of another. A piece that covers many cells is yielded once, so length costs nothing.
func align(pieces []piece, end int64, v *Variable, grid Grid, yield func(signal.Span, signal.Interval) bool) {
	// The pieces so far have covered the start of this cell, and hull holds their values.
	var partial signal.Span
	var hull signal.Interval
	for i := range pieces {
		from, to := pieces[i].Start, endOf(pieces, i, end)
		value := v.Unknown()
		if e := &pieces[i].Value; e.present() {
			value, _ = v.Condition(e.raw)
		}
		if !partial.Empty() {
			hull = signal.Interval{Lower: min(hull.Lower, value.Lower), Upper: max(hull.Upper, value.Upper)}
			if to < partial.End {
				continue
			}
			if !yield(partial, hull) {
				return
			}
			from, partial = partial.End, signal.Span{}
		}
		whole := to
		if to != end {
			whole = grid.Floor(to)
		}
		if from < whole && !yield(signal.Span{Start: from, End: whole}, value) {
			return
		}
		if whole < to {
			partial, hull = signal.Span{Start: whole, End: whole + grid.Step}, value
		}
	}
}
