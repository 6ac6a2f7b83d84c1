package space

import (
	"fmt"
	"testing"

	"github.com/streld/streld/pkg/signal"
)

func BenchmarkEval(b *testing.B) {
	const size = 10_000
	g := newGenerator(1)
	points := scatter(g, size)
	complete, _ := FromPoints(points, inf)
	mesh, _ := FromPoints(points, reachOf16)
	left, right, dst := make([]signal.Interval, size), make([]signal.Interval, size), make([]signal.Interval, size)
	for u := range left {
		x, y := g.Float64(), g.Float64()
		left[u], right[u] = signal.Interval{Lower: x, Upper: x + 0.1}, signal.Interval{Lower: y - 0.5, Upper: y - 0.4}
	}
	near, wide, none := Bound{Limit: reachOf16}, Bound{Limit: 10 * reachOf16}, Bound{Limit: inf}
	for _, c := range []struct {
		name string
		op   *Operator
	}{
		{"somewhere/near", Somewhere(complete, near)},
		{"somewhere/wide", Somewhere(complete, wide)},
		{"somewhere/wide-mesh", Somewhere(mesh, wide)},
		{"everywhere/unbounded", Everywhere(mesh, none)},
		{"atleast/near", AtLeast(complete, 3, near)},
		{"reach/3-hops", Reach(mesh, Bound{Limit: 3, Hops: true})},
		{"reach/wide", Reach(mesh, wide)},
		{"reach/unbounded", Reach(mesh, none)},
		{"escape/3-hops", Escape(mesh, Bound{Limit: 3, Hops: true}, false)},
		{"escape/wide", Escape(mesh, wide, false)},
		{"escape/half", Escape(mesh, Bound{Limit: 20, Hops: true}, false)},
		{"escape/complete", Escape(complete, wide, true)},
	} {
		b.Run(c.name+"/all", func(b *testing.B) {
			all := signal.Every(size)
			c.op.Eval(dst, left, right, all)
			for b.Loop() {
				c.op.Eval(dst, left, right, all)
			}
		})
		b.Run(c.name+"/ripple", func(b *testing.B) {
			var changed, affected, needed signal.Set
			for b.Loop() {
				changed = changed[:0].Add(g.IntN(size))
				affected = c.op.Affected(affected, changed)
				needed = c.op.Needs(needed, affected)
				c.op.Eval(dst, left, right, affected)
			}
		})
	}
	b.Run("copy", func(b *testing.B) {
		for b.Loop() {
			copy(dst, left)
		}
	})
}

func BenchmarkMove(b *testing.B) {
	for _, size := range []int{1000, 100_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			g := newGenerator(1)
			points := scatter(g, size)
			graph, _ := FromPoints(points, inf)
			op, row, dst := Somewhere(graph, Bound{Limit: reachOf16}), g.row(size), g.row(size)
			var differ signal.Set
			op.Eval(dst, row, nil, signal.Every(size))
			for b.Loop() {
				e := graph.Edit()
				e.Move(g.IntN(size), points[g.IntN(size)])
				graph = e.Graph()
				next := op.On(graph)
				differ = next.Differ(differ, op)
				next.Eval(dst, row, nil, differ)
				op = next
			}
		})
	}
}
