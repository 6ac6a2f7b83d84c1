//go:build invariants

package signal

import "fmt"

// checkOrder panics unless the timeline is well formed.
func (l *Timeline[V]) checkOrder() {
	var last *Piece[V]
	for _, c := range l.chunks {
		if c.start != c.pieces[0].Start || last == nil && c.start != MinTime {
			panic(fmt.Sprintf("a chunk marked %d starts at %d", c.start, c.pieces[0].Start))
		}
		for i := range c.pieces {
			p := &c.pieces[i]
			if last != nil && (p.Start <= last.Start || p.Value == last.Value) {
				panic(fmt.Sprintf("piece %v follows %v", *p, *last))
			}
			last = p
		}
	}
}
